"""The slow work behind the outlook and its track record, as kept for a selection."""

from dataclasses import replace
from typing import Any

import numpy as np

from icpp_app.content.blocks import OnPage
from icpp_app.views.analysis_panel import awaited
from icpp_app.views.context import DatasetContext
from icpp_app.web.context import workspace
from icpp_app.workspace.police_activity import marked_types
from icpp_core.analysis.backtest import TrackRecord
from icpp_core.analysis.forecast import MIN_TIMED_SHARE, DatasetOutlook, Scope, chosen_rows, citywide
from icpp_core.analysis.police_activity import suggest_police_activity
from icpp_core.caching import weak_cache
from icpp_core.geometry import Areas
from icpp_core.records import Records, RecordSelection
from icpp_core.stats.clock import HOURS, Shift

MAX_KEPT_SCOPES = 16


def unavailable(dataset: DatasetContext) -> str | None:
    """Why this dataset cannot be forecast, or None."""
    records = dataset.records
    if records.window.ndim != 2 or not records.placed.any():
        return "An outlook needs incidents that can be mapped."
    of_its_types, in_its_area = (
        citywide(records, dataset.selection).matches(records),
        chosen_rows(records, dataset.selection),
    )
    if not (records.placed[of_its_types].any() and records.placed[in_its_area].any()):
        return "No such incident has a place, so there is no outlook. The Briefing counts them."
    return None


def all_dates(dataset: DatasetContext) -> DatasetContext:
    """The same without the selection's first date, which never limits what an outlook learns from."""
    return replace(dataset, selection=replace(dataset.selection, start=None))


def type_names(dataset: DatasetContext) -> list[str]:
    """All the dataset's types."""
    types = dataset.records.types
    return [] if types is None else [str(name) for name in types.categories]


def police_activity(dataset: DatasetContext) -> list[str]:
    """The types that an analyst has marked, or else the obvious ones."""
    marked = marked_types(workspace(), dataset.id) if dataset.id else None
    return sorted(suggest_police_activity(type_names(dataset))) if marked is None else marked


def kept_outlook(dataset: DatasetContext) -> DatasetOutlook | None:
    """The outlook of the selection's types over the whole map, or None until it has been worked out."""
    stored = _citywide(dataset).kept("outlook", police_activity=police_activity(dataset))
    return None if stored is None else DatasetOutlook.from_dict(stored)


def has_shifts(dataset: DatasetContext) -> bool:
    """Whether enough of the selection's types have a clock time to tell shifts apart."""
    records = dataset.records
    is_timed = np.isfinite(records.hours) & (records.range_lengths < HOURS)
    return not records.by_month and is_timed[_citywide(dataset).selection.matches(records)].mean() > MIN_TIMED_SHARE


def scope_of(dataset: DatasetContext) -> Scope:
    """The selection's part of that outlook. It takes a pass over the records, so the last few are kept."""
    return _scope(dataset.records, all_dates(dataset).selection, tuple(police_activity(dataset)), dataset.areas)


@weak_cache(MAX_KEPT_SCOPES)
def _scope(records: Records, selection: RecordSelection, marked: tuple[str, ...], areas: Areas | None) -> Scope:
    return Scope.of(records, selection, marked, areas)


def kept_track_record(dataset: DatasetContext, shift: Shift | None) -> TrackRecord | None:
    """The selection's track record in a shift, or over whole weeks. None until it has been worked out."""
    stored = all_dates(dataset).kept("track_record", **_replay_settings(dataset, shift))
    return None if stored is None else TrackRecord.from_dict(stored)


def awaited_outlook(dataset: DatasetContext) -> OnPage:
    """Starts the outlook, and shows its progress."""
    return awaited(_citywide(dataset), "outlook", "Learning from past weeks", police_activity=police_activity(dataset))


def awaited_track_record(dataset: DatasetContext, shift: Shift | None) -> OnPage:
    """Starts the track record, and shows its progress."""
    title = "Checking the outlook against past weeks" + (f", {shift}" if shift else "")
    return awaited(all_dates(dataset), "track_record", title, **_replay_settings(dataset, shift))


def _replay_settings(dataset: DatasetContext, shift: Shift | None) -> dict[str, Any]:
    return {"police_activity": police_activity(dataset), "shift": shift and [shift.start, shift.end]}


def _citywide(dataset: DatasetContext) -> DatasetContext:
    return replace(dataset, selection=citywide(dataset.records, dataset.selection))
