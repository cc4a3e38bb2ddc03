"""The page of one fit: its header and menu around a view, or its progress while it is being made."""

from dash import Dash, html

from icpp_app.pages import widgets as ui
from icpp_app.pages.dialogs import dialog_button
from icpp_app.pages.failures import failed_page
from icpp_app.pages.fit import analysis_panel
from icpp_app.pages.fit.context import FitContext, fit_id_store, open_fit
from icpp_app.pages.fit.menu import VIEWS, View, menu
from icpp_app.pages.job_status import job_progress, job_stopped
from icpp_app.pages.labels import fit_badges, settings_facts
from icpp_app.pages.navigation import breadcrumb, href
from icpp_app.web.context import jobs, user, workspace
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.records import Fit


def layout(fit_id: str, slug: str, query: dict[str, str]) -> html.Div:
    """The fit's view called `slug`."""
    record = workspace().fits.get(fit_id)
    if slug not in VIEWS:
        raise NotFound("A fit has no view of this name. Check the link.")
    if record.status != "ready":
        header = ui.page_header(record.name, f"From {record.dataset_name}")
        return html.Div([header, *unfinished(record)], className="page page-narrow stack")
    fit, view = open_fit(fit_id, query), VIEWS[slug]
    content = [_header(record, fit, view), _warnings(fit, view), *view_content(fit, view)]
    return html.Div([menu(fit, view), html.Div(content, className="fit-content stack")], className="fit-page")


def view_content(fit: FitContext, view: View) -> list[ui.Content]:
    """What a view shows, or why it shows nothing."""
    try:
        if reason := view.unavailable(fit):
            return [ui.empty_state("Not available for this fit", reason)]
        return [fit_id_store(fit), *ui.as_list(view.module.layout(fit))]
    except Exception as error:
        return [failed_page(error)]


def unfinished(record: Fit) -> list[ui.Content]:
    """The progress of a fit that is not ready, or how its job ended."""
    job = jobs().latest(record.id)
    settings = ui.card("Settings", ui.facts(settings_facts(record.settings))) if record.settings else None
    if job is None:
        return [ui.failed_state("This fit was never started", "Delete it, and fit the dataset again.")]
    if job.state not in ("failed", "cancelled"):
        note = "You can leave or reload this page: the fit carries on, and waits for you under Fits."
        return [job_progress(job, "Fitting the model", note), settings]
    actions = [rerun_link(record), dialog_button("Delete", "delete", record, kind="secondary")]
    return [job_stopped(job, "fit", *actions), settings]


def rerun_link(record: Fit, kind: str = "secondary") -> ui.Content:
    """Opens the fit's settings to change them, if this user may and its dataset still exists."""
    if not (record.dataset_id and user().can_change):
        return None
    address = href(f"/datasets/{record.dataset_id}/fit", **{"from": record.id})
    return ui.link_button("Change settings", address, kind)


def _header(record: Fit, fit: FitContext, view: View) -> html.Div:
    return ui.page_header(
        view.title(fit),
        None,
        dialog_button("Rename", "rename", record),
        ui.link_button("Compare", href("/compare", a=record.id), "quiet"),
        rerun_link(record),
        above=[*breadcrumb("Fits", "/fits", record.name), *fit_badges(record)],
    )


def _warnings(fit: FitContext, view: View) -> ui.Content:
    warnings = fit.result.warnings
    if not warnings or view.slug != "summary":
        return None
    title = "One note on this fit" if len(warnings) == 1 else f"{len(warnings)} notes on this fit"
    return ui.notice(ui.details(title, html.Ul([html.Li(text) for text in warnings])), kind="warning")


def register(app: Dash) -> None:
    """Add the callbacks of every view."""
    analysis_panel.register(app)
    for view in VIEWS.values():
        if hasattr(view.module, "register"):
            view.module.register(app)
