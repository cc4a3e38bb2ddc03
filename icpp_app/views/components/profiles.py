"""A component's hours, week and trend in one small figure."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.maps import Trace
from icpp_app.figures.theme import MUTED, component_colour, translucent, whole_figure
from icpp_app.figures.wording import replicate_axis, words_for
from icpp_core import ICPP, FitResult
from icpp_core.analysis.describe import (
    MIN_REPLICATES,
    component_names,
    has_clock,
    hour_densities,
    score_trends,
    weekday_means,
)
from icpp_core.words import WEEKDAYS

TREND_POINTS = 120
MAX_SCORES = 400
_TICKS = {"tickfont": {"size": 10, "color": MUTED}, "tickangle": 0, "ticks": "", "fixedrange": True}
_PANEL_TITLE = {
    "font": {"size": 11, "color": MUTED},
    "showarrow": False,
    "xref": "paper",
    "yref": "paper",
    "xanchor": "left",
    "yanchor": "bottom",
}


def profile_panels(model: ICPP) -> list[str]:
    """Which of "hours", "week" and "trend" this fit can show."""
    replicates = model.training_.replicates
    by_day = replicates.dates is not None and replicates.period == "day"
    present = {"hours": has_clock(model), "week": by_day, "trend": len(replicates) >= MIN_REPLICATES}
    return [panel for panel, is_present in present.items() if is_present]


def profile_figure(result: FitResult, k: int) -> go.Figure:
    """The panels of component `k`: hours and week side by side, with the trend below them."""
    model = result.model
    panels = profile_panels(model)
    upper = [panel for panel in panels if panel != "trend"]
    traces, titles = [], []
    layout: dict[str, Any] = {"showlegend": False, "margin": {"l": 4, "r": 4, "t": 2, "b": 2}, "bargap": 0.2}
    for number, panel in enumerate(panels, start=1):
        if panel == "trend":
            across, up = (0.0, 1.0), (0.0, 0.28 if upper else 0.86)
        else:
            across = {"hours": (0.0, 0.56), "week": (0.62, 1.0)}[panel] if len(upper) == 2 else (0.0, 1.0)
            up = (0.6 if "trend" in panels else 0.0, 0.9)
        trace, x_axis, title = _PANELS[panel](model, k)
        own_traces = [_scores(model, k), trace] if panel == "trend" else [trace]
        suffix = str(number) if number > 1 else ""
        traces += [own | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} for own in own_traces]
        layout[f"xaxis{suffix}"] = {"domain": across, "anchor": f"y{suffix}"} | _TICKS | x_axis
        layout[f"yaxis{suffix}"] = {"domain": up, "visible": False, "rangemode": "tozero", "fixedrange": True}
        titles.append({"text": title, "x": across[0], "y": up[1]} | _PANEL_TITLE)
    return whole_figure(f"{component_names(result)[k]}: when it happens", "", traces, layout | {"annotations": titles})


def _hours(model: ICPP, k: int) -> tuple[Trace, dict, str]:
    hours, densities = hour_densities(model)
    trace = _area(hours, densities[:, k], k, "%{y:.0%} an hour<extra></extra>")
    return trace, {"range": [0, 24], "tickvals": [6, 12, 18], "ticktext": ["06", "12", "18"]}, "Hours"


def _week(model: ICPP, k: int) -> tuple[Trace, dict, str]:
    trace = {
        "type": "bar",
        "x": WEEKDAYS,
        "y": weekday_means(model)[:, k],
        "marker": {"color": translucent(component_colour(k), 0.75)},
        "hovertemplate": "%{x}: %{y:.3~r}<extra></extra>",
    }
    return trace, {"tickvals": WEEKDAYS, "ticktext": [day[0] for day in WEEKDAYS]}, "Week"


def _trend(model: ICPP, k: int) -> tuple[Trace, dict, str]:
    replicates = model.training_.replicates
    x = replicate_axis(replicates)
    order = np.argsort(x, kind="stable")
    rows = order[np.unique(np.linspace(0, len(x) - 1, TREND_POINTS).round().astype(int))]
    one = words_for(replicates).one
    trace = _area(x[rows], score_trends(model)[rows, k], k, f"%{{x}}: about %{{y:.2~r}} a {one}<extra></extra>")
    return trace, {"nticks": 4}, f"Each {one}, and the trend"


def _scores(model: ICPP, k: int) -> Trace:
    """The scores behind the trend, as a faint line. Long series are thinned evenly."""
    x = replicate_axis(model.training_.replicates)
    rows = np.argsort(x, kind="stable")[:: math.ceil(len(x) / MAX_SCORES)]
    line = {"color": translucent(component_colour(k), 0.3), "width": 0.6}
    scores = model.training_.scores[rows, k].astype(np.float32)
    return {"type": "scatter", "x": x[rows], "y": scores, "mode": "lines", "line": line, "hoverinfo": "skip"}


_PANELS = {"hours": _hours, "week": _week, "trend": _trend}


def _area(x: np.ndarray, y: np.ndarray, k: int, hover: str) -> Trace:
    colour = component_colour(k)
    return {
        "type": "scatter",
        "x": x,
        "y": y,
        "mode": "lines",
        "line": {"color": colour, "width": 2},
        "fill": "tozeroy",
        "fillcolor": translucent(colour, 0.15),
        "hovertemplate": hover,
    }
