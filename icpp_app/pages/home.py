"""The first screen: all four places of one dataset at a glance. On a first start that is the demo."""

from typing import Any

from dash import dcc, html

from icpp_app.content.blocks import Blocks, Columns, Stack, Text
from icpp_app.pages import paper
from icpp_app.pages.dataset import NO_PLACES, can_be_fitted, nothing_selected, open_ready, unfinished_fit
from icpp_app.pages.frame import places_of, views_in
from icpp_app.pages.screen import Moved, Screen
from icpp_app.pages.viewing import dataset_notices, view_header
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.ui.failures import failed_page
from icpp_app.ui.job_status import job_progress, job_tracker
from icpp_app.ui.navigation import href
from icpp_app.ui.uploads import upload_button
from icpp_app.views.context import DatasetContext, dataset_store
from icpp_app.views.fit_part import narrowed
from icpp_app.views.map.panel import time_charts
from icpp_app.views.registry import FIT_VIEWS, PLACES, Place
from icpp_app.web.context import jobs, user, workspace
from icpp_app.web.point_level import visible_fits
from icpp_app.workspace.records import Dataset

QUESTIONS: dict[Place, str] = {
    "briefing": "What changed?",
    "map": "Where, exactly?",
    "patterns": "What drives it, and when?",
    "outlook": "Where and when next?",
}
_PURPOSE = "ICPP reads your agency's incidents, and shows what changed, where, what drives it, and what to expect next."
_UPLOAD = "Upload your incidents"
_COMPONENT = "A component is a recurring problem with its own places, hours and types. Each day is a mix of a few."


def start_screen(recent: Dataset | None, search: str) -> Screen:
    """The overview of the `recent` dataset. Without one: the newest fit, or how to begin."""
    if recent is not None:
        return overview_screen(recent.id, search)
    if fit := next((fit for fit in visible_fits() if fit.status == "ready"), None):
        raise Moved(href(f"/fits/{fit.id}/components"))
    upload = upload_button(_UPLOAD, "incidents", look="primary")
    header = ui.page_header("Where and when incidents happen", _PURPOSE, upload)
    return Screen(html.Div([header, _awaited_demo()], className="page stack"))


def overview_screen(dataset_id: str, search: str) -> Screen:
    """A card for each place that the dataset has."""
    record, dataset = open_ready(dataset_id, search)
    if dataset is None:
        raise Moved(href(f"/datasets/{dataset_id}/patterns"))
    subject = dataset.title
    if not (dataset.selection.start or dataset.selection.end):
        subject += f", {dataset.span}"
    to_paper = paper.button() if record.simulated else None
    header = view_header("At a glance", subject, [], to_paper, upload_button(_UPLOAD, "incidents"))
    purpose = html.P(_PURPOSE, className="purpose")
    body = nothing_selected()
    if len(dataset.selected):
        body = html.Div([_card(dataset, place) for place in places_of(dataset)], className="glances")
    page = html.Div(
        [dataset_store(dataset_id, search), header, purpose, *dataset_notices(dataset, "overview"), body],
        className="page view stack",
    )
    return Screen(page, "", "guide", record, dataset, href(f"/datasets/{dataset_id}/overview"))


def _card(dataset: DatasetContext, place: Place) -> html.Section:
    title = dcc.Link([PLACES[place], html.Span(QUESTIONS[place])], href=dataset.href(place), className="glance-title")
    try:
        content = _patterns(dataset) if place == "patterns" else draw(_glance(dataset, place), dataset.id, in_card=True)
    except Exception as error:
        content = [failed_page(error)]
    card: Any = ui.card(title, *content)
    card.className = f"card glance glance-{place}"
    return card


def _glance(dataset: DatasetContext, place: Place) -> Blocks:
    view = views_in(place, dataset)[0]
    reason = view.unavailable(dataset)
    return [Text(reason, "note")] if reason else view.glance(dataset)


def _patterns(dataset: DatasetContext) -> list[ui.Content]:
    if dataset.fit is not None:
        check = jobs().latest(dataset.fit.id, "trust")
        checking = job_tracker(check) if check is not None and check.active and not check.background else None
        return [
            html.P(_COMPONENT, className="muted"),
            *draw(FIT_VIEWS["components"].glance(narrowed(dataset.fit, dataset)), dataset.fit.id, in_card=True),
            checking,
        ]
    fit = unfinished_fit(dataset.id, dataset.selection)
    job = jobs().latest(fit.id) if fit else None
    if job is not None and job.active:
        return [job_tracker(job)]
    text = _COMPONENT
    start = ui.link_button("Find the components", dataset.href("patterns"), "primary") if dataset.can_edit else None
    if not can_be_fitted(dataset):
        text, start = NO_PLACES, None
    charts = Columns([Stack([chart]) for chart in time_charts(dataset)])
    offer = html.Div([html.Span(text, className="muted"), start], className="remedy")
    return [*draw([charts], dataset.id, in_card=True), offer]


def _awaited_demo() -> ui.Content:
    demo = workspace().fits.demo()
    job = jobs().latest(demo.dataset_id) if demo and demo.dataset_id else None
    if job is not None and job.state not in ("failed", "cancelled"):
        return job_progress(job, "Preparing a demo", "A simulated city. It appears here by itself.")
    if user().can_change:
        return ui.empty_state("No dataset yet", "Upload your agency's export as it is, or open one under Datasets.")
    return ui.empty_state("No dataset yet", "Datasets appear here once an analyst has added one.")
