"""A briefing as files: a two-page PDF, one offline HTML page, and a workbook."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from icpp_app.content.blocks import Block, Blocks, Columns, Document, Section
from icpp_app.content.resolve import for_report
from icpp_app.views.briefing import tables
from icpp_app.views.briefing.flare_ups import MOST_ON_PAPER, flare_up_blocks, record_frame
from icpp_app.views.briefing.opening import note_blocks, period_words, sentence_list, subject_words
from icpp_app.views.context import DatasetContext
from icpp_app.web.point_level import look_at_points, may_see_points, totals_only
from icpp_app.workspace import Workspace
from icpp_app.workspace.kept import AnalysisRequest
from icpp_app.writers.html import write_html
from icpp_app.writers.pdf import write_pdf
from icpp_app.writers.spreadsheets import write_xlsx
from icpp_core.analysis.changes import Briefing, date_words

PDF, HTML, WORKBOOK = "briefing.pdf", "briefing.html", "briefing.xlsx"
PDF_WITHOUT_PLACES = "briefing_totals.pdf"
"""Issued beside the others, for readers who may not see incidents."""
LINES_ON_FIRST_PAGE = 31
"""Of tables. The types and the counts beyond chance share them."""
LINES_UNDER_MAPS, LINES_ROUND_TABLE = 24, 3
MOST_FLAGGED_ON_PAPER, FEWEST_TYPES_ON_PAPER = 8, 8
METHOD = (
    "Counts are of records, with or without a place. What is expected comes from earlier weeks only. A count or a "
    "flare-up beyond chance is a reason to look: police activity and late reports move counts too."
)
EMPTY_ROWS = "“By type and area” leaves out the rows with none in the period or the one before, where none is usual."


def write_briefing_pdf(dataset: DatasetContext, briefing: Briefing, path: Path) -> None:
    """Two pages: what changed, and where."""
    table = briefing.table
    flagged = tables.flagged_table(dataset, briefing, MOST_FLAGGED_ON_PAPER)
    n_taken = (len(flagged.rows) + LINES_ROUND_TABLE if flagged else 0) + 2 * len(briefing.notes)
    n_taken += max(len(briefing.components), len(briefing.unusual_days))
    n_free = LINES_ON_FIRST_PAGE - n_taken
    types = tables.type_table(dataset, briefing, max(n_free, FEWEST_TYPES_ON_PAPER), narrow=True)
    what = [sentence_list(dataset, briefing), *note_blocks(dataset, briefing), types, flagged]
    what += against_fit(dataset, briefing)
    where: list[Block | None] = [flare_up_blocks(dataset, briefing, "paper")]
    # The areas go on the page that has more room for them.
    room_on_first = n_free - len(types.rows) - LINES_ROUND_TABLE
    room_on_second = LINES_UNDER_MAPS - 2 * len(briefing.flare_ups[:MOST_ON_PAPER])
    page = what if room_on_first >= min(room_on_second, len(table.areas)) else where
    page.append(tables.area_table(dataset, briefing, most=max(room_on_first, room_on_second), narrow=True))
    write_pdf(_document(dataset, briefing, {"What changed": what, "Where": where}), path, page_a_section=True)


def write_briefing_html(dataset: DatasetContext, briefing: Briefing, path: Path) -> None:
    """The whole briefing, with every type and area and the flare-ups' records, in a file that needs no network."""
    sections: dict[str, Blocks] = {
        "What changed": [
            sentence_list(dataset, briefing),
            *note_blocks(dataset, briefing),
            tables.flagged_table(dataset, briefing),
            *against_fit(dataset, briefing),
        ],
        "Where": [flare_up_blocks(dataset, briefing, "html")],
        "The counts": [
            tables.type_table(dataset, briefing, narrow=True),
            tables.area_table(dataset, briefing, narrow=True),
        ],
    }
    write_html(_document(dataset, briefing, sections), path)


def write_briefing_workbook(dataset: DatasetContext, briefing: Briefing, path: Path) -> None:
    """Every count, a sheet for each level. The flare-ups and their records are for those who may see incidents."""
    with_places = may_see_points()
    lines = [
        f"Briefing: {subject_words(dataset)}",
        period_words(briefing),
        *(["Simulated data"] if dataset.simulated else []),
    ]
    lines += [(with_places and sentence.placed_text) or sentence.text for sentence in briefing.sentences]
    lines += [f"{note.title} {note.text}" for note in briefing.notes]
    counts = briefing.table.to_frame()
    has_type, has_area = counts["type"].notna(), counts["area"].notna()
    counts = counts.fillna({"type": "(all)", "area": "(all)"}).round({"expected": 2})
    # Most types never occur in most areas in a week.
    is_empty = counts[["observed", "period_before", "usual_low"]].sum(axis=1) == 0
    sheets = {
        "Briefing": pd.DataFrame({"Briefing": [*lines, METHOD, EMPTY_ROWS]}),
        "Beyond chance": counts[counts["flagged"]],
        "By type": counts[~has_area].drop(columns="area"),
        "By area": counts[has_area & ~has_type].drop(columns="type"),
        "By type and area": counts[has_area & has_type & ~is_empty].drop(columns=["days", "flagged"]),
        "Patterns": pd.DataFrame([reading.to_dict() for reading in briefing.components]),
        "Unusual days": pd.DataFrame([reading.to_dict() for reading in briefing.unusual_days]),
    }
    if with_places and briefing.flare_ups:
        look_at_points(dataset.id, "flare-ups")
        numbered = dict(enumerate(briefing.flare_ups, start=1))
        summaries = [
            {"flare_up": n, **found.summary(), "areas": ", ".join(found.areas)} for n, found in numbered.items()
        ]
        records = pd.concat(
            {n: record_frame(dataset.records, found) for n, found in numbered.items()}, names=["flare_up"]
        )
        sheets["Flare-ups"] = pd.DataFrame(summaries)
        sheets["Flare-up records"] = records.reset_index(level=0, allow_duplicates=True)
    write_xlsx({name: sheet for name, sheet in sheets.items() if len(sheet)}, path)


WRITERS: dict[str, Callable[[DatasetContext, Briefing, Path], None]] = {
    PDF: write_briefing_pdf,
    HTML: write_briefing_html,
    WORKBOOK: write_briefing_workbook,
}


def against_fit(dataset: DatasetContext, briefing: Briefing) -> Blocks:
    """The fit's components and the unusual days, side by side. Nothing without a fit."""
    return [Columns([tables.component_table(dataset, briefing), tables.unusual_day_table(dataset, briefing)])]


def issue(workspace: Workspace, request: AnalysisRequest, folder: Path) -> tuple[str, list[Path]]:
    """For the job that issues a briefing: write the files of a kept one into `folder`, and give their title."""
    record = workspace.datasets.get(request.dataset_id)
    records = workspace.datasets.records(record.id, request.version)
    assert records is not None
    areas = workspace.datasets.areas(record.id, request.version)
    dataset = DatasetContext(
        "", record.name, records, request.selection, request.version, areas, record.simulated, record.credit
    )
    briefing = Briefing.from_dict(workspace.analyses.load(request))
    for name, write in WRITERS.items():
        write(dataset, briefing, folder / name)
    with totals_only():
        write_briefing_pdf(dataset, briefing, folder / PDF_WITHOUT_PLACES)
    title = f"{subject_words(dataset)}, as of {date_words(briefing.as_of)}"
    return title, [folder / name for name in (*WRITERS, PDF_WITHOUT_PLACES)]


def _document(dataset: DatasetContext, briefing: Briefing, sections: dict[str, Blocks]) -> Document:
    return Document(
        title=subject_words(dataset),
        sections=[Section(title, for_report(blocks, dataset.id)) for title, blocks in sections.items()],
        subtitle=f"{period_words(briefing)} · {dataset.name}",
        kicker="Weekly briefing",
        simulated=dataset.simulated,
        credit=dataset.credit,
        footnotes=[METHOD],
    )
