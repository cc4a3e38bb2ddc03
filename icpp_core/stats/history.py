"""Past incidents by day, cell, type and area: what the briefing, series, operations and the outlook stand on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window
from icpp_core.geometry.grid import Grid, make_grid
from icpp_core.records import Caution, Records, find_cautions, last_complete_day
from icpp_core.records.columns import cross_count
from icpp_core.records.ground import ground_of
from icpp_core.records.periods import first_days, period_numbers
from icpp_core.stats.labels import Labels
from icpp_core.words import quoted

WEEK, YEAR = 7, 365
MAX_DAYS = 6 * YEAR
"""Older incidents say next to nothing about this week."""
ALL_INCIDENTS = "All incidents"
"""What the one type of records with no type column is called."""
CELLS_ALONG = {1: 200, 2: 100, 3: 20}
"""By the number of dimensions, for patterns whose window is not a map."""
FIRST_REPLICATE = np.datetime64("1970-01-05")
"""Replicates with no dates follow one another as weeks from this Monday."""

TypeGroup = tuple[int, ...]
"""Types that are taken together, as their codes in a history."""


class CodedCaution(NamedTuple):
    """A caution in a history's own codes.

    Attributes
    ----------
    first, last : its first and last date.
    types, areas : (types,) and (areas,) whether it touches each.
    about_counts : whether rows are missing or surplus. If not, only their places are in doubt.
    kind : the caution's own, such as "late" or "line_moved".
    """

    first: np.datetime64
    last: np.datetime64
    types: np.ndarray
    areas: np.ndarray
    about_counts: bool
    kind: str

    @classmethod
    def of(cls, caution: Caution, types: Labels, areas: Labels) -> "CodedCaution":
        """A `caution` in the codes of these `types` and `areas`."""
        masks = [
            np.isin(labels.names or ("",), names) | (not names)
            for labels, names in ((types, caution.types), (areas, caution.areas))
        ]
        first, last = np.datetime64(caution.start), np.datetime64(caution.end)
        return cls(first, last, masks[0], masks[1], caution.effect != "unplaced", caution.kind)

    def holds(self, dates: np.ndarray) -> np.ndarray:
        """Whether each of the `dates` is one of its own."""
        return (dates >= self.first) & (dates <= self.last)


@dataclass(frozen=True, eq=False)
class History:
    """N cases, placed or not, in order of date, on the days from `start` up to the day before `end`.

    Attributes
    ----------
    grid : the cells, over the dataset's map.
    start : the first day.
    covered : (n_days,) whether the records cover each day.
    rows : (N,) each case's row in its `Records`.
    dates : (N,) its day, as datetime64[D].
    points : (N, ndim) its place in km, or NaN.
    cells : (N,) its cell of the grid, or -1 if it has no place on the map.
    hours, range_lengths : (N,) its clock hour or NaN, and the hours over which its time ranges from then, or 0.
    types, areas : its labels.
    cautions : those of the records, as judged on the last day.
    doubts : the parts that cannot be trusted, which an analysis leaves out of what it learns and tests.
    day_start : the clock hour at which a day begins.
    resolution : what a date stands for: "day", "week", "month", or "replicate" where the dates are made up.
    """

    grid: Grid
    start: np.datetime64
    covered: np.ndarray
    rows: np.ndarray
    dates: np.ndarray
    points: np.ndarray
    cells: np.ndarray
    hours: np.ndarray
    range_lengths: np.ndarray
    types: Labels
    areas: Labels
    cautions: tuple[Caution, ...] = ()
    doubts: tuple[CodedCaution, ...] = ()
    day_start: float = 0
    resolution: str = "day"

    @classmethod
    def of(
        cls,
        records: Records,
        as_of: np.datetime64 | str | None = None,
        rows: np.ndarray | None = None,
        *,
        max_days: int = MAX_DAYS,
        window: Window | None = None,
    ) -> Self:
        """The cases of `records` up to a date. Raises `InputError` if there are none.

        Parameters
        ----------
        as_of : the last day, as of which the cautions are judged. By default the last that the records cover.
        rows : the numbers of the rows to hold. By default `records.case_rows()`.
        max_days : how far back to go.
        window : the part of the map to cover with cells. By default all of it, but for the land round strays.
        """
        resolution = "month" if records.by_month else "day"
        covered = period_numbers(records.covered_dates.view(np.int64), resolution)
        if len(covered) == 0:
            raise InputError("There are no records on those dates. Choose other dates.")
        last_day = None if as_of is None else np.datetime64(str(as_of), "D")
        last = covered.max() if last_day is None else period_numbers(np.array(last_day).view(np.int64), resolution)
        end = int(first_days(last + 1, resolution))
        first = max(covered.min(), period_numbers(np.array(end - max_days), resolution))
        days = np.arange(int(first_days(first, resolution)), end)

        rows = records.case_rows() if rows is None else rows
        offsets = records.dates.view(np.int64)[rows] - (end - len(days))
        is_held = (offsets >= 0) & (offsets < len(days))
        if not is_held.any():
            span = f"{records.covered_dates.min()} to {records.covered_dates.max()}"
            raise InputError(f"There are no such records up to {np.datetime64(end - 1, 'D')}. They span {span}.")
        # Small whole numbers are sorted by radix, which is several times as fast.
        rows = rows[is_held][np.argsort(offsets[is_held].astype(np.min_scalar_type(len(days))), kind="stable")]
        grid = Grid.of_squares(window or ground_of(records).window)
        points = records.points.take(rows, axis=0)
        types, areas = Labels.of(records.types, rows), Labels.of(records.areas, rows)
        cautions = _cautions(records, last_day)
        return cls(
            grid=grid,
            start=np.datetime64(int(days[0]), "D"),
            covered=np.isin(period_numbers(days, resolution), covered),
            rows=rows,
            dates=records.dates[rows],
            points=points,
            cells=_cells(grid, points),
            hours=records.hours[rows],
            range_lengths=records.range_lengths[rows].astype(np.float32),
            types=types,
            areas=areas,
            cautions=cautions,
            doubts=tuple(CodedCaution.of(caution, types, areas) for caution in cautions if caution.effect != "mended"),
            day_start=records.day_start,
            resolution=resolution,
        )

    @classmethod
    def of_patterns(cls, patterns: PointPatterns, counts: np.ndarray | None = None) -> Self:
        """The points of `patterns`, of any dimension, as one type. Each one's row is its position there.

        For replicates that have lost their points, give their (n,) `counts`. The cases then have no place or hour.
        """
        window, n = patterns.window, len(patterns)
        resolution = "replicate" if patterns.dates is None else str(patterns.period)
        starts = FIRST_REPLICATE + WEEK * np.arange(n) if patterns.dates is None else patterns.dates
        ends = starts + (1 if resolution == "day" else WEEK)
        if resolution == "month":
            ends = (starts.astype("datetime64[M]") + 1).astype("datetime64[D]")
        days = np.arange(starts.min(), ends.max())
        dates = np.repeat(starts, patterns.counts if counts is None else counts)
        rows = np.argsort(dates, kind="stable")
        unknown = np.full(len(rows), np.nan)
        points = patterns.points[rows] if counts is None else np.tile(unknown[:, None], window.ndim)
        has_hours = counts is None and patterns.hours is not None
        lengths = patterns.durations[rows] if has_hours and patterns.durations is not None else unknown
        is_map = window.ndim == 2 and window.unit == "km"
        grid = Grid.of_squares(window) if is_map else make_grid(window, CELLS_ALONG[window.ndim])
        return cls(
            grid=grid,
            start=days[0],
            covered=np.searchsorted(np.sort(starts), days, "right") > np.searchsorted(np.sort(ends), days, "right"),
            rows=rows,
            dates=dates[rows],
            points=points,
            cells=grid.locate(points),
            hours=np.asarray(patterns.hours)[rows] if has_hours else unknown,
            range_lengths=np.nan_to_num(lengths),
            types=Labels.of(None, rows),
            areas=Labels.of(None, rows),
            day_start=patterns.day_start,
            resolution=resolution,
        )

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
    def as_of(self) -> np.datetime64:
        """The last day."""
        return self.end - 1

    @property
    def calendar(self) -> np.ndarray:
        """(n_days,) the date of each day."""
        return self.start + np.arange(self.n_days)

    @cached_property
    def days(self) -> np.ndarray:
        """(N,) each case's day, from 0 to `n_days` − 1."""
        return (self.dates - self.start).view(np.int64)

    @property
    def placed(self) -> np.ndarray:
        """(N,) whether each case has a cell."""
        return self.cells >= 0

    @property
    def period(self) -> str:
        """The stretch that is forecast at a time when the past is replayed: "week", "month" or "replicate"."""
        return "week" if self.resolution == "day" else self.resolution

    @property
    def n_periods(self) -> int:
        """The number of whole periods."""
        if self.period == "month":
            return int((self.end.astype("datetime64[M]") - self.start.astype("datetime64[M]")).astype(int))
        return self.n_days // WEEK

    @property
    def type_names(self) -> tuple[str, ...]:
        """The name of each type. Records with no type column have the one type `ALL_INCIDENTS`."""
        return self.types.names or (ALL_INCIDENTS,)

    def day(self, date: np.datetime64) -> int:
        """The number of the day with this `date`; negative before the history begins."""
        return int((date - self.start).astype(np.int64))

    def group(self, names: Iterable[str], skip_absent: bool = False) -> TypeGroup:
        """The types with these `names`, in any spelling.

        Raises `InputError` for a name that no case has; with `skip_absent`, only if that is all of them.
        """
        labels = replace(self.types, names=self.type_names)
        names = [names] if isinstance(names, str) else list(names)
        found = np.flatnonzero(labels.named(names))
        absent = [name for name in names if not labels.named([name]).any()]
        if absent and not (skip_absent and len(found)):
            commonest = [self.type_names[code] for code in np.argsort(-self.type_counts())[:12]]
            raise InputError(f"No incident has the type {quoted(absent[:1])}. Try {quoted(commonest)}.")
        return tuple(found.tolist())

    def is_in(self, group: TypeGroup) -> np.ndarray:
        """(N,) whether each case is of one of the types in `group`."""
        return self._flags(group)[self.types.codes]

    def take(self, rows: np.ndarray | slice) -> Self:
        """The cases at these `rows`, which are a mask, a slice or rising positions, on the same days."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool:
            rows = np.flatnonzero(rows)
        columns = ("rows", "dates", "points", "cells", "hours", "range_lengths")
        taken = {name: getattr(self, name)[rows] for name in columns}
        return replace(self, types=self.types.take(rows), areas=self.areas.take(rows), **taken)

    def between(self, start: np.datetime64, end: np.datetime64) -> Self:
        """The part from `start` up to the day before `end`, both moved into this history if they are outside."""
        start = min(max(start, self.start), self.end)
        end = min(max(end, start), self.end)
        rows = slice(*np.searchsorted(self.dates, [start, end]))
        return replace(self.take(rows), start=start, covered=self.covered[self.day(start) : self.day(end)])

    def before(self, date: np.datetime64) -> Self:
        """What was known on the morning of `date`."""
        return self.between(self.start, date)

    def last_days(self, n_days: int) -> Self:
        """The last `n_days` days, or all if there are fewer."""
        return self.between(self.end - n_days, self.end)

    def split(self, n_periods: int) -> tuple[Self, list[Self]]:
        """All that came before the last `n_periods` weeks or months, and each of those, oldest first."""
        steps_back = np.arange(n_periods, -1, -1)
        if self.period == "month":
            edges = (self.end.astype("datetime64[M]") - steps_back).astype("datetime64[D]")
        else:
            edges = self.end - WEEK * steps_back
        return self.before(edges[0]), [self.between(start, end) for start, end in pairwise(edges)]

    def type_counts(self) -> np.ndarray:
        """(types,) the number of cases of each type."""
        return np.bincount(self.types.codes, minlength=self.types.size)

    def cell_counts(self, group: TypeGroup) -> np.ndarray:
        """(n_cells,) the cases of the types in `group`, in each cell."""
        return np.bincount(self.cells[self.is_in(group) & self.placed], minlength=self.grid.n_cells)

    def daily_counts(self, labels: Labels) -> np.ndarray:
        """(labels, n_days) the number of cases, by these `labels`: the history's `types` or its `areas`."""
        return cross_count(labels.codes, self.days, (labels.size, self.n_days))

    def is_trusted(self, places: bool = False) -> np.ndarray:
        """(N,) whether each case is on a covered day and outside every doubt about counts, or `places` too."""
        trusted = self.covered[self.days]
        for doubt in self.doubts:
            if places or doubt.about_counts:
                rows = slice(*np.searchsorted(self.dates, [doubt.first, doubt.last + 1]))
                trusted[rows] &= ~(doubt.types[self.types.codes[rows]] & doubt.areas[self.areas.codes[rows]])
        return trusted

    def trusted_counts(self, group: TypeGroup) -> tuple[np.ndarray, np.ndarray]:
        """Two (n_days,) arrays for the types in `group`: their trusted cases, and the share of the day those cover.

        A day on which one area of eight is in doubt has the cases of the other seven, and a share of about 7/8.
        The count of a week or a month is spread over its days.
        """
        counts = self._trusted_daily_counts[list(group)].sum(axis=0).astype(float)
        exposure = self.covered.astype(float)
        doubts = [doubt for doubt in self.doubts if doubt.about_counts and doubt.types[list(group)].any()]
        if doubts:
            usual = self._usual_counts * self._flags(group)[:, None]
            in_force, of_day = np.unique([each.holds(self.calendar) for each in doubts], axis=1, return_inverse=True)
            for number, flags in enumerate(in_force.T):
                is_kept = np.ones(usual.shape, dtype=bool)
                for position in np.flatnonzero(flags):
                    is_kept[np.ix_(doubts[position].types, doubts[position].areas)] = False
                exposure[of_day == number] *= usual[is_kept].sum() / usual.sum()
        if self.resolution != "day":
            period = np.arange(self.n_days) // WEEK
            if self.resolution == "month":
                period = np.unique(self.calendar.astype("datetime64[M]"), return_inverse=True)[1]
            counts = (np.bincount(period, counts) / np.bincount(period))[period]
        return counts, exposure

    @cached_property
    def _trusted_daily_counts(self) -> np.ndarray:
        """(types, n_days)."""
        rows = self.is_trusted()
        return cross_count(self.types.codes[rows], self.days[rows], (self.types.size, self.n_days))

    @cached_property
    def _usual_counts(self) -> np.ndarray:
        """(types, areas) the cases a day over the days on which each is trusted. It is never quite 0."""
        rows, shape = self.is_trusted(), (self.types.size, self.areas.size)
        n_days = np.full(shape, float(self.covered.sum()))
        for doubt in self.doubts:
            n_doubted = np.sum(doubt.holds(self.calendar) & self.covered) * doubt.about_counts
            n_days[np.ix_(doubt.types, doubt.areas)] -= n_doubted
        return cross_count(self.types.codes[rows], self.areas.codes[rows], shape) / np.maximum(n_days, WEEK) + 1e-12

    def _flags(self, group: TypeGroup) -> np.ndarray:
        flags = np.zeros(self.types.size, dtype=bool)
        flags[list(group)] = True
        return flags


def _cautions(records: Records, as_of: np.datetime64 | None) -> tuple[Caution, ...]:
    """The records' own cautions if `as_of` is one of their last days, or else those that were to be seen then."""
    if as_of is None:
        return records.cautions
    complete = last_complete_day(records)
    is_latest = complete is not None and complete <= as_of <= records.dates.max()
    return records.cautions if is_latest else find_cautions(records, as_of)


def _cells(grid: Grid, points: np.ndarray) -> np.ndarray:
    """(N,) each point's cell, or -1. A stray far beyond the grid's window must not pile up on its edge."""
    cells = grid.locate(points)
    offsets = points - grid.centres.take(cells, axis=0)
    cells[np.einsum("ij,ij->i", offsets, offsets) > 2 * grid.step**2] = -1
    return cells
