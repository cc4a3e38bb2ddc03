"""Times known only as a range: spreading them over the clock."""

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.geometry.spreading import spread_evenly
from icpp_core.model.clock import HOURS, MIN_RANGE_HOURS


def range_lengths(patterns: PointPatterns) -> np.ndarray:
    """(N,) the length in hours of each point's time range: 0 for an exact time, and for an unknown one."""
    if patterns.hours is None or patterns.durations is None:
        return np.zeros(len(patterns.points))
    is_range = ~np.isnan(patterns.hours) & (patterns.durations >= MIN_RANGE_HOURS)
    return np.where(is_range, patterns.durations, 0.0)


def aoristic_shares(patterns: PointPatterns) -> np.ndarray:
    """(24,) the share of the timed points of `patterns` in each clock hour, from midnight.

    Each range is spread evenly over its length, which is aoristic weighting. That is flatter than the truth,
    which a model's `clocks` estimate.
    """
    if patterns.hours is None or np.isnan(patterns.hours).all():
        raise InputError("This data has no clock times. Read the file again with its time column.")
    is_timed = ~np.isnan(patterns.hours)
    starts = patterns.hours[is_timed]
    totals = spread_evenly(starts, range_lengths(patterns)[is_timed], np.ones(len(starts)), HOURS)
    return totals / totals.sum()
