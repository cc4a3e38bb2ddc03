"""The data before any model: every point, and the kernel estimate of all replicates pooled."""

from functools import lru_cache

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_curve
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.theme import ACCENT, new_figure, translucent
from icpp_app.figures.thinning import thinned
from icpp_app.figures.wording import format_number, words_for
from icpp_app.views.components.figures import add_rates
from icpp_core import FitResult
from icpp_core.analysis.maps import SHARP_CELLS
from icpp_core.bases.kernel import KernelMap
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.geometry.grid import Grid, make_grid

MAX_TICKS = 6000


def add_pooled_rates(drawn: MapFigure, result: FitResult) -> None:
    """Put the kernel estimate of all replicates together on a map."""
    patterns = _patterns(result)
    grid, rates = _pooled_rates(patterns, result.model.basis_.bandwidth)
    add_rates(drawn, result.model, grid, rates)


def pooled_curve(result: FitResult) -> go.Figure:
    """The kernel estimate of event times, all replicates together."""
    patterns = _patterns(result)
    words = words_for(patterns)
    figure = new_figure(
        f"The rate of {words.events}, all {words.many} together",
        pooled_guide(result, "Higher"),
        x_title=words.axis,
        y_title=words.rate.capitalize(),
    )
    grid, rates = _pooled_rates(patterns, result.model.basis_.bandwidth)
    add_curve(figure, grid.axes[0], rates, "Kernel estimate", ACCENT, fill=True)
    return figure.update_layout(yaxis_rangemode="tozero")


def points_by_replicate(result: FitResult) -> go.Figure:
    """Event times as ticks, with one row for each replicate."""
    patterns = _patterns(result)
    n, words = len(patterns.points), words_for(patterns)
    guide = f"Each row is one {words.one} and each tick one {words.event}."
    if n > MAX_TICKS:
        guide += f" To keep the page light, a random {MAX_TICKS:,} of the {n:,} are drawn."
    figure = new_figure(
        f"The {n:,} {words.events}, {words.one} by {words.one}",
        guide,
        x_title=words.axis,
        y_title=f"{words.one.capitalize()}, in order",
    )
    rows = thinned(np.arange(n), MAX_TICKS)
    tick = {"symbol": "line-ns", "size": float(np.clip(260 / len(patterns), 2, 10))}
    figure.add_scatter(
        x=patterns.points[rows, 0],
        y=patterns.replicate_index[rows] + 1,
        mode="markers",
        marker=tick | {"line": {"color": translucent(ACCENT, 0.7), "width": 1}},
        hovertemplate="%{x}, row %{y}<extra></extra>",
    )
    return figure.update_layout(
        xaxis_range=patterns.window.bounds[:, 0].tolist(),
        yaxis={"range": [len(patterns) + 0.6, 0.4], "showgrid": False},
    )


def pooled_guide(result: FitResult, more: str) -> str:
    """How to read the pooled estimate. `more` is what shows a higher rate, such as "Darker"."""
    patterns = _patterns(result)
    bandwidth, unit = _kernel(patterns, result.model.basis_.bandwidth).bandwidth, patterns.window.unit
    if unit == "km" and bandwidth < 1:
        bandwidth, unit = bandwidth * 1000, "m"
    words = words_for(patterns)
    return (
        f"{more} means more {words.events} in an average {words.one}. This is an ordinary smoothed count, "
        f"spread over {format_number(bandwidth)} {unit or 'units'}: it cannot show how {words.many} differ."
    )


def _patterns(result: FitResult) -> PointPatterns:
    if result.patterns is None:
        raise InputError("This fit was saved without its points. Fit the data again to see them.")
    return result.patterns


@lru_cache(maxsize=4)
def _kernel(patterns: PointPatterns, bandwidth: float | None) -> KernelMap:
    return KernelMap.fit(patterns, bandwidth)


def _pooled_rates(patterns: PointPatterns, bandwidth: float | None) -> tuple[Grid, np.ndarray]:
    grid = make_grid(patterns.window, SHARP_CELLS)
    return grid, _kernel(patterns, bandwidth).on_grid(grid.axes) * patterns.counts.mean()
