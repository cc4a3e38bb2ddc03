"""Gives the invented city its zones and operations."""

from icpp_app.catalogue.simulated_city import OPERATIONS
from icpp_app.workspace import Workspace
from icpp_app.workspace.operations import save_operation
from icpp_app.workspace.zones import add_zones, read_book, watch_zone
from icpp_core.analysis.evaluation import Operation, as_date
from icpp_core.geometry import PolygonWindow
from icpp_core.geometry.zones import Zone
from icpp_core.records import RecordSelection


def add_simulated_operations(workspace: Workspace, dataset_id: str) -> None:
    """Add them to a dataset of the simulated city that has just been read, unless it has zones already."""
    records = workspace.datasets.records(dataset_id)
    if records is None or read_book(workspace, dataset_id).zones:
        return
    window = records.window
    assert isinstance(window, PolygonWindow) and window.projection is not None
    for simulated in OPERATIONS:
        zone = Zone(simulated.zone, window.projection.forward_shape(simulated.outline))
        add_zones(workspace, dataset_id, [zone], window)
        watch_zone(workspace, dataset_id, zone.name, True)
        began, ended = as_date(simulated.began), as_date(simulated.ended)
        selection = RecordSelection(types=(simulated.type,))
        save_operation(workspace, dataset_id, Operation((zone,), began, ended, selection, name=simulated.name))
