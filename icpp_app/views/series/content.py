"""The list of series, one series' own page, and the cases that are most like one."""

from pathlib import Path
from typing import Any

import numpy as np

from icpp_app.content.blocks import Blocks, Columns, Heading, Line, OnPage, PointLevel, Span, Table, Text
from icpp_app.content.products import Product
from icpp_app.views.analysis_panel import awaited
from icpp_app.views.briefing.request import NAME, briefing_params, kept_sheet
from icpp_app.views.context import DatasetContext
from icpp_app.views.series import page
from icpp_app.views.series.dossier import LEAD, Dossier, case_map, dossier_blocks, write_bulletin
from icpp_app.views.series.listing import flare_up_blocks, series_map, series_table
from icpp_app.web.context import workspace
from icpp_app.web.point_level import may_see_points
from icpp_app.workspace import series as kept_series
from icpp_app.workspace.errors import NotFound
from icpp_app.writers.spreadsheets import write_csv
from icpp_core.analysis.changes import Briefing, why_no_briefing
from icpp_core.analysis.series import rows_with_id
from icpp_core.words import capitalised, listed, quoted, span_words, type_words


def unavailable(dataset: DatasetContext) -> str | None:
    """Why there is no such view, or None."""
    if not may_see_points():
        return "A series is made of single incidents, and your account sees totals only."
    return why_no_briefing(dataset.records) or (None if dataset.records.placed.any() else "No incident has a place.")


def blocks(dataset: DatasetContext) -> Blocks:
    """The series or case that the address names, or else the list."""
    briefing = _kept_briefing(dataset)
    if briefing is None:
        return [awaited(dataset, NAME, "Looking for series", **briefing_params(dataset))]
    dossier = _named(dataset, briefing)
    return [PointLevel(lambda: _listing(dataset, briefing) if dossier is None else _one(dossier), what="series")]


def products(dataset: DatasetContext) -> list[Product]:
    """The bulletin and the records of the series that the address names."""
    briefing = _kept_briefing(dataset)
    dossier = briefing and _named(dataset, briefing)
    if not dossier or len(dossier.rows) == 0:
        return []

    def write_records(path: Path) -> None:
        write_csv(dossier.cases.to_frame(), path)

    label = f"{dossier.kept.id if dossier.kept else dataset.query.get('series', 'case')} {dossier.briefing.as_of}"
    about: dict[str, Any] = {"point_level": True, "label": label}
    return [
        Product(page.BULLETIN, "report", "One page on a series.", lambda path: write_bulletin(dossier, path), **about),
        Product(page.RECORDS, "incidents", "The records of a series.", write_records, **about),
    ]


def _kept_briefing(dataset: DatasetContext) -> Briefing | None:
    sheet = kept_sheet(dataset)
    return sheet.briefing if sheet else None


def _named(dataset: DatasetContext, briefing: Briefing) -> Dossier | None:
    query = dataset.query
    if "kept" in query:
        return Dossier.of_kept(dataset, briefing, kept_series.get(workspace(), dataset.id, query["kept"]))
    if "series" in query:
        found = next((f for f in (*briefing.flare_ups, *briefing.series.quiet) if f.key == query["series"]), None)
        if found is None:
            raise NotFound(
                "The scan no longer finds this series under this selection and date. Keep those that matter."
            )
        return Dossier.of_flare_up(dataset, briefing, found)
    if "case" in query:
        rows = rows_with_id(dataset.records, query["case"])
        if len(rows) == 0:
            raise NotFound(f"No case that counts has the number {quoted([query['case']])}.")
        return Dossier(dataset, briefing, f"Case {query['case']}", rows[:1])
    return None


def _listing(dataset: DatasetContext, briefing: Briefing) -> Blocks:
    found = briefing.series
    compared = listed(["place", "date", "hour", *found.marks])
    left_out = " Cases flagged as domestic are left out. " if found.domestic_column else " "
    toggle = Span("Scan them too", dataset.href("series", domestic=1, as_of=dataset.query.get("as_of")))
    return [
        OnPage(lambda: page.case_finder(dataset)),
        _kept_table(dataset, briefing),
        Columns([series_map(dataset, briefing), flare_up_blocks(dataset, briefing)], (1, 2)),
        series_table(dataset, briefing, found.quiet, title="Quiet this week") if found.quiet else None,
        Text([f"Cases are compared by {compared}.{left_out}", toggle if found.domestic_column else ""], "note"),
    ]


def _kept_table(dataset: DatasetContext, briefing: Briefing) -> Table | None:
    rows: list[list[Line]] = []
    for kept in kept_series.all_of(workspace(), dataset.id):
        found = Dossier.of_kept(dataset, briefing, kept).flare_up
        dates = np.sort([date for _, date, _ in kept.cases])
        link = Span(kept.name, dataset.href("series", kept=kept.id, as_of=dataset.query.get("as_of")))
        status = capitalised(found.status) if found else "Quiet"
        rows.append([link, type_words(kept.type), str(len(dates)), span_words(dates[0], dates[-1], short=True), status])
    return Table("Kept series", ["Name", "Type", "Cases", "Dates", "This week"], rows, (2,)) if rows else None


def _one(dossier: Dossier) -> Blocks:
    if len(dossier.rows) == 0:
        return [
            Heading(dossier.title),
            Text("None of its cases counts any longer."),
            OnPage(lambda: page.actions(dossier)),
        ]
    return [
        Heading(dossier.title),
        Text(f"{dossier.opening()} {LEAD}", "lead"),
        OnPage(lambda: page.actions(dossier)),
        *(dossier_blocks(dossier) if len(dossier.rows) > 1 else [case_map(dossier)]),
        OnPage(lambda: page.case_cards(dossier)),
    ]
