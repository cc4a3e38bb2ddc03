"""The two routes to the spread of a fit's estimates: refitting, and Theorem 2."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from icpp_core.analysis.describe import Contrasts
from icpp_core.analysis.uncertainty.refitting import bootstrap_parameters
from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.model.inference.asymptotics import Asymptotics
from icpp_core.model.inference.covariance import covariance_root
from icpp_core.model.inference.deviations import Spread
from icpp_core.model.inference.parameters import Parameters, score_values, training_rows
from icpp_core.progress import Progress, subtask

MAX_DIRECTIONS = 400


class Spreads(NamedTuple):
    """How far one fit's estimates stray by sampling noise.

    Attributes
    ----------
    log_quantities : of the logs of the `reported_quantities`.
    coef_margins, type_margins : (p, q) and (p, T) half-widths of the intervals of map coefficients and type shares.
    directions, clock_directions : (p, r, functions) rows whose outer products sum to a component's covariance.
    """

    log_quantities: Spread
    coef_margins: np.ndarray
    type_margins: np.ndarray
    directions: np.ndarray
    clock_directions: np.ndarray


def reported_quantities(model: ICPP) -> Callable[[Parameters], np.ndarray]:
    """From parameters of this model's form to the `score_values`, then the rate ratios."""
    rows = training_rows(model)
    if model.calendar_ is None:
        return lambda parameters: score_values(parameters, rows)
    contrasts = Contrasts(model.calendar_.design, model.training_.replicates)
    return lambda parameters: np.concatenate([score_values(parameters, rows), contrasts.ratios(parameters)])


def by_bootstrap(
    model: ICPP, patterns: PointPatterns | None, level: float, n_draws: int, seed: int, progress: Progress | None
) -> Spreads:
    """From `n_draws` refits to resamples of `patterns` or, without them, to data simulated from the model."""
    centre = Parameters.of(model)
    refits = bootstrap_parameters(model, patterns, n_draws, seed, progress)
    quantities = reported_quantities(model)
    log_changes = np.log([quantities(refit) for refit in refits]) - np.log(quantities(centre))
    changes = np.array([refit.flatten() for refit in refits]) - centre.flatten()
    margins = Spread.of_draws(changes, level).margin
    positions = centre.positions()
    return Spreads(
        Spread.of_draws(log_changes, level),
        margins[positions.coef],
        margins[positions.types],
        _directions(changes, positions.coef),
        _directions(changes, positions.clock),
    )


def by_theorem(model: ICPP, level: float, n_draws: int, seed: int, progress: Progress | None) -> Spreads:
    """From `n_draws` draws on the tangent cone or, with none, in closed form."""
    limit = Asymptotics(model, random_state=seed, progress=subtask(progress, 0, 0.4 if n_draws else 0.9))
    draws = limit.cone_draws(n_draws, progress=subtask(progress, 0.4, 1)) if n_draws else None
    positions = limit.parameters.positions()

    def directions(part: np.ndarray) -> np.ndarray:
        if part.size == 0:
            return np.empty((len(part), 0, 0))
        if draws is None and part.shape[1] <= MAX_DIRECTIONS:
            return np.array([covariance_root(limit.covariance[np.ix_(own, own)]).T for own in part])
        return _directions(limit.closed_draws(MAX_DIRECTIONS) if draws is None else draws, part)

    log_jacobian = limit.linearise(reported_quantities(model)).log_jacobian
    margins = limit.spread(level, draws).margin
    return Spreads(
        limit.spread(level, draws, log_jacobian),
        margins[positions.coef],
        margins[positions.types],
        directions(positions.coef),
        directions(positions.clock),
    )


def _directions(changes: np.ndarray, positions: np.ndarray) -> np.ndarray:
    kept = changes[:MAX_DIRECTIONS, positions]
    return kept.transpose(1, 0, 2) / np.sqrt(len(kept))
