"""Turns the browser's address into a page."""

import re
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from dash import Dash, Input, Output, html, remount

from icpp_app.pages import dataset, datasets, export, fits, frame, home, lag, paper, selection_bar, viewing
from icpp_app.pages import fit as fit_page
from icpp_app.pages.compare import page as compare
from icpp_app.pages.dataset_data import page as data_page
from icpp_app.pages.importing import callbacks as import_callbacks
from icpp_app.pages.importing import page as import_page
from icpp_app.pages.new_fit import page as new_fit_page
from icpp_app.pages.rules import page as rules_page
from icpp_app.pages.screen import Moved, Screen
from icpp_app.ui import widgets as ui
from icpp_app.ui.failures import failed_page
from icpp_app.views.registry import DATASET_VIEWS
from icpp_app.web.context import local_path, workspace
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.records import Dataset


def screen_at(path: list[str], search: str, recent: Dataset | None) -> Screen:
    """The page at an address, given as the parts of its path and its query. The start page shows `recent`."""
    query = dict(parse_qsl(search))
    match path:
        case []:
            return home.start_screen(recent, search)
        case ["datasets"]:
            return Screen(_plain(datasets.layout()), "datasets", "guide#bring-your-incidents")
        case ["datasets", dataset_id, "data"]:
            return data_page.screen(dataset_id)
        case ["datasets", dataset_id, "rules"]:
            return rules_page.screen(dataset_id)
        case ["datasets", dataset_id]:
            return Screen(_plain(import_page.layout(dataset_id)), "datasets", "input-formats")
        case ["datasets", dataset_id, "overview"]:
            return home.overview_screen(dataset_id, search)
        case ["datasets", dataset_id, "patterns"]:
            return dataset.patterns_screen(dataset_id, search)
        case ["datasets", dataset_id, "fit"]:
            return dataset.new_fit_screen(dataset_id, search)
        case ["datasets", dataset_id, view] if view in DATASET_VIEWS:
            return dataset.view_screen(dataset_id, view, search)
        case ["fits"]:
            return Screen(_plain(fits.layout()), "fits", "patterns")
        case ["fits", fit_id]:
            return fit_page.screen(fit_id, "components", query, search)
        case ["fits", fit_id, view]:
            return fit_page.screen(fit_id, view, query, search)
        case ["compare"]:
            return Screen(_plain([ui.page_header("Compare two fits"), *compare.layout(query)]), "fits")
    raise NotFound("No page has this address. Check the link, or use the menu above.")


def _plain(content: list[ui.Content]) -> html.Div:
    return html.Div(content, className="page stack")


def _follow(address: str, recent: Dataset | None) -> tuple[Screen, str]:
    """The page that an address leads to, and the address at which it was found."""
    parts = urlsplit(address)
    path = [part for part in local_path(parts.path).split("/") if part]
    try:
        return screen_at(path, parts.query, recent), address
    except Moved as moved:
        return _follow(moved.address, recent)
    except Exception as error:
        return Screen(_plain([ui.page_header("This page is not available"), failed_page(error)])), address


def _recent_dataset(dataset_id: str | None) -> Dataset | None:
    """The dataset that this browser showed last if it is still there, and else the newest that is ready."""
    ready = [record for record in workspace().datasets.list() if record.status == "ready"]
    return next((record for record in ready if record.id == dataset_id), ready[0] if ready else None)


def register(app: Dash) -> None:
    """Add the router, and the callbacks of every page."""

    @app.callback(
        Output(frame.PAGE, "children"),
        Output(frame.TOP_BAR, "children"),
        Output(frame.SELECTION_BAR, "children"),
        Output(frame.SHOWN, "data"),
        Input(frame.LOCATION, "data"),
        prevent_initial_call=True,
    )
    def show_page(location: dict[str, Any]) -> tuple[ui.Content, ui.Content, ui.Content, dict[str, Any]]:
        asked = location["path"] + location["search"]
        # The places above a dataset's import, rules or files are its own, whichever was looked at last.
        named = re.match(r"/datasets/(\w+)", local_path(location["path"]))
        recent = _recent_dataset(named[1] if named else location.get("recent"))
        screen, address = _follow(asked, recent)
        shown = {
            "movedTo": None if address == asked else address,
            "dataset": screen.record and screen.record.id,
            "request": location.get("request"),
        }
        # Without a fresh mount, a control would keep what the last page's control in its place held.
        # The selection bar is not mounted afresh, so that an open list stays open for the next choice.
        return remount(screen.content), frame.top_bar(screen, recent), selection_bar.safe_layout(screen), shown

    of_datasets = (datasets, import_callbacks, data_page, rules_page, paper)
    for module in (viewing, *of_datasets, new_fit_page, fit_page, compare, export, lag):
        module.register(app)
