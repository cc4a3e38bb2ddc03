"""The pin map of the week's serious incidents."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from icpp_app.content.blocks import Block, Card, Chart, PointLevel, Span, Text
from icpp_app.figures.theme import ACCENT, COMPONENT_COLOURS, translucent
from icpp_app.views.context import DatasetContext
from icpp_app.views.map_tools import map_of
from icpp_app.views.series.figures import add_flare_ups
from icpp_app.views.series.listing import series_link
from icpp_core.analysis.changes import LAST_7_DAYS, Briefing, ChangeTable
from icpp_core.analysis.series import FlareUp
from icpp_core.words import counted, date_words, span_words, type_words

MAX_PINS = 300
MAX_PINNED_TYPES = 6
SERIOUS = (
    r"homicid|murder|manslaughter",
    r"shooting",
    r"robbery|carjack|kidnap",
    r"agg\w*\W+(assault|battery)|(assault|battery).*(agg|deadly)",
    r"arson",
    r"burglar|break\w* (and|&) enter",
    r"(vehicle|auto) theft|theft of (motor )?vehicle|stolen vehicle",
)
"""Words in a type's name, the most serious first."""
NEVER_CHOSEN = re.compile(r"\brape|\bsex", re.IGNORECASE)
"""A pin on a sheet that is handed round could identify the victim."""


def pin_map(dataset: DatasetContext, briefing: Briefing, height: int, series: Sequence[FlareUp]) -> Block:
    """The week's serious incidents by type, `height` pixels tall, with a number for each of the `series`.

    It is nothing for someone who may not see incidents.
    """
    return PointLevel(cache(lambda: [_card(dataset, briefing, height, series)]), list, "map")


def pinned_types(table: ChangeTable) -> list[str]:
    """The most serious types of the week, as many as a map can hold.

    They are told by the words in their names. If those say nothing, or there are only a few types, all are taken, in
    the sheet's order.
    """
    if len(table.types) < 2:
        return list(table.types)
    counts = dict(zip(table.types, table.cases[1:, 0, LAST_7_DAYS].tolist(), strict=False))
    names = [name for name in table.types if not NEVER_CHOSEN.search(name)]
    serious = [name for words in SERIOUS for name in names if re.search(words, name, re.IGNORECASE)]
    names = list(dict.fromkeys(serious if serious and len(names) > MAX_PINNED_TYPES else serious + names))
    names = [name for name in names if counts[name]][:MAX_PINNED_TYPES]
    n_fitting = np.searchsorted(np.cumsum([counts[name] for name in names]), MAX_PINS, side="right")
    return names[: max(int(n_fitting), 1)]


def _card(dataset: DatasetContext, briefing: Briefing, height: int, series: Sequence[FlareUp]) -> Card | None:
    names = pinned_types(briefing.table)
    if briefing.table.types and not (names or series):
        return None
    first_day = briefing.as_of - np.timedelta64(6, "D")
    week = dataset.records.select(replace(dataset.selection, start=str(first_day), end=str(briefing.as_of))).cases()
    dates = span_words(first_day, briefing.as_of)
    drawn = map_of(dataset, "The week's incidents", "", subtitle=dates, detail=0.6, imperial=briefing.imperial)

    layers = [(type_words(name), week.is_type([name])) for name in names]
    layers += [] if briefing.table.types else [("Incidents", np.ones(len(week), dtype=bool))]
    n_pins = sum(np.count_nonzero(is_of_type) for _, is_of_type in layers)
    colours = COMPONENT_COLOURS if n_pins <= MAX_PINS else [translucent(ACCENT, 0.6)]
    size = 9 if n_pins <= MAX_PINS / 3 else 7 if n_pins <= MAX_PINS else 3
    # The most serious type is drawn last, so that nothing hides it.
    for (name, is_of_type), colour in reversed(list(zip(layers, colours, strict=False))):
        pinned = week.take(is_of_type & week.placed)
        days = [date_words(day, short=True, weekday=True, year=False) for day in pinned.dates]
        drawn.add_points(pinned.points, name, colour, size, notes=days if n_pins <= MAX_PINS else None)
    # The circles of ordinary series would hide the pins, so those get only their number.
    circles = [found if found.notable else replace(found, radius_m=1) for found in series]
    add_flare_ups(drawn, circles, [series_link(dataset, found) for found in series])

    key = [
        Span(f"{name} {np.count_nonzero(is_of_type):,}\N{EM SPACE}", colour=colour)
        for (name, is_of_type), colour in zip(layers, COMPONENT_COLOURS, strict=False)
    ]
    n_unplaced = sum(int(np.count_nonzero(is_of_type & ~week.placed)) for _, is_of_type in layers)
    note = "The key counts cases, and one pin can stand for several at one address."
    note += f" Not on the map: {counted(n_unplaced, 'case')} with no place." if n_unplaced else ""
    subtitle = f"{dates}. Numbers mark the series." if series else dates
    return Card("Pin map", [Text(key), Chart(drawn, height), Text(note, "note")], subtitle)
