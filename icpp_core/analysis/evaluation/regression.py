"""What places like a zone went on to have: a Poisson regression with an identity link and no negative weight.

Each placebo is one row. Its predictors are counts from before the operation, so the weights say how much of a
spike lasts, and take in the season and whatever happened citywide.
"""

from dataclasses import dataclass

import numpy as np

from icpp_core.stats.counts import Overdispersion
from icpp_core.stats.regression import nonnegative_solve

N_FOLDS = 10
BUSY_SHARE = 0.25
"""Operations go to busy places, so errors are measured on this share of the placebos."""
_N_STEPS = 4


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted regression on K predictors, of P placebos.

    Attributes
    ----------
    weights : (K,) from all the placebos.
    busy_weights : (K,) from the busy ones alone. Where the two disagree about a zone, its forecast is less sure.
    fold_weights : (N_FOLDS, K) with each fold left out, for the jackknife.
    overdispersion : of the busy placebos about their forecasts from the other folds.
    held_out : (P,) each placebo's forecast from the other folds.
    """

    weights: np.ndarray
    busy_weights: np.ndarray
    fold_weights: np.ndarray
    overdispersion: Overdispersion
    held_out: np.ndarray


def fit_regression(predictors: np.ndarray, counts: np.ndarray, folds: np.ndarray) -> Regression:
    """Regress (P,) `counts`, not all 0, on (P, K) `predictors`. Placebos that overlap should share their `folds`."""
    weights = poisson_weights(predictors, counts)
    means = predictors @ weights
    is_busy = means >= np.quantile(means, 1 - BUSY_SHARE)
    busy_weights = poisson_weights(predictors[is_busy], counts[is_busy], means[is_busy])

    # One step of reweighted least squares from the whole fit stands in for each fit without a fold.
    weighted = predictors / _floored(means)[:, None]
    members = [np.flatnonzero(folds == fold) for fold in range(N_FOLDS)]
    grams = np.array([weighted[rows].T @ predictors[rows] for rows in members])
    moments = np.array([weighted[rows].T @ counts[rows] for rows in members])
    others = zip(grams.sum(axis=0) - grams, moments.sum(axis=0) - moments, strict=True)
    fold_weights = np.array([nonnegative_solve(gram, moment) for gram, moment in others])

    held_out = np.vecdot(predictors, fold_weights[folds])
    overdispersion = Overdispersion.fit(counts[is_busy], held_out[is_busy], held_out[is_busy])
    return Regression(weights, busy_weights, fold_weights, overdispersion, held_out)


def poisson_weights(predictors: np.ndarray, counts: np.ndarray, means: np.ndarray | None = None) -> np.ndarray:
    """(K,) weights, none negative, by reweighted least squares from a first guess at the (P,) `means`."""
    if means is None:
        sizes = predictors @ (1 / np.maximum(predictors.sum(axis=0), 1))
        means = sizes * counts.sum() / sizes.sum()
    for _ in range(_N_STEPS):
        weighted = predictors / _floored(means)[:, None]
        weights = nonnegative_solve(weighted.T @ predictors, weighted.T @ counts)
        means = predictors @ weights
    return weights


def _floored(means: np.ndarray) -> np.ndarray:
    """Or one incident where almost none was expected would outweigh all the rest."""
    return means + 0.05 * means.mean() + 1e-9
