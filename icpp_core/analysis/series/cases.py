"""Cases as the scan compares them: by place, age, hour and marks."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from icpp_core.io import names
from icpp_core.records import Records
from icpp_core.stats.history import WEEK, History
from icpp_core.workflow.marks import DOMESTIC, propose_marks

HOUR_REACH = 2.5
"""Two cases are alike in hour if they are this close on the clock."""
MAX_RANGE_HOURS = 12
"""A longer range of time says nothing of the hour."""
MAX_MARKS = 3
MAX_METHODS = 2000
METHOD = names.word_set("description desc descr descripcion subtype subcategory detail modus mo method offense offence")
NOT_METHOD = names.word_set("location loc place premise premises premis status address area district id date time")
YES = frozenset({"true", "t", "yes", "y", "1", "si", "sí", "ja"})


@dataclass(frozen=True)
class Cases:
    """N cases with a place.

    Attributes
    ----------
    rows : (N,) their rows in the `Records`.
    points : (N, 2) km.
    ages : (N,) days before the last day, which is 0.
    hours : (N,) the clock hour, or NaN.
    marks : (N, M) a code for the value of each mark, or -1.
    """

    rows: np.ndarray
    points: np.ndarray
    ages: np.ndarray
    hours: np.ndarray
    marks: np.ndarray

    @classmethod
    def of(cls, records: Records, history: History, columns: tuple[str, ...]) -> Self:
        """The cases of a `history` of `records`, all of which have a place, with these `columns` as marks."""
        marks = np.empty((len(history), len(columns)), dtype=np.int64)
        for position, name in enumerate(columns):
            marks[:, position] = records.column(name).codes[history.rows]
        hours = middle_hours(history.hours, history.range_lengths)
        return cls(history.rows, history.points, history.n_days - 1 - history.days, hours, marks)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def weeks(self) -> np.ndarray:
        """(N,) whole weeks before the last, which is 0."""
        return self.ages // WEEK

    def take(self, positions: np.ndarray) -> Self:
        """The cases at these `positions`."""
        return type(self)(*(getattr(self, field.name).take(positions, axis=0) for field in fields(self)))

    def shared_with(self, hour: float, marks: np.ndarray) -> np.ndarray:
        """(N,) what each case shares with one of this `hour` and (M,) `marks`: bit 0 for the hour, then each mark."""
        same_marks = (self.marks == marks) & (marks >= 0)
        return (hours_apart(self.hours, hour) <= HOUR_REACH) + same_marks @ (2 << np.arange(len(marks)))


def middle_hours(starts: np.ndarray, range_lengths: np.ndarray) -> np.ndarray:
    """(N,) the hour in the middle of each range of time, from (N,) `starts` and `range_lengths`. NaN if it is long."""
    return np.where(range_lengths <= MAX_RANGE_HOURS, (starts + range_lengths / 2) % 24, np.nan)


def hours_of(records: Records, rows: np.ndarray) -> np.ndarray:
    """The `middle_hours` of these `rows` of the `records`."""
    lengths = np.zeros(len(rows)) if records.durations is None else np.nan_to_num(records.durations[rows])
    return middle_hours(records.hours[rows], lengths)


def hours_apart(hours: np.ndarray, others: np.ndarray | float) -> np.ndarray:
    """How far `hours` are from `others`, the short way round the clock."""
    gaps = np.abs(hours - others)
    return np.minimum(gaps, 24 - gaps)


def series_columns(records: Records) -> tuple[tuple[str, ...], str | None]:
    """The columns of `records` that say how and where a case happened, and the one that flags it as domestic.

    A column is taken only if its name says so, so nothing about people or about police action is a mark.
    """
    proposed = [name for name in propose_marks(records) if not names.says(name, DOMESTIC)]
    domestic = next((name for name in records.column_names if names.says(name, DOMESTIC)), None)
    method = _method_column(records, proposed)
    return tuple(filter(None, [method, *proposed]))[:MAX_MARKS], domestic


def is_flagged(records: Records, column: str) -> np.ndarray:
    """(N,) whether each of the `records` says yes in a `column`."""
    values = records.column(column)
    return np.append(values.categories.str.casefold().isin(YES), False)[values.codes]


def _method_column(records: Records, taken: list[str]) -> str | None:
    """A description that divides the types further. Once types are grouped, their own column is one."""
    sample = records.take(np.arange(0, len(records), len(records) // 5000 + 1))
    types = np.zeros(len(sample), dtype=int) if sample.types is None else sample.types.codes
    described = [name for name in records.column_names if names.says(name, METHOD) and not names.says(name, NOT_METHOD)]
    for name in filter(None, [*described, records.columns["type"]]):
        if name not in taken and not names.is_personal(name):
            codes = sample.column(name).codes
            n_pairs = len(np.unique(np.column_stack([types, codes]), axis=0))
            if len(np.unique(types)) < n_pairs <= min(MAX_METHODS, len(sample) / 4):
                return name
    return None
