"""The page of one fit: its title and tabs around a view, or its progress while it is being made."""

from contextlib import suppress

from dash import html

from icpp_app.pages import export, lag
from icpp_app.pages.screen import Moved, Screen
from icpp_app.pages.viewing import tab_row, view_content, view_header
from icpp_app.ui import widgets as ui
from icpp_app.ui.dialogs import dialog_button
from icpp_app.ui.job_status import job_progress, job_stopped
from icpp_app.ui.labels import fit_badges, settings_facts
from icpp_app.ui.navigation import href, menu_link, selection_query
from icpp_app.views.context import DatasetContext, FitContext, fit_id_store, open_dataset, open_fit
from icpp_app.views.registry import DATASET_VIEWS, FIT_VIEWS, View
from icpp_app.web.context import jobs, user, workspace
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.records import Fit
from icpp_core.analysis.trust import UNCHECKED, fit_verdict
from icpp_core.errors import InputError
from icpp_core.records import RecordSelection

EXPORT = View("export", "Export and report", help="guide#exports")
"""It lists the products of all the views, so it is a page above them and not one of them."""


def screen(fit_id: str, slug: str, query: dict[str, str]) -> Screen:
    """The fit's view called `slug`, under the selection bar of its dataset."""
    record = workspace().fits.get(fit_id)
    dataset = _dataset_of(record)
    if slug in DATASET_VIEWS:
        if dataset is not None:
            raise Moved(dataset.href(slug))
        raise InputError(
            f"{DATASET_VIEWS[slug].label} is made from a dataset with dates and places, and this fit has none in "
            "the workspace. Upload its incidents under Datasets."
        )
    view = EXPORT if slug == EXPORT.slug else FIT_VIEWS.get(slug)
    if view is None:
        raise NotFound("A fit has no view of this name. Check the link.")
    if record.status == "ready":
        page = html.Div(_finished(record, view, query, dataset), className="page view stack")
    else:
        header = ui.page_header(record.name, f"From {record.dataset_name}")
        page = html.Div([header, *unfinished(record)], className="page page-narrow stack")
    if record.dataset_id is None:
        return Screen(page, "patterns", view.help)
    reselect = href(f"/datasets/{record.dataset_id}/patterns", view=slug)
    return Screen(page, "patterns", view.help, workspace().datasets.get(record.dataset_id), dataset, reselect)


def unfinished(record: Fit) -> list[ui.Content]:
    """The progress of a fit that is not ready, or how its job ended."""
    job = jobs().latest(record.id)
    settings = ui.card("Settings", ui.facts(settings_facts(record.settings))) if record.settings else None
    if job is None:
        return [ui.failed_state("This fit was never started", "Delete it, and fit the dataset again.")]
    if job.state not in ("failed", "cancelled"):
        note = "You can leave or reload this page: the fit carries on, and waits for you under Patterns."
        return [job_progress(job, "Fitting the model", note), settings]
    actions = [rerun_link(record), dialog_button("Delete", "delete", record, kind="secondary")]
    return [job_stopped(job, "fit", *actions), settings]


def rerun_link(record: Fit, kind: str = "secondary") -> ui.Content:
    """Opens the fit's settings, on its own selection, if this user may change them and its dataset still exists."""
    if not (record.dataset_id and user().can_change):
        return None
    query = selection_query(RecordSelection.from_dict(record.selection)) | {"from": record.id}
    return ui.link_button("Change settings", href(f"/datasets/{record.dataset_id}/fit", **query), kind)


def _dataset_of(record: Fit) -> DatasetContext | None:
    """The fit's selection of its dataset as it is now, unless that is gone, has no records or has lost a column."""
    if record.dataset_id is not None:
        with suppress(InputError):
            dataset = open_dataset(record.dataset_id, RecordSelection.from_dict(record.selection).to_query())
            dataset.records.matches(dataset.selection)
            return dataset
    return None


def _finished(record: Fit, view: View, query: dict[str, str], dataset: DatasetContext | None) -> list[ui.Content]:
    fit = open_fit(record.id, query)
    views = [other for other in FIT_VIEWS.values() if other is view or (other.listed and not other.unavailable(fit))]
    checks = [other for other in views if other.behind]
    tabs = [_tab(fit, other, view) for other in views if not other.behind]
    if checks:
        label = _verdict_label(fit)
        tabs.append(menu_link(label, fit.href(checks[0].slug), current=view.behind, className="tab-apart"))
    tabs.append(_tab(fit, EXPORT, view))
    header = view_header(
        view.title(fit),
        _subject(fit),
        tabs,
        *fit_badges(record, simulated=record.dataset_id is None),
        dialog_button("Rename", "rename", record),
        ui.link_button("Compare fits", href("/compare", a=record.id), "quiet"),
        rerun_link(record),
    )
    behind = tab_row([_tab(fit, other, view) for other in checks], "Checks") if view.behind else None
    lag_notice = lag.notice(fit, dataset) if dataset is not None and view.slug == "summary" else None
    body = export.layout(fit) if view is EXPORT else view_content(fit, view)
    return [fit_id_store(fit), header, behind, lag_notice, *body]


def _subject(fit: FitContext) -> str:
    """The fit's name, with its selection unless the name already gives it."""
    if not fit.selection or fit.title.casefold() in fit.name.casefold():
        return fit.name
    return f"{fit.name} ({fit.title})"


def _tab(fit: FitContext, view: View, current: View) -> ui.Content:
    return menu_link(view.title(fit), fit.href(view.slug, day=fit.query.get("day")), current=view is current)


def _verdict_label(fit: FitContext) -> ui.Content:
    """One verdict stands for all the checks behind it."""
    finding = fit_verdict(fit.result)
    if finding.key == UNCHECKED:
        return "Checks: not run yet"
    word = {"good": "passed", "caution": "take care", "bad": "problem found"}[finding.status]
    return html.Span(f"Checks: {word}", className=f"verdict tone-{finding.status}", title=finding.title)
