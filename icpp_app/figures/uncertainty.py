"""Pointwise bands for curves and scores, and standard-error maps."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_band, add_curve
from icpp_app.figures.maps import MapFigure, detail_for
from icpp_app.figures.scales import sequential_scale
from icpp_app.figures.theme import component_colour, new_figure
from icpp_app.figures.wording import hour_label, replicate_axis, words_for
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.score_intervals import score_intervals
from icpp_core.analysis.surfaces import cells_for, grid_for, make_grid
from icpp_core.analysis.uncertainty import Uncertainty

MOST_CELLS = 320
MOST_SCORES_DRAWN = 6000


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
    return _with_bands(figure, result, points[:, 0], model.components(points), *uncertainty.bands(model, points))


def clock_band_figure(result: FitResult, uncertainty: Uncertainty) -> go.Figure:
    model = result.model
    figure = new_figure(
        f"Each component's time of day, with pointwise {uncertainty.level:.0%} bands",
        "Where two bands do not meet, those components clearly differ at that hour. The axis starts at the "
        "quietest hour.",
        x_title="Time of day",
        y_title=f"Share of its {words_for(model.training_.replicates).events}, per hour",
    )
    start = int((model.clocks(np.arange(24)) @ model.expected_counts_).argmin())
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


def score_figure(result: FitResult, k: int) -> go.Figure:
    """Component `k`'s score in each replicate, with its 95% interval."""
    training = result.model.training_
    words, step = words_for(training.replicates), 1 + len(training.counts) // MOST_SCORES_DRAWN
    figure = new_figure(
        f"Each {words.one}'s score, with its 95% interval",
        f"A score is the rate behind that {words.one}'s {words.events} in one component. The intervals take "
        "the components themselves as known." + f" One {words.one} in {step} is drawn." * (step > 1),
        x_title="Replicate" if training.replicates.dates is None else None,
        y_title=words.count_rate.capitalize(),
    )
    x, ends = (
        replicate_axis(training.replicates)[::step],
        np.stack(score_intervals(result.model))[:, ::step, k],
    )
    add_band(figure, x, ends[0], ends[1], component_colour(k))
    add_curve(figure, x, training.scores[::step, k], component_names(result)[k], component_colour(k))
    figure.update_traces(
        customdata=np.ascontiguousarray(ends.T, dtype=np.float32),
        hovertemplate="%{x}: %{y:.3~r} (%{customdata[0]:.3~r} to %{customdata[1]:.3~r})<extra></extra>",
        line_width=1.2,
        selector={"mode": "lines"},
    )
    return figure.update_yaxes(rangemode="tozero").update_layout(showlegend=False)


def standard_error_maps(result: FitResult, uncertainty: Uncertainty, relative: bool = False) -> list[go.Figure]:
    """One map a component: the standard error of its average rate or, if `relative`, the rate over that."""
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
        drawing = MapFigure(model.window_, result.areas, title, how_to_read, detail=detail_for(2 * len(model.coef_)))
        surface = surfaces[..., k]
        drawing.add_surface(grid, surface, sequential_scale(surface[grid.inside], label, component_colour(k)))
        figures.append(drawing.figure())
    return figures


def _with_bands(
    figure: go.Figure, result: FitResult, x: np.ndarray, curves: np.ndarray, low: np.ndarray, high: np.ndarray
) -> go.Figure:
    for k, name in enumerate(component_names(result)):
        add_band(figure, x, low[:, k], high[:, k], component_colour(k))
        add_curve(figure, x, curves[:, k], name, component_colour(k))
    return figure.update_layout(legend_traceorder="normal")
