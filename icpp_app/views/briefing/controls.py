"""The parts of the briefing that only a page has: its date, its buttons, and the list of past briefings."""

from dash import dcc, html

from icpp_app.content.blocks import Details, Text
from icpp_app.jobs.client import ISSUE
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.ui.job_status import job_tracker
from icpp_app.views.briefing import files, tables
from icpp_app.views.briefing.request import briefing_params
from icpp_app.views.briefing.settings import MAX_COMMENT_LENGTH
from icpp_app.views.briefing.sheet import BriefingSheet
from icpp_app.views.context import DatasetContext
from icpp_app.web.context import jobs, workspace
from icpp_app.web.point_level import is_point_level, may_see_points
from icpp_app.workspace.records import IssuedBriefing
from icpp_core.analysis.changes import Briefing
from icpp_core.errors import InputError
from icpp_core.records import RecordSelection
from icpp_core.words import counted, date_words

AS_OF, ISSUE_BUTTON = "briefing-as-of", "briefing-issue"
AREA_TYPE, ALL_AREAS, AREA_TABLE = "briefing-area-type", "briefing-all-areas", "briefing-area-table"
COMMENT, COMMENT_FOR_ALL, COMMENT_SEEN = "briefing-comment", "briefing-comment-for-all", "briefing-comment-seen"
SAVE_COMMENT, UNITS = "briefing-save-comment", "briefing-units"
MAX_AREAS_SHOWN = 25
MAX_PAST_SHOWN = 120
FORMATS = {files.PDF: "PDF", files.HTML: "HTML", files.WORKBOOK: "Workbook"}


def opening(sheet: BriefingSheet) -> ui.Content:
    """The sentences and the comment, under the period and the toolbar, with the cautions one click away."""
    dataset, notes = sheet.dataset, sheet.briefing.notes
    first_date = Text("The selection's first date does not apply here, since judging needs the history.", "note")
    label = "About this caution" if len(notes) == 1 else f"{counted(len(notes), 'caution')} about the records"
    cautions = Details(sheet.cautions(), label)
    return ui.card(
        sheet.period,
        html.Div(draw(sheet.opening(), dataset.id, in_card=True), className="briefing-lines"),
        *draw([first_date if dataset.selection.start else None, cautions], dataset.id, in_card=True),
        _comment_form(sheet) if dataset.can_edit else None,
        actions=toolbar(dataset, sheet.briefing),
    )


def toolbar(dataset: DatasetContext, briefing: Briefing | None) -> ui.Content:
    """The date and, once there is a briefing, the ways to save and to keep it."""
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
            parts.append(
                ui.link_button(
                    label,
                    dataset.download_href("briefing", name, as_of=as_of, domestic=dataset.query.get("domestic")),
                    download=True,
                )
            )
        if dataset.can_edit:
            about = "Keep today's three files under Past briefings, whatever is added or revised later"
            parts.append(ui.button("Keep a copy", ISSUE_BUTTON, "primary", title=about))
    return html.Div(parts, className="row briefing-tools")


def area_card(dataset: DatasetContext, briefing: Briefing) -> ui.Content:
    """The table by area, with a choice of type. Nothing if there is only one area."""
    table, word = briefing.table, briefing.area_word
    if len(table.areas) < 2:
        return None
    types = {0: "All types"} | {row: tables.row_name(table.count(row, 0, 0)) for row in tables.sheet_rows(table)}
    has_more = len(table.areas) > MAX_AREAS_SHOWN
    choices = [
        html.Div(ui.switch(ALL_AREAS, f"All {len(table.areas):,} {word}s"), hidden=not has_more),
        html.Div(ui.field("Of type", ui.select(AREA_TYPE, types, 0)), hidden=len(table.types) < 2),
    ]
    content = html.Div(area_rows(dataset, briefing, 0, False), id=AREA_TABLE, className="stack")
    title = f"By {briefing.word_for(briefing.larger_table.level)} and {word}" if briefing.larger_table else f"By {word}"
    return ui.card(title, content, actions=html.Div(choices, className="row briefing-tools"))


def area_rows(dataset: DatasetContext, briefing: Briefing, row: int, show_all: bool) -> list[ui.Content]:
    """What `AREA_TABLE` holds for one row of the briefing's table."""
    most = None if show_all else MAX_AREAS_SHOWN
    levels = [table for table in (briefing.larger_table, briefing.table) if table]
    drawn = [tables.area_table(dataset, briefing, table, row, most) for table in levels]
    return draw(drawn if any(drawn) else [Text("There is none of this type in any period.")], dataset.id, in_card=True)


def past_briefings(dataset: DatasetContext) -> ui.Content:
    """The dataset's kept briefings, and the progress of one that is being written."""
    job = jobs().latest(dataset.id, ISSUE)
    status: ui.Content = None
    if job is not None and job.active:
        status = job_tracker(job)
    elif job is not None and job.state == "failed":
        status = ui.notice(job.error, kind="error", title="The last copy was not kept")
    issued = [each for each in workspace().briefings.list(dataset.id) if may_be_listed(dataset, each)]
    rows = [
        [each.title, f"{date_words(each.created_at.date().isoformat())}, by {each.owner}", _downloads(dataset, each)]
        for each in issued[:MAX_PAST_SHOWN]
    ]
    listing = ui.table(["Briefing", "Kept", "Files"], rows, label="Past briefings") if rows else None
    about = "Each is as it was on that day, whatever has been added or revised since."
    return ui.card("Past briefings", status, listing, subtitle=about) if status or listing else None


def may_be_listed(dataset: DatasetContext, issued: IssuedBriefing) -> bool:
    """A briefing that was selected by an address or a case number is point-level, down to its title."""
    try:
        return may_see_points() or not is_point_level(dataset.records, RecordSelection.from_dict(issued.selection))
    except InputError:  # Its column or its zone is gone, so it cannot be checked.
        return False


def _comment_form(sheet: BriefingSheet) -> ui.Content:
    """The analyst's comment on this briefing, and the units of all the dataset's briefings."""
    comment = sheet.comment
    text = comment.text if comment else ""
    for_all = "It names no address or person, so readers who see totals only may have it too"
    draft = ui.draft_of(f"{sheet.dataset.id} {sheet.subject} {sheet.period}")
    units = {"metric": "Metres", "imperial": "Miles and feet"}
    return ui.details(
        "Edit your comment, or the units" if comment else "Add a comment, or choose miles and feet",
        ui.field(
            "Comment",
            dcc.Textarea(id=COMMENT, value=text, maxLength=MAX_COMMENT_LENGTH, rows=3, **draft),
            hint="It is printed under the sentences of this briefing, for this selection and date.",
        ),
        ui.switch(COMMENT_FOR_ALL, for_all, bool(comment and comment.is_for_all)),
        ui.row(ui.button("Save the comment", SAVE_COMMENT)),
        dcc.Store(id=COMMENT_SEEN, data={"text": text, "as_of": str(sheet.briefing.as_of)}),
        ui.field("Distances", ui.choices(UNITS, units, "imperial" if sheet.briefing.imperial else "metric")),
    )


def _downloads(dataset: DatasetContext, issued: IssuedBriefing) -> ui.Content:
    formats = FORMATS if may_see_points() else {files.PDF_WITHOUT_PLACES: "PDF"}
    links = [
        html.A(label, href=dataset.download_href("briefing", name, issued=issued.id), download="")
        for name, label in formats.items()
    ]
    return ui.row(*links)
