"""Moving between pages, and passing messages, from inside a callback. navigation.js does the rest."""

from typing import Any
from urllib.parse import urlencode
from uuid import uuid4

from dash import get_relative_path, set_props

NAVIGATE = "navigate"
TOAST = "toast"


def href(path: str, **query: Any) -> str:
    """The address of a page, under the site's prefix. Parameters that are None are left out."""
    search = urlencode({name: value for name, value in query.items() if value is not None})
    return get_relative_path(path) + (f"?{search}" if search else "")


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
