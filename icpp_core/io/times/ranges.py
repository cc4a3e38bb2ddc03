"""Times that are known only as a range, from a start to an end."""

import numpy as np

from icpp_core.errors import InputError
from icpp_core.io.report import Notes
from icpp_core.io.times.clocks import DAY, HOUR, UNKNOWN
from icpp_core.io.times.local_times import LocalTimes
from icpp_core.words import counted


def range_lengths(start: LocalTimes, end: LocalTimes, has_end_date: bool, kept: np.ndarray, notes: Notes) -> np.ndarray:
    """(N,) the hours from each row's start to its end. NaN where the end is missing, or before the start.

    Without an end date, a range ends when its end's clock time next comes round. `kept` marks the rows to report on.
    """
    are_timed = (start.seconds != UNKNOWN) & (end.seconds != UNKNOWN)
    are_dated = (start.days != UNKNOWN) & (end.days != UNKNOWN)
    seconds_apart = np.where(are_timed, end.seconds.astype(float) - start.seconds, 0)
    if has_end_date:
        days_apart = end.days.astype(float) - start.days
        is_known = are_dated & (are_timed | (days_apart != 0))
        lengths = (DAY * days_apart + seconds_apart) / HOUR
    else:
        is_known = are_timed
        lengths = seconds_apart % DAY / HOUR
    if not (are_dated if has_end_date else are_timed).any() and kept.sum() >= 20:
        raise InputError("The end of the time range could not be read in any row. Check its columns.")

    is_backwards = is_known & (lengths < 0)
    if count := int(np.sum(is_backwards & kept)):
        notes.warn(f"In {counted(count, 'row')} the time range ends before it starts. Their ends count as missing.")
    lengths[~is_known | is_backwards] = np.nan
    ranges = lengths[kept & (lengths > 0)]
    if len(ranges):
        notes.chose(
            f"The time is a range in {counted(len(ranges), 'row')}, typically of {np.median(ranges):.1f} hours. "
            "Each counts in the day that holds its middle."
        )
    return lengths
