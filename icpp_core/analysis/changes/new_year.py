"""The heap of records on 1 January, where agencies put offences of which only the year is known.

For a type that is reported late, such as child abuse, the heap is several weeks' worth. Left in the history, it
would look like a rise each January, and like a fall in any week that is compared with it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from icpp_core.analysis.changes.history import WEEK, History

NEIGHBOURING_DAYS = 2 * WEEK
LEAST_DEVIATIONS = 3
"""A count is a heap if it is this many standard deviations above that of the days around it."""
HEAP_VARIATION = 0.3
"""A heap differs from those of earlier years by about this share."""


@dataclass(frozen=True)
class NewYearHeaps:
    """The records of each 1 January beyond those of an ordinary day.

    Attributes
    ----------
    days : (Y,) the day number of each 1 January that is on record.
    sizes : (Y,) its heap, or 0.
    """

    days: np.ndarray
    sizes: np.ndarray

    @classmethod
    def of(cls, history: History, daily: np.ndarray, is_complete: np.ndarray) -> Self:
        """Measure the heaps in the (D,) `daily` counts. `is_complete` (D,) says which days can be used."""
        usable = np.flatnonzero(is_complete)
        dates = history.date(0) + usable
        days = usable[dates == dates.astype("datetime64[Y]")]
        sizes = np.zeros(len(days))
        for position, day in enumerate(days):
            around = usable[(np.abs(usable - day) <= NEIGHBOURING_DAYS) & (usable != day)]
            ordinary = daily[around].mean() if len(around) else daily[day]
            if daily[day] - ordinary > LEAST_DEVIATIONS * np.sqrt(ordinary + 1):
                sizes[position] = daily[day] - ordinary
        return cls(days, sizes)

    def by_week(self, n_weeks: int) -> np.ndarray:
        """(n_weeks,) the records of each week that are in a heap."""
        return np.bincount(self.days // WEEK, self.sizes, minlength=n_weeks)

    def moments_from(self, first_day: int) -> np.ndarray:
        """(2,) the mean and variance that a heap adds to the days from `first_day` on, going by earlier years."""
        is_earlier = self.days < first_day
        if is_earlier.all() or not is_earlier.any():
            return np.zeros(2)
        mean = self.sizes[is_earlier].mean()
        return np.array([mean, mean + (HEAP_VARIATION * mean) ** 2])
