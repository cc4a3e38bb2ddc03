"""The hours of the week: counting incidents in them, and shifts."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from icpp_core.errors import InputError
from icpp_core.geometry.spreading import spread_evenly
from icpp_core.records import Records
from icpp_core.records.periods import weekdays
from icpp_core.stats.history import WEEK, History

HOURS = 24
WEEK_HOURS = WEEK * HOURS
RANGE_STEPS = 10
PRIOR_INCIDENTS_A_DAY = 150
"""Each weekday's clock is pulled towards that of the whole week with the weight of this many incidents."""


@dataclass(frozen=True)
class Shift:
    """The clock hours from `start` up to `end`. It may cross midnight; equal ends mean 24 hours."""

    start: float
    end: float

    def __post_init__(self) -> None:
        if not (0 <= self.start <= HOURS and 0 <= self.end <= HOURS):
            raise InputError("A shift starts and ends at clock hours. Give two numbers from 0 to 24.")

    @property
    def length(self) -> float:
        """In hours."""
        return (self.end - self.start) % HOURS or HOURS

    def holds(self, hours: np.ndarray) -> np.ndarray:
        """Whether each of these clock `hours` is in the shift. An unknown hour (NaN) is not."""
        return (hours - self.start) % HOURS < self.length

    def holds_incidents(self, incidents: Records | History) -> np.ndarray:
        """(N,) whether the time of each of the `incidents`, or the middle of its range, is in the shift."""
        return self.holds(hours_into_day(incidents) + incidents.day_start)

    def parts(self, n_steps: int = HOURS, day_start: float = 0) -> np.ndarray:
        """(n_steps,) the part that is in the shift of each equal step of a day which begins at `day_start`."""
        start = np.array([(self.start - day_start) % HOURS * n_steps / HOURS])
        length = np.array([self.length * n_steps / HOURS])
        return spread_evenly(start, length, length, n_steps)

    def __str__(self) -> str:
        start, end = (divmod(round(hour * 60), 60) for hour in (self.start, self.end))
        return "{:02d}:{:02d} to {:02d}:{:02d}".format(*start, *end)


SHIFTS = {"day": Shift(7, 15), "evening": Shift(15, 23), "night": Shift(23, 7)}


def hours_into_day(incidents: Records | History) -> np.ndarray:
    """(N,) hours from the start of the day to each of the `incidents`, or to the middle of its range; or NaN."""
    # A minute such as 17:20 is not exact in binary, and must not slip back over the start of the day.
    return (incidents.hours + incidents.range_lengths / 2 - incidents.day_start + 1e-6) % HOURS


def week_hours(incidents: Records | History) -> np.ndarray:
    """(N,) the same from Monday 00:00, for each of the `incidents`."""
    return (HOURS * weekdays(incidents.dates) + incidents.day_start + hours_into_day(incidents)) % WEEK_HOURS


def hours_of_week(incidents: Records | History) -> np.ndarray:
    """(7, 24) the timed `incidents` by weekday, from Monday, and clock hour. A range is spread evenly over itself."""
    is_timed = np.isfinite(incidents.hours)
    lengths = incidents.range_lengths[is_timed].astype(float)
    starts = week_hours(incidents)[is_timed] - lengths / 2
    return spread_evenly(starts, lengths, np.ones(len(starts)), WEEK_HOURS).reshape(WEEK, HOURS)


def weekly_clock(incidents: Records | History) -> np.ndarray:
    """(7, 24) the estimated share of each weekday's `incidents` in each hour, counted from the start of the day.

    Unlike `hours_of_week` it is smoothed, and shares out each range by EM in proportion to the clock itself.
    """
    is_timed = np.isfinite(incidents.hours) & (incidents.range_lengths < HOURS)
    middles = (week_hours(incidents)[is_timed] - incidents.day_start) % WEEK_HOURS
    counts = _shared_out(middles, incidents.range_lengths[is_timed])
    smoothing = float(np.clip(4 / max(counts.sum(), 1) ** 0.25, 0.3, 2))
    smooth = gaussian_filter1d(counts, smoothing, mode="wrap").reshape(WEEK, HOURS)
    whole_week = (smooth.sum(axis=0) + 0.5) / (smooth.sum() + 0.5 * HOURS)
    clock = smooth + PRIOR_INCIDENTS_A_DAY * whole_week
    return clock / clock.sum(axis=1, keepdims=True)


def _shared_out(middles: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """(168,) incidents by hour of the week, from the (N,) middles and lengths of their ranges."""
    is_exact = lengths < 1
    exact = np.bincount(middles[is_exact].astype(int), minlength=WEEK_HOURS).astype(float)

    # Ranges are rounded to whole hours, so that there are few different ones.
    first = np.rint(middles - lengths / 2)[~is_exact] % WEEK_HOURS
    ranges, repeats = np.unique(np.column_stack([first, np.rint(lengths[~is_exact])]), axis=0, return_counts=True)
    in_range = (np.arange(WEEK_HOURS) - ranges[:, :1]) % WEEK_HOURS < ranges[:, 1:]
    counts, rate = exact, np.ones(WEEK_HOURS)
    for _ in range(RANGE_STEPS if len(ranges) else 0):
        counts = exact + rate * ((repeats / (in_range @ rate)) @ in_range)
        rate = np.tile(counts.reshape(WEEK, HOURS).sum(axis=0) + 0.5, WEEK)
    return counts
