"""Moving between replicates, and opening the record behind a dot."""

from typing import Any

import numpy as np
from dash import ClientsideFunction, Dash, Input, Output, State, ctx, no_update
from dash.exceptions import PreventUpdate

from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.views.daily.content import (
    FIGURE_ID,
    RECORD_ID,
    VIEW_STORE,
    daily_map,
    record_card,
    score_rows,
    shows_points,
)
from icpp_app.views.daily.controls import shift_of
from icpp_app.views.daily.figures import Replicate, daily_curves
from icpp_app.views.fit_part import FIT_ADDRESS, reopen_fit
from icpp_app.views.map_tools import redraw, viewport_of
from icpp_app.web.point_level import may_see_points


def register(app: Dash) -> None:
    """Add the view's callbacks."""

    @app.callback(
        Output(FIGURE_ID, "figure"),
        Output("daily-title", "children"),
        Output("daily-caption", "children"),
        Output("daily-scores", "children"),
        Output("daily-shown", "data"),
        Output(RECORD_ID, "children"),
        Input("daily-request", "data"),
        Input("daily-hours", "value", allow_optional=True),
        Input(VIEW_STORE, "data"),
        FIT_ADDRESS,
        prevent_initial_call=True,
    )
    def show(
        request: dict[str, int], hours: list[float] | None, report: Any, address: dict[str, str]
    ) -> tuple[Any, ...]:
        fit = reopen_fit(address)
        labels = fit.result.model.training_.replicates.labels
        replicate = Replicate(fit.result, int(np.clip(request["index"], 0, len(labels) - 1)), shift_of(hours))
        is_zoom = ctx.triggered_id == VIEW_STORE and len(ctx.triggered) == 1
        figure: Any
        if fit.result.model.window_.ndim == 1:
            figure = daily_curves(replicate, shows_points(fit))
        else:
            figure = redraw(daily_map(fit, replicate, viewport_of(report)))
        caption, scores = replicate.caption(may_see_points()), score_rows(replicate)
        return figure, replicate.title, caption, scores, labels[replicate.index], no_update if is_zoom else None

    @app.callback(
        Output(RECORD_ID, "children", allow_duplicate=True),
        Input(FIGURE_ID, "clickData"),
        FIT_ADDRESS,
        prevent_initial_call=True,
    )
    def open_record(click: dict[str, Any] | None, address: dict[str, str]) -> list[ui.Content]:
        number = click["points"][0].get("customdata") if click else None
        if not isinstance(number, int):
            raise PreventUpdate
        return draw([record_card(reopen_fit(address), number)], address["id"])

    app.clientside_callback(
        ClientsideFunction("daily", "choose"),
        Input("daily-slider", "value"),
        Input("daily-date", "value", allow_optional=True),
        Input("daily-list", "value", allow_optional=True),
        Input("daily-previous", "n_clicks"),
        Input("daily-next", "n_clicks"),
        Input("daily-clock", "n_intervals"),
        State("daily-calendar", "data"),
        State("daily-request", "data"),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        ClientsideFunction("daily", "play"),
        Input("daily-play", "n_clicks"),
        State("daily-clock", "disabled"),
        State("daily-slider", "value"),
        State("daily-calendar", "data"),
        prevent_initial_call=True,
    )
    app.clientside_callback(ClientsideFunction("daily", "shown"), Input("daily-shown", "data"))
