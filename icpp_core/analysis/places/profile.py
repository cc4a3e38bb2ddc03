"""What happens at one place: how much, its course in time, its hours of the week, and its types."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from icpp_core.analysis.places.hot_spots import covered_days
from icpp_core.geometry.spreading import spread_evenly
from icpp_core.records import Records
from icpp_core.records.periods import first_days, period_numbers, weekdays

if TYPE_CHECKING:
    from icpp_core import ICPP

WEEK_HOURS = 168
LONGEST_BY_DAY, LONGEST_BY_WEEK = 70, 400
"""A trend is counted by day, and then by week, up to this many days."""
MOST_POINTS = 5000


@dataclass(frozen=True, eq=False)
class Profile:
    """The counts that describe some records.

    Attributes
    ----------
    count : of all the records.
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


def profile_of(records: Records) -> Profile:
    """Describe the records of one place, which keep the covered dates of the dataset that they were taken from."""
    period, starts, trend = _trend(records)
    types = []
    if records.types is not None:
        counts = records.types.value_counts(dropna=True).sort_values(ascending=False, kind="stable")
        types = [(str(name), int(count)) for name, count in counts.items() if count]
    per_day = float(records.covered.sum() / covered_days(records))
    return Profile(len(records), per_day, period, starts, trend, _hours_of_week(records), types)


def component_shares(model: "ICPP", points: np.ndarray) -> np.ndarray:
    """(p,) the share of the incidents at (N, 2) `points` that each component of `model` has, on an average day."""
    rates = model.components(points[:: len(points) // MOST_POINTS + 1]) * model.expected_counts_
    totals = rates.sum(axis=1, keepdims=True)
    shares = (rates / np.where(totals > 0, totals, 1)).sum(axis=0)
    return shares / max(shares.sum(), 1e-12)


def start_days(records: Records) -> np.ndarray:
    """(N,) the calendar date on which the time, or the range, of each of the `records` begins."""
    middles = records.hours + records.range_lengths / 2
    days_to_counted_date = np.nan_to_num(np.floor((middles - records.day_start) / 24))
    return records.dates - days_to_counted_date.astype("timedelta64[D]")


def _trend(records: Records) -> tuple[str, np.ndarray, np.ndarray]:
    days = records.covered_dates.view(np.int64)
    span = np.ptp(days) if len(days) else 0
    period = "month" if records.by_month or span > LONGEST_BY_WEEK else "week" if span > LONGEST_BY_DAY else "day"
    numbers, n_covered = np.unique(period_numbers(days, period), return_counts=True)
    if not records.by_month:
        # A period with days missing would look like a fall.
        numbers = numbers[n_covered == first_days(numbers + 1, period) - first_days(numbers, period)]
    own = np.sort(period_numbers(records.dates.view(np.int64), period))
    counts = np.searchsorted(own, numbers, side="right") - np.searchsorted(own, numbers)
    return period, first_days(numbers, period).astype("datetime64[D]"), counts


def _hours_of_week(records: Records) -> np.ndarray | None:
    timed = np.isfinite(records.hours)
    if not timed.any():
        return None
    starts = 24 * weekdays(start_days(records)[timed]) + records.hours[timed]
    lengths = records.range_lengths[timed]
    return spread_evenly(starts, lengths, np.ones(len(starts)), WEEK_HOURS).reshape(7, 24)
