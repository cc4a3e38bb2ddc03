"""The flare-ups: on the street map, in a table, and close up with their records."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from icpp_app.content.blocks import (
    Block,
    Blocks,
    Card,
    Chart,
    Columns,
    Details,
    Grid,
    Line,
    PointLevel,
    Span,
    Table,
    Text,
)
from icpp_app.views.briefing import figures
from icpp_app.views.briefing.links import flare_up_link
from icpp_app.views.context import DatasetContext
from icpp_app.views.map_tools import map_of
from icpp_core.analysis.changes import Briefing
from icpp_core.analysis.police_activity import suggest_police_activity
from icpp_core.analysis.series import MIN_RECURRENCE, FlareUp
from icpp_core.records import Records
from icpp_core.words import area_words, counted, distance_words, expected_words, type_words

Medium = Literal["page", "paper", "html"]

MOST_LISTED, MOST_ON_PAPER = 12, 6
CLOSE_UPS = 3
MOST_RECORDS_SHOWN = 60
GUIDE = (
    "A flare-up is a circle with far more of one type in the last 7 days than is usual there. It is ranked against "
    f"the type's strongest circle in each past week, and listed if it is rarer than once in {MIN_RECURRENCE} weeks. "
    "With many types, most weeks have a few by chance."
)


def flare_up_blocks(dataset: DatasetContext, briefing: Briefing, medium: Medium = "page") -> Block:
    """All that is shown of the flare-ups. On paper there are fewer, and no records."""
    on_paper = medium == "paper"
    if not briefing.flare_ups:
        reason = (
            "There is none this week."
            if briefing.series.n_types_scanned
            else "They cannot be judged from these records."
        )
        return Card("Flare-ups", [Text(reason)])
    shown = briefing.flare_ups[: MOST_ON_PAPER if on_paper else MOST_LISTED]
    return PointLevel(
        lambda: _with_places(dataset, briefing, shown, medium),
        lambda: [_table(dataset, briefing, shown, with_places=False)],
        "flare-ups",
    )


def record_frame(records: Records, flare_up: FlareUp) -> pd.DataFrame:
    """The flare-up's records in order of time, with all the source's columns."""
    return records.take(_in_order(records, flare_up)).to_frame()


def _with_places(dataset: DatasetContext, briefing: Briefing, shown: Sequence[FlareUp], medium: Medium) -> Blocks:
    on_paper = medium == "paper"
    drawn = map_of(
        dataset, "Flare-ups in the last 7 days", "", subtitle=_week(briefing), detail=0.5 if on_paper else 0.8
    )
    figures.add_flare_ups(drawn, shown, [flare_up_link(dataset, briefing, flare_up) for flare_up in shown])
    overview = Chart(drawn, height=290, page_height=400)
    table = _table(dataset, briefing, shown, with_places=True)
    close_ups = [
        _close_up(dataset, briefing, shown[rank], rank + 1, on_paper) for rank in range(len(shown[:CLOSE_UPS]))
    ]
    if on_paper:
        return [Columns([overview, *close_ups[:2]]), table]
    if medium == "html":
        # A file's column is too narrow for the table to stand beside the map.
        return [replace(overview, height=400), table, Grid(close_ups)]
    return [Columns([overview, table], (2, 3)), Grid(close_ups, min_width=320)]


def _table(dataset: DatasetContext, briefing: Briefing, shown: Sequence[FlareUp], with_places: bool) -> Table:
    rows: list[list[Line]] = []
    for number, flare_up in enumerate(shown, start=1):
        areas = ", ".join(area_words(name, briefing.area_word) for name in flare_up.areas[:2])
        where: Line = areas or "–"
        if with_places:
            place = Span(_capitalised(flare_up.place), flare_up_link(dataset, briefing, flare_up))
            where = [place, Span(f" ({areas})" if areas else "", tone="muted")]
        name = Span(
            f"{number}.\N{NO-BREAK SPACE}{type_words(flare_up.type)}",
            tone="bad" if flare_up.notable else None,
            strong=True,
        )
        remark = " (mostly police activity)" if suggest_police_activity([flare_up.type or ""]) else ""
        rarity = _capitalised(flare_up.rarity())
        if flare_up.weeks_running > 1:
            rarity += "; continues from last week"
        counts = [str(flare_up.observed), expected_words(flare_up.expected)]
        rows.append([[name, Span(remark, tone="muted")], where, *counts, flare_up.hours or "No pattern", rarity])
    n_more = len(briefing.flare_ups) - len(shown)
    has_red = any(flare_up.notable for flare_up in shown)
    guide = GUIDE + (
        " Look first at the red ones, which are rare even so." if has_red else " None of these stands out."
    )
    guide += f" The workbook also has {counted(n_more, 'weaker one')}." if n_more else ""
    return Table("Flare-ups", ["Type", "Where", "Count", "Expected", "Hours", "How rare"], rows, (2, 3), guide)


def _close_up(dataset: DatasetContext, briefing: Briefing, flare_up: FlareUp, number: int, on_paper: bool) -> Card:
    title = f"{number}. {type_words(flare_up.type)}"
    options = {
        "view": figures.close_view(flare_up, 1.3 if on_paper else 0.75),
        "detail": 0.5,
        "subtitle": _week(briefing),
        "controls": False,
    }
    drawn = map_of(dataset, f"{title} {flare_up.place}", "", **options)  # type: ignore[arg-type]
    figures.add_close_up(drawn, flare_up, dataset.records.points[flare_up.rows])
    chart = Chart(drawn, height=265 if on_paper else 240, page_height=260)
    records = (
        None if on_paper else Details([_record_table(dataset.records, flare_up)], f"Its {flare_up.observed} records")
    )
    return Card(
        title,
        [chart, records],
        f"{flare_up.observed} within {distance_words(flare_up.radius_m, briefing.imperial)}, {flare_up.place}",
    )


def _record_table(records: Records, flare_up: FlareUp) -> Table:
    own = records.take(_in_order(records, flare_up)[:MOST_RECORDS_SHOWN])
    clocks = ["" if np.isnan(hour) else " {:02}:{:02}".format(*divmod(round(60 * hour), 60)) for hour in own.hours]
    columns = {"When": [f"{day.item():%a %d %b}{clock}" for day, clock in zip(own.dates, clocks, strict=True)]}
    for role, values in (("id", own.ids), ("address", own.addresses)):
        if values is not None:
            columns[str(own.columns[role])] = ["" if pd.isna(value) else str(value) for value in values]
    guide = "The rest are in the workbook." if len(own) < flare_up.observed else ""
    return Table("Records", list(columns), list(zip(*columns.values(), strict=True)), guide=guide)


def _in_order(records: Records, flare_up: FlareUp) -> np.ndarray:
    rows = flare_up.rows
    return rows[np.lexsort((records.hours[rows], records.dates[rows]))]


def _week(briefing: Briefing) -> str:
    return f"7 days to {briefing.as_of}"


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
