"""A forecast, and what it expects of any dates and shift."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from icpp_core.analysis.forecast.grid import CellGrid
from icpp_core.analysis.forecast.level import Level
from icpp_core.analysis.forecast.timing import HOURS, Timing
from icpp_core.analysis.predictive import Shift
from icpp_core.errors import InputError
from icpp_core.records.periods import weekdays
from icpp_core.storage.codec import Stored


class Expectation(NamedTuple):
    """What to expect on some dates and hours.

    Attributes
    ----------
    by_cell : (n_cells,) the expected incidents in each cell.
    total : their sum.
    low, high : the range of that total, ends included.
    """

    by_cell: np.ndarray
    total: float
    low: int
    high: int


@dataclass(frozen=True)
class Forecast(Stored):
    """Level × share of place × timing, for one type or one group of types. The shares are point-level data.

    Attributes
    ----------
    types : the names of the types, which are forecast together.
    grid : the cells.
    start : the first day that is forecast.
    level : the expected count of each day from `start`.
    shares : (n_cells,) each cell's share of the incidents. They sum to 1.
    timing : the share of each hour, or None if there were no clock times.
    day_start : the clock hour at which a day begins.
    notes : what was left out for want of history, in plain words.
    """

    STORED_NAMES = ("types", "grid", "start", "level", "shares", "timing", "day_start", "notes")

    types: tuple[str, ...]
    grid: CellGrid
    start: np.datetime64
    level: Level
    shares: np.ndarray
    timing: Timing | None = None
    day_start: int = 0
    notes: tuple[str, ...] = ()

    @property
    def n_days(self) -> int:
        """The number of days that are forecast."""
        return len(self.level.means)

    def expect(
        self,
        first: np.datetime64 | str | None = None,
        n_days: int | None = None,
        shift: Shift | None = None,
        *,
        within: np.ndarray | None = None,
        probability: float = 0.9,
    ) -> Expectation:
        """What to expect of `n_days` days from the date `first`; by default, of all that are forecast.

        Parameters
        ----------
        shift : hours that start on each of those dates, and may run into the next. By default whole days.
        within : (n_cells,) the part of each cell, from 0 to 1, that counts. By default all of it.
        probability : the chance with which the range should hold the total.
        """
        offset = 0 if first is None else int((np.datetime64(str(first), "D") - self.start).astype(int))
        hours = self._hours_in(offset, self.n_days - offset if n_days is None else n_days, shift)
        shares = self.shares if within is None else self.shares * within
        by_cell = np.zeros(len(shares))
        parts_of_days = np.zeros(self.n_days)
        weekday_of = weekdays(self.start + np.arange(self.n_days))
        for day in np.flatnonzero(hours.any(axis=1)):
            of_day = shares
            if self.timing is not None and shift is not None:
                of_day = shares * self.timing.share_of_day(weekday_of[day], hours[day])
            by_cell += self.level.means[day] * of_day
            parts_of_days[day] = of_day.sum()
        low, high = self.level.interval(parts_of_days, probability)
        return Expectation(by_cell, float(by_cell.sum()), low, high)

    def _hours_in(self, offset: int, n_days: int, shift: Shift | None) -> np.ndarray:
        """(all days, 24) the part of each hour that is asked for."""
        if shift is not None and self.timing is None:
            raise InputError("Too few of these incidents have a clock time to tell shifts apart. Leave the shift out.")
        begins, length = (0, HOURS) if shift is None else ((shift.start - self.day_start) % HOURS, shift.length)
        last_hour = HOURS * (offset + n_days - 1) + begins + length
        if offset < 0 or n_days < 1 or last_hour > HOURS * self.n_days:
            last = self.start + self.n_days - 1
            raise InputError(f"The forecast runs from {self.start} to {last}. Choose dates between those.")
        edges = np.arange(HOURS * self.n_days + 1)
        starts = HOURS * np.arange(offset, offset + n_days)[:, None] + begins
        return np.diff(np.clip(edges, starts, starts + length)).sum(axis=0).reshape(-1, HOURS)
