"""The year to date against the same weeks of last year."""

import numpy as np

from icpp_core.analysis.changes.totals import YEAR_WEEKS
from icpp_core.stats.counts import CountDistribution, Overdispersion

MIN_WEEKS_OF_YEAR = 4
MIN_PAIRED_SHARE = 0.7
"""Of the year's weeks, this share must be comparable in both years."""
MIN_AREAS_FOR_DRIFT = 15
"""With so many areas, their own spread shows how far an area drifts in a year."""


def paired_sums(counts: np.ndarray, comparable: np.ndarray, n_weeks: int) -> np.ndarray:
    """(2, ...) the sums of the last `n_weeks` of the weekly `counts` (W, ...), and of the same weeks a year before.

    Only weeks that are `comparable` in both years are added up. The sums are NaN where those are too few.
    """
    n_paired = min(n_weeks, len(counts) - YEAR_WEEKS)
    if n_paired < MIN_WEEKS_OF_YEAR:
        return np.full((2, *counts.shape[1:]), np.nan)
    now, then = np.s_[-n_paired:], np.s_[-n_paired - YEAR_WEEKS : -YEAR_WEEKS]
    is_pair = comparable[now] & comparable[then]
    sums = np.array([np.sum(counts[weeks] * is_pair, axis=0) for weeks in (now, then)])
    return np.where(is_pair.sum(axis=0) >= MIN_PAIRED_SHARE * n_weeks, sums, np.nan)


def if_level(sums: np.ndarray, dispersion: np.ndarray) -> CountDistribution:
    """This year's part of both years' `sums` (2, ...), had nothing changed.

    Real weeks vary more than Poisson counts. `dispersion` is the variance over the mean of the count's own 28 days.
    """
    both = sums.sum(axis=0)
    return CountDistribution(both / 2, np.maximum(dispersion, 1) * both / 4)


def if_like_others(sums: np.ndarray, dispersion: np.ndarray) -> CountDistribution:
    """The same for the `sums` (2, A) of each area, had it changed as all the areas did."""
    both = sums.sum(axis=0)
    is_known = both > 0
    share = (np.sum(sums[0, is_known]) + 0.5) / (np.sum(both[is_known]) + 1)
    outside = 1 - both / max(np.sum(both[is_known]), 1)
    mean, sampling = both * share, both * share * (1 - share) * outside
    variance = np.maximum(dispersion, 1) * sampling
    if np.count_nonzero(is_known) >= MIN_AREAS_FOR_DRIFT:
        drift = Overdispersion.fit(sums[0, is_known], mean[is_known], sampling[is_known])
        variance = np.maximum(variance, sampling + drift.variance(mean))
    return CountDistribution(mean, variance)
