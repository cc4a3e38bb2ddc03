"""The year to date against the same weeks of last year."""

import numpy as np

from icpp_core.analysis.changes.totals import YEAR_WEEKS
from icpp_core.stats.counts import CountDistribution, Overdispersion

BLOCK_WEEKS, PRIOR_BLOCKS = 4, 4
MIN_PAIRED_SHARE = 0.7
"""Of the year's weeks, this share must be comparable in both years."""
MIN_AREAS_FOR_DRIFT = 15
"""With so many areas, their own spread shows how far an area drifts in a year."""


def pair_years(
    counts: np.ndarray, comparable: np.ndarray, n_weeks: int, prior_dispersion: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """This year's and last year's sums (2, ...), and their dispersion (...): the variance over the mean.

    Real weeks vary more than Poisson counts. How much more shows in how the two years' ratio moves from one 28 days
    to the next, in which the season cancels.

    Parameters
    ----------
    counts : (W, ...) weekly counts. The last `n_weeks` are this year's, and are paired with those 52 weeks before.
    comparable : (W, ...) a pair is used if this holds for both. With too few pairs the sums are NaN.
    prior_dispersion : (...) that of the count's 28-day forecast, which stands in while the year is young.
    """
    n_paired = min(n_weeks, len(counts) - YEAR_WEEKS)
    if n_paired < BLOCK_WEEKS:
        return np.full((2, *counts.shape[1:]), np.nan), prior_dispersion
    now, then = np.s_[-n_paired:], np.s_[-n_paired - YEAR_WEEKS : -YEAR_WEEKS]
    is_pair = comparable[now] & comparable[then]
    paired = np.array([counts[now], counts[then]]) * is_pair
    sums = paired.sum(axis=1)

    blocks = np.add.reduceat(paired, BLOCK_WEEKS * np.arange(n_paired // BLOCK_WEEKS), axis=1)
    both, share = blocks.sum(axis=0), sums[0] / np.maximum(sums.sum(axis=0), 1)
    chi_square = np.sum((blocks[0] - both * share) ** 2 / np.maximum(both * share * (1 - share), 1e-9), axis=0)
    n_free = np.maximum(np.count_nonzero(both, axis=0) - 1, 0)
    dispersion = (chi_square + PRIOR_BLOCKS * prior_dispersion) / (n_free + PRIOR_BLOCKS)
    return np.where(is_pair.sum(axis=0) >= MIN_PAIRED_SHARE * n_weeks, sums, np.nan), np.maximum(dispersion, 1)


def if_level(sums: np.ndarray, dispersion: np.ndarray) -> CountDistribution:
    """This year's part of both years' `sums` (2, ...), with this `dispersion`, had nothing changed."""
    both = sums.sum(axis=0)
    return CountDistribution(both / 2, dispersion * both / 4)


def if_like_others(sums: np.ndarray, dispersion: np.ndarray) -> CountDistribution:
    """The same for each area's `sums` (2, A) and `dispersion`, had it changed as all the areas did."""
    both = sums.sum(axis=0)
    is_known = both > 0
    share = (np.sum(sums[0, is_known]) + 0.5) / (np.sum(both[is_known]) + 1)
    outside = 1 - both / max(np.sum(both[is_known]), 1)
    mean, sampling = both * share, both * share * (1 - share) * outside
    variance = dispersion * sampling
    if np.count_nonzero(is_known) >= MIN_AREAS_FOR_DRIFT:
        drift = Overdispersion.fit(sums[0, is_known], mean[is_known], sampling[is_known])
        variance = sampling + drift.variance(mean)
    return CountDistribution(mean, variance)
