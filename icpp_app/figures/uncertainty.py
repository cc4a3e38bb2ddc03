"""Pointwise bands for curves, and standard-error maps."""

import plotly.graph_objects as go

from icpp_app.figures.curves import add_band, add_curve
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.scales import sequential_scale
from icpp_app.figures.theme import component_colour, new_figure
from icpp_app.figures.wording import words_for
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.surfaces import cells_for, grid_for, make_grid
from icpp_core.analysis.uncertainty import Uncertainty

MOST_CELLS = 320


def band_figure(result: FitResult, uncertainty: Uncertainty) -> go.Figure:
    model = result.model
    words = words_for(model.training_.replicates)
    figure = new_figure(
        f"Components with pointwise {uncertainty.level:.0%} bands",
        "The band is the interval at each single time. The true curve may well leave it somewhere.",
        x_title=words.axis,
        y_title=f"Density ({words.per_size})",
    )
    points = grid_for(model).points
    curves, (low, high) = model.components(points), uncertainty.bands(model, points)
    for k, name in enumerate(component_names(result)):
        add_band(figure, points[:, 0], low[:, k], high[:, k], component_colour(k))
        add_curve(figure, points[:, 0], curves[:, k], name, component_colour(k))
    return figure.update_layout(legend_traceorder="normal")


def standard_error_maps(
    result: FitResult, uncertainty: Uncertainty, relative: bool = False
) -> list[go.Figure]:
    """One map a component: its standard error at its expected count or, if `relative`, the estimate over it."""
    model = result.model
    words = words_for(model.training_.replicates)
    grid = make_grid(model.window_, min(cells_for(model), MOST_CELLS))
    errors = uncertainty.standard_errors_on_grid(model, grid.axes)
    if relative:
        surfaces = model.components_on_grid(grid.axes) / (errors + 0.01 * errors[grid.inside].mean(axis=0))
        label, how_to_read = "standard errors above 0", "Above 2, the component is clearly present."
    else:
        surfaces = errors * model.expected_counts_
        label, how_to_read = (
            words.rate,
            "Darker places are less certain. Read it beside the component's own map.",
        )
    figures = []
    for k, name in enumerate(component_names(result)):
        title = f"{name}: {'estimate over its standard error' if relative else 'standard error'}"
        drawing = MapFigure(
            model.window_, result.areas, title, how_to_read, detail=min(1, 3 / len(model.coef_))
        )
        surface = surfaces[..., k]
        drawing.add_surface(grid, surface, sequential_scale(surface[grid.inside], label, component_colour(k)))
        figures.append(drawing.figure())
    return figures
