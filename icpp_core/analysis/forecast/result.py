"""A forecast, and what it expects of any dates and shift."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from icpp_core.analysis.forecast.timing import Timing
from icpp_core.errors import InputError
from icpp_core.geometry.grid import Grid
from icpp_core.records.periods import weekdays
from icpp_core.stats.clock import HOURS, Shift
from icpp_core.stats.history import WEEK
from icpp_core.stats.level import Level
from icpp_core.storage.codec import Stored


class Expectation(NamedTuple):
    """What to expect on some dates and hours.

    Attributes
    ----------
    by_cell : (n_cells,) the expected incidents in each cell.
    total : their sum, and the incidents that will have no place.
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
    level : the expected count of each day from `start`, with a place or without.
    placed_share : the share of that count which is expected to have a place.
    shares : (n_cells,) each cell's share of those. They sum to 1.
    timing : how the incidents and their places go with the hours of the week.
    notes : what was left out for want of history, in plain words.
    """

    STORED_NAMES = ("types", "grid", "start", "level", "placed_share", "shares", "timing", "notes")

    types: tuple[str, ...]
    grid: Grid
    start: np.datetime64
    level: Level
    placed_share: float
    shares: np.ndarray
    timing: Timing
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
        probability: float = 0.9,
    ) -> Expectation:
        """What to expect of `n_days` days from the date `first`; by default, of all that are forecast.

        Parameters
        ----------
        shift : hours that start on each of those dates, and may run into the next. By default whole days.
        probability : the chance with which the range should hold the total.
        """
        parts = self.parts_of_days(first, n_days, shift)
        total = self.level.total(parts.sum(axis=1))
        low, high = total.nearest_interval(probability)
        return Expectation(self.by_cell(parts), float(total.mean), int(low), int(high))

    @cached_property
    def weekdays(self) -> np.ndarray:
        """(n_days,) the weekday of each day that is forecast, from 0 for Monday."""
        return weekdays(self.start + np.arange(self.n_days))

    def parts_of_days(
        self, first: np.datetime64 | str | None = None, n_days: int | None = None, shift: Shift | None = None
    ) -> np.ndarray:
        """(all days, 24) the share of each day's incidents in each hour of `shift`, on `n_days` days from `first`."""
        if shift is not None and not self.timing.has_clock:
            raise InputError("Too few of these incidents have a clock time to tell shifts apart. Leave the shift out.")
        offset = 0 if first is None else int((np.datetime64(str(first), "D") - self.start).astype(int))
        n_days = self.n_days - offset if n_days is None else n_days
        begins, length = (0, HOURS) if shift is None else ((shift.start - self.timing.day_start) % HOURS, shift.length)
        last_hour = HOURS * (offset + n_days - 1) + begins + length
        if offset < 0 or n_days < 1 or last_hour > HOURS * self.n_days:
            last = self.start + self.n_days - 1
            raise InputError(f"The forecast runs from {self.start} to {last}. Choose dates between those.")
        edges = np.arange(HOURS * self.n_days + 1)
        starts = HOURS * np.arange(offset, offset + n_days)[:, None] + begins
        hours = np.diff(np.clip(edges, starts, starts + length)).sum(axis=0).reshape(-1, HOURS)
        return hours * self.timing.clock[self.weekdays]

    def by_cell(self, parts: np.ndarray) -> np.ndarray:
        """(n_cells,) the incidents to expect in each cell, in these (all days, 24) `parts` of the days."""
        by_hour = np.zeros((WEEK, HOURS))
        np.add.at(by_hour, self.weekdays, self.placed_share * self.level.means[:, None] * parts)
        return self.timing.share_out(by_hour, self.shares)
