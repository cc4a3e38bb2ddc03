"""How far counts stray from what is expected, and which of many counts are beyond chance."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from icpp_core.errors import InputError
from icpp_core.stats.regression import nonnegative_solve

_TINY = 1e-9
_MAX_COUNT = 1e15
"""Beyond this, floats cannot tell neighbouring counts apart."""
_REWEIGHTINGS = 3


@dataclass(frozen=True)
class CountDistribution:
    """Counts with a given `mean` and `variance`, as two arrays of one shape.

    A count is negative binomial where its variance exceeds its mean. Elsewhere it is binomial, as is the count
    of an area that holds a large part of a known total.
    """

    mean: np.ndarray
    variance: np.ndarray

    def cdf(self, counts: np.ndarray) -> np.ndarray:
        """The chance of at most `counts`."""
        return 1 - self.survival(counts)

    def survival(self, counts: np.ndarray) -> np.ndarray:
        """The chance of more than `counts`."""
        is_wide, size, probability = self._parameters()
        at_least = np.maximum(counts + 1, 1)
        second_shape = np.where(is_wide, size, np.maximum(size - counts, _TINY))
        tail = special.betainc(at_least, second_shape, probability)
        is_impossible = ~is_wide & (counts >= size)
        return np.select([counts < 0, is_impossible], [1.0, 0.0], tail)

    def mid_p(self, counts: np.ndarray) -> np.ndarray:
        """The mid-p value for a rise: the chance of a larger count, plus half that of an equal one.

        The value for a fall is one minus this.
        """
        return (self.survival(counts) + self.survival(counts - 1)) / 2

    def two_sided_p(self, counts: np.ndarray) -> np.ndarray:
        """Twice the chance of a count as large, or of one as small, whichever is less; at most 1."""
        smaller_tail = np.minimum(self.survival(counts - 1), self.cdf(counts))
        return np.clip(2 * smaller_tail, 0, 1)

    def interval(self, probability: float) -> tuple[np.ndarray, np.ndarray]:
        """The whole numbers, ends included, between which a count lies with at least this `probability`."""
        if not 0 < probability < 1:
            raise InputError("The probability of an interval lies between 0 and 1. Try 0.9.")
        return self.quantile((1 - probability) / 2), self.quantile((1 + probability) / 2)

    def quantile(self, probability: float) -> np.ndarray:
        """The least counts whose `cdf` reaches this `probability`."""
        mean, variance = (np.ravel(each) for each in np.broadcast_arrays(self.mean, self.variance))
        # Cantelli's inequality brackets it, and bisection does the rest.
        odds, most_variance = probability / (1 - probability), np.maximum(variance, mean)
        low = np.floor(np.maximum(mean - np.sqrt(most_variance / odds), 0))
        high = np.minimum(np.ceil(mean + np.sqrt(most_variance * odds)), _MAX_COUNT)
        while len(unsettled := np.flatnonzero(low < high)):
            middle = (low[unsettled] + high[unsettled]) // 2
            is_enough = CountDistribution(mean[unsettled], variance[unsettled]).cdf(middle) >= probability
            high[unsettled[is_enough]] = middle[is_enough]
            low[unsettled[~is_enough]] = middle[~is_enough] + 1
        return low.reshape(np.shape(self.mean))

    def nearest_interval(self, probability: float) -> tuple[np.ndarray, np.ndarray]:
        """The central range whose chance is nearest to `probability`. For small counts `interval` holds far more."""
        low, high = self.interval(probability)
        lows, highs = np.array([low, low, low + 1, low + 1]), np.array([high, high - 1, high, high - 1])
        misses = np.abs(self.cdf(highs) - self.cdf(lows - 1) - probability)
        best = np.where(lows <= highs, misses, np.inf).argmin(axis=0)
        return np.choose(best, lows), np.choose(best, highs)

    def _parameters(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Whether each count is negative binomial, its size, and its probability of one more."""
        mean = np.maximum(self.mean, _TINY)
        excess = np.where(self.mean > _TINY, self.variance / mean - 1, 0)
        is_wide = np.asarray(excess > 0)
        size = mean / np.maximum(np.abs(excess), 1e-7)
        size = np.where(is_wide, size, np.maximum(np.ceil(np.maximum(size, mean) - _TINY), 1))
        probability = np.where(is_wide, mean / (mean + size), np.minimum(mean / size, 1))
        return is_wide, size, probability


@dataclass(frozen=True)
class Overdispersion:
    """Variance beyond sampling error: `clustering` × mean + `drift` × mean².

    Attributes
    ----------
    clustering : from events that make several records, such as a raid or a spree.
    drift : the squared relative error of the rate, which is one over a negative binomial's shape.
    """

    clustering: float = 0.0
    drift: float = 0.0

    def variance(self, mean: np.ndarray) -> np.ndarray:
        """The extra variance of counts with this `mean`."""
        return self.clustering * mean + self.drift * mean**2

    @classmethod
    def fit(cls, observed: np.ndarray, mean: np.ndarray, sampling_variance: np.ndarray) -> Self:
        """Estimate both terms from past counts, by iteratively reweighted least squares on their squared errors.

        `observed` and `mean` are (n,). So is `sampling_variance`, which the counts would have with neither term.
        """
        fitted = cls()
        if len(observed) == 0:
            return fitted
        excess = (observed - mean) ** 2 - sampling_variance
        terms = np.array([mean, mean**2])
        for _ in range(_REWEIGHTINGS):
            variance = sampling_variance + fitted.variance(mean)
            # The variance of a squared error, floored so that a stray record in an empty area is no outlier.
            weighted = terms / (2 * variance**2 + variance + 0.1)
            gram, moment = np.einsum("in,jn->ij", weighted, terms), np.einsum("in,n->i", weighted, excess)
            fitted = cls(*nonnegative_solve(gram, moment).tolist())
        return fitted


def discoveries(p_values: np.ndarray, weights: np.ndarray | None = None, rate: float = 0.05) -> np.ndarray:
    """(n,) which of the `p_values` to reject, so that the expected share of false ones among them is at most `rate`.

    This is Benjamini and Hochberg's step-up rule on weighted p-values (Genovese, Roeder and Wasserman, 2006).
    Any `weights` (n,) are positive, of any scale, and must not depend on the p-values.
    """
    if len(p_values) == 0:
        return np.zeros(0, dtype=bool)
    weighted = p_values if weights is None else p_values * weights.mean() / weights
    ordered = np.sort(weighted)
    passing = ordered[ordered * len(ordered) <= rate * np.arange(1, len(ordered) + 1)]
    return weighted <= passing.max(initial=-1)
