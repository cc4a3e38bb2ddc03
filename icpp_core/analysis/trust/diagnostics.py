"""Checks of a fit against its own data: the counts, the places, and the independence of replicates."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from icpp_core.geometry import PointPatterns
from icpp_core.geometry.grid import Grid, make_grid
from icpp_core.model.estimator import ICPP
from icpp_core.records.periods import period_numbers
from icpp_core.stats.counts import CountDistribution
from icpp_core.storage.codec import Stored

COUNT_RANGE = 0.9
RESIDUAL_CELLS = {1: 400, 2: 160, 3: 32}
RESIDUAL_SMOOTHING = 1 / 50
"""The standard deviation of the smoothing kernel, as a share of the window's long side."""
NOTABLE_RESIDUAL = 3.0
MAX_LAGS = 21


@dataclass(frozen=True)
class CountCheck(Stored):
    """Each replicate's count beside the model's mean and its central 90% range."""

    STORED_NAMES = ("observed", "expected", "low", "high", "coverage", "dispersion")

    observed: np.ndarray
    expected: np.ndarray
    low: np.ndarray
    high: np.ndarray
    coverage: float
    """The share of counts in range. One on the edge counts in part, so a true model gives 90% at any size."""
    dispersion: float
    """The variance of the counts over the model's."""


@dataclass(frozen=True)
class Residuals(Stored):
    """Smoothed observed minus fitted points, in standard deviations, on `make_grid(window, cells)`."""

    STORED_NAMES = ("cells", "values", "bandwidth", "notable_share")

    cells: int
    values: np.ndarray
    bandwidth: float
    notable_share: float
    """The share of the fitted points that lie where the residual is beyond ±3."""


@dataclass(frozen=True)
class Autocorrelation(Stored):
    """Correlations of the scores, less what the calendar explains, at lags 1, 2, ..."""

    STORED_NAMES = ("values", "limits", "p_value")

    values: np.ndarray
    """(lags, p)"""
    limits: np.ndarray
    """(lags,) independent replicates stay within ± this 95% of the time."""
    p_value: float
    """Of the Box–Pierce test of no correlation, for the worst component, with Bonferroni's correction."""


def check_counts(model: ICPP, patterns: PointPatterns) -> CountCheck:
    """Set each replicate's count beside the negative binomial that `model` expects of it."""
    prior = model.prior(patterns)
    totals = CountDistribution(prior.mean, prior.variance)
    low, high = totals.interval(COUNT_RANGE)
    tail = (1 - COUNT_RANGE) / 2
    below, up_to = totals.cdf(patterns.counts - 1), totals.cdf(patterns.counts)
    overlap = np.clip(up_to, tail, 1 - tail) - np.clip(below, tail, 1 - tail)
    return CountCheck(
        observed=patterns.counts,
        expected=prior.mean,
        low=low,
        high=high,
        coverage=float(np.mean(overlap / np.maximum(up_to - below, 1e-300))),
        dispersion=float(np.mean((patterns.counts - prior.mean) ** 2 / prior.variance)),
    )


def smooth_residuals(model: ICPP, patterns: PointPatterns, scores: np.ndarray) -> Residuals:
    """Where the points of all replicates together depart from the fit, whose (n, p) `scores` are given."""
    cells = RESIDUAL_CELLS[patterns.window.ndim]
    grid = make_grid(patterns.window, cells)
    observed = grid.count(patterns.points)
    masses = _cell_masses(model, cells)
    fitted = masses @ scores.sum(axis=0)

    sigma = max(cells * RESIDUAL_SMOOTHING, 1.0)
    bandwidth = sigma * grid.step
    difference = grid.smooth(observed - fitted, bandwidth)
    # A Gaussian kernel squared is a narrower one, which gives the variance of the smoothed Poisson counts.
    squared_mass = (2 * np.sqrt(np.pi) * sigma) ** -fitted.ndim
    variance = squared_mass * grid.smooth(fitted, bandwidth / np.sqrt(2))
    # One point's worth is added, or a lone point in an empty place would be infinitely surprising.
    values = difference / np.sqrt(variance + (2 * np.pi * sigma**2) ** -fitted.ndim)
    notable_share = fitted[np.abs(values) > NOTABLE_RESIDUAL].sum() / fitted.sum()
    return Residuals(cells, values.astype(np.float32), float(bandwidth), float(notable_share))


def score_autocorrelation(model: ICPP, patterns: PointPatterns, scores: np.ndarray) -> Autocorrelation:
    """The autocorrelation of (n, p) `scores`. Lags are in periods, so a gap in the dates pairs nothing across it."""
    residuals = scores - model.prior(patterns).expected
    residuals = (residuals - residuals.mean(axis=0)) / np.maximum(residuals.std(axis=0), 1e-12)
    position = _positions(patterns)
    series, present = np.zeros((position.max() + 1, scores.shape[1])), np.zeros(position.max() + 1)
    series[position], present[position] = residuals, 1
    lags = range(1, min(MAX_LAGS, max(len(patterns) // 4, 1)) + 1)
    pairs = np.maximum([present[lag:] @ present[:-lag] for lag in lags], 1)
    values = np.array([np.sum(series[lag:] * series[:-lag], axis=0) for lag in lags]) / pairs[:, None]
    p_value = stats.chi2.sf((pairs @ values**2).max(), len(lags)) * scores.shape[1]
    return Autocorrelation(values, stats.norm.ppf(0.975) / np.sqrt(pairs), float(min(p_value, 1)))


def _cell_masses(model: ICPP, cells: int) -> np.ndarray:
    """Each component's mass in each cell, summed over finer cells, since a local basis varies within one."""
    window = model.window_
    grid, split = make_grid(window, cells), 3 if window.ndim < 3 else 2
    fine = Grid(window, tuple(np.linspace(axis[0], axis[-1], (len(axis) - 1) * split + 1) for axis in grid.edges))
    masses = model.components_on_grid(fine.axes) * fine.coverage[..., None]
    for axis in range(window.ndim):
        masses = np.add.reduceat(masses, np.arange(0, masses.shape[axis], split), axis=axis)
    return masses / masses.sum(axis=tuple(range(window.ndim)))


def _positions(patterns: PointPatterns) -> np.ndarray:
    if patterns.dates is None:
        return np.arange(len(patterns))
    numbers = period_numbers(patterns.dates.astype(np.int64), patterns.period or "day")
    return numbers - numbers.min()
