"""Each component as a map or, for one-dimensional data, a curve."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_curve
from icpp_app.figures.map_geometry import Viewport
from icpp_app.figures.maps import MapFigure, detail_for
from icpp_app.figures.model_surfaces import component_surfaces
from icpp_app.figures.scales import ColourScale, sequential_scale
from icpp_app.figures.theme import component_colour, new_figure
from icpp_app.figures.wording import Words, words_for
from icpp_core import ICPP, FitResult
from icpp_core.analysis.describe import component_names


def component_figures(result: FitResult) -> list[go.Figure]:
    """A map for each component; one figure of curves in one dimension; nothing in three."""
    ndim = result.model.window_.ndim
    if ndim == 2:
        return [drawn.figure() for drawn in component_maps(result)]
    return [component_curves(result)] if ndim == 1 else []


def component_maps(result: FitResult, viewport: Viewport | None = None, shown: ICPP | None = None) -> list[MapFigure]:
    """Every component in its own colour. `shown` is a variant of the model to draw on the same scales."""
    p = len(result.model.coef_)
    label = words_for(result.model.training_.replicates).rate
    scales = [
        sequential_scale(rates, label, component_colour(k))
        for k, rates in enumerate(rates_in_window(result.model, detail_for(p)))
    ]
    return maps_on_scales(result, scales, viewport, detail_for(p), shown)


def maps_on_scales(
    result: FitResult,
    scales: Sequence[ColourScale],
    viewport: Viewport | None,
    detail: float,
    shown: ICPP | None = None,
) -> list[MapFigure]:
    model = result.model
    grid, densities = component_surfaces(shown or model, viewport, detail)
    guide = map_guide(words_for(model.training_.replicates))
    maps = []
    for k, name in enumerate(component_names(result)):
        drawn = MapFigure(model.window_, result.areas, name, guide, viewport=viewport, detail=detail)
        drawn.add_surface(grid, densities[..., k] * model.expected_counts_[k], scales[k])
        maps.append(drawn)
    return maps


def rates_in_window(model: ICPP, detail: float) -> np.ndarray:
    """(p, cells) each component's points per unit of size in an average replicate."""
    grid, densities = component_surfaces(model, None, detail)
    return (densities[grid.inside] * model.expected_counts_).T


def map_guide(words: Words) -> str:
    return (
        f"A component is a pattern of {words.events} that rise and fall together from {words.one} to "
        f"{words.one}. Darker means more of them in an average {words.one}; each map has its own scale."
    )


def component_curves(result: FitResult, shown: ICPP | None = None) -> go.Figure:
    words = words_for(result.model.training_.replicates)
    figure = new_figure(
        f"When each component's {words.events} happen",
        f"A component is a pattern of {words.events} that rise and fall together from one {words.one} to "
        f"the next. The area under its curve is its number of {words.events} in an average {words.one}.",
        x_title=words.axis,
        y_title=words.rate.capitalize(),
    )
    for k, name in enumerate(component_names(result)):
        add_component_curve(figure, shown or result.model, k, name, component_colour(k))
    return figure.update_layout(yaxis_rangemode="tozero", hovermode="x unified", uirevision="curves")


def add_component_curve(figure: go.Figure, model: ICPP, k: int, name: str, colour: str) -> None:
    grid, densities = component_surfaces(model, None, 1.0)
    add_curve(figure, grid.axes[0], densities[:, k] * model.expected_counts_[k], name, colour, fill=True)
