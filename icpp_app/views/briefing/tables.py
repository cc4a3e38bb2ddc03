"""The CompStat sheet, and the tables behind it. Only what is beyond chance is marked."""

import math
import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from icpp_app.content.blocks import Line, Span, Table, Tone
from icpp_app.figures.theme import component_colour
from icpp_app.views.briefing.links import count_link
from icpp_app.views.context import DatasetContext
from icpp_core.analysis.changes import LAST_7_DAYS, LAST_28_DAYS, YEAR_TO_DATE, Briefing, ChangeTable, Count, FitCount
from icpp_core.words import capitalised, counted, date_words, expected_words, per_cent, range_words, type_words

UNKNOWN = Span("–", tone="muted")
MARKS: dict[int, tuple[str, Tone]] = {1: ("▲", "bad"), -1: ("▼", "good")}
MARKED = (
    "▲ and ▼ mark only what is beyond chance: for 7 and 28 days against the usual count, and for the year against "
    "last year."
)
NOT_JUDGED = "These are plain counts. The records cannot say what to expect of them."
ALWAYS_SHOWN = re.compile("homicid|murder|shooting|robbery", re.IGNORECASE)
MAX_STRAY_SHARE = 0.01
"""An area with less than this share of the median area's year, and nothing lately, holds only miscoded rows."""
BLANKS = "An earlier count is blank where it cannot be compared with today's."


def type_table(dataset: DatasetContext, briefing: Briefing, most: int | None = None) -> Table:
    """The sheet: each group in the agency's order, with subtotals and the total.

    Types that are not grouped go by size, and `most` of them are shown: the marked and the gravest, then the commonest.
    """
    table = briefing.table
    rows = sheet_rows(table, most)
    remarks = [briefing.count_note, MARKED if _is_judged(table) else NOT_JUDGED]
    if briefing.first_day > briefing.as_of.astype("datetime64[Y]") + np.timedelta64(6, "D"):
        remarks.append(f"The records, and so the year to date, begin on {date_words(briefing.first_day)}.")
    remarks += _left_out(len(table.types) - sum(0 < row <= len(table.types) for row in rows), "type")
    return _count_table(dataset, briefing, table, "By type", "Type", [(row, 0) for row in rows], remarks)


def area_table(
    dataset: DatasetContext, briefing: Briefing, table: ChangeTable, row: int = 0, most: int | None = None
) -> Table | None:
    """Each area of a `table`, or `most` of them, for all types or for one `row`. None if there is only one."""
    word = briefing.word_for(table.level)
    columns = sorted(_by_importance(table, np.s_[row, 1:], most))
    if most is not None and columns:
        recent, in_year = table.observed[0, :, LAST_28_DAYS], table.observed[0, :, YEAR_TO_DATE]
        columns = [n for n in columns if recent[n] or in_year[n] >= MAX_STRAY_SHARE * np.median(in_year[columns])]
    if len(table.areas) < 2 or not columns:
        return None
    title = f"{type_words(table.row_names[row])} by {word}" if row else f"By {word}"
    guide = f"Each {word} is marked only if it has moved against both its own past and the other {word}s."
    remarks = [guide if _is_judged(table) else NOT_JUDGED, *_left_out(len(table.areas) - len(columns), word)]
    return _count_table(
        dataset, briefing, table, title, word.capitalize(), [(row, column) for column in columns], remarks
    )


def expected_table(briefing: Briefing) -> Table | None:
    """The sheet's rows, with the cases beside what was expected. None if nothing can be judged."""
    table = briefing.table
    if not _is_judged(table):
        return None
    lines = []
    for row in sheet_rows(table):
        week, month = (table.count(row, 0, period) for period in (LAST_7_DAYS, LAST_28_DAYS))
        name = Span(row_name(week), strong=_is_sum(week))
        lines.append([name, *_beside_expected(week), *_beside_expected(month)])
    headers: list[Line] = [
        "Type",
        Span("7 days", strong=True),
        "Expected (usual)",
        Span("28 days", strong=True),
        "Expected (usual)",
    ]
    guide = "Counts of cases. Nine ordinary counts in ten lie in the usual range, which comes from earlier weeks only."
    return Table("What was expected", headers, lines, range(1, 5), guide)


def flagged_table(dataset: DatasetContext, briefing: Briefing, most: int | None = None) -> Table | None:
    """The counts of 7 and 28 days that are beyond chance, the least likely first. None if there is none."""
    counts = briefing.flagged()
    if not counts:
        return None
    rows: list[list[Line]] = []
    for count in counts[:most]:
        name = Span(type_words(count.type, "All types"), count_link(dataset, briefing, count))
        rows.append(
            [name, capitalised(briefing.place_of(count)) or "Overall", f"{count.days} days", *_beside_expected(count)]
        )
    headers = ["Type", "Where", "Last", "Cases", "Expected (usual)"]
    guide = "When nothing has changed, chance alone fills this list in up to one week in ten."
    if len(rows) < len(counts):
        guide += f" These are the strongest {len(rows)} of {len(counts):,}."
    return Table("Beyond chance", headers, rows, (3, 4), guide)


def component_table(dataset: DatasetContext, briefing: Briefing) -> Table | None:
    """With a fit, each of its components in the last 7 days."""
    if not briefing.components:
        return None
    link = dataset.fit.href("components") if dataset.fit else None
    rows = [
        [Span(reading.name, link, component_colour(k)), *_beside_expected(reading)]
        for k, reading in enumerate(briefing.components)
    ]
    guide = "Each incident of the fit's selection is shared among the components by how typical it is of each."
    return Table("The components in the last 7 days", ["Component", "Count", "Expected (usual)"], rows, (1, 2), guide)


def sheet_rows(table: ChangeTable, most: int | None = None) -> list[int]:
    """The table's rows in the sheet's order. A subtotal follows its groups, and the total comes last."""
    n_types = len(table.types)
    if n_types < 2:
        return [n_types]
    if not table.parents:
        of_types = np.s_[1 : 1 + n_types, 0]
        return [*_by_importance(table, of_types, most, table.types), 0]
    rows = []
    for row, parent in enumerate(table.parents, start=1):
        rows.append(row)
        if parent in table.subtotals and parent not in table.parents[row:]:
            rows.append(1 + n_types + table.subtotals.index(parent))
    return [*rows, 0]


def period_headers(briefing: Briefing) -> list[tuple[str, str]]:
    """The name of each period, and of the one that it is compared with."""
    year = int(str(briefing.as_of)[:4])
    return [("7 days", "7 days before"), ("28 days", "28 days before"), (f"{year} to date", f"{year - 1} to date")]


def row_name(count: Count) -> str:
    """What the line of a `count` is called."""
    name = count.area or type_words(count.type, "All types")
    return f"{name}, total" if count.is_subtotal and not count.area else name


def _by_importance(
    table: ChangeTable, part: tuple[slice | int, slice | int], most: int | None, names: Sequence[str] = ()
) -> list[int]:
    """`most` of the rows or columns in a `part` of the table, from 1 and by size.

    Those that are marked in the last 28 days are chosen first, and the gravest of the types' `names`. Those with
    nothing in any period are left out.
    """
    observed = table.observed[part]
    is_used = np.asarray(np.nan_to_num([observed, table.before[part], table.last_year[part]]).any(axis=(0, 2)))
    is_first = np.asarray(table.flags[part][:, :YEAR_TO_DATE].any(axis=1))
    is_first[: len(names)] |= np.array([bool(ALWAYS_SHOWN.search(name)) for name in names], dtype=bool)
    by_size = np.lexsort((-observed[:, LAST_28_DAYS], -observed[:, YEAR_TO_DATE]))
    by_size = by_size[is_used[by_size]]
    chosen = by_size[np.argsort(~is_first[by_size], kind="stable")][:most]
    return (1 + by_size[np.isin(by_size, chosen)]).tolist()


def _is_judged(table: ChangeTable) -> bool:
    return not np.isnan(table.expected).all()


def _left_out(number: int, noun: str) -> list[str]:
    return [f"The workbook also has {counted(number, f'smaller {noun}')}."] if number > 0 else []


def _count_table(
    dataset: DatasetContext,
    briefing: Briefing,
    table: ChangeTable,
    title: str,
    first_header: str,
    cells: Sequence[tuple[int, int]],
    remarks: list[str],
) -> Table:
    """A line for each (row, column) of one of the briefing's tables."""
    headers: list[Line] = [first_header]
    for now, then in period_headers(briefing):
        headers += [Span(now, strong=True), then, "Change"]
    lines = [headers]
    for row, column in cells:
        week, month, so_far = (table.count(row, column, period) for period in range(3))
        name = Span(row_name(week), count_link(dataset, briefing, week if week.flag else month), strong=_is_sum(week))
        periods = (week, week.before), (month, month.before), (so_far, so_far.last_year)
        lines.append([name, *(cell for count, earlier in periods for cell in _beside_earlier(count, earlier))])

    # A column that the history is too short for is left out.
    is_shown = [any(cell is not UNKNOWN for cell in column[1:]) for column in zip(*lines, strict=True)]
    if any(is_shown[earlier] and line[earlier] is UNKNOWN for line in lines for earlier in (2, 5, 8)):
        remarks = [*remarks, BLANKS]
    lines = [list(compress(line, is_shown)) for line in lines]
    return Table(title, lines[0], lines[1:], range(1, len(lines[0])), " ".join(remarks))


def _is_sum(count: Count) -> bool:
    return count.area is None and (count.type is None or count.is_subtotal)


def _beside_earlier(count: Count, earlier: float) -> list[Line]:
    """The count, the earlier one and the change. The change is coloured only if it goes the way of the mark."""
    now = _marked(count.observed, count.flag, _is_sum(count))
    if math.isnan(earlier):
        return [now, UNKNOWN, UNKNOWN]
    then = Span(f"{earlier:,.0f}", strong=_is_sum(count))
    if earlier <= 0:
        return [now, then, UNKNOWN]
    tone = now.tone if np.sign(count.observed - earlier) == count.flag else None
    change = per_cent(count.observed / earlier - 1, signed=True)
    return [now, then, Span(change, tone=tone, strong=bool(tone) or _is_sum(count))]


def _beside_expected(count: Count | FitCount) -> list[Line]:
    observed = _marked(count.cases if isinstance(count, Count) else count.observed, count.flag)
    if math.isnan(count.expected):
        return [observed, UNKNOWN]
    usual = range_words(count.low, count.high).replace(" to ", "–")
    expected = Span(expected_words(count.expected).replace("under ", "<"))
    return [observed, (expected, Span(f" ({usual})", tone="muted"))]


def _marked(number: float, flag: int, strong: bool = False) -> Span:
    if not flag:
        return Span(f"{number:,.0f}", strong=strong)
    arrow, tone = MARKS[flag]
    return Span(f"{arrow}\N{NO-BREAK SPACE}{number:,.0f}", tone=tone, strong=True)
