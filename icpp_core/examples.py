"""The two simulation models of Gervini's paper: two bumps on [0, 1] with lognormal scores."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from icpp_core.errors import InputError
from icpp_core.geometry import Interval, PointPatterns

CENTRES = np.array([0.3, 0.7])
SHARPNESS = {1: 100.0, 2: 20.0}
SCORE_MEANS = np.array([30.0, 20.0])
SCORE_VARIANCES = np.array([10.0, 1.0])


def paper_components(model: int, times: ArrayLike) -> np.ndarray:
    """(N, 2) the true component densities of Model 1 or 2."""
    return stats.truncnorm.pdf(np.reshape(times, (-1, 1)), *_bumps(model, CENTRES))


def paper_model(model: int, n: int, seed: int | None = None) -> tuple[PointPatterns, np.ndarray]:
    """`n` simulated replicates of Model 1 or 2, and their (n, 2) true scores."""
    rng = np.random.default_rng(seed)
    log_variance = np.log1p(SCORE_VARIANCES / SCORE_MEANS**2)
    scores = rng.lognormal(np.log(SCORE_MEANS) - log_variance / 2, np.sqrt(log_variance), (n, 2))
    replicate, component = np.divmod(np.repeat(np.arange(2 * n), rng.poisson(scores).ravel()), 2)
    times = stats.truncnorm.ppf(rng.random(len(component)), *_bumps(model, CENTRES[component]))
    return PointPatterns.from_flat(times, replicate, n, Interval(0, 1)), scores


def _bumps(model: int, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """The arguments of normal densities cut to [0, 1]."""
    if model not in SHARPNESS:
        raise InputError(f"The paper has no Model {model}. Choose 1 or 2.")
    deviation = (2 * SHARPNESS[model]) ** -0.5
    return -centres / deviation, (1 - centres) / deviation, centres, deviation
