"""Pointwise bands for curves, and standard-error maps."""

from collections.abc import Callable

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_band, add_curve
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.scales import sequential_scale
from icpp_app.figures.theme import component_colour, new_figure
from icpp_app.figures.wording import hour_label, words_for
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, used_components
from icpp_core.analysis.maps import cells_for, grid_for, make_grid
from icpp_core.analysis.uncertainty import Uncertainty

MAX_CELLS = 320


def band_figure(result: FitResult, uncertainty: Uncertainty) -> go.Figure:
    """The components of one-dimensional data, each in its pointwise band."""
    model = result.model
    words = words_for(model.training_.replicates)
    figure = new_figure(
        f"Each component, with its {uncertainty.level:.0%} range",
        "The range holds at each single time. The true curve may well leave it somewhere.",
        x_title=words.axis,
        y_title=f"Density ({words.per_size})",
    )
    points = grid_for(model).points
    return _with_bands(figure, result, points[:, 0], model.components(points), *uncertainty.bands(model, points))


def clock_band_figure(result: FitResult, uncertainty: Uncertainty) -> go.Figure:
    """Each component's clock in its pointwise band. The fit must have clocks."""
    model = result.model
    figure = new_figure(
        f"Each component's time of day, with its {uncertainty.level:.0%} range",
        "Where two ranges do not meet, those components clearly differ at that hour. The axis starts at the "
        "quietest hour.",
        x_title="Time of day",
        y_title=f"Share of its {words_for(model.training_.replicates).events}, per hour",
    )
    start = int((model.clocks(np.arange(24)) @ model.sizes_).argmin())
    along = start + np.linspace(0, 24, 145)
    _with_bands(figure, result, along, model.clocks(along % 24), *uncertainty.clock_bands(model, along % 24))
    figure.update_traces(
        text=[hour_label(hour) for hour in along],
        hovertemplate="%{text}: %{y:.1%}",
        selector={"mode": "lines"},
    )
    ticks = list(range(start, start + 25, 3))
    figure.update_xaxes(tickvals=ticks, ticktext=[hour_label(hour) for hour in ticks])
    return figure.update_yaxes(tickformat=".0%", rangemode="tozero")


def standard_error_maps(
    result: FitResult, uncertainty: Uncertainty, new_map: Callable[[str, str], MapFigure]
) -> dict[int, MapFigure]:
    """For each component in use, a map of the error of its average rate.

    `new_map` makes an empty map from a title and a guide.
    """
    model = result.model
    grid = make_grid(model.window_, min(cells_for(model), MAX_CELLS))
    errors = uncertainty.standard_errors_on_grid(model, grid.axes)
    surfaces, label = errors * model.sizes_, words_for(model.training_.replicates).rate
    how_to_read = "Darker places are less certain. Read it beside the component's own map."

    names = component_names(result)
    figures = {}
    for k in used_components(model):
        drawing = new_map(f"{names[k]}: likely error", how_to_read)
        surface = surfaces[..., k]
        drawing.add_surface(grid, surface, sequential_scale(surface[grid.inside], label, component_colour(k)))
        figures[k] = drawing
    return figures


def _with_bands(
    figure: go.Figure, result: FitResult, x: np.ndarray, curves: np.ndarray, low: np.ndarray, high: np.ndarray
) -> go.Figure:
    names = component_names(result)
    for k in used_components(result.model):
        add_band(figure, x, low[:, k], high[:, k], component_colour(k))
        add_curve(figure, x, curves[:, k], names[k], component_colour(k))
    return figure.update_layout(legend_traceorder="normal")
