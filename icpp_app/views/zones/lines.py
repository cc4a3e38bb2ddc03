"""The briefing's lines for watched zones and running operations."""

import datetime
from dataclasses import replace

from icpp_app.content.blocks import Block, Line, Span, Table, Tone
from icpp_app.views.context import DatasetContext
from icpp_app.views.zones.visible import visible_operations, visible_zones
from icpp_app.workspace import Workspace
from icpp_app.workspace.operations import operations_of, others_than, remembered
from icpp_app.workspace.selecting import with_component
from icpp_app.workspace.zones import read_book, zones_of
from icpp_core.analysis.evaluation import (
    WATCHED_DAYS,
    CountEstimate,
    Operation,
    Verdict,
    as_date,
    estimate_sentence,
    expectation_words,
    operation_so_far,
    recent_counts,
)
from icpp_core.errors import InputError
from icpp_core.geometry.zones import Zone
from icpp_core.records import Records, RecordSelection

DAYS_LISTED_AFTER_END = 28
MAX_OPERATIONS_LISTED = 8
MIN_SHARE_INSIDE = 0.05
"""A zone belongs in an area's briefing if it has this share of itself there. Outlines are rough."""
_READINGS: dict[Verdict, tuple[str, Tone]] = {Verdict.ROSE: ("High", "bad"), Verdict.FELL: ("Low", "good")}


def briefing_blocks(context: DatasetContext, as_of: object, workspace: Workspace, dataset_id: str) -> list[Block]:
    """A table of the watched zones, and one of the operations, that touch the part of the map in a `context`.

    They are as of the day `as_of`. The `workspace` and `dataset_id` are given since a job's context has neither.
    """
    book = read_book(workspace, dataset_id)
    watched = [name for name, zone in book.zones.items() if zone.watched]
    if not (watched or book.operations):
        return []
    records = context.records.replace(zones=zones_of(workspace, dataset_id, context.records.window))
    if records.zones == context.records.zones:
        # The same object, so that what is known of it is not worked out again.
        records = context.records
    day = as_date(as_of)
    zones = [zone for name, zone in records.zones.items() if name in watched and _is_on_ground(context, zone)]
    tables = [
        _watched_table(context, records, visible_zones(dataset_id, zones), day),
        _operations_table(context, records, workspace, dataset_id, day),
    ]
    return [table for table in tables if table]


def _watched_table(context: DatasetContext, records: Records, zones: list[Zone], day: datetime.date) -> Table | None:
    if not zones:
        return None
    try:
        estimates = remembered(recent_counts, records, tuple(zones), _anywhere(context), day)
    except InputError:  # Such as records by the month, which have no last 28 days.
        return None
    rows = [_watched_row(context, zone, estimate) for zone, estimate in zip(zones, estimates, strict=True)]
    subject = _anywhere(context).describe(context.area_word)
    guide = f"{subject}, in the whole of each zone. Expected is what places with the same past had, with a 90% range."
    return Table("Watched zones", ["Zone", f"{WATCHED_DAYS} days", "Expected", "Reading"], rows, (1, 2), guide)


def _watched_row(context: DatasetContext, zone: Zone, estimate: CountEstimate) -> list[Line]:
    within_chance = "Within chance" if estimate.expected is not None else "Too little to compare with"
    reading, tone = _READINGS.get(estimate.verdict, (within_chance, "muted"))
    name = Span(zone.name, href=context.href("profile", zone=zone.name))
    return [name, f"{estimate.observed or 0:,}", expectation_words(estimate), Span(reading, tone=tone)]


def _operations_table(
    context: DatasetContext, records: Records, workspace: Workspace, dataset_id: str, day: datetime.date
) -> Table | None:
    everyone = operations_of(workspace, dataset_id, records.zones).values()
    listed = [
        operation
        for operation in visible_operations(workspace, dataset_id, records).values()
        if _is_current(operation, day) and any(_is_on_ground(context, zone) for zone in operation.zones)
    ]
    rows: list[list[Line]] = []
    for operation in listed[:MAX_OPERATIONS_LISTED]:
        try:
            own_records = with_component(workspace, dataset_id, records, operation.selection)
            estimate = remembered(operation_so_far, own_records, operation, others_than(operation, everyone), day)
            sentence = "It has no fully recorded day yet."
            if estimate.observed is not None:
                sentence = estimate_sentence(operation, estimate)
        except InputError as error:
            sentence = str(error)
        name = Span(operation.name, href=context.href("operation", name=operation.name))
        rows.append([name, operation.when(), sentence])
    n_more = len(listed) - len(rows)
    guide = f"{n_more} more are under Map, Zones." if n_more else ""
    return Table("Operations", ["Operation", "When", "So far"], rows, guide=guide) if rows else None


def _anywhere(context: DatasetContext) -> RecordSelection:
    """The selection's kinds of incident. A zone is counted whole, even where it crosses the line of a district."""
    selection, records = context.selection, context.records
    levels = {name.casefold() for name in records.area_levels}
    where = {name: values for name, values in selection.where.items() if name.casefold() not in levels}
    return replace(selection, areas=(), where=where, zone=None, start=None, end=None)


def _is_current(operation: Operation, day: datetime.date) -> bool:
    """Running, or so lately ended that its verdict is news."""
    return operation.began <= day and (day - (operation.ended or day)).days < DAYS_LISTED_AFTER_END


def _is_on_ground(context: DatasetContext, zone: Zone) -> bool:
    ground = context.ground
    if ground.is_whole:
        return True
    return zone.shape.intersection(ground.shape).area >= MIN_SHARE_INSIDE * min(zone.shape.area, ground.shape.area)
