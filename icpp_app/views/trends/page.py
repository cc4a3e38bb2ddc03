"""A click on a score opens its replicate."""

import math
from typing import Any

from dash import Dash, Input

from icpp_app.ui.navigation import go_to
from icpp_app.views.fit_part import FIT_ADDRESS, reopen_fit
from icpp_app.views.trends.content import FIGURE_ID


def register(app: Dash) -> None:
    """Add the view's callback."""

    @app.callback(Input(FIGURE_ID, "clickData"), FIT_ADDRESS, prevent_initial_call=True)
    def open_replicate(click: dict[str, Any] | None, address: dict[str, str]) -> None:
        index = click["points"][0].get("customdata") if click else None
        if index is not None and math.isfinite(index):
            fit = reopen_fit(address)
            go_to(fit.href("daily", day=fit.result.model.training_.replicates.labels[int(index)]))
