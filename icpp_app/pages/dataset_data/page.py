"""Lays out a dataset's data page."""

from dash import Dash, State, dcc, html

from icpp_app.pages import lag
from icpp_app.pages.dataset_data import adding, changes, feed, questions, versions
from icpp_app.pages.screen import Moved, Screen
from icpp_app.ui import widgets as ui
from icpp_app.ui.dialogs import dialog_button
from icpp_app.ui.labels import dataset_size, date_range, simulated_badge
from icpp_app.ui.navigation import breadcrumb, href
from icpp_app.web.context import workspace
from icpp_app.workspace.records import Dataset

_DATASET_STORE = "data-dataset"


def screen(dataset_id: str) -> Screen:
    """The page. A dataset that has not been imported leads to its import."""
    if workspace().datasets.get(dataset_id).status != "ready":
        raise Moved(href(f"/datasets/{dataset_id}"))
    # The job first: should it end in between, its progress card is shown and draws the page again.
    outcomes = adding.outcomes(dataset_id)
    dataset = workspace().datasets.get(dataset_id)
    content = [
        _header(dataset),
        *outcomes,
        lag.lagging_fits(dataset),
        ui.grid(adding.card(dataset), feed.card(dataset), min_width=380),
        versions.card(dataset),
        dcc.Store(id=_DATASET_STORE, data=dataset_id),
    ]
    return Screen(html.Div(content, className="page stack"), "datasets", "datasets")


def _header(dataset: Dataset) -> html.Div:
    size = dataset_size(dataset)
    dates = date_range(dataset.summary)
    return ui.page_header(
        "Files and versions",
        ", ".join(filter(None, [size, dates])),
        dialog_button("Rename", "rename", dataset),
        dialog_button("Delete", "delete", dataset),
        ui.link_button("How it is read", href(f"/datasets/{dataset.id}"), "quiet"),
        ui.link_button("Counting rules", href(f"/datasets/{dataset.id}/rules"), "quiet"),
        ui.link_button("Open the dataset", href(f"/datasets/{dataset.id}/overview"), "primary"),
        above=[*breadcrumb("Datasets", "/datasets", dataset.name), simulated_badge(dataset)],
    )


def register(app: Dash) -> None:
    """Add the page's callbacks."""
    dataset_id = State(_DATASET_STORE, "data")
    versions.register(app, dataset_id)
    feed.register(app, dataset_id)
    questions.register(app)
    app.server.register_blueprint(changes.blueprint)
