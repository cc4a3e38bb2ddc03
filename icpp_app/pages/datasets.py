"""The list of datasets, and the three ways to add one: upload, catalogue and portal."""

from typing import Any

from dash import ALL, Dash, Input, State, html

from icpp_app.catalogue import Entry, find_entry, list_entries, portal_key, portal_years
from icpp_app.pages import widgets as ui
from icpp_app.pages.forms import clicked
from icpp_app.pages.labels import dataset_size, date_range, simulated_badge
from icpp_app.pages.listing import record_row, record_table
from icpp_app.pages.navigation import go_to, href
from icpp_app.pages.uploads import drop_zone
from icpp_app.web.context import jobs, settings, user, workspace
from icpp_app.workspace.records import Dataset

_YEAR, _DOWNLOAD = "portal-year", "portal-download"


def _open_id(key: Any) -> dict[str, Any]:
    return {"type": "catalogue-open", "key": key}


def layout() -> list[ui.Content]:
    rows = [_row(dataset) for dataset in workspace().datasets.list()]
    listed = ui.card("In this workspace", record_table("Datasets", "Contents", rows)) if rows else None
    if not user().can_change:
        empty = ui.empty_state("No datasets yet", "They appear here once an analyst has added one.")
        return [ui.page_header("Datasets", "The incidents that fits are made from."), listed or empty]
    header = ui.page_header("Datasets", "A fit starts here: upload your own incidents, or open a ready set.")
    sources = ui.columns(ui.stack(drop_zone(), _portal()), _catalogue(), widths=(2, 3))
    return [header, sources, listed]


def _row(dataset: Dataset) -> list[ui.Content]:
    can_fit = dataset.status == "ready" and user().can_change
    dates = date_range(dataset.summary.get("first"), dataset.summary.get("last"))
    return record_row(
        dataset,
        href(f"/datasets/{dataset.id}"),
        badges=[simulated_badge(dataset)],
        origin=dataset.credit or dataset.file_name or "",
        description=", ".join(filter(None, [dataset_size(dataset), dates])),
        action=ui.link_button("New fit", href(f"/datasets/{dataset.id}/fit"), "quiet") if can_fit else None,
    )


def _catalogue() -> html.Section:
    entries = [_entry(entry) for entry in list_entries(settings())]
    return ui.card("Ready to use", html.Ul(entries, className="catalogue"))


def _entry(entry: Entry) -> html.Li:
    in_folder = ui.badge("Data folder", "info") if entry.kind == "folder" else None
    text = [
        ui.row(html.Strong(entry.title), in_folder),
        html.P(entry.description, className="small"),
        None if in_folder else html.P(entry.credit, className="muted credit"),
    ]
    button = ui.button("Open", _open_id(entry.key), **ui.attributes(aria_label=f"Open {entry.title}"))
    return html.Li([html.Div(text), button])


def _portal() -> html.Section:
    years = portal_years()
    # The current year is incomplete, so the one before it is the better first choice.
    year = ui.field("Year", ui.select(_YEAR, years, years[1], searchable=False))
    return ui.card(
        "Chicago street thefts, any year",
        ui.toolbar(year, ui.button("Download", _DOWNLOAD)),
        html.P(find_entry(portal_key(years[0]), settings()).credit, className="muted credit"),
        subtitle="The server fetches them from the city's portal, so it needs the internet.",
    )


def _open(key: str) -> None:
    go_to(href(f"/datasets/{jobs().start_catalogue(key).id}"))


def register(app: Dash) -> None:
    @app.callback(Input(_open_id(ALL), "n_clicks"), prevent_initial_call=True)
    def open_entry(_: list[int | None]) -> None:
        if button := clicked():
            _open(button["key"])

    @app.callback(Input(_DOWNLOAD, "n_clicks"), State(_YEAR, "value"), prevent_initial_call=True)
    def download(clicks: int | None, year: int) -> None:
        if clicks:
            _open(portal_key(year))
