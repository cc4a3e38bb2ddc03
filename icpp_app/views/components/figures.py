"""The components as maps or, for one-dimensional data, curves; and how they make up each type."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_curve
from icpp_app.figures.maps import MapFigure, detail_for
from icpp_app.figures.model_surfaces import component_surfaces
from icpp_app.figures.theme import component_colour, escape, new_figure
from icpp_app.figures.wording import shortened, words_for
from icpp_app.views.context import FitContext
from icpp_app.views.map_tools import map_of
from icpp_core import ICPP, FitResult
from icpp_core.analysis.describe import component_names, used_components
from icpp_core.geometry.grid import Grid

MAX_TICK_LENGTH = 36


def component_maps(fit: FitContext, shown: ICPP | None = None) -> list[MapFigure]:
    """Every component in its own colour. `shown` is a variant of the fit's model to draw in its place."""
    model = fit.result.model
    detail = detail_for(len(model.coef_))
    grid, densities = component_surfaces(shown or model, detail)
    guide = map_guide(model)
    maps = []
    for k, name in enumerate(component_names(fit.result)):
        drawn = map_of(fit, name, guide, detail=detail, controls=False)
        add_rates(drawn, model, grid, densities[..., k] * model.sizes_[k], component_colour(k))
        maps.append(drawn)
    return maps


def add_rates(drawn: MapFigure, model: ICPP, grid: Grid, rates: np.ndarray, colour: str | None = None) -> None:
    """Colour a map by `rates` in one replicate, which is the one unit of `model`'s maps, contours and rasters."""
    drawn.add_values(grid, rates, words_for(model.training_.replicates).rate, colour)


def map_guide(model: ICPP) -> str:
    """How to read the maps of the components of `model`."""
    words = words_for(model.training_.replicates)
    return (
        f"A component is a group of {words.events} that rise and fall together from {words.one} to {words.one}. "
        f"Darker means more of them. All the maps are in {words.rate}, and each has its own colour steps."
    )


def component_curves(result: FitResult, shown: ICPP | None = None) -> go.Figure:
    """All the components of one-dimensional data. `shown` is a variant of the model to draw in its place."""
    words = words_for(result.model.training_.replicates)
    figure = new_figure(
        f"When each component's {words.events} happen",
        f"A component is a group of {words.events} that rise and fall together from one {words.one} to "
        f"the next. The area under its curve is its number of {words.events} in an average {words.one}.",
        x_title=words.axis,
        y_title=words.rate.capitalize(),
    )
    names = component_names(result)
    for k in used_components(result.model):
        add_component_curve(figure, shown or result.model, k, names[k], component_colour(k))
    return figure.update_layout(yaxis_rangemode="tozero", hovermode="x unified")


def add_component_curve(figure: go.Figure, model: ICPP, k: int, name: str, colour: str) -> None:
    """Draw the rate of component `k` in an average replicate."""
    grid, densities = component_surfaces(model)
    add_curve(figure, grid.axes[0], densities[:, k] * model.sizes_[k], name, colour, fill=True)


def mix_figure(result: FitResult, what: str, values: Sequence[str], shares: np.ndarray) -> go.Figure:
    """A bar for each of the `values` of a type or mark, divided among the components by their (p, values) `shares`."""
    model = result.model
    counts = model.sizes_[:, None] * shares
    totals = counts.sum(axis=0)
    # The commonest goes on top. A selection can leave a value with next to nothing.
    order = [v for v in np.argsort(totals, kind="stable") if totals[v] * len(model.training_.counts) >= 0.5]
    figure = new_figure(
        f"The components of each {what}" if what == "type" else f"The components of each value of “{what}”",
        "A bar in one colour belongs to one component. A bar in several happens in several different ways.",
    )
    labels, names = [escape(values[v]) for v in order], component_names(result)
    for k in used_components(model):
        name = escape(names[k])
        figure.add_bar(
            x=counts[k, order] / totals[order],
            y=labels,
            name=name,
            orientation="h",
            marker_color=component_colour(k),
            hovertemplate="<b>%{y}</b><br>%{x:.0%} from %{fullData.name}<extra></extra>",
        )
    figure.update_xaxes(tickformat=".0%", range=[0, 1])
    ticks = [escape(shortened(values[v], MAX_TICK_LENGTH)) for v in order]
    figure.update_yaxes(type="category", tickvals=labels, ticktext=ticks, ticksuffix=" ")
    return figure.update_layout(barmode="stack", showlegend=True, legend_traceorder="normal", bargap=0.25)
