"""What a fit of a stored dataset is given."""

from typing import TYPE_CHECKING

from icpp_app.workspace import Workspace
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_core.geometry import PointPatterns
    from icpp_core.records import Records, RecordSelection


def patterns_for(
    workspace: Workspace, dataset_id: str, selection: "RecordSelection | None" = None, version: int | None = None
) -> "PointPatterns":
    """The incidents of a `selection` of a `version` of a dataset in a `workspace`, with its own columns by date."""
    from icpp_app.workspace.selecting import records_for  # The numerical libraries are slow to import.
    from icpp_core.records import RecordSelection

    selection = selection or RecordSelection()
    number = workspace.versions.get(dataset_id, version).number
    records = records_for(workspace, dataset_id, selection, number)
    if records is None:
        if selection:
            raise InputError("This dataset has no types, areas or dates to select by. Fit all of it.")
        patterns = workspace.datasets.load(dataset_id, number).patterns
    else:
        key = workspace.store.dataset_folder(dataset_id) / "patterns"
        stamp = (number, selection, records.zones.get(selection.zone or ""))
        patterns = workspace.store.cache.get(key, stamp, lambda: _on_their_ground(records, selection))
    return workspace.datasets.with_covariates(dataset_id, patterns)


def _on_their_ground(records: "Records", selection: "RecordSelection") -> "PointPatterns":
    from icpp_core.records.ground import ground_of

    selected = records.select(selection).within(ground_of(records, selection).window)
    if not selected.usable.any():
        subject = selection.describe(records.area_word)
        raise InputError(f"There is no incident with a place in “{subject}”. Widen the selection.")
    return selected.patterns()
