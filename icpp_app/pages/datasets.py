"""The list of datasets, and the ways to add one: an upload, the catalogue and a feed."""

from typing import Any

from dash import ALL, Dash, Input, State, html

from icpp_app.catalogue import Entry, find_entry, find_problems, list_entries, portal_key, portal_years
from icpp_app.pages import paper
from icpp_app.pages.dataset_data import feed
from icpp_app.ui import widgets as ui
from icpp_app.ui.forms import clicked
from icpp_app.ui.labels import dataset_size, date_range, simulated_badge
from icpp_app.ui.listing import record_row, record_table
from icpp_app.ui.navigation import go_to, href
from icpp_app.ui.uploads import drop_zone, upload_button
from icpp_app.web.context import jobs, settings, user, workspace
from icpp_app.workspace.records import Dataset
from icpp_core.words import counted

PAPER_YEAR = 2014

_YEAR, _DOWNLOAD = "portal-year", "portal-download"


def _open_id(key: Any) -> dict[str, Any]:
    return {"type": "catalogue-open", "key": key}


def layout() -> list[ui.Content]:
    """The page. A viewer gets the list alone."""
    rows = [_row(dataset) for dataset in sorted(workspace().datasets.list(), key=_is_unusable)]
    listed = ui.card("In this workspace", record_table("Datasets", "Contents", rows)) if rows else None
    if not user().can_change:
        empty = ui.empty_state("No datasets yet", "They appear here once an analyst has added one.")
        return [ui.page_header("Datasets", None), listed or empty]
    # With many datasets listed, the drop zone is out of sight.
    upload = upload_button("Upload your incidents", "incidents", look="primary") if rows else None
    header = ui.page_header("Datasets", "Upload your own incidents, or open a ready set.", upload)
    sources = ui.columns(ui.stack(drop_zone(), _portal(), feed.new_dataset_form()), _catalogue(), widths=(2, 3))
    return [header, listed, sources]


def _is_unusable(dataset: Dataset) -> bool:
    """Whether its import has stopped short. One that is still being read is what its user is waiting for."""
    job = jobs().latest(dataset.id) if dataset.status != "ready" else None
    return dataset.status != "ready" and not (job and job.active)


def _row(dataset: Dataset) -> list[ui.Content]:
    is_ready = dataset.status == "ready"
    dates = date_range(dataset.summary)
    origin = dataset.credit or dataset.file_name or ""
    return record_row(
        dataset,
        href(f"/datasets/{dataset.id}" + ("/overview" if is_ready else "")),
        badges=[simulated_badge(dataset), _feed_badge(dataset)],
        origin="" if origin == dataset.name else origin,
        description=", ".join(filter(None, [dataset_size(dataset), dates])),
        action=ui.link_button("Files", href(f"/datasets/{dataset.id}/data"), "quiet") if is_ready else None,
    )


def _feed_badge(dataset: Dataset) -> ui.Content:
    if (followed := workspace().feeds.get(dataset.id)) is None:
        return None
    if followed.held:
        return ui.badge("Feed is held", "warning")
    return ui.badge("Refresh failed", "error") if jobs().refresh_failed(dataset.id) else ui.badge("Feed", "info")


def _catalogue() -> html.Section:
    on_offer = list_entries(settings())
    problems = find_problems(on_offer)
    usable_first = sorted(on_offer, key=lambda entry: entry.key in problems)
    entries = [_entry(entry, problems.get(entry.key)) for entry in usable_first]
    listed = html.Ul(entries, className="catalogue", **ui.attributes(aria_label="Ready datasets"))
    to_paper = paper.button("The paper's analysis (simulated)")
    return ui.card("Ready to use", listed, subtitle=counted(len(entries), "dataset"), actions=to_paper)


def _entry(entry: Entry, problem: str | None) -> html.Li:
    in_folder = ui.badge("Data folder", "info") if entry.kind == "folder" else None
    text = [
        ui.row(html.Strong(entry.title), in_folder, ui.badge("May not import", "warning") if problem else None),
        html.P(problem or entry.description, className="small"),
        None if in_folder else html.P(entry.credit, className="muted credit"),
    ]
    button = ui.button("Open", _open_id(entry.key), **ui.attributes(aria_label=f"Open {entry.title}"))
    return html.Li([html.Div(text), button])


def _portal() -> html.Section:
    years = portal_years()
    # Two whole years and this one are enough to show the seasons.
    year = ui.field("Since", ui.select(_YEAR, years, years[2], searchable=False))
    to_paper = paper.button(f"The paper's analysis of {PAPER_YEAR}", portal_key(PAPER_YEAR))
    return ui.card(
        "Chicago's crimes, of every type",
        ui.toolbar(year, ui.button("Download", _DOWNLOAD), to_paper),
        html.P(find_entry(portal_key(years[0]), settings()).credit, className="muted credit"),
        subtitle="A feed from the city's portal, so the server needs the internet.",
    )


def _open(key: str) -> None:
    go_to(href(f"/datasets/{jobs().start_catalogue(key).id}"))


def register(app: Dash) -> None:
    """Add the callbacks that open a ready dataset."""

    @app.callback(Input(_open_id(ALL), "n_clicks"), prevent_initial_call=True)
    def open_entry(_: list[int | None]) -> None:
        if button := clicked():
            _open(button["key"])

    @app.callback(Input(_DOWNLOAD, "n_clicks"), State(_YEAR, "value"), prevent_initial_call=True)
    def download(clicks: int | None, year: int) -> None:
        if clicks:
            _open(portal_key(year, "crimes"))
