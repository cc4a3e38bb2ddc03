"""Times known only as a range: spreading them over the clock."""

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.clock import HOURS, SHORTEST_RANGE

ROUNDING = 1e-9
"""In bins. A time on a bin's edge belongs to the later bin, even if rounding left it just short."""


def range_lengths(patterns: PointPatterns) -> np.ndarray:
    """(N,) the length in hours of each point's time range: 0 for an exact time, and for an unknown one."""
    if patterns.hours is None or patterns.durations is None:
        return np.zeros(len(patterns.points))
    is_range = ~np.isnan(patterns.hours) & (patterns.durations >= SHORTEST_RANGE)
    return np.where(is_range, patterns.durations, 0.0)


def aoristic_shares(patterns: PointPatterns) -> np.ndarray:
    """(24,) the share of the timed points in each clock hour, with each range spread evenly over its length.

    This is aoristic weighting. It is flatter than the truth, which a model's `clocks` estimate.
    """
    if patterns.hours is None or np.isnan(patterns.hours).all():
        raise InputError("This data has no clock times. Read the file again with its time column.")
    is_timed = ~np.isnan(patterns.hours)
    starts = patterns.hours[is_timed]
    totals = spread_evenly(starts, range_lengths(patterns)[is_timed], np.ones(len(starts)), HOURS)
    return totals / totals.sum()


def spread_evenly(starts: np.ndarray, lengths: np.ndarray, weights: np.ndarray, n_bins: int) -> np.ndarray:
    """(n_bins,) totals on a circle, with each of the (N,) `weights` spread evenly from its start over its length.

    Starts and lengths are in bins. A length of 0 puts the weight in one bin.
    """
    is_range = lengths > 0
    exact_bins = np.floor(starts[~is_range] + ROUNDING).astype(np.intp) % n_bins
    totals = np.bincount(exact_bins, weights[~is_range], n_bins).astype(float)

    rates = weights[is_range] / lengths[is_range]
    whole_turns, rest = np.divmod(lengths[is_range], n_bins)
    totals += rates @ whole_turns

    # What is left of a range is a step up and a step down, within two turns of the circle.
    first = starts[is_range] % n_bins
    bins, fractions = np.divmod(np.concatenate([first, first + rest]), 1)
    steps = np.concatenate([rates, -rates])
    size = 2 * n_bins + 2
    changes = np.bincount(bins.astype(np.intp), steps * (1 - fractions), size)
    changes += np.bincount(bins.astype(np.intp) + 1, steps * fractions, size)
    two_turns = np.cumsum(changes)[: 2 * n_bins].reshape(2, n_bins)
    return totals + np.maximum(two_turns.sum(axis=0), 0)
