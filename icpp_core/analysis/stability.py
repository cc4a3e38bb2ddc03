"""Do the same components come back when the replicates are resampled?"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from icpp_core.analysis.resampling import CHECK_TOLERANCE, bootstrap_samples
from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress

STABLE, UNSTABLE = 0.75, 0.5
MOST_POINTS = 20_000


@dataclass(frozen=True)
class Stability:
    overlaps: np.ndarray
    """(resamples, p) the points that a component and its match in a refit share, over those in either."""

    @property
    def agreement(self) -> np.ndarray:
        return self.overlaps.mean(axis=0)


def measure_stability(
    model: ICPP, patterns: PointPatterns, n_resamples: int, seed: int = 0, progress: Progress | None = None
) -> Stability:
    """Refits start afresh: begun at the answer, they would stay near it however arbitrary it is.

    Components are compared by the points they claim, as any two densities on one city look rather alike.
    """
    p = len(model.coef_)
    if p == 1:
        return Stability(np.empty((0, 1)))
    probe = patterns.take(np.arange(0, len(patterns), 1 + len(patterns.points) // MOST_POINTS))
    labels = model.predict(probe)
    overlaps = np.empty((n_resamples, p))
    for number, (sample, hook) in enumerate(bootstrap_samples(model, patterns, n_resamples, seed, progress)):
        template = model.frozen().set_params(basis=model.basis_, tol=CHECK_TOLERANCE, random_state=seed + number)
        overlaps[number] = matched_overlaps(labels, template.fit(sample, progress=hook, warn=False).predict(probe), p)
    return Stability(overlaps)


def matched_overlaps(labels: np.ndarray, others: np.ndarray, p: int) -> np.ndarray:
    """(p,) the Jaccard index of each group of `labels` with its partner in `others`, paired one to one."""
    both = np.bincount(labels * p + others, minlength=p * p).reshape(p, p)
    either = both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both
    jaccard = both / np.maximum(either, 1)
    return jaccard[linear_sum_assignment(jaccard, maximize=True)]
