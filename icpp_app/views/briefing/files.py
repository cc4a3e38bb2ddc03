"""A briefing as files: a two-page PDF, one offline HTML page, and a workbook."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from icpp_app.content.blocks import Block, Blocks, Card, Columns, Details, Document, Section
from icpp_app.content.resolve import for_report
from icpp_app.views.briefing import tables
from icpp_app.views.briefing.flare_ups import flare_up_blocks, record_frame
from icpp_app.views.briefing.pins import pin_map
from icpp_app.views.briefing.sheet import BriefingSheet
from icpp_app.views.context import DatasetContext
from icpp_app.web.point_level import look_at_points, may_see_points, totals_only
from icpp_app.workspace import Workspace
from icpp_app.workspace.kept import AnalysisRequest
from icpp_app.workspace.selecting import records_for
from icpp_app.writers.html import write_html
from icpp_app.writers.pdf import write_pdf
from icpp_app.writers.spreadsheets import write_xlsx
from icpp_core.analysis.changes import YEAR_TO_DATE, Briefing
from icpp_core.words import date_words

PDF, HTML, WORKBOOK = "briefing.pdf", "briefing.html", "briefing.xlsx"
PDF_WITHOUT_PLACES = "briefing_totals.pdf"
"""Issued beside the others, for readers who may not see incidents."""
LINES_ON_FIRST_PAGE, LINES_ROUND_TABLE = 36, 4
"""In rows of a table. The types and the areas share the first page."""
MIN_TYPES_ON_PAPER, MAX_AREAS_ON_PAPER, MAX_ROWS_BESIDE_MAP = 12, 24, 14
MAX_FLAGGED_ON_PAPER = MAX_CAUTIONS_ON_PAPER = 8
METHOD = (
    "What is usual comes from earlier weeks only. A count or a flare-up beyond chance is a reason to look: police "
    "activity and late reports move counts too."
)
EMPTY_ROWS = "“By type and area” leaves out the rows with none in the period or the one before, where none is usual."


def write_briefing_pdf(sheet: BriefingSheet, path: Path) -> None:
    """Two pages: the news and the counts, and then the places."""
    dataset, briefing = sheet.dataset, sheet.briefing
    by_area = briefing.larger_table or briefing.table
    n_areas = min(len(by_area.areas), MAX_AREAS_ON_PAPER)
    n_area_lines = n_areas + LINES_ROUND_TABLE if n_areas > 1 else 0
    types = tables.type_table(dataset, briefing, max(LINES_ON_FIRST_PAGE - n_area_lines, MIN_TYPES_ON_PAPER))
    n_free = LINES_ON_FIRST_PAGE - len(types.rows) - LINES_ROUND_TABLE
    areas = tables.area_table(dataset, briefing, by_area, most=max(n_free, n_areas))
    first: Blocks = [*sheet.opening(), types, areas]
    second: Blocks = [
        Columns([pin_map(dataset, briefing, 300), sheet.outlook_table(MAX_ROWS_BESIDE_MAP)]),
        flare_up_blocks(dataset, briefing, "paper"),
        tables.flagged_table(dataset, briefing, MAX_FLAGGED_ON_PAPER),
        *sheet.zones(),
        sheet.against_fit(),
        _caution_card(sheet, MAX_CAUTIONS_ON_PAPER),
    ]
    write_pdf(_document(sheet, {"": first, "Where, and what to expect": second}), path, page_a_section=True)


def write_briefing_html(sheet: BriefingSheet, path: Path) -> None:
    """The whole briefing, with every type and area and the flare-ups' records, in a file that needs no network."""
    dataset, briefing = sheet.dataset, sheet.briefing
    sections: dict[str, Blocks] = {
        "What changed": [
            *sheet.opening(),
            tables.type_table(dataset, briefing),
            Details([tables.expected_table(briefing)], "What was expected"),
            tables.flagged_table(dataset, briefing),
            sheet.against_fit(),
        ],
        "Where, and what to expect": [
            pin_map(dataset, briefing),
            flare_up_blocks(dataset, briefing, "html"),
            *sheet.zones(),
            *(
                tables.area_table(dataset, briefing, table)
                for table in (briefing.larger_table, briefing.table)
                if table
            ),
            sheet.outlook_table(),
            _caution_card(sheet),
        ],
    }
    write_html(_document(sheet, sections), path)


def write_briefing_workbook(sheet: BriefingSheet, path: Path) -> None:
    """Every count, a sheet for each level. The flare-ups and their records are for those who may see incidents."""
    dataset, briefing, with_places = sheet.dataset, sheet.briefing, may_see_points()
    comment = sheet.comment if sheet.comment and (with_places or sheet.comment.is_for_all) else None
    lines = [
        f"Briefing: {sheet.subject}",
        f"{sheet.period} · {dataset.name}",
        "Simulated data" if dataset.simulated else "",
        sheet.notice,
        *((with_places and sentence.placed_text) or sentence.text for sentence in briefing.sentences),
        f"Analyst's comment: {comment.text}" if comment else "",
        *(f"Caution: {note.title} {note.text}" for note in briefing.notes),
        f"{briefing.count_note} What is expected is of cases. {METHOD}",
        EMPTY_ROWS,
    ]
    counts, expected = briefing.table.to_frame(), sheet.expected_next_week
    larger = briefing.larger_table
    has_type, has_area = counts["type"].notna(), counts["area"].notna()
    counts = _for_workbook(counts)
    # Most types never occur in most areas in a week.
    is_empty = counts[["observed", "period_before", "last_year", "usual_low"]].sum(axis=1) == 0
    sheets = {
        "Briefing": pd.DataFrame({"Briefing": [line for line in lines if line]}),
        "Sheet": _sheet_frame(briefing),
        "Beyond chance": counts[counts["flagged"]],
        "By type": counts[~has_area].drop(columns="area"),
        "By area": counts[has_area & ~has_type].drop(columns="type"),
        "By type and area": counts[has_area & has_type & ~is_empty].drop(columns=["days", "flagged"]),
        "By larger area": _for_workbook(larger.to_frame().dropna(subset="area")) if larger else pd.DataFrame(),
        "Subtotals": _for_workbook(briefing.table.to_frame(subtotals=True)),
        "Next 7 days": pd.DataFrame() if expected is None else expected.round(1).reset_index(names="area"),
        "Components": pd.DataFrame([reading.to_dict() for reading in briefing.components]),
        "Unusual days": pd.DataFrame([reading.to_dict() for reading in briefing.unusual_days]),
    }
    if with_places and briefing.flare_ups:
        look_at_points(dataset.id, "flare-ups")
        numbered = dict(enumerate(briefing.flare_ups, start=1))
        summaries = [
            {"flare_up": n} | {name: _as_cell(value) for name, value in found.summary().items()}
            for n, found in numbered.items()
        ]
        records = pd.concat(
            {n: record_frame(dataset.records, found) for n, found in numbered.items()}, names=["flare_up"]
        )
        sheets["Flare-ups"] = pd.DataFrame(summaries)
        sheets["Flare-up records"] = records.reset_index(level=0, allow_duplicates=True)
    write_xlsx({name: frame for name, frame in sheets.items() if len(frame)}, path)


WRITERS: dict[str, Callable[[BriefingSheet, Path], None]] = {
    PDF: write_briefing_pdf,
    HTML: write_briefing_html,
    WORKBOOK: write_briefing_workbook,
}


def issue(workspace: Workspace, request: AnalysisRequest, folder: Path) -> tuple[str, list[Path]]:
    """For the job that keeps a briefing's files: write those of a kept outcome into `folder`, and give their title."""
    record = workspace.datasets.get(request.dataset_id)
    records = records_for(workspace, record.id, request.selection, request.version)
    assert records is not None
    areas = workspace.datasets.areas(record.id, request.version)
    dataset = DatasetContext(
        "", record.name, records, request.selection, request.version, areas, record.simulated, record.credit
    )
    sheet = BriefingSheet.of(dataset, Briefing.from_dict(workspace.analyses.load(request)), workspace, record.id)
    for name, write in WRITERS.items():
        write(sheet, folder / name)
    with totals_only():
        write_briefing_pdf(sheet, folder / PDF_WITHOUT_PLACES)
    title = f"{sheet.subject}, as of {date_words(sheet.briefing.as_of)}"
    return title, [folder / name for name in (*WRITERS, PDF_WITHOUT_PLACES)]


def _caution_card(sheet: BriefingSheet, most: int | None = None) -> Block | None:
    return Card("Cautions", sheet.cautions(most)) if sheet.briefing.notes else None


def _as_cell(value: object) -> object:
    if isinstance(value, dict):
        return "; ".join(f"{name}: {shared}" for name, shared in value.items())
    return ", ".join(value) if isinstance(value, list) else value


def _for_workbook(counts: pd.DataFrame) -> pd.DataFrame:
    return counts.fillna({"type": "(all)", "area": "(all)"}).round({"expected": 2})


def _sheet_frame(briefing: Briefing) -> pd.DataFrame:
    """The CompStat sheet as it is printed, with numbers for its cells."""
    table = briefing.table
    rows = tables.sheet_rows(table)
    columns: dict[str, object] = {"Type": [tables.row_name(table.count(row, 0, 0)) for row in rows]}
    for period, (now, then) in enumerate(tables.period_headers(briefing)):
        observed = table.observed[rows, 0, period]
        earlier = pd.Series((table.last_year if period == YEAR_TO_DATE else table.before)[rows, 0, period])
        columns[now] = observed
        columns[then] = earlier
        columns[f"{now}: change, %"] = (100 * (observed / earlier.where(earlier > 0) - 1)).round()
        columns[f"{now}: beyond chance"] = np.array(["fall", None, "rise"])[table.flags[rows, 0, period] + 1]
    return pd.DataFrame(columns)


def _document(sheet: BriefingSheet, sections: dict[str, Blocks]) -> Document:
    dataset = sheet.dataset
    return Document(
        title=sheet.subject,
        sections=[Section(title, for_report(blocks, dataset.id)) for title, blocks in sections.items()],
        subtitle=f"{sheet.period} · {dataset.name}",
        kicker="Weekly briefing",
        simulated=dataset.simulated,
        credit=dataset.credit,
        footnotes=[METHOD],
    )
