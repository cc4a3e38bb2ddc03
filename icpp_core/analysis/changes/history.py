"""The records up to a date, as the whole numbers that counting needs."""

import dataclasses
from dataclasses import dataclass
from typing import Self

import numpy as np

from icpp_core.analysis.labels import Labels
from icpp_core.errors import InputError
from icpp_core.records import Records

WEEK = 7
MOST_WEEKS = 4 * 52
"""Older records say little about this week, and are left out."""


@dataclass(frozen=True)
class History:
    """N records on `n_days` days: whole weeks, of which the last ends on `as_of`.

    Attributes
    ----------
    as_of : the last day. Nothing later is held.
    n_days : a multiple of 7.
    rows : (N,) each record's row in its `Records`.
    days : (N,) from 0 to `n_days` − 1.
    types, areas : the records' labels.
    points : (N, 2) km, NaN for a record with no place.
    """

    as_of: np.datetime64
    n_days: int
    rows: np.ndarray
    days: np.ndarray
    types: Labels
    areas: Labels
    points: np.ndarray

    @classmethod
    def of(cls, records: Records, as_of: np.datetime64, rows: np.ndarray | None = None) -> Self:
        """The last `MOST_WEEKS` weeks up to `as_of`, of all records or of `rows`. Raises `InputError` if empty."""
        ages = (as_of - records.dates).astype(np.int64)
        is_recent = (ages >= 0) & (ages < MOST_WEEKS * WEEK)
        rows = np.flatnonzero(is_recent) if rows is None else rows[is_recent[rows]]
        if len(rows) == 0:
            raise InputError(
                f"There are no records in the years up to {as_of}. "
                f"Choose a date from {records.dates.min()} to {records.dates.max()}."
            )
        n_days = (int(ages[rows].max()) // WEEK + 1) * WEEK
        days = n_days - 1 - ages[rows]
        types = Labels.of(records.types, rows)
        areas = Labels.of(records.areas, rows)
        return cls(as_of, n_days, rows, days, types, areas, records.points[rows])

    @property
    def n_weeks(self) -> int:
        """The number of weeks."""
        return self.n_days // WEEK

    def date(self, day: int) -> np.datetime64:
        """The date of a day number."""
        return self.as_of - np.timedelta64(self.n_days - 1 - int(day), "D")

    def day(self, date: np.datetime64) -> int:
        """The day number of a date; negative before the history begins."""
        return self.n_days - 1 - int((self.as_of - date).astype(np.int64))

    def take(self, kept: np.ndarray) -> Self:
        """The records where `kept` (N,) is true, on the same days and with the same codes."""
        return dataclasses.replace(
            self,
            rows=self.rows[kept],
            days=self.days[kept],
            types=Labels(self.types.names, self.types.codes[kept]),
            areas=Labels(self.areas.names, self.areas.codes[kept]),
            points=self.points[kept],
        )

    def daily_counts(self, labels: Labels) -> np.ndarray:
        """(labels, days) the number of records."""
        return cross_count(labels.codes, self.days, (labels.size, self.n_days))


def cross_count(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """A table of `shape` that counts each pair of `rows` (N,) and `columns` (N,)."""
    flat = rows.astype(np.int64) * shape[1] + columns
    return np.bincount(flat, minlength=shape[0] * shape[1]).reshape(shape)


def whole_weeks(daily: np.ndarray) -> np.ndarray:
    """For a true-or-false array (..., days), the (..., weeks) that are true throughout."""
    return np.asarray(by_week(daily).all(axis=-1))


def by_week(daily: np.ndarray) -> np.ndarray:
    """An array (..., days) as (..., weeks, 7)."""
    return daily.reshape(*daily.shape[:-1], -1, WEEK)
