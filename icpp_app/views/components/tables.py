"""The components as tables, to show and to download. They are numbered from 1."""

import numpy as np
import pandas as pd

from icpp_app.content.blocks import Line, Span, Table
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import format_number, words_for
from icpp_app.views.context import area_word
from icpp_app.views.tables import by_component, plane_columns
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, component_sentences, used_components
from icpp_core.analysis.maps import area_totals, column_totals
from icpp_core.analysis.uncertainty import Uncertainty
from icpp_core.geometry.grid import make_grid

Range = tuple[float, float]

LISTED_AREAS = 8
GRID_CELLS = {1: 600, 2: 160, 3: 40}
"""Along the long side, by the number of dimensions."""


def component_table(result: FitResult) -> pd.DataFrame:
    """One row a component, with its name, size and parameters."""
    model = result.model
    columns = {
        "component": np.arange(1, len(model.alpha_) + 1),
        "name": component_names(result),
        "expected_count": model.sizes_,
        "share": model.sizes_ / model.sizes_.sum(),
        "alpha": model.alpha_,
        "beta": model.beta_,
        "description": component_sentences(result),
    }
    return pd.DataFrame(columns)


def type_table(result: FitResult) -> pd.DataFrame:
    """One row a type, with its share of each component."""
    return pd.DataFrame({"type": result.model.type_names_, **by_component(np.asarray(result.model.type_shares_).T)})


def mark_table(result: FitResult) -> pd.DataFrame:
    """One row for each value of each mark, with its share of each component."""
    model = result.model
    parts = [
        pd.DataFrame({"column": column, "value": values, **by_component(model.mark_shares_[column].T)})
        for column, values in model.mark_values_.items()
    ]
    return pd.concat(parts, ignore_index=True)


def density_table(result: FitResult) -> pd.DataFrame:
    """The components on a grid, for fits that no GIS format can hold."""
    window = result.model.window_
    points = make_grid(window, GRID_CELLS[window.ndim]).points
    points = points[window.contains(points)]
    return pd.DataFrame(plane_columns(points) | by_component(result.model.components(points)))


def sizes(result: FitResult) -> Table:
    """Each component's count, share and swing, with ranges once they have been estimated."""
    model = result.model
    words = words_for(model.training_.replicates)
    names, expected = component_names(result), model.sizes_
    rows: list[list[Line]] = []
    for k in used_components(model):
        count = _with_range(expected[k], _size_range(result, k))
        # A gamma variable's standard deviation is its mean over the root of its shape.
        swing = f"±{model.alpha_[k] ** -0.5:.0%}"
        rows.append([Span(names[k], colour=component_colour(k)), count, f"{expected[k] / expected.sum():.0%}", swing])
    rows.append([Span("All", strong=True), _with_range(expected.sum(), _size_range(result, None)), "100%", ""])

    headers = ["Component", words.count_rate.capitalize(), "Share", "Usual swing"]
    guide = f"The swing is how much a component's strength varies from {words.one} to {words.one}, beyond plain chance."
    if uncertainty := result.analysis(Uncertainty):
        guide += f" In brackets: {uncertainty.level:.0%} ranges for the long-run average."
    return Table("How large and how steady each component is", headers, rows, numeric=(1, 2, 3), guide=guide)


def parameters(result: FitResult) -> Table:
    """The gamma distributions of the scores."""
    model = result.model
    beta = _with_range(model.beta_, _range(result, "beta", None))
    rows = [
        [Span(name, colour=component_colour(k)), _with_range(model.alpha_[k], _range(result, "alpha", k)), beta]
        for k, name in enumerate(component_names(result))
    ]
    guide = "Each score is gamma distributed. All share one β, and α × β is the distribution's mean."
    if model.calendar_ is not None:
        one = words_for(model.training_.replicates).one
        guide = f"This fit's α and β follow the calendar, so these stand for an average {one}."
    return Table("Parameters", ["Component", "Shape α", "Scale β"], rows, numeric=(1, 2), guide=guide)


def _size_range(result: FitResult, k: int | None) -> Range | None:
    """The range of the size of component `k`, or of all for None. It is that of α × β, scaled to the size."""
    if (ends := _range(result, "expected", k)) is None:
        return None
    model, own = result.model, slice(None) if k is None else k
    scale = np.sum(model.sizes_[own]) / np.sum(model.expected_counts_[own])
    return scale * ends[0], scale * ends[1]


def _range(result: FitResult, name: str, k: int | None) -> Range | None:
    uncertainty = result.analysis(Uncertainty)
    estimates = uncertainty.parameters if uncertainty else []
    return next(((each.low, each.high) for each in estimates if (each.name, each.component) == (name, k)), None)


def _with_range(value: float, ends: Range | None) -> Line:
    if ends is None:
        return format_number(value)
    return [format_number(value), Span(f" ({format_number(ends[0])} to {format_number(ends[1])})", tone="muted")]


def busiest_areas(result: FitResult) -> Table | None:
    """By the area column, each with its largest component; without such a column, by the fit's outlines."""
    if (by_column := _busiest_by_column(result)) or not result.areas or result.model.window_.ndim != 2:
        return by_column
    training = result.model.training_
    top = area_totals(result, observed=False).nlargest(LISTED_AREAS, "expected")
    rows = [
        [name, format_number(expected / len(training.counts)), f"{expected / training.counts.sum():.1%}"]
        for name, expected in zip(top["area"], top["expected"], strict=True)
    ]
    headers = ["Area", f"A {words_for(training.replicates).one}", "Share"]
    return Table("The busiest areas, by the fit", headers, rows, numeric=(1, 2))


def _busiest_by_column(result: FitResult) -> Table | None:
    totals = column_totals(result)
    if totals is None or len(totals) < 2:
        return None
    word, names = area_word(result.records), component_names(result)
    rows: list[list[Line]] = []
    for area, observed, *parts in totals.head(LISTED_AREAS).itertuples(index=False):
        k = int(np.argmax(parts))
        largest = Span(names[k], colour=component_colour(k))
        rows.append([area, f"{observed:,}", largest, f"{parts[k] / observed:.0%}"])
    headers = [word.capitalize(), "Mapped", "Largest component", "Share"]
    return Table(f"The busiest {word}s", headers, rows, numeric=(1, 3))
