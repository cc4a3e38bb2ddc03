"""A briefing as files: a PDF of a page or two, one offline HTML page, and a workbook."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from icpp_app.content.blocks import Block, Blocks, Card, Columns, Details, Document, Section, Table, spans_of
from icpp_app.content.resolve import for_report
from icpp_app.views.briefing import tables
from icpp_app.views.briefing.sheet import MAX_SERIES_ON_MAP, BriefingSheet
from icpp_app.views.context import DatasetContext
from icpp_app.views.series.listing import flare_up_blocks, series_table
from icpp_app.web.point_level import look_at_points, may_see_points, totals_only
from icpp_app.workspace import Workspace
from icpp_app.workspace.kept import AnalysisRequest
from icpp_app.workspace.selecting import records_for
from icpp_app.writers.html import write_html
from icpp_app.writers.pdf import write_pdf
from icpp_app.writers.spreadsheets import write_xlsx
from icpp_core.analysis.changes import YEAR_TO_DATE, Briefing, ChangeTable
from icpp_core.words import date_words, type_words

PDF, HTML, WORKBOOK = "briefing.pdf", "briefing.html", "briefing.xlsx"
PDF_WITHOUT_PLACES = "briefing_totals.pdf"
"""Issued beside the others, for readers who may not see incidents."""
LINES_ON_FIRST_PAGE, LINES_ROUND_TABLE = 48, 4
"""In rows of a table."""
CHARACTERS_A_LINE, CHARACTERS_A_NAME = 105, 32
MIN_TYPES_ON_PAPER, MAX_AREAS_ON_PAPER = 13, 24
MAX_FLAGGED_ON_PAPER, MAX_CAUTIONS_ON_PAPER = 6, 8
METHOD = (
    "What is usual comes from earlier weeks only. A count or a series beyond chance is a reason to look: police "
    "activity and late reports move counts too."
)


def write_briefing_pdf(sheet: BriefingSheet, path: Path) -> None:
    """A page or two: the news and the sheet, then the places. A further table goes on the first if it has room."""
    dataset, briefing = sheet.dataset, sheet.briefing
    texts = [sheet.notice, sheet.comment.text if sheet.comment else "", *briefing.summary().splitlines()]
    n_free = LINES_ON_FIRST_PAGE - sum(math.ceil(len(text) / CHARACTERS_A_LINE) for text in texts)
    by_area = briefing.larger_table or briefing.table
    areas = tables.area_table(dataset, briefing, by_area, most=MAX_AREAS_ON_PAPER)
    n_types = max(n_free - _n_lines(areas) - LINES_ROUND_TABLE, MIN_TYPES_ON_PAPER)
    types = tables.type_table(dataset, briefing, n_types)
    if (n_wrapped := _n_wrapped(types)) and n_types > MIN_TYPES_ON_PAPER:
        # Long names take two lines, so fewer of them fit.
        n_types = max(n_types * n_types // (n_types + n_wrapped), MIN_TYPES_ON_PAPER)
        types = tables.type_table(dataset, briefing, n_types)
    n_free -= _n_lines(types)

    series = briefing.flare_ups[:MAX_SERIES_ON_MAP]
    if series and may_see_points():
        look_at_points(dataset.id, "series")
    first: list[Block | None] = [*sheet.opening(), types]
    second: list[Block | None] = [
        Columns([sheet.pins, sheet.outlook_table(MAX_AREAS_ON_PAPER)], (3, 2)),
        series_table(dataset, briefing, series, may_see_points()) if series else flare_up_blocks(dataset, briefing),
    ]
    flagged = tables.flagged_table(dataset, briefing, MAX_FLAGGED_ON_PAPER)
    for block in (areas, flagged, *sheet.zones(), _caution_card(sheet, MAX_CAUTIONS_ON_PAPER)):
        # The first page may be set a little smaller to keep the areas beside the types.
        has_room = _n_lines(block) <= n_free + (LINES_ON_FIRST_PAGE // 6 if block is areas else 0)
        (first if has_room else second).append(block)
        n_free -= has_room * _n_lines(block)
    second.append(tables.component_table(dataset, briefing))
    document = _document(sheet, {"": first, "Where, and what to expect": second})
    write_pdf(document, path, page_a_section=True, one_page_if_fits=True)


def write_briefing_html(sheet: BriefingSheet, path: Path) -> None:
    """The whole briefing, with every type and area and the cases of each series, in a file that needs no network."""
    dataset, briefing = sheet.dataset, sheet.briefing
    sections: dict[str, Blocks] = {
        "What changed": [
            *sheet.opening(),
            tables.type_table(dataset, briefing),
            Details([tables.expected_table(briefing)], "What was expected"),
            tables.flagged_table(dataset, briefing),
            tables.component_table(dataset, briefing),
        ],
        "Where, and what to expect": [
            sheet.pins,
            flare_up_blocks(dataset, briefing, with_cases=True),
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
    """Every count, a sheet for each level. The series and their records are for those who may see incidents."""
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
    ]
    table, expected = briefing.table, sheet.expected_next_week
    rows = tables.sheet_rows(table)
    sheets = {
        "Briefing": pd.DataFrame({"Briefing": [line for line in lines if line]}),
        "By type": _count_frame(briefing, table, rows, [0]).drop(columns="Area"),
        "Beyond chance": _flagged_frame(briefing),
    }
    if larger := briefing.larger_table:
        sheets["By larger area"] = _count_frame(briefing, larger, rows, range(1, 1 + len(larger.areas)))
    if len(table.areas) > 1:
        columns = range(1, 1 + len(table.areas))
        sheets["By area"] = _count_frame(briefing, table, rows[-1:], columns).drop(columns="Type")
        sheets["By type and area"] = _count_frame(briefing, table, rows[:-1], columns)
    if expected is not None:
        sheets["Next 7 days"] = expected.round(1).reset_index(names="Area")
    sheets["Components"] = pd.DataFrame([reading.to_dict() for reading in briefing.components])
    sheets["Unusual days"] = pd.DataFrame([reading.to_dict() for reading in briefing.unusual_days])
    if with_places and briefing.flare_ups:
        look_at_points(dataset.id, "series")
        numbers = np.arange(1, 1 + len(briefing.flare_ups))
        summaries = [{name: _as_cell(value) for name, value in found.summary().items()} for found in briefing.flare_ups]
        records = dataset.records.take(np.concatenate([found.rows for found in briefing.flare_ups])).to_frame()
        records.insert(0, "series", np.repeat(numbers, [len(found.rows) for found in briefing.flare_ups]), True)
        sheets["Series"] = pd.DataFrame(summaries, numbers).reset_index(names="series")
        sheets["Series records"] = records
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


def _n_lines(block: Block | None) -> int:
    """About how many rows of a table a block is tall."""
    if isinstance(block, Table):
        return len(block.rows) + _n_wrapped(block) + LINES_ROUND_TABLE
    return 1 + 2 * len(block.blocks) if isinstance(block, Card) else 0


def _n_wrapped(table: Table) -> int:
    """About how many rows of a table have a name that needs a second line."""
    return sum(sum(len(span.text) for span in spans_of(row[0])) > CHARACTERS_A_NAME for row in table.rows)


def _count_frame(briefing: Briefing, table: ChangeTable, rows: Sequence[int], columns: Sequence[int]) -> pd.DataFrame:
    """The sheet's figures and what was expected, for each of the `rows` in each of the `columns` that has any."""
    cells = np.ix_(np.array(rows, dtype=int), np.array(columns, dtype=int))
    frame = {
        "Type": np.repeat([tables.row_name(table.count(row, 0, 0)) for row in rows], len(columns)),
        "Area": np.tile(np.array(["", *table.areas])[list(columns)], len(rows)),
    }
    is_used = np.full(len(rows) * len(columns), list(columns) == [0])
    for period, (now, then) in enumerate(tables.period_headers(briefing)):
        earlier_counts = table.last_year if period == YEAR_TO_DATE else table.before
        observed, earlier, flags, expected, low, high = (
            each[..., period][cells].ravel()
            for each in (table.observed, earlier_counts, table.flags, table.expected, table.low, table.high)
        )
        is_used |= (observed != 0) | (earlier > 0)
        frame[now], frame[then] = observed, earlier
        frame[f"{now}: change, %"] = np.round(100 * (observed / np.where(earlier > 0, earlier, np.nan) - 1))
        frame[f"{now}: beyond chance"] = np.array(["fall", None, "rise"])[flags + 1]
        if period != YEAR_TO_DATE:
            frame |= {f"{now}: expected": expected.round(1), f"{now}: usual from": low, f"{now}: usual to": high}
    return pd.DataFrame(frame)[is_used]


def _flagged_frame(briefing: Briefing) -> pd.DataFrame:
    headers = ["Type", "Where", "Days", "Direction", "Cases", "Expected", "Usual from", "Usual to", "A year ago"]
    lines = [
        [
            type_words(count.type, "All types"),
            briefing.place_of(count) or "overall",
            count.days,
            "rise" if count.flag > 0 else "fall",
            count.cases,
            round(count.expected, 1),
            count.low,
            count.high,
            count.last_year,
        ]
        for count in briefing.flagged() + briefing.flagged((YEAR_TO_DATE,))
    ]
    return pd.DataFrame(lines, columns=headers)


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
