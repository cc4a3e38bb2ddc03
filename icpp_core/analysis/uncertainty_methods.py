"""The two routes to the spread of a fit's estimates: refitting, and Theorem 2."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from icpp_core.analysis.asymptotics import Asymptotics
from icpp_core.analysis.bootstrap import bootstrap_parameters
from icpp_core.analysis.covariance import covariance_root
from icpp_core.analysis.deviations import Spread
from icpp_core.analysis.effects import Contrasts
from icpp_core.analysis.parameters import Parameters, score_values, training_rows
from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress, subtask

MOST_DIRECTIONS = 400


class Spreads(NamedTuple):
    """Directions, (p, r, functions), are rows whose outer products sum to one component's covariance."""

    log_quantities: Spread
    coef_margins: np.ndarray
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
    model: ICPP,
    patterns: PointPatterns | None,
    level: float,
    n_draws: int,
    seed: int,
    progress: Progress | None,
) -> Spreads:
    fitted, quantities = Parameters.of(model), reported_quantities(model)
    refits = list(bootstrap_parameters(model, patterns, n_draws, seed, progress))
    log_changes = np.log([quantities(refit) for refit in refits]) - np.log(quantities(fitted))
    changes = np.array([refit.flatten() for refit in refits]) - fitted.flatten()
    places = fitted.positions()
    return Spreads(
        Spread.of_draws(log_changes, level),
        Spread.of_draws(changes[:, places.coef], level).margin,
        *(_directions(changes, part) for part in (places.coef, places.clock)),
    )


def by_theorem(model: ICPP, level: float, n_draws: int, seed: int, progress: Progress | None) -> Spreads:
    """On the tangent cone or, with no draws, in closed form."""
    limit = Asymptotics(model, random_state=seed, progress=subtask(progress, 0, 0.4 if n_draws else 0.9))
    draws = limit.cone_draws(n_draws, progress=subtask(progress, 0.4, 1)) if n_draws else None
    places = limit.parameters.positions()

    def directions(part: np.ndarray) -> np.ndarray:
        if draws is None and 0 < part.shape[1] <= MOST_DIRECTIONS:
            return np.array([covariance_root(limit.covariance[np.ix_(own, own)]).T for own in part])
        if part.size == 0:
            return np.empty((len(part), 0, 0))
        return _directions(limit.closed_draws(MOST_DIRECTIONS) if draws is None else draws, part)

    return Spreads(
        limit.spread(level, draws, limit.linearise(reported_quantities(model)).log_jacobian),
        limit.spread(level, draws).margin[places.coef],
        directions(places.coef),
        directions(places.clock),
    )


def _directions(changes: np.ndarray, places: np.ndarray) -> np.ndarray:
    kept = changes[:MOST_DIRECTIONS, places]
    return kept.transpose(1, 0, 2) / np.sqrt(len(kept))
