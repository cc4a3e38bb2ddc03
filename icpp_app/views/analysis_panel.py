"""What stands in for a slow analysis until it is there: a way to start it, its progress, or why it stopped."""

from collections.abc import Sequence
from typing import Any

from dash import ALL, Dash, Input, State, dcc, html

from icpp_app.content.blocks import OnPage
from icpp_app.ui import widgets as ui
from icpp_app.ui.forms import values_by
from icpp_app.ui.job_status import job_progress, job_stopped
from icpp_app.ui.navigation import refresh
from icpp_app.views.context import FIT_ID, DatasetContext, FitContext
from icpp_app.web.context import jobs
from icpp_app.workspace.records import Job

_RUN, _REQUEST, _STALE = "analysis-run", "analysis-request", "analysis-stale"


def parameter_id(name: Any) -> dict[str, Any]:
    """The id for a control whose value is passed to the analysis as `name`."""
    return {"type": "analysis-parameter", "name": name}


def analysis_panel(
    fit: FitContext,
    name: str,
    *,
    title: str,
    text: str,
    button: str = "Run",
    controls: Sequence[ui.Content] = (),
) -> ui.Content:
    """Invites the user to run the analysis `name`, shows its progress, or offers to run it again.

    The page is drawn afresh when the job ends, with the outcome kept in `fit.result`.
    """
    job = jobs().latest(fit.id, name)
    if job is not None and job.active:
        return job_progress(job, title, "You can leave this page: the result is kept with the fit.")
    finished = fit.result.has_analysis(name)
    if not fit.can_edit:
        note = "It has not been run for this fit yet, and your account can only view. Ask an analyst."
        return None if finished else ui.empty_state(title, f"{text} {note}")
    run = ui.button("Run again" if finished else button, _RUN, "secondary" if finished else "primary")
    request = dcc.Store(id=_REQUEST, data=name)
    form = [_last_attempt(job), ui.toolbar(*controls, run), request]
    if not finished:
        return ui.card(title, html.P(text, className="prose"), *form)
    stale = ui.notice(
        "The results on this page were made before these settings were changed. Run again to update them.",
        kind="warning",
    )
    return ui.card("Run again", *form, html.Div(stale, id=_STALE, hidden=True), subtitle=text)


def awaited(dataset: DatasetContext, name: str, title: str, /, **params: Any) -> OnPage:
    """The block to show while `dataset.kept(name, **params)` is None.

    Drawing it starts the job, and the page is drawn again when the job ends. `title` heads the progress bar.
    """

    def progress() -> ui.Content:
        request = dataset.request(name, **params)
        job = jobs().latest(dataset.id, request.key)
        if job is not None and job.state == "failed":
            return job_stopped(job, "analysis")
        if job is None or not job.active:
            job = jobs().start_dataset_analysis(request)
        return job_progress(job, title, "This is worked out once for each selection, and then kept.")

    return OnPage(progress)


def _last_attempt(job: Job | None) -> ui.Content:
    if job is not None and job.state == "failed":
        return ui.notice(job.error, kind="error", title="The last run did not finish")
    if job is not None and job.state == "cancelled":
        return ui.notice("The last run was cancelled.")
    return None


def register(app: Dash) -> None:
    """Add the panel's callbacks."""
    parameters = parameter_id(ALL)

    @app.callback(
        Input(_RUN, "n_clicks"),
        State(_REQUEST, "data"),
        State(parameters, "value"),
        FIT_ID,
        prevent_initial_call=True,
    )
    def start(clicks: int | None, name: str, _: list[Any], fit_id: str) -> None:
        if clicks:
            jobs().start_analysis(fit_id, name, **values_by(parameter_id, "name"))
            refresh()

    app.clientside_callback(
        f"""() => {{
            if (document.getElementById("{_STALE}")) dash_clientside.set_props("{_STALE}", {{hidden: false}});
        }}""",
        Input(parameters, "value"),
        prevent_initial_call=True,
    )
