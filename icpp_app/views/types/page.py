"""The choice of the type to map."""

from dash import Dash, Input

from icpp_app.ui.navigation import go_to
from icpp_app.views.context import FIT_ID, open_fit
from icpp_app.views.types.content import CHOICE_ID, CHOSEN


def register(app: Dash) -> None:
    """Add the view's callback."""

    @app.callback(Input(CHOICE_ID, "value"), FIT_ID, prevent_initial_call=True)
    def choose(name: str, fit_id: str) -> None:
        go_to(open_fit(fit_id).href("types", **{CHOSEN: name}))
