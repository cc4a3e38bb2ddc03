"""The table of counts by type, area and period, beside what was expected."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from icpp_core.storage.codec import Stored

LAST_7_DAYS, LAST_28_DAYS, YEAR_TO_DATE = range(3)
PERIOD_NAMES = ("7 days", "28 days", "Year to date")
USUAL_RANGE = 0.9
"""The chance that an ordinary count lies in its usual range."""
FALSE_DISCOVERY_RATE = 0.1


class Count(NamedTuple):
    """One count of a `ChangeTable`.

    Attributes
    ----------
    type, area : what is counted. None is all of them.
    days : the length of the period.
    observed, before, last_year : the count in it, in the period before, and in the same one a year earlier.
    expected, low, high : its expected value, and the ends of its usual range. NaN if it cannot be judged.
    p_value : the mid-p value for a rise.
    flag : 1 for a rise beyond chance, −1 for a fall, and otherwise 0.
    """

    type: str | None
    area: str | None
    days: int
    observed: int
    before: float
    last_year: float
    expected: float
    low: float
    high: float
    p_value: float
    flag: int


@dataclass(frozen=True, eq=False)
class ChangeTable(Stored):
    """Counts for the last 7 days, the last 28 days and the year to date.

    Every array has shape (1 + T, 1 + A, 3). Position 0 is all types, or all areas, and the last axis is the period.

    Attributes
    ----------
    types, areas : the T and the A names. Either is empty if the records have no such column.
    days : the length of each period.
    observed : the number of records, whether or not they have a place.
    before, last_year : the same for the period before, and for the same dates a year earlier. NaN where the records
        do not reach back so far.
    expected, variance, low, high : the mean, the variance and the usual range. NaN where they cannot be told yet.
    p_value : the mid-p value for a rise. NaN also for the year to date, which is not tested.
    flags : 1 for a rise beyond chance, −1 for a fall, and otherwise 0.
    """

    STORED_NAMES = (
        "types", "areas", "days", "observed", "before", "last_year", "expected", "variance", "low", "high",
        "p_value", "flags",
    )  # fmt: skip

    types: tuple[str, ...]
    areas: tuple[str, ...]
    days: tuple[int, ...]
    observed: np.ndarray
    before: np.ndarray
    last_year: np.ndarray
    expected: np.ndarray
    variance: np.ndarray
    low: np.ndarray
    high: np.ndarray
    p_value: np.ndarray
    flags: np.ndarray

    def count(self, row: int, column: int, period: int) -> Count:
        """The count at one `row` (type), `column` (area) and `period`. Row and column 0 are the totals."""
        cell = row, column, period
        return Count(
            type=self.types[row - 1] if row else None,
            area=self.areas[column - 1] if column else None,
            days=self.days[period],
            observed=int(self.observed[cell]),
            before=float(self.before[cell]),
            last_year=float(self.last_year[cell]),
            expected=float(self.expected[cell]),
            low=float(self.low[cell]),
            high=float(self.high[cell]),
            p_value=float(self.p_value[cell]),
            flag=int(self.flags[cell]),
        )

    def flagged(self) -> list[Count]:
        """The counts that are beyond chance, the least likely first."""
        counts = [self.count(*cell) for cell in np.argwhere(self.flags)]
        return sorted(counts, key=lambda count: min(count.p_value, 1 - count.p_value))

    def to_frame(self) -> pd.DataFrame:
        """One row for each count. `type` and `area` are missing in the rows of totals."""
        rows, columns, periods = np.indices(self.observed.shape).reshape(3, -1)
        return pd.DataFrame(
            {
                "type": np.array([None, *self.types])[rows],
                "area": np.array([None, *self.areas])[columns],
                "period": np.array(PERIOD_NAMES)[periods],
                "days": np.array(self.days)[periods],
                "observed": self.observed.ravel(),
                "period_before": self.before.ravel(),
                "last_year": self.last_year.ravel(),
                "expected": self.expected.ravel(),
                "usual_low": self.low.ravel(),
                "usual_high": self.high.ravel(),
                "p_value": self.p_value.ravel(),
                "flagged": self.flags.ravel() != 0,
                "direction": np.array(["fall", None, "rise"])[self.flags.ravel() + 1],
            }
        )
