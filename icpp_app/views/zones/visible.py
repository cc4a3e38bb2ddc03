"""The zones and operations that the person who is asking may know of."""

from collections.abc import Iterable

from icpp_app.web.point_level import is_point_level, look_at_points, may_see_points
from icpp_app.workspace import Workspace
from icpp_app.workspace.operations import operations_of
from icpp_core.analysis.evaluation import Operation
from icpp_core.geometry.zones import Zone
from icpp_core.records import Records

ZONE_COLOUR = "#0a6fc2"


def visible_zones(dataset_id: str, zones: Iterable[Zone]) -> list[Zone]:
    """Those of a dataset's `zones` that may be shown. A small zone is point-level, down to its name."""
    shown = [zone for zone in zones if may_see_points() or not zone.is_small]
    if any(zone.is_small for zone in shown):
        look_at_points(dataset_id, "zones")
    return shown


def visible_operations(workspace: Workspace, dataset_id: str, records: Records) -> dict[str, Operation]:
    """The operations of a dataset with these `records` that may be shown, by name."""
    shown = {}
    for name, operation in operations_of(workspace, dataset_id, records.zones).items():
        if not _tells_of_one_place(records, operation):
            shown[name] = operation
        elif may_see_points():
            look_at_points(dataset_id, "zones")
            shown[name] = operation
    return shown


def _tells_of_one_place(records: Records, operation: Operation) -> bool:
    """A component, or a column that the records no longer have, cannot be checked here, and so is taken to."""
    selection = operation.selection
    if any(zone.is_small for zone in operation.zones) or selection.component:
        return True
    known = {name.casefold() for name in records.column_names}
    return any(name.casefold() not in known for name in selection.where) or is_point_level(records, selection)
