"""How rare a circle's excess is, going by the strongest circle of each past week.

Real weeks are far more clustered than simulated ones, so a Monte Carlo p-value would fire in about half of them.
"""

import math
from dataclasses import dataclass

import numpy as np

TAIL_SHARE = 0.25
"""The strongest of the past weeks, from which the tail beyond the record is judged."""


@dataclass(frozen=True)
class PastWeeks:
    """The (n,) `scores` of the strongest circle of each of n past weeks: 0 for a week with no excess."""

    scores: np.ndarray

    def recurrence(self, score: float) -> float:
        """Once in how many weeks a circle is this strong, the present week included. It is at most n + 1."""
        return (len(self.scores) + 1) / (int(np.count_nonzero(self.scores >= score)) + 1)

    def is_record(self, score: float) -> bool:
        """Whether no past week had a circle this strong."""
        return bool(score > self.scores.max())

    def surprise(self, score: float) -> float:
        """−log of the weekly chance of a circle this strong.

        Beyond the record the tail is taken to be exponential. That serves to order flare-ups, and is never quoted.
        """
        threshold = np.quantile(self.scores, 1 - TAIL_SHARE)
        mean_excess = np.mean(np.maximum(self.scores - threshold, 0)) / TAIL_SHARE
        # A log-likelihood ratio has a tail of scale 1 even where nothing clusters.
        scale = max(float(mean_excess), 1.0)
        beyond_record = max(score - self.scores.max(), 0)
        return math.log(self.recurrence(score)) + float(beyond_record) / scale
