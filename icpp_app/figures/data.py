"""The data before any model: every point, and the kernel estimate of all replicates pooled."""

from functools import lru_cache

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_curve
from icpp_app.figures.map_geometry import Viewport
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.scales import ColourScale, sequential_scale
from icpp_app.figures.theme import ACCENT, new_figure, translucent
from icpp_app.figures.thinning import in_view, thinned
from icpp_app.figures.wording import format_number, words_for
from icpp_core import FitResult
from icpp_core.analysis.surfaces import SHARP_CELLS, Grid, make_grid
from icpp_core.bases.kernel import KernelMap
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns

MAX_MARKERS = 3000
MAX_TICKS = 6000


def points_figure(result: FitResult) -> go.Figure:
    return points_map(result).figure() if result.model.window_.ndim == 2 else _points_by_replicate(result)


def pooled_figure(result: FitResult) -> go.Figure:
    return pooled_map(result).figure() if result.model.window_.ndim == 2 else _pooled_curve(result)


def points_map(result: FitResult, viewport: Viewport | None = None) -> MapFigure:
    patterns = _patterns(result)
    n, words = len(patterns.points), words_for(patterns)
    guide = f"Each dot is one {words.event}, and dots darken where they pile up."
    if n > MAX_MARKERS:
        guide += f" While more than {MAX_MARKERS:,} are in view they are binned to pixels; none is left out."
    drawn = MapFigure(patterns.window, result.areas, f"All {n:,} {words.events}", guide, viewport=viewport)
    points = patterns.points[in_view(patterns.points, viewport)]
    if len(points) > MAX_MARKERS:
        drawn.add_dots(points, ACCENT)
    else:
        drawn.add_points(points, words.events, translucent(ACCENT, 0.55), size=5 if len(points) < 1000 else 4)
    return drawn


def pooled_map(result: FitResult, viewport: Viewport | None = None) -> MapFigure:
    patterns = _patterns(result)
    title, guide = f"Hot spots of all {words_for(patterns).many} together", _pooled_guide(result, "Darker")
    drawn = MapFigure(patterns.window, result.areas, title, guide, viewport=viewport)
    bandwidth = result.model.basis_.bandwidth
    drawn.add_surface(*_pooled_rates(patterns, bandwidth, viewport), _pooled_scale(patterns, bandwidth))
    return drawn


def _pooled_curve(result: FitResult) -> go.Figure:
    patterns = _patterns(result)
    words = words_for(patterns)
    figure = new_figure(
        f"The rate of {words.events}, all {words.many} together",
        _pooled_guide(result, "Higher"),
        x_title=words.axis,
        y_title=words.rate.capitalize(),
    )
    grid, rates = _pooled_rates(patterns, result.model.basis_.bandwidth, None)
    add_curve(figure, grid.axes[0], rates, "Kernel estimate", ACCENT, fill=True)
    return figure.update_layout(yaxis_rangemode="tozero")


def _points_by_replicate(result: FitResult) -> go.Figure:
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


def _pooled_guide(result: FitResult, more: str) -> str:
    patterns = _patterns(result)
    bandwidth, unit = _kernel(patterns, result.model.basis_.bandwidth).bandwidth, patterns.window.unit
    if unit == "km" and bandwidth < 1:
        bandwidth, unit = bandwidth * 1000, "m"
    words = words_for(patterns)
    return (
        f"{more} means more {words.events} in an average {words.one}. This is an ordinary kernel estimate, "
        f"smoothed over {format_number(bandwidth)} {unit or 'units'}: it cannot show how {words.many} differ."
    )


def _patterns(result: FitResult) -> PointPatterns:
    if result.patterns is None:
        raise InputError("This fit was saved without its points. Fit the data again to see them.")
    return result.patterns


@lru_cache(maxsize=4)
def _kernel(patterns: PointPatterns, bandwidth: float | None) -> KernelMap:
    return KernelMap.fit(patterns, bandwidth)


def _pooled_rates(
    patterns: PointPatterns, bandwidth: float | None, viewport: Viewport | None
) -> tuple[Grid, np.ndarray]:
    grid = make_grid(patterns.window, SHARP_CELLS, viewport)
    return grid, _kernel(patterns, bandwidth).on_grid(grid.axes) * patterns.counts.mean()


@lru_cache(maxsize=4)
def _pooled_scale(patterns: PointPatterns, bandwidth: float | None) -> ColourScale:
    grid, rates = _pooled_rates(patterns, bandwidth, None)
    return sequential_scale(rates[grid.inside], words_for(patterns).rate)
