"""A dataset's records with what a selection needs beyond their own columns: zones, and the components of a fit."""

import dataclasses
import threading
import weakref
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING

import numpy as np

from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.zones import zones_of
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_app.workspace import Workspace
    from icpp_core import FitResult
    from icpp_core.records import Records, RecordSelection

MAX_KEPT_COPIES = 8

_copies: "weakref.WeakKeyDictionary[Records, dict[Hashable, Records]]" = weakref.WeakKeyDictionary()
_lock = threading.RLock()


def records_for(
    workspace: "Workspace", dataset_id: str, selection: "RecordSelection | None" = None, version: int | None = None
) -> "Records | None":
    """All the records of a `version` of a dataset in a `workspace`, ready for `records.select(selection)`.

    They are shared between users, so do not change them. None for data with no dates or no places.
    """
    records = workspace.datasets.records(dataset_id, version)
    if records is None:
        return None
    if zones := zones_of(workspace, dataset_id, records.window):
        records = _kept_copy(records, tuple(zones.values()), lambda whole: whole.replace(zones=zones))
    return with_component(workspace, dataset_id, records, selection) if selection else records


def with_component(
    workspace: "Workspace", dataset_id: str, records: "Records", selection: "RecordSelection"
) -> "Records":
    """The `records` of a dataset in a `workspace`, with the column that the `selection`'s component needs, if any."""
    from icpp_core.records import RecordSelection
    from icpp_core.records.selection import COMPONENT_COLUMN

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
    return _kept_copy(records, fit_id, lambda whole: whole.with_column(column, _likeliest(result, whole, fitted)))


def _likeliest(result: "FitResult", records: "Records", fitted: "RecordSelection") -> np.ndarray:
    """(N,) the number of each record's likeliest component as text, which is empty where the fit cannot say."""
    from icpp_core.analysis import describe

    rows = np.flatnonzero(fitted.matches(records))
    shares = describe.assign_components(result, records.take(rows))
    is_known = np.isfinite(shares).all(axis=1)
    numbers = np.zeros(len(records), dtype=np.intp)
    numbers[rows[is_known]] = shares[is_known].argmax(axis=1) + 1
    return np.array(["", *map(str, range(1, shares.shape[1] + 1))], dtype=object)[numbers]


def _kept_copy(records: "Records", key: Hashable, make: "Callable[[Records], Records]") -> "Records":
    """The same object for the same `key`, so that streets and outlines are worked out once."""
    from icpp_core.analysis.places import share_results

    with _lock:
        kept = _copies.setdefault(records, {})
        if key not in kept:
            if len(kept) >= MAX_KEPT_COPIES:
                del kept[next(iter(kept))]
            kept[key] = make(records)
            share_results(kept[key], records)
        return kept[key]
