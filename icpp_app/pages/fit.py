"""The page of one fit: its title and tabs around a view, or its progress while it is being made."""

from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, dcc, html, no_update

from icpp_app.pages import export, lag
from icpp_app.pages.screen import Moved, Screen
from icpp_app.pages.viewing import tab_row, view_content, view_header
from icpp_app.ui import widgets as ui
from icpp_app.ui.dialogs import dialog_button
from icpp_app.ui.job_status import job_progress, job_stopped
from icpp_app.ui.labels import fit_badges, settings_facts
from icpp_app.ui.navigation import href, menu_link, selection_query
from icpp_app.views.context import FIT_ID, DatasetContext, FitContext, fit_id_store, open_dataset, open_fit
from icpp_app.views.fit_part import PartContext, address_store, narrowed
from icpp_app.views.registry import FIT_VIEWS, View
from icpp_app.web.context import jobs, user, workspace
from icpp_app.web.point_level import admit_fit
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.records import Fit
from icpp_core.analysis.trust import UNCHECKED, Trust, fit_verdict, why_not_assessable
from icpp_core.errors import InputError
from icpp_core.records import RecordSelection

EXPORT = View("export", "Export and report", help="patterns#exports")
"""It lists the products of all the views, so it is a page above them and not one of them."""
POLL_MS = 3000
MIN_POLLS = 3
_VERDICT, _POLL = "fit-verdict", "fit-verdict-poll"


def screen(fit_id: str, slug: str, query: dict[str, str], search: str = "") -> Screen:
    """The fit's view called `slug`, under the selection bar of its dataset.

    `query` and `search` are the address's parameters, parsed and as text. A selection there narrows the main views.
    """
    record = workspace().fits.get(fit_id)
    admit_fit(record)
    view = EXPORT if slug == EXPORT.slug else FIT_VIEWS.get(slug)
    if view is None:
        raise NotFound("A fit has no view of this name. Check the link.")
    dataset = _dataset_of(record, search)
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


def rerun_link(record: Fit, kind: str = "secondary", view: str | None = None) -> ui.Content:
    """Opens the fit's settings, if this user may change them and its dataset still exists. A refit opens at `view`."""
    if not (record.dataset_id and user().can_change):
        return None
    query = selection_query(RecordSelection.from_dict(record.selection)) | {"from": record.id, "view": view}
    return ui.link_button("Change settings", href(f"/datasets/{record.dataset_id}/fit", **query), kind)


def _dataset_of(record: Fit, search: str) -> DatasetContext | None:
    """The selection in `search` or else the fit's own, of its dataset as it is now.

    None if the dataset is gone, has no records or has lost a column of the fit's selection.
    """
    if record.dataset_id is None:
        return None
    own, asked = RecordSelection.from_dict(record.selection), RecordSelection.from_query(search)
    if asked and asked != own:
        if not workspace().fits.serves(record, asked):
            raise Moved(href(f"/datasets/{record.dataset_id}/patterns", **selection_query(asked)))
        return open_dataset(record.dataset_id, asked.to_query())
    with suppress(InputError):
        dataset = open_dataset(record.dataset_id, own.to_query())
        dataset.records.matches(dataset.selection)
        return dataset
    return None


def _finished(record: Fit, view: View, query: dict[str, str], dataset: DatasetContext | None) -> list[ui.Content]:
    whole = open_fit(record.id, query)
    try:
        fit, problem = narrowed(whole, dataset), None
    except InputError as error:
        fit, problem = whole, ui.empty_state("Nothing to show for this selection", str(error))
    follows_selection = view.listed and not view.behind and view is not EXPORT

    views = [each for each in FIT_VIEWS.values() if each is view or (each.listed and not each.unavailable(whole))]
    checks = [each for each in views if each.behind]
    tabs = [_tab(fit, each, view) for each in views if not each.behind]
    if checks:
        tabs.append(
            menu_link(_live_verdict(whole), fit.href(checks[0].slug), current=view.behind, className="tab-apart")
        )
    header = view_header(
        view.title(fit),
        _subject(fit if follows_selection else whole),
        [*tabs, _tab(fit, EXPORT, view)],
        *fit_badges(record, simulated=record.dataset_id is None),
        dialog_button("Rename", "rename", record),
        ui.link_button("Compare fits", href("/compare", a=record.id), "quiet"),
        rerun_link(record, view=view.slug),
    )
    if view is EXPORT:
        body = export.layout(whole)
    else:
        body = [problem] if problem and follows_selection else view_content(fit if follows_selection else whole, view)
    return [
        fit_id_store(whole),
        address_store(fit),
        header,
        tab_row([_tab(fit, each, view) for each in checks], "Checks") if view.behind else None,
        _part_notice(fit, follows_selection) if isinstance(fit, PartContext) else None,
        lag.notice(fit, dataset) if dataset is not None and fit is whole and view.slug == "components" else None,
        *body,
    ]


def _part_notice(fit: PartContext, follows_selection: bool) -> ui.Content:
    """Says that the page rests on a wider fit than the selection."""
    if not follows_selection:
        return ui.notice(f"This page is about the whole fit, and not only {fit.title}.")
    text = html.Span(
        f"The components are those of a wider fit ({fit.whole.title}). The selected incidents are shared among them, "
        "with no refit."
    )
    address = href(f"/datasets/{fit.dataset_id}/fit", **selection_query(fit.selection))
    own_fit = ui.link_button("Fit only this selection", address) if fit.can_edit else None
    return ui.notice(html.Div([text, own_fit], className="remedy"))


def _subject(fit: FitContext) -> str:
    """The fit's name, with its selection unless the name already gives it."""
    if isinstance(fit, PartContext):
        return fit.title
    if not fit.selection or fit.title.casefold() in fit.name.casefold():
        return fit.name
    return f"{fit.name} ({fit.title})"


def _tab(fit: FitContext, view: View, current: View) -> ui.Content:
    return menu_link(view.title(fit), fit.href(view.slug, day=fit.query.get("day")), current=view is current)


def _live_verdict(fit: FitContext) -> ui.Content:
    """The verdict's label, which follows the checks until they have run, and leaves the rest of the page alone."""
    is_awaited = not fit.result.has_analysis(Trust) and why_not_assessable(fit.result) is None
    poll = dcc.Interval(id=_POLL, interval=POLL_MS, n_intervals=0) if is_awaited else None
    return [html.Span(_verdict_label(fit), id=_VERDICT), poll]


def _verdict_label(fit: FitContext) -> ui.Content:
    """One verdict stands for all the checks behind it."""
    finding = fit_verdict(fit.result)
    if finding.key != UNCHECKED:
        word = {"good": "passed", "caution": "take care", "bad": "problem found"}[finding.status]
        return html.Span(f"Checks: {word}", className=f"verdict tone-{finding.status}", title=finding.title)
    job = jobs().latest(fit.id, Trust.ANALYSIS_NAME)
    if job is not None and job.active:
        return "Checks: waiting" if job.state == "queued" else "Checks: running"
    return "Checks: did not finish" if job is not None and job.state == "failed" else "Checks: not run yet"


def register(app: Dash) -> None:
    """Add the callback that keeps the verdict's label current."""

    @app.callback(
        Output(_VERDICT, "children"),
        Output(_POLL, "max_intervals"),
        Input(_POLL, "n_intervals"),
        FIT_ID,
        prevent_initial_call=True,
    )
    def follow(n_polls: int, fit_id: str) -> tuple[Any, Any]:
        # The checks are queued a moment after the fit is saved, so their absence at first does not end the watch.
        job = jobs().latest(fit_id, Trust.ANALYSIS_NAME)
        is_awaited = n_polls < MIN_POLLS if job is None else job.active
        try:
            return _verdict_label(open_fit(fit_id)), no_update if is_awaited else 0
        except NotFound:
            return no_update, 0
