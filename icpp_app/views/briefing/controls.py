"""The parts of the briefing that only a page has: its date, its buttons, and the list of past briefings."""

from dash import dcc, html

from icpp_app.jobs.client import ISSUE
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.ui.job_status import job_tracker
from icpp_app.views.briefing import files, tables
from icpp_app.views.briefing.opening import period_words, sentence_list
from icpp_app.views.briefing.request import briefing_params
from icpp_app.views.context import DatasetContext, singles_out
from icpp_app.web.context import jobs, workspace
from icpp_app.web.point_level import may_see_points
from icpp_app.workspace.records import IssuedBriefing
from icpp_core.analysis.changes import Briefing, date_words, type_words
from icpp_core.records import RecordSelection

AS_OF, ISSUE_BUTTON = "briefing-as-of", "briefing-issue"
AREA_TYPE, ALL_AREAS, AREA_TABLE = "briefing-area-type", "briefing-all-areas", "briefing-area-table"
MOST_AREAS_SHOWN = 30
MOST_PAST_SHOWN = 120
FORMATS = {files.PDF: "PDF", files.HTML: "HTML", files.WORKBOOK: "Workbook"}


def opening(dataset: DatasetContext, briefing: Briefing) -> ui.Content:
    """The sentences, under the period and the toolbar."""
    sentences = html.Div(draw([sentence_list(dataset, briefing)], dataset.id, in_card=True), className="briefing-lines")
    return ui.card(period_words(briefing), sentences, actions=toolbar(dataset, briefing))


def toolbar(dataset: DatasetContext, briefing: Briefing | None) -> ui.Content:
    """The date and, once there is a briefing, the ways to save and to issue it."""
    as_of = briefing_params(dataset).get("as_of")
    picker = dcc.DatePickerSingle(
        id=AS_OF,
        date=as_of if briefing is None else str(briefing.as_of),
        min_date_allowed=str(dataset.records.dates.min()),
        max_date_allowed=str(dataset.records.dates.max()),
        display_format="YYYY-MM-DD",
        first_day_of_week=1,
    )
    parts = [ui.field("As of", picker), ui.link_button("Latest", dataset.href("briefing"), "quiet") if as_of else None]
    if briefing is not None:
        for name, label in FORMATS.items():
            parts.append(ui.link_button(label, dataset.download_href("briefing", name, as_of=as_of), download=True))
        if dataset.can_edit:
            parts.append(ui.button("Issue", ISSUE_BUTTON, "primary", title="Keep these files as they are today"))
    return html.Div(parts, className="row briefing-tools")


def area_card(dataset: DatasetContext, briefing: Briefing) -> ui.Content:
    """The table by area, with a choice of type. Nothing if there is only one area."""
    table, word = briefing.table, briefing.area_word
    if len(table.areas) < 2:
        return None
    types = {0: "All types"} | {row: type_words(name) for row, name in enumerate(table.types, start=1)}
    has_more = len(table.areas) > MOST_AREAS_SHOWN
    choices = [
        html.Div(ui.switch(ALL_AREAS, f"All {len(table.areas):,} {word}s"), hidden=not has_more),
        html.Div(ui.field("Of type", ui.select(AREA_TYPE, types, 0)), hidden=len(table.types) < 2),
    ]
    content = html.Div(area_rows(dataset, briefing, 0, False), id=AREA_TABLE, className="stack")
    return ui.card(f"By {word}", content, actions=html.Div(choices, className="row briefing-tools"))


def area_rows(dataset: DatasetContext, briefing: Briefing, row: int, show_all: bool) -> list[ui.Content]:
    """What `AREA_TABLE` holds for one row of the briefing's table."""
    table = tables.area_table(dataset, briefing, row, None if show_all else MOST_AREAS_SHOWN)
    return draw([table], dataset.id, in_card=True)


def past_briefings(dataset: DatasetContext) -> ui.Content:
    """The dataset's issued briefings, and the progress of one that is being issued."""
    job = jobs().latest(dataset.id, ISSUE)
    status: ui.Content = None
    if job is not None and job.active:
        status = job_tracker(job)
    elif job is not None and job.state == "failed":
        status = ui.notice(job.error, kind="error", title="The last briefing was not issued")
    issued = [each for each in workspace().briefings.list(dataset.id) if may_be_listed(dataset, each)]
    rows = [
        [each.title, f"{date_words(each.created_at.date().isoformat())}, by {each.owner}", _downloads(dataset, each)]
        for each in issued[:MOST_PAST_SHOWN]
    ]
    listing = ui.table(["Briefing", "Issued", "Files"], rows, label="Past briefings") if rows else None
    about = "Kept as they were issued, whatever has been added or revised since."
    return ui.card("Past briefings", status, listing, subtitle=about) if status or listing else None


def may_be_listed(dataset: DatasetContext, issued: IssuedBriefing) -> bool:
    """A briefing that was selected by an address or a case number is point-level, down to its title."""
    columns = RecordSelection.from_dict(issued.selection).where
    known = {name.casefold() for name in dataset.records.column_names}
    return may_see_points() or all(
        name.casefold() in known and not singles_out(dataset.records, name) for name in columns
    )


def _downloads(dataset: DatasetContext, issued: IssuedBriefing) -> ui.Content:
    formats = FORMATS if may_see_points() else {files.PDF_WITHOUT_PLACES: "PDF"}
    links = [
        html.A(label, href=dataset.download_href("briefing", name, issued=issued.id), download="")
        for name, label in formats.items()
    ]
    return ui.row(*links)
