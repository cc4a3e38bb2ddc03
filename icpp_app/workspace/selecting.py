"""A dataset's records with what a selection needs beyond their own columns: zones, and the components of a fit."""

import dataclasses
from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.zones import zones_of
from icpp_core.caching import share_results
from icpp_core.errors import InputError
from icpp_core.records import Records, RecordSelection
from icpp_core.records.selection import COMPONENT_COLUMN

if TYPE_CHECKING:
    from icpp_app.workspace import Workspace
    from icpp_core import FitResult


def records_for(
    workspace: "Workspace", dataset_id: str, selection: RecordSelection | None = None, version: int | None = None
) -> Records | None:
    """All the records of a `version` of a dataset in a `workspace`, ready for `records.select(selection)`.

    They are shared between users, so do not change them. None for data with no dates or no places.
    """
    records = workspace.datasets.records(dataset_id, version)
    if records is None:
        return None
    if zones := zones_of(workspace, dataset_id, records.window):
        slot = Path(dataset_id, "with zones")
        records = _kept_copy(workspace, slot, records, tuple(zones.values()), partial(records.replace, zones=zones))
    return with_component(workspace, dataset_id, records, selection) if selection else records


def with_component(workspace: "Workspace", dataset_id: str, records: Records, selection: RecordSelection) -> Records:
    """The `records` of a dataset in a `workspace`, with the column that the `selection`'s component needs, if any."""
    fit_id, column = selection.fit_id, f"{COMPONENT_COLUMN}{selection.fit_id}"
    if fit_id is None:
        return records
    try:
        result = workspace.fits.load(fit_id) if workspace.fits.get(fit_id).dataset_id == dataset_id else None
    except NotFound:
        result = None
    if result is None or (selection.component_number or 0) > len(result.model.alpha_):
        raise InputError("This dataset has no such component. Its fit may have been deleted. Clear the selection.")
    if column in records.column_names:
        return records
    fitted = dataclasses.replace(result.record_selection or RecordSelection(), start=None, end=None)
    records = with_component(workspace, dataset_id, records, fitted)
    slot = Path(dataset_id, "with components", fit_id)
    return _kept_copy(
        workspace, slot, records, None, lambda: records.with_column(column, _likeliest(result, records, fitted))
    )


def _likeliest(result: "FitResult", records: Records, fitted: RecordSelection) -> np.ndarray:
    """(N,) the number of each record's likeliest component as text, which is empty where the fit cannot say."""
    from icpp_core.analysis.describe import assign_components, likeliest_components

    rows = np.flatnonzero(fitted.matches(records))
    chances = assign_components(result, records.take(rows))
    numbers = np.zeros(len(records), dtype=np.intp)
    numbers[rows] = likeliest_components(chances) + 1
    return np.array(["", *map(str, range(1, chances.shape[1] + 1))], dtype=object)[numbers]


def _kept_copy(
    workspace: "Workspace", slot: Path, records: Records, stamp: Hashable, make: Callable[[], Records]
) -> Records:
    """The same object while the `records` and the `stamp` last, so that streets and outlines are worked out once."""

    def made() -> tuple[Records, Records]:
        copy = make()
        share_results(copy, records)
        return records, copy  # Holding the records keeps their id from being given to others.

    key = workspace.settings.workspace / "datasets" / slot
    return workspace.store.cache.get(key, (id(records), stamp), made)[1]
