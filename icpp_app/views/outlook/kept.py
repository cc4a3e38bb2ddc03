"""The slow work behind the outlook and its track record, as kept for a selection."""

from dataclasses import replace

from icpp_app.content.blocks import OnPage
from icpp_app.views.awaiting import awaited
from icpp_app.views.context import DatasetContext
from icpp_app.web.context import workspace
from icpp_app.workspace.police_activity import marked_types
from icpp_core.analysis.backtest import TrackRecord
from icpp_core.analysis.forecast import DatasetOutlook, suggest_police_activity


def unavailable(dataset: DatasetContext) -> str | None:
    """Why this dataset cannot be forecast, or None."""
    if dataset.records.window.ndim != 2 or not dataset.records.placed.any():
        return "An outlook needs incidents that can be mapped."
    records, selection = dataset.records, _everywhere(dataset).selection
    if selection.types and not (records.matches(selection) & records.placed).any():
        return "The chosen types have no incident with a place, so they have no outlook. The Briefing counts them."
    return None


def type_names(dataset: DatasetContext) -> list[str]:
    """All the dataset's types."""
    types = dataset.records.types
    return [] if types is None else [str(name) for name in types.categories]


def police_activity(dataset: DatasetContext) -> list[str]:
    """The types that an analyst has marked, or else the obvious ones."""
    marked = marked_types(workspace(), dataset.id) if dataset.id else None
    return sorted(suggest_police_activity(type_names(dataset))) if marked is None else marked


def kept_outlook(dataset: DatasetContext) -> DatasetOutlook | None:
    """The selection's outlook, or None until it has been worked out."""
    stored = _everywhere(dataset).kept("outlook", police_activity=police_activity(dataset))
    return None if stored is None else DatasetOutlook.from_dict(stored).in_areas(dataset.selection.areas)


def kept_track_record(dataset: DatasetContext) -> TrackRecord | None:
    """The selection's track record, or None until it has been worked out."""
    stored = dataset.kept("track_record", police_activity=police_activity(dataset))
    return None if stored is None else TrackRecord.from_dict(stored)


def awaited_outlook(dataset: DatasetContext) -> OnPage:
    """Starts the outlook, and shows its progress."""
    return awaited(
        _everywhere(dataset), "outlook", "Learning from past weeks", police_activity=police_activity(dataset)
    )


def awaited_track_record(dataset: DatasetContext) -> OnPage:
    """Starts the track record, and shows its progress."""
    title = "Checking the outlook against past weeks"
    return awaited(dataset, "track_record", title, police_activity=police_activity(dataset))


def _everywhere(dataset: DatasetContext) -> DatasetContext:
    """The outlook is learnt from all areas alike, so one serves for any choice of them."""
    return replace(dataset, selection=replace(dataset.selection, areas=()))
