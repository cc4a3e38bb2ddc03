"""Predictive distributions of counts, in the whole window or in parts of it."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from icpp_core.errors import InputError

_TINY = 1e-12


@dataclass(frozen=True)
class CountForecast:
    """Negative binomial counts: Poisson, about an uncertain rate with this `mean` and `rate_variance`."""

    mean: np.ndarray
    rate_variance: np.ndarray

    def interval(self, probability: float) -> tuple[np.ndarray, np.ndarray]:
        """Whole numbers between which the count lies, ends included, with at least this probability."""
        if not 0 < probability < 1:
            raise InputError("The probability of an interval lies between 0 and 1. Try 0.9.")
        low, high = stats.nbinom.interval(probability, *self._parameters())
        return low.astype(int), high.astype(int)

    def cdf(self, counts: np.ndarray) -> np.ndarray:
        """The chance of each of these counts or fewer."""
        return stats.nbinom.cdf(counts, *self._parameters())

    def tail_probability(self, counts: np.ndarray) -> np.ndarray:
        """The chance of a count as far out as each of these, on its own side."""
        return np.minimum(self.cdf(counts), stats.nbinom.sf(counts - 1, *self._parameters()))

    def log_probability(self, counts: np.ndarray) -> np.ndarray:
        """The log of the chance of exactly each of these counts."""
        return stats.nbinom.logpmf(counts, *self._parameters())

    def randomised_pit(self, counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Each count's place in its distribution, drawn within the step. Uniform if the forecast is right."""
        below, through = self.cdf(counts - 1), self.cdf(counts)
        return below + rng.random(below.shape) * (through - below)

    def _parameters(self) -> tuple[np.ndarray, np.ndarray]:
        mean = np.maximum(self.mean, _TINY)
        excess = np.maximum(self.rate_variance / mean, 1e-7)
        return mean / excess, 1 / (1 + excess)


def forecast_totals(mean: np.ndarray, shape: float) -> CountForecast:
    """Counts whose rate is gamma with this mean and shape."""
    return CountForecast(mean, mean**2 / shape)


def forecast_parts(
    alpha: np.ndarray, mean: np.ndarray, shape: float, shares: np.ndarray, n_training: float = np.inf
) -> CountForecast:
    """(n, parts) counts in parts of the window or of the day, with the model's exact mean and variance.

    Parameters
    ----------
    alpha : (n, p) the Dirichlet distribution of each replicate's mix of components.
    mean, shape : (n,) and a number; the gamma distribution of each replicate's total rate.
    shares : (parts, p) the share of each component in each part.
    n_training : the number of replicates from which the shares were estimated.
    """
    concentration = alpha.sum(axis=1, keepdims=True)
    mix = alpha / concentration
    share = mix @ shares.T
    share_variance = np.maximum(mix @ (shares**2).T - share**2, 0) / (concentration + 1)
    total = mean[:, None]
    variance = total**2 * (share**2 / shape + (1 + 1 / shape) * share_variance)
    # A part's share of the whole is itself an estimate from a finite count.
    estimation = total * share * np.clip(1 - share, 0, 1) / n_training
    return CountForecast(total * share, variance + estimation)
