"""The tables that commanders know, with the expected count beside each. Only what is beyond chance is coloured."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from icpp_app.content.blocks import Line, Span, Table
from icpp_app.figures.theme import component_colour
from icpp_app.ui.labels import counted
from icpp_app.views.briefing.links import count_link
from icpp_app.views.context import DatasetContext
from icpp_core.analysis.changes import (
    LAST_7_DAYS,
    LAST_28_DAYS,
    YEAR_TO_DATE,
    Briefing,
    Count,
    Reading,
    date_words,
    expected_words,
    range_words,
    type_words,
)

UNKNOWN = Span("–", tone="muted")
COLOURS = "Only a rise (▲) or a fall (▼) beyond chance is coloured. Nine ordinary counts in ten lie in the usual range."
NOT_JUDGED = "These are plain counts. The records cannot say what to expect of them."
_HEADERS: list[Line] = [
    *(Span("Last 7 days", strong=True), "Expected (usual)", "7 days before", "A year ago"),
    *(Span("Last 28 days", strong=True), "Expected (usual)", "28 days before", "A year ago"),
    *(Span("Year to date", strong=True), "Expected (usual)", "A year ago", "Change"),
]
_EXPECTED_IN_YEAR = 9


def type_table(dataset: DatasetContext, briefing: Briefing, most: int | None = None, narrow: bool = False) -> Table:
    """All types together, then each type. With `most`, only so many: the flagged ones, then the commonest.

    A `narrow` table leaves out the expected count for the year.
    """
    table = briefing.table
    rows = _by_importance(table.observed[:, 0], table.flags[:, 0], most)
    if len(table.types) == 1:
        rows = [1]
    cells = [(row, 0) for row in rows]
    guide = (COLOURS if _is_judged(briefing) else NOT_JUDGED) + _left_out(
        len(table.types) - sum(row > 0 for row in rows), "type"
    )
    if briefing.first_day > briefing.as_of.astype("datetime64[Y]") + np.timedelta64(6, "D"):
        guide += f" The records, and so the year to date, begin on {date_words(briefing.first_day)}."
    return _count_table(dataset, briefing, "By type", "Type", cells, guide, narrow)


def area_table(
    dataset: DatasetContext, briefing: Briefing, row: int = 0, most: int | None = None, narrow: bool = False
) -> Table | None:
    """Each area, for all types or for the type in one `row` of the briefing's table. None if there is only one."""
    table, word = briefing.table, briefing.area_word
    if len(table.areas) < 2:
        return None
    columns = _by_importance(table.observed[row], table.flags[row], most)[1:]
    if len(columns) == len(table.areas):
        columns.sort()
    title = f"{type_words(table.types[row - 1])} by {word}" if row else f"By {word}"
    guide = (
        f"Each {word} is expected to have its usual share of the period's total, so a change everywhere is not "
        "blamed on it."
    )
    guide = (guide if _is_judged(briefing) else NOT_JUDGED) + _left_out(len(table.areas) - len(columns), word)
    return _count_table(dataset, briefing, title, word.capitalize(), [(row, c) for c in columns], guide, narrow)


def flagged_table(dataset: DatasetContext, briefing: Briefing, most: int | None = None) -> Table | None:
    """Every count that is beyond chance, the least likely first. None if there is none."""
    counts = briefing.table.flagged()
    if not counts:
        return None
    rows: list[list[Line]] = []
    for count in counts[:most]:
        name = Span(
            type_words(count.type, "All types"), count_link(dataset, briefing, count.type, count.area, count.days)
        )
        rows.append([name, count.area or "All", f"{count.days} days", *_period_cells(count)])
    headers = [
        "Type",
        briefing.area_word.capitalize(),
        "Last",
        "Count",
        "Expected (usual)",
        "Period before",
        "A year ago",
    ]
    if all(row[-1] is UNKNOWN for row in rows):
        headers, rows = headers[:-1], [row[:-1] for row in rows]
    n_tests = np.count_nonzero(~np.isnan(briefing.table.p_value))
    guide = f"Of {n_tests:,} counts, chance does not explain {len(counts):,}."
    guide += " About one in ten of the lines that appear here is a false alarm."
    if len(rows) < len(counts):
        guide += f" The strongest {len(rows)} are shown."
    return Table("Beyond chance", headers, rows, numeric=range(3, len(headers)), guide=guide)


def component_table(dataset: DatasetContext, briefing: Briefing) -> Table | None:
    """With a fit, each of its components in the last 7 days."""
    if not briefing.components:
        return None
    link = dataset.fit.href("components") if dataset.fit else None
    rows = [
        [Span(reading.name, link, component_colour(k)), *_reading_cells(reading)]
        for k, reading in enumerate(briefing.components)
    ]
    guide = "Each incident on the map is shared among the fit's patterns by how typical it is of each."
    return Table("The patterns in the last 7 days", ["Pattern", "Count", "Expected (usual)"], rows, (1, 2), guide)


def unusual_day_table(dataset: DatasetContext, briefing: Briefing) -> Table | None:
    """With a fit, the days among the last 28 that were out of its range."""
    if not briefing.unusual_days:
        return None
    rows = []
    for day in briefing.unusual_days:
        name = f"{np.datetime64(day.name).item():%A} {date_words(day.name)}"
        rows.append([Span(name, dataset.href("map", start=day.name, end=day.name)), *_reading_cells(day)])
    guide = "The fit expects 99 days in 100 within this range. Holidays and weather are common causes."
    return Table("Unusual days in the last 28", ["Day", "Count", "Expected (range)"], rows, (1, 2), guide)


def _by_importance(observed: np.ndarray, flags: np.ndarray, most: int | None) -> list[int]:
    """Position 0 of two (n, 3) arrays, then `most` of the others by size, chosen so as to hold the flagged ones."""
    by_size = 1 + np.lexsort((-observed[1:, YEAR_TO_DATE], -observed[1:, LAST_28_DAYS]))
    flagged_first = by_size[np.argsort(~flags[by_size].any(axis=1), kind="stable")]
    return [0, *by_size[np.isin(by_size, flagged_first[:most])].tolist()]


def _is_judged(briefing: Briefing) -> bool:
    return not np.isnan(briefing.table.expected).all()


def _left_out(number: int, noun: str) -> str:
    return f" The workbook also has {counted(number, f'smaller {noun}')}." if number > 0 else ""


def _count_table(
    dataset: DatasetContext,
    briefing: Briefing,
    title: str,
    first_header: str,
    cells: Sequence[tuple[int, int]],
    guide: str,
    narrow: bool,
) -> Table:
    """A line for each (row, column) of the briefing's table."""
    lines: list[list[Line]] = [[first_header, *_HEADERS]]
    for row, column in cells:
        week, month, year = (briefing.table.count(row, column, p) for p in (LAST_7_DAYS, LAST_28_DAYS, YEAR_TO_DATE))
        link = count_link(dataset, briefing, week.type, week.area, week.days if week.flag else month.days)
        name = Span(week.area or type_words(week.type, "All types"), link, strong=not (row or column))
        observed, expected, _, last_year = _period_cells(year)
        change = _change(year.observed, year.last_year)
        lines.append([name, *_period_cells(week), *_period_cells(month), observed, expected, last_year, change])
    # A column that the history is too short for is left out.
    is_shown = [any(cell is not UNKNOWN for cell in column[1:]) for column in zip(*lines, strict=True)]
    is_shown[1 + _EXPECTED_IN_YEAR] &= not narrow
    lines = [list(compress(line, is_shown)) for line in lines]
    return Table(title, lines[0], lines[1:], numeric=range(1, len(lines[0])), guide=guide)


def _change(now: float, then: float) -> Line:
    if not then > 0:
        return UNKNOWN
    per_cent = round(100 * (now / then - 1))
    return f"{per_cent:+,}%".replace("-", "−") if per_cent else "0%"


def _period_cells(count: Count) -> list[Line]:
    earlier: list[Line] = [
        UNKNOWN if math.isnan(number) else f"{number:,.0f}" for number in (count.before, count.last_year)
    ]
    return [*_reading_cells(count), *earlier]


def _reading_cells(reading: Count | Reading) -> list[Line]:
    """The count, marked if it is beyond chance, and what was expected."""
    observed = Span(f"{reading.observed:,.0f}", strong=True)
    if reading.flag:
        arrow = "▲" if reading.flag > 0 else "▼"
        observed = Span(f"{arrow} {observed.text}", tone="bad" if reading.flag > 0 else "good", strong=True)
    if math.isnan(reading.expected):
        return [observed, UNKNOWN]
    usual = range_words(reading.low, reading.high).replace(" to ", "–")
    expected = Span(expected_words(reading.expected).replace("under ", "<"))
    return [observed, (expected, Span(f" ({usual})", tone="muted"))]
