"""One replicate at a time: its intensity, its points and its scores."""

from functools import lru_cache
from typing import Any

import numpy as np
from dash import ClientsideFunction, Dash, Input, Output, State, html

from icpp_app.figures.daily import Replicate, daily_curves, daily_figure, daily_map
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import format_number, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.fit.context import FIT_ID, FitContext, open_fit
from icpp_app.pages.fit.daily_controls import find_replicate, hour_control, replicate_controls, shift_of
from icpp_app.pages.map_tools import VIEWPORT, live_maps, map_tools, redraw, viewport_of
from icpp_core import ICPP
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.score_intervals import score_intervals

LEVEL = 0.95


def unavailable(fit: FitContext) -> str | None:
    return "Intensities in three dimensions are not drawn." if fit.result.model.window_.ndim > 2 else None


def layout(fit: FitContext) -> list[ui.Content]:
    result, replicates = fit.result, fit.result.model.training_.replicates
    words, asked = words_for(replicates), fit.query.get("day")
    found = find_replicate(replicates, asked) if asked else None
    replicate = Replicate(result, len(replicates) - 1 if found is None else found)
    missing = f"This fit has no {words.one} “{asked}”, so it opened at its last one."
    figure = daily_figure(result, replicate.index)
    main = ui.card(
        html.Span(replicate.title, id="daily-title"),
        ui.graph(figure, f"The {words.one}'s rate", id="daily-figure", height="max(340px, 100vh - 385px)"),
        subtitle=html.Span(replicate.caption, id="daily-caption"),
        actions=map_tools(fit),
        how_to_read=figure.layout.meta["how_to_read"],
    )
    scores = ui.card(
        f"{words.events.capitalize()} from each component",
        html.Div(_score_rows(replicate), id="daily-scores", className="scores"),
        hour_control(result.model),
        how_to_read=f"The dot is the {words.one}'s score, the estimated rate behind its count, and the bar "
        f"a {LEVEL:.0%} interval that takes the components as known. The upright line is the average.",
    )
    return [
        ui.notice(missing, kind="warning") if asked and found is None else None,
        replicate_controls(replicates, replicate.index),
        live_maps(ui.columns(main, scores, widths=(5, 3))),
    ]


@lru_cache(maxsize=8)
def _intervals(model: ICPP) -> tuple[np.ndarray, np.ndarray]:
    return score_intervals(model, level=LEVEL)


def _score_rows(replicate: Replicate) -> list[html.Div]:
    """Bars drawn by assets/views.css, which is far quicker than a second figure on every move."""
    model, shares = replicate.result.model, replicate.shares
    lows, highs = (ends * shares for ends in _intervals(model))
    usual = model.training_.scores.mean(axis=0) * shares
    # One scale for all replicates, unless this one is off its end.
    widest = max(np.quantile(highs.max(axis=1), 0.99), highs[replicate.index].max())
    rows = []
    for k, name in enumerate(component_names(replicate.result)):
        score, low, high = replicate.scores[k], lows[replicate.index, k], highs[replicate.index, k]
        marks = {"score": score, "low": low, "high": high, "usual": usual[k]}
        style = {f"--{mark}": f"{value / widest:.1%}" for mark, value in marks.items()}
        parts = [
            html.Span(name),
            html.Strong(format_number(score)),
            html.Div(className="score-bar"),
            html.Small(f"{format_number(low)} to {format_number(high)}"),
        ]
        rows.append(html.Div(parts, className="score", style=style | {"--colour": component_colour(k)}))
    return rows


def register(app: Dash) -> None:
    @app.callback(
        Output("daily-figure", "figure"),
        Output("daily-title", "children"),
        Output("daily-caption", "children"),
        Output("daily-scores", "children"),
        Output("daily-shown", "data"),
        Input("daily-request", "data"),
        Input("daily-hours", "value", allow_optional=True),
        VIEWPORT,
        FIT_ID,
        prevent_initial_call=True,
    )
    def show(request: dict[str, int], hours: list[float] | None, report: Any, fit_id: str) -> tuple[Any, ...]:
        result = open_fit(fit_id).result
        labels = result.model.training_.replicates.labels
        replicate = Replicate(result, int(np.clip(request["index"], 0, len(labels) - 1)), shift_of(hours))
        if result.model.window_.ndim == 1:
            figure = daily_curves(replicate)
        else:
            figure = redraw(daily_map(replicate, viewport_of(report)))
            figure["layout"]["meta"]["title"] = replicate.title
        return figure, replicate.title, replicate.caption, _score_rows(replicate), labels[replicate.index]

    app.clientside_callback(
        ClientsideFunction("daily", "choose"),
        Input("daily-slider", "value"),
        Input("daily-date", "date", allow_optional=True),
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
