"""The start page: the newest fit at a glance, which on a first start is the demo."""

from dash import dcc, html

from icpp_app.pages import widgets as ui
from icpp_app.pages.fit.context import open_fit
from icpp_app.pages.fit.menu import VIEWS
from icpp_app.pages.fit.page import view_content
from icpp_app.pages.job_status import job_progress
from icpp_app.pages.labels import fit_badges
from icpp_app.pages.navigation import href
from icpp_app.pages.uploads import upload_button
from icpp_app.web.context import jobs, user, workspace
from icpp_app.workspace.records import Fit

_PURPOSE = "ICPP splits incidents into a few recurring patterns, and shows how each changes from day to day."
_STEPS = (
    ("Bring your incidents", "Upload your agency's export as it is, or choose a ready dataset."),
    ("Check the import", "See how each column was read, and what became of every row."),
    ("Fit and explore", "Get a few components, each a map with its own hours, days and trend."),
)


def layout() -> list[ui.Content]:
    newest = next((fit for fit in workspace().fits.list() if fit.status == "ready"), None)
    if newest is None:
        return [_header("Where and when incidents happen", _PURPOSE), _awaited_demo(), _steps()]
    fit = open_fit(newest.id)
    header = _header(
        newest.name,
        None,
        ui.link_button("Explore this fit", fit.href(), "primary"),
        above=_about(newest),
    )
    return [header, *view_content(fit, VIEWS["summary"])]


def _header(title: str, subtitle: str | None, *actions: ui.Content, above: ui.Content = None) -> html.Div:
    choose = ui.link_button("Choose a dataset", href("/datasets")) if user().can_change else None
    upload = upload_button("Upload your incidents", "incidents", look="secondary" if actions else "primary")
    return ui.page_header(title, subtitle, choose, upload, *actions, above=above)


def _about(fit: Fit) -> list[ui.Content]:
    if fit.demo:
        return [html.Span("A demo of what ICPP finds in a year of incidents"), *fit_badges(fit)]
    return [html.Span(["The newest of ", dcc.Link("all fits", href=href("/fits"))]), *fit_badges(fit)]


def _awaited_demo() -> ui.Content:
    demo = workspace().fits.demo()
    job = jobs().latest(demo.id) if demo else None
    if job is not None and job.state not in ("failed", "cancelled"):
        note = "A year of simulated street thefts in Chicago. Its maps appear here by themselves."
        return job_progress(job, "Preparing a demo", note)
    if user().can_change:
        return ui.empty_state("No finished fit yet", "Upload your incidents or choose a dataset to begin.")
    return ui.empty_state("No finished fit yet", "Fits appear here once an analyst has made one.")


def _steps() -> html.Ol:
    steps = [html.Li([html.H2(title), html.P(text, className="muted")]) for title, text in _STEPS]
    return html.Ol(steps, className="steps")
