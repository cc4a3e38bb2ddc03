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


class Count(NamedTuple):
    """One count of a `ChangeTable`.

    Attributes
    ----------
    type, area : what is counted. None is all of them. The type of a subtotal is its parent group.
    is_subtotal : whether it is of a parent group.
    level : the column that holds its area if that is of a larger level, such as a district, and otherwise "".
    days : the length of the period.
    observed, before, last_year : the table's count in it, in the period before, and in the same one a year earlier.
    cases : the number of cases in it, which is what is tested.
    expected, low, high : the cases to expect, and the ends of their usual range. NaN if they cannot be judged.
    p_value : the mid-p value for a rise.
    flag : 1 for a rise beyond chance, −1 for a fall, and otherwise 0.
    """

    type: str | None
    area: str | None
    is_subtotal: bool
    level: str
    days: int
    observed: int
    before: float
    last_year: float
    cases: int
    expected: float
    low: float
    high: float
    p_value: float
    flag: int

    @property
    def key(self) -> str:
        """Names it among the counts of its table."""
        return repr(self[:5])


@dataclass(frozen=True, eq=False)
class ChangeTable(Stored):
    """Counts for the last 7 days, the last 28 days and the year to date.

    Every array has shape (1 + T + S, 1 + A, 3). The rows are all types together, each type, and each subtotal. The
    columns are all areas together, and each area. The last axis is the period.

    Attributes
    ----------
    types, areas : the T and the A names. Either is empty if the records have no such column.
    parents : if the types are groups, in the agency's order, each one's parent or "". Otherwise empty.
    subtotals : the S parents.
    level : the column that holds the areas if they are of a larger level, and otherwise "".
    days : the length of each period.
    observed : what the agency counts, with or without a place: cases, unless its rules say rows or a signed count.
    before, last_year : the same for the period before, and for the same dates a year earlier. NaN where the records
        do not reach back so far, or cannot be compared with today's.
    cases : the number of cases. One with several types counts once in each, and once in a sum of them.
    expected, variance, low, high : the mean, the variance and the usual range of `cases`. NaN where they cannot be
        told, and for the year to date.
    p_value : the mid-p value for a rise: above what is usual or, for the year to date, above last year. For one
        of several areas, the year's is for a larger rise than the other areas had.
    flags : 1 for a rise beyond chance, −1 for a fall, and otherwise 0.
    """

    STORED_NAMES = (
        "types", "areas", "parents", "subtotals", "level", "days", "observed", "before", "last_year", "cases",
        "expected", "variance", "low", "high", "p_value", "flags",
    )  # fmt: skip

    types: tuple[str, ...]
    areas: tuple[str, ...]
    parents: tuple[str, ...]
    subtotals: tuple[str, ...]
    level: str
    days: tuple[int, ...]
    observed: np.ndarray
    before: np.ndarray
    last_year: np.ndarray
    cases: np.ndarray
    expected: np.ndarray
    variance: np.ndarray
    low: np.ndarray
    high: np.ndarray
    p_value: np.ndarray
    flags: np.ndarray

    @property
    def row_names(self) -> tuple[str | None, ...]:
        """The type or the parent of each row, and None for the first."""
        return (None, *self.types, *self.subtotals)

    def count(self, row: int, column: int, period: int) -> Count:
        """The count at one `row` (type), `column` (area) and `period`. Row and column 0 are the totals."""
        cell = row, column, period
        return Count(
            type=self.row_names[row],
            area=self.areas[column - 1] if column else None,
            is_subtotal=bool(row > len(self.types)),
            level=self.level if column else "",
            days=self.days[period],
            observed=int(self.observed[cell]),
            before=float(self.before[cell]),
            last_year=float(self.last_year[cell]),
            cases=int(self.cases[cell]),
            expected=float(self.expected[cell]),
            low=float(self.low[cell]),
            high=float(self.high[cell]),
            p_value=float(self.p_value[cell]),
            flag=int(self.flags[cell]),
        )

    def types_in(self, count: Count) -> tuple[str, ...]:
        """The types that a `count` adds up. Empty for all of them."""
        if count.is_subtotal:
            return tuple(name for name, parent in zip(self.types, self.parents, strict=True) if parent == count.type)
        return () if count.type is None else (count.type,)

    def flagged(self, periods: tuple[int, ...] = (LAST_7_DAYS, LAST_28_DAYS)) -> list[Count]:
        """The counts of these `periods` that are beyond chance, the least likely first."""
        flags = self.flags.copy()
        # With one type, or one area, the total and its only part are the same count.
        flags[0] *= len(self.types) != 1
        flags[:, 1:] *= len(self.areas) != 1
        counts = [self.count(*cell) for cell in np.argwhere(flags) if cell[2] in periods]
        return sorted(counts, key=lambda count: min(count.p_value, 1 - count.p_value))

    def to_frame(self, subtotals: bool = False) -> pd.DataFrame:
        """One row for each count. `type` and `area` are missing in the rows of totals.

        With `subtotals`, it has the counts of the parent groups instead.
        """
        part = np.s_[1 + len(self.types) :] if subtotals else np.s_[: 1 + len(self.types)]
        rows, columns, periods = np.indices(self.observed.shape)[:, part].reshape(3, -1)
        flags = self.flags[part].ravel()
        return pd.DataFrame(
            {
                "type": np.array(self.row_names)[rows],
                "area": np.array([None, *self.areas])[columns],
                "period": np.array(PERIOD_NAMES)[periods],
                "days": np.array(self.days)[periods],
                "observed": self.observed[part].ravel(),
                "period_before": self.before[part].ravel(),
                "last_year": self.last_year[part].ravel(),
                "cases": self.cases[part].ravel(),
                "expected": self.expected[part].ravel(),
                "usual_low": self.low[part].ravel(),
                "usual_high": self.high[part].ravel(),
                "p_value": self.p_value[part].ravel(),
                "flagged": flags != 0,
                "direction": np.array(["fall", None, "rise"])[flags + 1],
            }
        )
