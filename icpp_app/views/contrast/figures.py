"""The figures that set two selections against each other."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.maps import MapFigure
from icpp_app.figures.scales import BLUE_TO_RED, ColourScale, blend
from icpp_app.figures.theme import escape, new_figure
from icpp_app.views.context import DatasetContext
from icpp_app.views.map_tools import map_of
from icpp_core.analysis.contrast import Breakdown, RelativeRisk, Trend
from icpp_core.records import Records

COLOURS = (BLUE_TO_RED[-1], BLUE_TO_RED[0])
RATIO_LEVELS = (0.1, 0.33, 0.5, 0.8, 1.25, 2, 3)
MAX_LEGEND_LENGTH = 40
STEP_WORDS = {1: "day", 7: "week", 28: "four weeks", 91: "quarter"}

Names = tuple[str, str]


def risk_map(dataset: DatasetContext, risk: RelativeRisk, groups: tuple[Records, Records], names: Names) -> MapFigure:
    """Red where the first selection gathers more than the second does, and blue where it gathers less."""
    guide = (
        f"Red places lean to {names[0]}, and blue ones to {names[1]}. At 2, a place has twice as much of the first, "
        "for each of the second, as the map as a whole. Blank places have too few to say."
    )
    drawn = map_of(dataset, "Where they differ", guide, subtitle=f"Against {names[1]}", rescale=False, behind=groups)
    first, second = names if sum(map(len, names)) <= MAX_LEGEND_LENGTH else ("the first selection", "the second")
    label = f"times the usual ratio of {first} to {second}"
    scale = ColourScale(np.array(RATIO_LEVELS), blend(BLUE_TO_RED, len(RATIO_LEVELS)), label)
    drawn.add_surface(risk.grid, risk.ratios, scale)
    return drawn


def hours_figure(hours: Breakdown, names: Names) -> go.Figure:
    """Each selection's share in each hour."""
    figure = new_figure("Hours", "Each line spreads one selection's incidents over the day.")
    for name, shares, colour in zip(names, hours.shares, COLOURS, strict=True):
        figure.add_scatter(x=hours.labels, y=shares, name=escape(name), mode="lines", line_color=colour)
    figure.update_xaxes(type="category", tickvals=hours.labels[::6])
    return _as_shares(figure, names)


def weekdays_figure(weekdays: Breakdown, names: Names) -> go.Figure:
    """Each selection's share on each day of the week."""
    figure = new_figure("Days of the week", "Each colour spreads one selection's incidents over the week.")
    days = [label[:3] for label in weekdays.labels]
    for name, shares, colour in zip(names, weekdays.shares, COLOURS, strict=True):
        figure.add_bar(x=days, y=shares, name=escape(name), marker_color=colour)
    return _as_shares(figure, names)


def trend_figure(trends: tuple[Trend, Trend], names: Names) -> go.Figure:
    """Each selection against its own average or, if their dates differ, in incidents a day."""
    step = STEP_WORDS[trends[0].step_days]
    same_dates = np.array_equal(trends[0].dates, trends[1].dates)
    guide = f"A point for each {step}" + (", as a share of that selection's own average." if same_dates else ".")
    figure = new_figure("Trends", guide, y_title=None if same_dates else "Incidents a day")
    for name, trend, colour in zip(names, trends, COLOURS, strict=True):
        average = np.nanmean(trend.daily_means) if same_dates and np.nansum(trend.daily_means) else 1
        figure.add_scatter(x=trend.dates, y=trend.daily_means / average, name=escape(name), line_color=colour)
    figure.update_yaxes(tickformat=".0%" if same_dates else None, hoverformat=".0%" if same_dates else ".3~r")
    return _as_comparison(figure, names)


def _as_shares(figure: go.Figure, names: Names) -> go.Figure:
    figure.update_yaxes(tickformat=".0%", hoverformat=".1%", nticks=4)
    return _as_comparison(figure, names)


def _as_comparison(figure: go.Figure, names: Names) -> go.Figure:
    """The page's headline is the legend. A saved image names the first selection by itself, and this the second."""
    meta = figure.layout.meta | {"subtitle": f"Against {names[1]}"}
    return figure.update_layout(meta=meta, showlegend=False, hovermode="x unified", yaxis_rangemode="tozero")
