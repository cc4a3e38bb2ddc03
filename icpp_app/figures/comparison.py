"""Two fits' components in matched pairs."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.components import add_component_curve, maps_on_scales, rates_in_window
from icpp_app.figures.map_geometry import Viewport
from icpp_app.figures.maps import MapFigure, detail_for
from icpp_app.figures.scales import ColourScale, sequential_scale
from icpp_app.figures.theme import component_colour, new_figure
from icpp_app.figures.wording import words_for
from icpp_core import ICPP, FitResult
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
    return words_for(first.training_.replicates).rate == words_for(second.training_.replicates).rate


def side_maps(results: tuple[FitResult, FitResult], side: int, viewport: Viewport | None) -> list[MapFigure]:
    """The maps of one of the two fits, each on the scale that it shares with its partner."""
    models = (results[0].model, results[1].model)
    detail = detail_for(sum(len(model.coef_) for model in models))
    rates = [rates_in_window(model, detail) for model in models]
    label = words_for(models[side].training_.replicates).rate
    sides = (0, 1) if same_units(*models) else (side,)
    scales: dict[int, ColourScale] = {}
    for pair in matched_pairs(*models):
        if (own := pair.components[side]) is not None:
            values = [rates[s][k] for s in sides if (k := pair.components[s]) is not None]
            scales[own] = sequential_scale(np.concatenate(values), label)
    return maps_on_scales(results[side], [scales[k] for k in sorted(scales)], viewport, detail)


def pair_curves(results: tuple[FitResult, FitResult], pair: Pair, title: str) -> go.Figure:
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
