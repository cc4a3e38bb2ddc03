"""How alike two fits' components are, by the points that they claim.

Any two densities on one city look rather alike, so the densities themselves would say little.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP

MAX_COMPARED_POINTS = 20_000


class Overlaps:
    """Compares refits with `model`, on replicates of `patterns` that hold about 20,000 points."""

    def __init__(self, model: ICPP, patterns: PointPatterns, seed: int) -> None:
        n_compared = max(len(patterns) * MAX_COMPARED_POINTS // len(patterns.points), 1)
        # Drawn at random, since every seventh day would be one weekday.
        chosen = np.random.default_rng(seed).permutation(len(patterns))[:n_compared]
        self._compared = patterns.take(np.sort(chosen))
        self._labels = model.predict(self._compared)

    def with_refit(self, refit: ICPP) -> np.ndarray:
        """(p,) for each of the model's components, the points shared with its match over those in either."""
        return matched_overlaps(self._labels, refit.predict(self._compared), len(refit.coef_))


def matched_overlaps(labels: np.ndarray, others: np.ndarray, p: int) -> np.ndarray:
    """(p,) the Jaccard index of each group of `labels` with its partner in `others`, paired one to one."""
    both = np.bincount(labels * p + others, minlength=p * p).reshape(p, p)
    either = both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both
    jaccard = both / np.maximum(either, 1)
    return jaccard[linear_sum_assignment(jaccard, maximize=True)]
