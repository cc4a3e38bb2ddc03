"""What happens at one place: how much, its course in time, its hours of the week, and its types."""

from dataclasses import dataclass

import numpy as np

from icpp_core.records import Records
from icpp_core.records.periods import DAYS_A_MONTH, first_days, period_numbers
from icpp_core.stats.clock import hours_of_week

MAX_DAYS_BY_DAY, MAX_DAYS_BY_WEEK = 70, 400
"""A trend is counted by day, and then by week, up to this many days."""


@dataclass(frozen=True, eq=False)
class PlaceSummary:
    """The counts that describe some records.

    Attributes
    ----------
    count : of the cases.
    per_day : their average over the covered dates.
    period : "day", "week" or "month", by which the trend is counted.
    starts, trend : (T,) the first day of each period that is wholly covered, and its count.
    week : (7, 24) incidents by weekday from Monday and clock hour, or None if no time is known. One whose time is a
        range is shared equally over the range.
    types : (type, count) pairs, the commonest first. Empty without a type column.
    """

    count: int
    per_day: float
    period: str
    starts: np.ndarray
    trend: np.ndarray
    week: np.ndarray | None
    types: list[tuple[str, int]]


def profile_of(records: Records) -> PlaceSummary:
    """Describe the cases of one place's `records`, which keep the covered dates of their dataset."""
    types, of_each_type = [], records.cases().types
    if of_each_type is not None:
        counts = of_each_type.value_counts(dropna=True).sort_values(ascending=False, kind="stable")
        types = [(str(name), int(count)) for name, count in counts.items() if count]
    cases = records.cases(by_type=False)
    days = max(len(cases.covered_dates) * (DAYS_A_MONTH if cases.by_month else 1), 1)
    week = hours_of_week(cases) if np.isfinite(cases.hours).any() else None
    return PlaceSummary(len(cases), float(cases.covered.sum() / days), *_trend(cases), week, types)


def start_days(records: Records) -> np.ndarray:
    """(N,) the calendar date on which the time, or the range, of each of the `records` begins."""
    middles = records.hours + records.range_lengths / 2
    days_to_counted_date = np.nan_to_num(np.floor((middles - records.day_start) / 24))
    return records.dates - days_to_counted_date.astype("timedelta64[D]")


def _trend(records: Records) -> tuple[str, np.ndarray, np.ndarray]:
    days = records.covered_dates.view(np.int64)
    span = np.ptp(days) if len(days) else 0
    period = "month" if records.by_month or span > MAX_DAYS_BY_WEEK else "week" if span > MAX_DAYS_BY_DAY else "day"
    numbers, n_covered = np.unique(period_numbers(days, period), return_counts=True)
    if not records.by_month:
        # A period with days missing would look like a fall.
        numbers = numbers[n_covered == first_days(numbers + 1, period) - first_days(numbers, period)]
    own = np.sort(period_numbers(records.dates.view(np.int64), period))
    counts = np.searchsorted(own, numbers, side="right") - np.searchsorted(own, numbers)
    return period, first_days(numbers, period).astype("datetime64[D]"), counts
