"""Says how far a fit lags behind its dataset, and offers to score the new days or to fit again."""

from typing import Any

from dash import ALL, Dash, Input, dcc, html

from icpp_app.ui import widgets as ui
from icpp_app.ui.forms import clicked
from icpp_app.ui.navigation import go_to, href
from icpp_app.views.context import DatasetContext, FitContext
from icpp_app.web.context import jobs, user, workspace
from icpp_app.web.point_level import visible_fits
from icpp_app.workspace.records import Dataset, Lag
from icpp_core.records import RecordSelection
from icpp_core.words import counted


def notice(fit: FitContext, dataset: DatasetContext) -> ui.Content:
    """For the page of a fit. Nothing if no later row can concern it."""
    if lag := workspace().fits.lag(fit.id):
        return ui.notice(_remedies(fit.id, "This fit", lag))
    version = fit.result.dataset_version
    if version is None or workspace().versions.in_history(dataset.id, version):
        return None
    text = html.Span("This fit is of a version of the dataset that has since been undone or read in another way.")
    return ui.notice(html.Div([text, _refit_button(fit.id)], className="remedy"))


def lagging_fits(dataset: Dataset) -> ui.Content:
    """For the page of a dataset: the newest fit of each selection, where that is behind. Nothing if none is."""
    fits = workspace().fits
    newest = {}
    for fit in reversed(visible_fits(dataset.id)):
        if fit.status == "ready":
            newest[RecordSelection.from_dict(fit.selection)] = fit
    rows = [
        _remedies(fit.id, dcc.Link(fit.name, href=href(f"/fits/{fit.id}/components")), lag)
        for fit in reversed(newest.values())
        if (lag := fits.lag(fit.id))
    ]
    return ui.card("Fits to bring up to date", *rows) if rows else None


def _button_id(action: str, fit_id: Any) -> dict[str, Any]:
    return {"type": f"lag-{action}", "fit": fit_id}


def _remedies(fit_id: str, subject: ui.Content, lag: Lag) -> html.Div:
    state = " was made before some rows were added or revised."
    if lag.days:
        state = f" is {counted(lag.days, 'day')} behind the dataset."
    can_score = lag.days > 0 and user().can_change
    score = ui.button("Score the new days", _button_id("score", fit_id)) if can_score else None
    return html.Div([html.Span([subject, state]), score, _refit_button(fit_id)], className="remedy")


def _refit_button(fit_id: str) -> ui.Content:
    if not user().can_change:
        return None
    return ui.button("Refit", _button_id("refit", fit_id), title="With the same settings, names and colours")


def register(app: Dash) -> None:
    """Add the callbacks of the two buttons."""

    @app.callback(Input(_button_id("score", ALL), "n_clicks"), prevent_initial_call=True)
    def score(_: list[int | None]) -> None:
        if button := clicked():
            jobs().start_analysis(button["fit"], "monitor")
            go_to(href(f"/fits/{button['fit']}/monitor"))

    @app.callback(Input(_button_id("refit", ALL), "n_clicks"), prevent_initial_call=True)
    def refit(_: list[int | None]) -> None:
        if button := clicked():
            go_to(href(f"/fits/{jobs().start_refit(button['fit']).id}/components"))
