"""Past incidents, in the form from which forecasters learn."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
import pandas as pd

from icpp_core.analysis.forecast.feed import WEEK, Feed
from icpp_core.analysis.forecast.grid import CellGrid
from icpp_core.analysis.labels import NOT_GIVEN, Labels
from icpp_core.analysis.police_activity import suggest_police_activity
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window
from icpp_core.records import Records
from icpp_core.records.columns import key_of

YEAR = 365
MAX_YEARS = 6
"""Older incidents say next to nothing about next week, and are left out."""
ALL_INCIDENTS = "All incidents"
"""The one type of records that have no type column."""

TypeGroup = tuple[int, ...]
"""Types that are forecast together, as positions in a history's `type_names`."""


@dataclass(frozen=True, eq=False)
class IncidentHistory:
    """Incidents on a grid of cells, in order of date, from `start` up to the day before `end`.

    Attributes
    ----------
    window : where incidents could have been mapped.
    grid : the cells.
    start : the first day.
    covered : (n_days,) whether each day's records are there and complete.
    dates : (N,) each incident's day, as datetime64[D].
    points : (N, 2) its place, in km.
    cells : (N,) its cell.
    hours : (N,) its clock hour, or NaN. For a time range, the start.
    durations : (N,) the length of its time range in hours, or 0.
    types : (N,) its type, as a position in `type_names`.
    type_names : the names of the types.
    police_activity : the types from which no other type's forecast may learn.
    day_start : the clock hour at which a day begins.
    monthly : whether the dates give only the month. A period is then a month, and otherwise a week.
    """

    window: Window
    grid: CellGrid
    start: np.datetime64
    covered: np.ndarray
    dates: np.ndarray
    points: np.ndarray
    cells: np.ndarray
    hours: np.ndarray
    durations: np.ndarray
    types: np.ndarray
    type_names: tuple[str, ...]
    police_activity: tuple[str, ...] = ()
    day_start: int = 0
    monthly: bool = False

    @classmethod
    def of(cls, records: Records, police_activity: Iterable[str] | None = None, grid: CellGrid | None = None) -> Self:
        """The records that have a place, up to the last day that is wholly recorded.

        Last days with far fewer records than usual are kept for their places, but are not `covered`.

        Parameters
        ----------
        records : the incidents.
        police_activity : the types that mostly show where the police were. By default the obvious ones.
        grid : by default, cells of 125 m over the records' window.
        """
        if len(records.covered_dates) == 0:
            raise InputError("There are no records on those dates. Choose other dates.")
        unit = "datetime64[M]" if records.by_month else "datetime64[D]"
        covered_periods = records.covered_dates.astype(unit)
        end = covered_periods.max() + 1
        start = max(covered_periods.min(), (end.astype("datetime64[D]") - MAX_YEARS * YEAR).astype(unit))
        days = np.arange(start, end, dtype="datetime64[D]")

        rows = np.flatnonzero(records.placed & (records.dates >= days[0]) & (records.dates <= days[-1]))
        if len(rows) == 0:
            raise InputError("No record on those dates has a place. Choose other dates, or other records.")
        rows = rows[np.argsort(records.dates[rows], kind="stable")]
        labels = Labels.of(records.types, rows)
        type_names, types = labels.names or (ALL_INCIDENTS,), labels.codes
        if police_activity is None:
            police_activity = suggest_police_activity(type_names)
        marked = set(map(name_key, police_activity))
        grid = grid or CellGrid.over(records.window)
        points = records.points[rows]
        durations = records.range_lengths[rows]
        history = cls(
            window=records.window,
            grid=grid,
            start=days[0],
            covered=np.isin(days.astype(unit), covered_periods),
            dates=records.dates[rows],
            points=points,
            cells=grid.locate(points),
            hours=records.hours[rows],
            durations=durations.astype(np.float32),
            types=types,
            type_names=type_names,
            police_activity=tuple(name for name in type_names if name_key(name) in marked),
            day_start=records.day_start,
            monthly=records.by_month,
        )
        return history if records.by_month or records.keep_incomplete else history._without_thin_last_days()

    def _without_thin_last_days(self) -> Self:
        """The same, but that last days whose reports are still coming in do not count as covered."""
        day_numbers = (self.dates - self.start).astype(int)
        shape = (len(self.type_names), self.n_days)
        daily = np.bincount(np.ravel_multi_index((self.types, day_numbers), shape), minlength=np.prod(shape))
        feed = Feed.of(daily.reshape(shape))
        if feed.n_missing == 0:
            return self
        return replace(self, covered=self.covered & (self.days < self.end - feed.n_incomplete))

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def n_days(self) -> int:
        """The number of days from `start` to `end`."""
        return len(self.covered)

    @property
    def end(self) -> np.datetime64:
        """The day after the last one, on which a forecast starts."""
        return self.start + self.n_days

    @property
    def days(self) -> np.ndarray:
        """(n_days,) the dates from `start` up to `end`."""
        return self.start + np.arange(self.n_days)

    @property
    def n_thin_days(self) -> int:
        """How many of the last days are not covered."""
        return int(np.argmax(self.covered[::-1]))

    @property
    def period(self) -> str:
        """The stretch that is forecast at a time when the past is replayed: "week" or "month"."""
        return "month" if self.monthly else "week"

    @property
    def n_periods(self) -> int:
        """The number of whole weeks, or months."""
        if self.monthly:
            return int((self.end.astype("datetime64[M]") - self.start.astype("datetime64[M]")).astype(int))
        return self.n_days // WEEK

    @property
    def reported_types(self) -> TypeGroup:
        """The types that have incidents and are not police activity. Every forecast may learn from these."""
        present = np.flatnonzero(self.type_counts())
        return tuple(int(code) for code in present if self.type_names[code] not in self.police_activity)

    def group(self, names: Iterable[str], skip_absent: bool = False) -> TypeGroup:
        """The types with these names, in any case.

        Raises `InputError` for a name that no mapped incident has; with `skip_absent`, only if that is all of them.
        """
        codes = {name_key(name): code for code, name in enumerate(self.type_names)}
        names = [names] if isinstance(names, str) else list(names)
        found = {codes[key] for key in map(name_key, names) if key in codes}
        absent = [name for name in names if name_key(name) not in codes]
        if absent and not (skip_absent and found):
            commonest = [self.type_names[code] for code in np.argsort(-self.type_counts())[:12]]
            raise InputError(f"No mapped incident has the type “{absent[0][:60]}”. Try {', '.join(commonest)}.")
        return tuple(sorted(found))

    def is_in(self, group: TypeGroup) -> np.ndarray:
        """(N,) whether each incident is of one of the types in `group`."""
        is_member = np.zeros(len(self.type_names), dtype=bool)
        is_member[list(group)] = True
        return is_member[self.types]

    def take(self, rows: np.ndarray | slice) -> Self:
        """The incidents at these `rows`, in order, on the same days."""
        return replace(
            self,
            dates=self.dates[rows],
            points=self.points[rows],
            cells=self.cells[rows],
            hours=self.hours[rows],
            durations=self.durations[rows],
            types=self.types[rows],
        )

    def sample(self, most: int) -> Self:
        """At most this many of the incidents, drawn at random but the same each time."""
        if len(self) <= most:
            return self
        return self.take(np.sort(np.random.default_rng(0).choice(len(self), most, replace=False)))

    def patterns(self) -> PointPatterns:
        """The incidents of the covered days, or months, as replicates to which a model can be fitted."""
        unit = "datetime64[M]" if self.monthly else "datetime64[D]"
        replicates = np.unique(self.days[self.covered].astype(unit))
        kept = self.take(np.isin(self.dates.astype(unit), replicates))
        return PointPatterns.from_flat(
            kept.points,
            np.searchsorted(replicates, kept.dates.astype(unit)),
            len(replicates),
            self.window,
            hours=kept.hours if np.isfinite(kept.hours).any() else None,
            durations=kept.durations if kept.durations.any() else None,
            types=pd.Categorical.from_codes(kept.types, self.type_names).remove_unused_categories(),
        )

    def between(self, start: np.datetime64, end: np.datetime64) -> Self:
        """The part from `start` up to the day before `end`, both moved into this history if they are outside."""
        start = min(max(start, self.start), self.end)
        end = min(max(end, start), self.end)
        rows = slice(*np.searchsorted(self.dates, [start, end]))
        days = slice(*(int((day - self.start).astype(int)) for day in (start, end)))
        return replace(self.take(rows), start=start, covered=self.covered[days])

    def before(self, date: np.datetime64) -> Self:
        """What was known on the morning of `date`."""
        return self.between(self.start, date)

    def last_days(self, n_days: int) -> Self:
        """The last `n_days` days, or all if there are fewer."""
        return self.between(self.end - n_days, self.end)

    def split(self, n_periods: int) -> tuple[Self, list[Self]]:
        """All that came before the last `n_periods` weeks or months, and each of those, oldest first."""
        steps_back = np.arange(n_periods, -1, -1)
        if self.monthly:
            edges = (self.end.astype("datetime64[M]") - steps_back).astype("datetime64[D]")
        else:
            edges = self.end - WEEK * steps_back
        return self.before(edges[0]), [self.between(start, end) for start, end in pairwise(edges)]

    def type_counts(self) -> np.ndarray:
        """(n_types,) the number of incidents of each type."""
        return np.bincount(self.types, minlength=len(self.type_names))

    def cell_counts(self, group: TypeGroup) -> np.ndarray:
        """(n_cells,) the incidents of the types in `group`, in each cell."""
        return np.bincount(self.cells[self.is_in(group)], minlength=len(self.grid))

    def daily_counts(self, group: TypeGroup) -> np.ndarray:
        """(n_days,) the incidents of the types in `group`, on each day. Monthly counts are spread over the month."""
        day_ends = np.searchsorted(self.dates, self.days, side="right")
        running_total = np.concatenate([[0], np.cumsum(self.is_in(group))])
        counts = np.diff(running_total[day_ends], prepend=0).astype(float)
        if not self.monthly:
            return counts
        _, month = np.unique(self.days.astype("datetime64[M]"), return_inverse=True)
        return (np.bincount(month, counts) / np.bincount(month))[month]


def name_key(name: str) -> str:
    """One key for all spellings of a name, as in a selection: "0110" is "110", and no name is `NOT_GIVEN`."""
    return key_of(name) or key_of(NOT_GIVEN)
