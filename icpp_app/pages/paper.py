"""The buttons that repeat the paper's analysis of Chicago's street thefts."""

from typing import Any

from dash import ALL, Dash, Input

from icpp_app.catalogue import PAPER_KEY
from icpp_app.ui import widgets as ui
from icpp_app.ui.forms import clicked
from icpp_app.ui.navigation import go_to, href
from icpp_app.web.context import jobs, user


def button(label: str = "The paper's Chicago analysis", key: str = PAPER_KEY) -> ui.Content:
    """Fits the catalogue's entry `key` with the paper's settings, and opens the fit. Viewers get none."""
    return ui.button(label, _button_id(key), "quiet") if user().can_change else None


def _button_id(key: Any) -> dict[str, Any]:
    return {"type": "paper-start", "key": key}


def register(app: Dash) -> None:
    """Add the buttons' callback."""

    @app.callback(Input(_button_id(ALL), "n_clicks"), prevent_initial_call=True)
    def start(_: list[int | None]) -> None:
        if pressed := clicked():
            go_to(href(f"/fits/{jobs().start_paper_analysis(pressed['key']).id}/components"))
