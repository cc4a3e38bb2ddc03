"""Plain counts of the records in each period, and in the periods that it is compared with."""

import numpy as np
import pandas as pd

from icpp_core.analysis.changes.history import WEEK, History, cross_count


def period_lengths(as_of: np.datetime64) -> tuple[int, int, int]:
    """The number of days in the three periods that end on `as_of`: 7, 28 and the year to date."""
    return WEEK, 4 * WEEK, pd.Timestamp(as_of).day_of_year


def count_periods(history: History, first_day: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Three arrays (1 + types, 1 + areas, 3): the counts now, in the period before, and a year earlier.

    Position 0 holds the totals. An earlier period that begins before `first_day` has NaN.
    """
    end = history.n_days
    year_ago = (pd.Timestamp(history.as_of) - pd.DateOffset(years=1)).to_datetime64().astype("datetime64[D]")
    end_last_year = history.day(year_ago) + 1

    def count_earlier(stop: int, length: int) -> np.ndarray:
        counts = _count(history, stop - length, stop)
        return counts if stop - length >= first_day else np.full(counts.shape, np.nan)

    lengths = period_lengths(history.as_of)
    observed = np.stack([_count(history, end - length, end) for length in lengths], axis=-1)
    last_year = np.stack([count_earlier(end_last_year, length) for length in period_lengths(year_ago)], axis=-1)
    before = np.full(observed.shape, np.nan)
    for period, length in enumerate(lengths[:2]):
        before[..., period] = count_earlier(end - length, length)
    return observed, before, last_year.astype(float)


def count_weeks(history: History) -> np.ndarray:
    """(types, W, areas) the number of records in each week."""
    week_of_type = history.types.codes.astype(np.int64) * history.n_weeks + history.days // WEEK
    shape = (history.types.size * history.n_weeks, history.areas.size)
    return cross_count(week_of_type, history.areas.codes, shape).reshape(history.types.size, history.n_weeks, -1)


def _count(history: History, start: int, stop: int) -> np.ndarray:
    within = (history.days >= start) & (history.days < stop)
    shape = (1 + history.types.size, 1 + history.areas.size)
    counts = cross_count(1 + history.types.codes[within], 1 + history.areas.codes[within], shape)
    counts[0] = counts.sum(axis=0)
    counts[:, 0] = counts.sum(axis=1)
    return counts
