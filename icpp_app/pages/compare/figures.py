"""Two fits' components in matched pairs."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.maps import MapFigure, detail_for
from icpp_app.figures.model_surfaces import component_surfaces
from icpp_app.figures.scales import sequential_scale
from icpp_app.figures.theme import component_colour, new_figure
from icpp_app.figures.wording import words_for
from icpp_app.views.components.figures import add_component_curve
from icpp_app.views.context import FitContext
from icpp_app.views.map_tools import map_of
from icpp_core import ICPP, FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.matching import match_components

SIDES = ("A", "B")


@dataclass(frozen=True)
class Pair:
    """A component of each fit. One that has no partner is paired with None."""

    components: tuple[int | None, int | None]
    similarity: float | None = None


@lru_cache(maxsize=8)
def matched_pairs(first: ICPP, second: ICPP) -> list[Pair]:
    """The matched pairs in the first fit's order, then the components that are left over."""
    rows, columns, similarity = (np.asarray(part).tolist() for part in match_components(first, second))
    return [
        *(Pair((a, b), alike) for a, b, alike in sorted(zip(rows, columns, similarity, strict=True))),
        *(Pair((a, None)) for a in range(len(first.coef_)) if a not in rows),
        *(Pair((None, b)) for b in range(len(second.coef_)) if b not in columns),
    ]


def same_units(first: ICPP, second: ICPP) -> bool:
    """Whether the two fits' rates can be set against each other."""
    return words_for(first.training_.replicates).rate == words_for(second.training_.replicates).rate


def pair_maps(fits: tuple[FitContext, FitContext], pair: Pair) -> list[MapFigure | None]:
    """The map of each side's component, or None where it has none. They share a scale if the units allow."""
    models = (fits[0].result.model, fits[1].result.model)
    detail = detail_for(sum(len(model.coef_) for model in models))
    surfaces = {}
    for side, k in enumerate(pair.components):
        if k is not None:
            grid, densities = component_surfaces(models[side], detail)
            surfaces[side] = (k, grid, densities[..., k] * models[side].sizes_[k])

    maps: list[MapFigure | None] = [None, None]
    for side, (k, grid, rates) in surfaces.items():
        sharing = surfaces.values() if same_units(*models) else [surfaces[side]]
        values = np.concatenate([other_rates[other_grid.inside] for _, other_grid, other_rates in sharing])
        scale = sequential_scale(values, words_for(models[side].training_.replicates).rate)
        title = f"{SIDES[side]}: {component_names(fits[side].result)[k]}"
        drawn = map_of(fits[side], title, "", detail=detail, rescale=False, controls=False)
        drawn.add_surface(grid, rates, scale)
        maps[side] = drawn
    return maps


def pair_curves(results: tuple[FitResult, FitResult], pair: Pair, title: str) -> go.Figure:
    """A matched pair of one-dimensional components."""
    first, second = results[0].model, results[1].model
    words = words_for(first.training_.replicates)
    figure = new_figure(
        title,
        "The solid curve is fit A's component and the dashed one is fit B's.",
        x_title=words.axis,
        y_title=words.rate.capitalize() if same_units(first, second) else "Rate, in each fit's own units",
    )
    for name, model, k, dash in zip(SIDES, (first, second), pair.components, ("solid", "dash"), strict=True):
        if k is not None:
            add_component_curve(figure, model, k, f"Fit {name}", component_colour(k))
            figure.data[-1].line.dash = dash
    return figure.update_layout(showlegend=True, hovermode="x unified", yaxis_rangemode="tozero")
