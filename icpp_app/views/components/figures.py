"""Each component as a map or, for one-dimensional data, a curve."""

import plotly.graph_objects as go

from icpp_app.figures.curves import add_curve
from icpp_app.figures.maps import MapFigure, detail_for
from icpp_app.figures.model_surfaces import component_surfaces
from icpp_app.figures.theme import component_colour, new_figure
from icpp_app.figures.wording import Words, words_for
from icpp_app.views.context import FitContext
from icpp_app.views.map_tools import map_of
from icpp_core import ICPP, FitResult
from icpp_core.analysis.describe import component_names, used_components


def component_maps(fit: FitContext, shown: ICPP | None = None, controls: bool = True) -> list[MapFigure]:
    """Every component in its own colour. `shown` is a variant of the fit's model to draw in its place."""
    model = fit.result.model
    detail = detail_for(len(model.coef_))
    grid, densities = component_surfaces(shown or model, detail)
    guide = map_guide(words_for(model.training_.replicates))
    maps = []
    for k, name in enumerate(component_names(fit.result)):
        drawn = map_of(fit, name, guide, detail=detail, controls=controls)
        rates = densities[..., k] * model.expected_counts_[k]
        drawn.add_replicate_rates(grid, rates, model.training_.replicates, colour=component_colour(k))
        maps.append(drawn)
    return maps


def map_guide(words: Words) -> str:
    """How to read the maps of components."""
    return (
        f"A component is a pattern of {words.events} that rise and fall together from {words.one} to "
        f"{words.one}. Darker means more of them in an average {words.one}; each map has its own scale."
    )


def component_curves(result: FitResult, shown: ICPP | None = None) -> go.Figure:
    """All the components of one-dimensional data. `shown` is a variant of the model to draw in its place."""
    words = words_for(result.model.training_.replicates)
    figure = new_figure(
        f"When each component's {words.events} happen",
        f"A component is a pattern of {words.events} that rise and fall together from one {words.one} to "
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
    add_curve(figure, grid.axes[0], densities[:, k] * model.expected_counts_[k], name, colour, fill=True)
