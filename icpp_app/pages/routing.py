"""Turns the browser's address into a page."""

from typing import Any
from urllib.parse import parse_qsl

from dash import Dash, Input, Output, html, remount

from icpp_app.pages import compare, datasets, fits, frame, home
from icpp_app.pages import widgets as ui
from icpp_app.pages.failures import failed_page
from icpp_app.pages.fit import page as fit_page
from icpp_app.pages.importing import callbacks as import_callbacks
from icpp_app.pages.importing import page as import_page
from icpp_app.pages.new_fit import page as new_fit_page
from icpp_app.web.context import local_path
from icpp_app.workspace.errors import NotFound


def render(path: list[str], query: dict[str, str]) -> ui.Content:
    """The page at an address, given as the parts of its path and its query."""
    match path:
        case []:
            return _plain(home.layout())
        case ["datasets"]:
            return _plain(datasets.layout())
        case ["datasets", dataset_id]:
            return _plain(import_page.layout(dataset_id))
        case ["datasets", dataset_id, "fit"]:
            return _plain(new_fit_page.layout(dataset_id, query.get("from")))
        case ["fits"]:
            return _plain(fits.layout())
        case ["fits", fit_id]:
            return fit_page.layout(fit_id, "summary", query)
        case ["fits", fit_id, view]:
            return fit_page.layout(fit_id, view, query)
        case ["compare"]:
            return _plain([ui.page_header("Compare two fits"), *ui.as_list(compare.layout(query))])
    raise NotFound("No page has this address. Check the link, or use the menu above.")


def _plain(content: list[ui.Content]) -> html.Div:
    return html.Div(content, className="page stack")


def register(app: Dash) -> None:
    """Add the router, and the callbacks of every page."""

    @app.callback(
        Output(frame.PAGE, "children"),
        Output(frame.TOP_BAR, "children"),
        Input(frame.LOCATION, "data"),
        prevent_initial_call=True,
    )
    def show_page(location: dict[str, Any]) -> tuple[ui.Content, ui.Content]:
        path = [part for part in local_path(location["path"]).split("/") if part]
        try:
            page = render(path, dict(parse_qsl(location["search"].lstrip("?"))))
        except Exception as error:
            page = _plain([ui.page_header("This page is not available"), failed_page(error)])
        # Without a fresh mount, a control would keep what the last page's control in its place held.
        return remount(page), frame.top_bar(path[0] if path else "")

    for module in (fit_page, datasets, import_callbacks, new_fit_page, compare):
        module.register(app)
