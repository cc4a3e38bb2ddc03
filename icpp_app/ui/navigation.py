"""Addresses, moving between pages and passing messages. navigation.js is the other half."""

from typing import Any
from urllib.parse import parse_qs, urlencode
from uuid import uuid4

from dash import dcc, html, set_props

from icpp_app.ui.widgets import Content, attributes
from icpp_app.web.context import url
from icpp_core.records import RecordSelection

NAVIGATE = "navigate"
TOAST = "toast"


def href(path: str, **query: Any) -> str:
    """The address of a page, under the site's prefix. Parameters that are None are left out; lists repeat."""
    search = urlencode({name: value for name, value in query.items() if value is not None}, doseq=True)
    return url(path) + (f"?{search}" if search else "")


def selection_query(selection: RecordSelection) -> dict[str, list[str]]:
    """A selection as parameters for `href`."""
    return parse_qs(selection.to_query(), keep_blank_values=True)


def menu_link(label: Content, address: str, *, current: bool, **properties: Any) -> html.A:
    """A link in a menu. Unlike `dcc.Link`, it can tell screen readers that it is the current page."""
    marks = attributes(data_route="", aria_current="page" if current else None)
    return html.A(label, href=address, **marks, **properties)


def breadcrumb(section: str, path: str, name: str) -> list[Content]:
    """A link back to a list, and the name of the record that the page is about."""
    return [
        dcc.Link(section, href=href(path)),
        html.Span("/", **attributes(aria_hidden="true")),
        html.Span(name, className="page-subject"),
    ]


def go_to(address: str) -> None:
    """Open another page of the dashboard."""
    _send(NAVIGATE, address=address)


def refresh() -> None:
    """Draw the current page again."""
    _send(NAVIGATE, address=None)


def toast(text: str, kind: str = "good") -> None:
    """Show a passing message. One of kind "error" stays until it is closed."""
    _send(TOAST, text=text, kind=kind)


def _send(store: str, **message: Any) -> None:
    # The nonce makes the same message count twice when it is sent twice.
    set_props(store, {"data": message | {"nonce": uuid4().hex}})
