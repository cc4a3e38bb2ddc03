"""Intervals for each replicate's scores."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import stats

from icpp_core.geometry import PointPatterns
from icpp_core.model.inference.deviations import check_level

if TYPE_CHECKING:
    from icpp_core import ICPP


def score_intervals(
    model: "ICPP", patterns: PointPatterns | None = None, level: float = 0.95
) -> tuple[np.ndarray, np.ndarray]:
    """Posterior intervals for each replicate's scores, taking the model's parameters as known.

    A score is a gamma total times a beta share. The interval is that of a gamma with the same two moments,
    which is exact when the components do not overlap and there are no covariates.

    Parameters
    ----------
    model : a fitted model.
    patterns : n replicates in its window. By default, those that it was fitted to.
    level : the chance that an interval holds, between 0 and 1.

    Returns
    -------
    The (n, p) lower ends and the (n, p) upper ends, in points a replicate.
    """
    check_level(level)
    if patterns is None:
        training = model.training_
        scores, dirichlet = training.scores, training.dirichlet
        total_shape = model.prior(training.replicates).shape + training.counts
    else:
        posterior = model.posterior(patterns)
        scores, dirichlet, total_shape = posterior.scores, posterior.dirichlet, posterior.total_shape
    precision = dirichlet.sum(axis=1, keepdims=True)
    second_moment = (1 + 1 / total_shape[:, None]) * (1 + 1 / dirichlet) / (1 + 1 / precision)
    shape = 1 / (second_moment - 1)
    low, high = stats.gamma.interval(level, shape, scale=scores / shape)
    return low, high
