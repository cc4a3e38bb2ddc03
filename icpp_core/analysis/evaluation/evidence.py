"""The incidents that bear on an operation: those that it was aimed at, and all others, on the days that count."""

import datetime
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from icpp_core.analysis.evaluation.operation import RING_KM, Operation
from icpp_core.errors import InputError
from icpp_core.geometry.grid import Grid
from icpp_core.geometry.shapes import contains_points
from icpp_core.records import Records
from icpp_core.records.periods import weekdays
from icpp_core.stats.clock import Shift, hours_into_day
from icpp_core.stats.history import History

Days = range
"""Days in a row, numbered from 1970."""

MAX_DAYS_BEFORE = 5 * 365
MIN_LOCAL_SHARE, MIN_CITYWIDE_SHARE = 0.05, 0.5
"""A caution takes its days out of every count if it touches this share of the incidents in and round the zones.
One about some types everywhere needs more, since the placebos lack the same rows."""
_ALL_DAYS = 100_000


@dataclass(frozen=True, eq=False)
class PlacedCases:
    """N placed cases in order of date: their (N,) `days`, their (N,) `cells` or -1, and their (N, 2) `points`."""

    days: np.ndarray
    cells: np.ndarray
    points: np.ndarray

    @classmethod
    def of(cls, history: History, kept: np.ndarray) -> Self:
        """Those cases of a `history` that are `kept`, an (N,) mask, and have a place."""
        rows = np.flatnonzero(kept & np.isfinite(history.points[:, 0]))
        return cls(history.dates[rows].view(np.int64), history.cells[rows], history.points.take(rows, axis=0))

    def within(self, shape: shapely.Geometry) -> Self:
        """Those inside a `shape`, or on its edge."""
        rows = np.flatnonzero(contains_points(shape, self.points))
        return type(self)(self.days[rows], self.cells[rows], self.points[rows])

    def count(self, days: Days) -> int:
        """Their number on these `days`."""
        first, stop = np.searchsorted(self.days, (days.start, days.stop))
        return int(stop - first)

    def image(self, days: Days, grid: Grid) -> np.ndarray:
        """Their number on these `days` in each cell of their `grid`."""
        cells = self.cells[slice(*np.searchsorted(self.days, (days.start, days.stop)))]
        return grid.to_image(np.bincount(cells + 1, minlength=grid.n_cells + 1)[1:], outside=0)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the records hold up to an operation's end.

    Attributes
    ----------
    grid : the cells.
    span : from the first day that is used to the last.
    days : (D,) those of them that count: they are covered, and no caution about the zones touches them.
    selected, everything : on those days, the cases that the operation was aimed at, and those of all types and hours.
    doubted : an image of the cells that a caution about other areas touches. They are no part of any placebo.
    period : "week", or "month" if the records give no days.
    """

    grid: Grid
    span: Days
    days: np.ndarray
    selected: PlacedCases
    everything: PlacedCases
    doubted: np.ndarray
    period: str

    @classmethod
    def about(cls, records: Records, operation: Operation, as_of: datetime.date | None = None) -> Self:
        """The evidence in all a dataset's `records` about an `operation`, as it stood on `as_of` or stands now."""
        _check_records(records, operation)
        is_past = as_of is not None and np.datetime64(as_of) < records.covered_dates.max()
        last_day = str(as_of) if is_past else None
        matching = np.flatnonzero(records.matches(operation.selection) & is_on_duty(records, operation))
        rows = matching[records.take(matching).case_rows(by_type=False)]
        if len(rows) == 0:
            raise InputError("No incident is of the kind that the operation was aimed at. Widen its selection.")

        history = History.of(records, last_day, max_days=_ALL_DAYS)
        first = min(np.datetime64(operation.began), history.end) - MAX_DAYS_BEFORE
        stop = np.datetime64(operation.ended) + 1 if operation.ended else history.end
        history = history.between(first, stop)
        aimed_at = History.of(records, last_day, rows, max_days=_ALL_DAYS).between(first, stop)

        counts, doubted = _trusted(aimed_at, operation)
        return cls(
            grid=history.grid,
            span=range(day_number(history.start), day_number(history.end)),
            days=history.calendar[counts].view(np.int64),
            selected=PlacedCases.of(aimed_at, counts[aimed_at.days]),
            everything=PlacedCases.of(history, counts[history.days]),
            doubted=doubted,
            period=history.period,
        )

    def n_days(self, days: Days) -> int:
        """How many of these `days` count."""
        first, stop = np.searchsorted(self.days, (days.start, days.stop))
        return int(stop - first)

    def days_before(self, days: Days) -> Days:
        """The time just before these `days` that is as long as they are, or all that there is."""
        if self.period == "month":
            first, stop = np.array([days.start, days.stop], "datetime64[D]").astype("datetime64[M]")
            return range(day_number(first - (stop - first)), days.start)
        earlier = self.days[self.days < days.start][-self.n_days(days) :]
        return range(int(earlier[0]), days.start)

    def period_edges(self, days: Days, anchor: int) -> np.ndarray:
        """The first days of the weeks or months in `days`, and the day after. The day `anchor` is one of them."""
        first = max(days.start, self.span.start)
        if self.period == "month":
            months = np.unique(np.arange(first, days.stop).astype("datetime64[D]").astype("datetime64[M]"))
            return np.append(months.astype("datetime64[D]").view(np.int64), days.stop)
        return np.append(np.arange(first + (anchor - first) % 7, days.stop, 7), days.stop)


def is_on_duty(records: Records, operation: Operation) -> np.ndarray:
    """(N,) whether each of the `records` falls in the hours and on the weekdays of an `operation`.

    A time range counts at its middle. Hours that run past midnight belong to the weekday on which they began.
    """
    on_duty, days = np.ones(len(records), dtype=bool), records.dates
    if operation.hours:
        shift = Shift(*operation.hours)
        on_duty = shift.holds_incidents(records)
        # The day on which the latest shift began.
        days = days + np.floor(np.nan_to_num(hours_into_day(records) + records.day_start - shift.start) / 24).astype(
            int
        )
    if operation.weekdays:
        on_duty &= np.isin(weekdays(days), operation.weekdays)
    return on_duty


def day_number(date: datetime.date | np.datetime64) -> int:
    """The number of a `date`, from 1970."""
    return int(np.datetime64(str(date), "D").astype(np.int64))


def date_of(day: int) -> datetime.date:
    """The date of the `day` with this number."""
    return datetime.date(1970, 1, 1) + datetime.timedelta(day)


def _check_records(records: Records, operation: Operation) -> None:
    if records.window.unit != "km":
        raise InputError("An operation needs incidents with a known coordinate system. Give it with --crs.")
    if len(records.covered_dates) == 0:
        raise InputError("The records cover no whole day.")
    if operation.hours and not np.isfinite(records.hours).any():
        raise InputError("The incidents have no time of day, so the operation cannot have hours. Leave them out.")
    ends_a_month = operation.ended is None or (operation.ended + datetime.timedelta(1)).day == 1
    if records.by_month and (operation.weekdays or operation.began.day != 1 or not ends_a_month):
        raise InputError("The records give only the month. Give whole months, from a first day to a last.")


def _trusted(history: History, operation: Operation) -> tuple[np.ndarray, np.ndarray]:
    """(n_days,) whether each day of a `history` counts, and an image of the cells that are in doubt elsewhere."""
    counts, doubted = history.covered.copy(), np.zeros(history.grid.n_cells, dtype=bool)
    if history.doubts:
        near = shapely.union_all([zone.shape for zone in operation.zones]).buffer(RING_KM)
        is_near = contains_points(near, history.points)
        # Incidents are counted by position, whatever area they are filed under.
        for doubt in (doubt for doubt in history.doubts if doubt.kind != "line_moved"):
            is_local = not doubt.areas.all()
            touched = doubt.types[history.types.codes] & doubt.areas[history.areas.codes]
            if _share(touched, is_near) >= (MIN_LOCAL_SHARE if is_local else MIN_CITYWIDE_SHARE):
                counts &= ~doubt.holds(history.calendar)
            elif is_local and doubt.last >= np.datetime64(operation.began):
                doubted[history.cells[touched & history.placed]] = True
    return counts, history.grid.to_image(doubted, outside=False)


def _share(touched: np.ndarray, is_near: np.ndarray) -> float:
    among = touched[is_near] if is_near.any() else touched
    return float(among.mean()) if len(among) else 0.0
