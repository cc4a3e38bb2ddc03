"""The pages of a dataset: its views, and the way into its patterns."""

from urllib.parse import parse_qsl

from dash import dcc, html

from icpp_app.pages.frame import views_in
from icpp_app.pages.new_fit import page as new_fit_page
from icpp_app.pages.screen import Moved, Screen
from icpp_app.pages.viewing import view_content, view_header
from icpp_app.ui import widgets as ui
from icpp_app.ui.navigation import href, menu_link, selection_query
from icpp_app.views.context import DatasetContext, dataset_store, open_dataset
from icpp_app.views.registry import DATASET_VIEWS, FIT_VIEWS
from icpp_app.web.context import user, workspace
from icpp_app.web.point_level import visible_fits
from icpp_app.workspace.records import Dataset, Fit
from icpp_core.records import RecordSelection

NO_PLACES = "The model needs incidents with a place on fully recorded days, and this selection has none."


def open_ready(dataset_id: str, search: str) -> tuple[Dataset, DatasetContext | None]:
    """A dataset and, if it has records, their selection. One that is not yet imported leads to its import page."""
    record = workspace().datasets.get(dataset_id)
    if record.status != "ready":
        raise Moved(href(f"/datasets/{dataset_id}"))
    has_records = workspace().datasets.records(dataset_id) is not None
    return record, open_dataset(dataset_id, search) if has_records else None


def view_screen(dataset_id: str, slug: str, search: str) -> Screen:
    """The dataset's view called `slug`, for the selection in the query `search`."""
    record, dataset = open_ready(dataset_id, search)
    if dataset is None:
        raise Moved(href(f"/datasets/{dataset_id}/patterns"))
    view = DATASET_VIEWS[slug]
    siblings = views_in(view.place, dataset) if view.listed else []
    tabs = [menu_link(other.label, dataset.href(other.slug), current=other is view) for other in siblings]
    body = view_content(dataset, view) if len(dataset.selected) else [nothing_selected()]
    content = [dataset_store(dataset_id, search), view_header(view.label, view.subject(dataset), tabs), *body]
    reselect = href(f"/datasets/{dataset_id}/{slug}")
    return Screen(html.Div(content, className="page view stack"), view.place, view.help, record, dataset, reselect)


def nothing_selected() -> ui.Content:
    """Stands in for any view of a selection that no record meets."""
    return ui.empty_state("No incidents match", "Widen the selection in the bar above, or clear it.")


def patterns_screen(dataset_id: str, search: str) -> Screen:
    """Leads to the fit that serves the selection. Without one, it offers to make it."""
    selection = RecordSelection.from_query(search)
    open_ready(dataset_id, search)
    fit, pending = workspace().fits.serving(dataset_id, selection), unfinished_fit(dataset_id, selection)
    if pending is not None and (fit is None or (pending.status == "pending" and fit.selection != pending.selection)):
        fit = pending
    if fit is not None:
        slug = dict(parse_qsl(search)).get("view", "")
        raise Moved(href(f"/fits/{fit.id}/{slug if slug in FIT_VIEWS else 'components'}", **selection_query(selection)))
    return new_fit_screen(dataset_id, search, "patterns")


def new_fit_screen(dataset_id: str, search: str, slug: str = "fit") -> Screen:
    """The form that starts a fit of the selection, with the dataset's other fits below it."""
    record, dataset = open_ready(dataset_id, search)
    if dataset is not None and not len(dataset.selected):
        content = [view_header("Patterns", dataset.title, []), nothing_selected()]
    elif dataset is not None and not can_be_fitted(dataset):
        content = [view_header("Patterns", dataset.title, []), ui.empty_state("Nothing to fit", NO_PLACES)]
    elif user().can_change:
        content = new_fit_page.layout(dataset_id, search)
    else:
        text = "The components of this selection appear here once an analyst has fitted it."
        header = view_header("Patterns", dataset.title if dataset else record.name, [])
        content = [header, ui.empty_state("No fit of this selection yet", text)]
    page = html.Div([*content, _other_fits(dataset_id)], className="page view stack")
    return Screen(page, "patterns", "patterns#fit-the-model", record, dataset, href(f"/datasets/{dataset_id}/{slug}"))


def can_be_fitted(dataset: DatasetContext) -> bool:
    """Whether the selection has any incident that the model can use."""
    return bool(dataset.cases.usable.any())


def unfinished_fit(dataset_id: str, selection: RecordSelection) -> Fit | None:
    """The newest fit of this selection that has been started and is not ready, or None."""
    fits = visible_fits(dataset_id)
    unfinished = (fit for fit in fits if fit.status != "ready")
    return next((fit for fit in unfinished if RecordSelection.from_dict(fit.selection) == selection), None)


def _other_fits(dataset_id: str) -> ui.Content:
    fits = [fit for fit in visible_fits(dataset_id) if fit.status == "ready"]
    links = [html.Li(dcc.Link(fit.name, href=href(f"/fits/{fit.id}/components"))) for fit in fits]
    return ui.card("Fits already made from this dataset", html.Ul(links)) if links else None
