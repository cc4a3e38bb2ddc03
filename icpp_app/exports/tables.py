"""A fit's results as tables. Components are numbered from 1, and `component_table` names them."""

import numpy as np
import pandas as pd

from icpp_core import FitResult, PointPatterns
from icpp_core.analysis.area_totals import area_totals
from icpp_core.analysis.describe import component_names, component_sentences
from icpp_core.analysis.score_intervals import score_intervals
from icpp_core.analysis.surfaces import make_grid
from icpp_core.analysis.time_of_day import hour_densities
from icpp_core.analysis.uncertainty import Uncertainty
from icpp_core.errors import InputError
from icpp_core.geometry import LocalProjection

GRID_CELLS = {1: 600, 2: 160, 3: 40}


def projection_of(result: FitResult) -> LocalProjection | None:
    """What ties the fit to the Earth, if anything does."""
    return getattr(result.model.window_, "projection", None)


def component_table(result: FitResult) -> pd.DataFrame:
    model = result.model
    columns = {
        "component": np.arange(1, len(model.alpha_) + 1),
        "name": component_names(result),
        "expected_count": model.expected_counts_,
        "share": model.expected_counts_ / model.expected_counts_.sum(),
        "alpha": model.alpha_,
        "beta": model.beta_,
        "description": component_sentences(result),
    }
    return pd.DataFrame(columns)


def score_table(result: FitResult) -> pd.DataFrame:
    training = result.model.training_
    table = replicate_columns(training.replicates).assign(observed=training.counts)
    low, high = score_intervals(result.model)
    limits = {
        f"component_{k + 1}_{side}": values[:, k]
        for k in range(low.shape[1])
        for side, values in (("low", low), ("high", high))
    }
    return table.assign(**_by_component(training.scores), **limits)


def area_table(result: FitResult) -> pd.DataFrame:
    return area_totals(result).rename(columns={"size": "km2"} if result.model.window_.unit == "km" else {})


def time_of_day_table(result: FitResult) -> pd.DataFrame:
    hours, densities = hour_densities(result.model)
    return pd.DataFrame({"hour": hours, **_by_component(densities)})


def density_table(result: FitResult) -> pd.DataFrame:
    """The components on a grid, for fits that no GIS format can hold."""
    window = result.model.window_
    points = make_grid(window, GRID_CELLS[window.ndim]).points
    points = points[window.contains(points)]
    return pd.DataFrame(_plane_columns(points) | _by_component(result.model.components(points)))


def interval_table(result: FitResult) -> pd.DataFrame:
    return Uncertainty.from_dict(result.analyses["uncertainty"]).table()


def effect_table(result: FitResult) -> pd.DataFrame:
    return Uncertainty.from_dict(result.analyses["uncertainty"]).effects_table()


def incident_table(result: FitResult) -> pd.DataFrame:
    """One row a point, with its likeliest component and the probability of each."""
    patterns = result.patterns
    if patterns is None:
        raise InputError("This fit does not hold its incidents. Fit the data again to list them.")
    table = replicate_columns(patterns).iloc[patterns.replicate_index].reset_index(drop=True)
    if patterns.hours is not None:
        table["time"] = _clock_text(patterns.hours)
    if projection := projection_of(result):
        table[["longitude", "latitude"]] = projection.inverse(patterns.points).round(6)
    else:
        table = table.assign(**_plane_columns(patterns.points))
    if result.areas:
        table["area"] = np.array([*result.areas.names, None])[result.areas.locate(patterns.points)]
    probabilities = result.model.predict_proba(patterns)
    likeliest = probabilities.argmax(axis=1)
    return table.assign(
        component=likeliest + 1,
        name=np.array(component_names(result), dtype=object)[likeliest],
        **_by_component(probabilities.round(4), "probability"),
    )


def replicate_columns(replicates: PointPatterns) -> pd.DataFrame:
    """The `date` on which each replicate starts or, without dates, its label."""
    if replicates.dates is None:
        return pd.DataFrame({"replicate": replicates.labels})
    return pd.DataFrame({"date": replicates.dates})


def _by_component(values: np.ndarray, prefix: str = "component") -> dict[str, np.ndarray]:
    return {f"{prefix}_{number}": column for number, column in enumerate(values.T, start=1)}


def _plane_columns(points: np.ndarray) -> dict[str, np.ndarray]:
    return dict(zip("t" if points.shape[1] == 1 else "xyz", points.T, strict=False))


def _clock_text(hours: np.ndarray) -> np.ndarray:
    labels = np.array([*(f"{minute // 60:02}:{minute % 60:02}" for minute in range(1440)), None])
    # The small step keeps 10:20, stored as 10.333..., from falling back to 10:19.
    return labels[np.where(np.isnan(hours), -1, np.minimum(hours * 60 + 1e-3, 1439)).astype(int)]
