"""Replicated point patterns: the data that the model is fitted to."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, ClassVar, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from icpp_core.errors import InputError
from icpp_core.geometry.marks import (
    MISSING_TYPE,
    Categories,
    as_clock_hours,
    as_durations,
    as_record_index,
    encode_types,
)
from icpp_core.geometry.window import Window
from icpp_core.storage.codec import Stored, StoredForm

if TYPE_CHECKING:
    import pandas as pd

PERIODS = ("day", "week", "month")
EDGE_TOLERANCE = 1e-6
"""How far outside a point may lie, as a share of the window's size: rounding, and no more."""
POINT_COLUMNS = ("hours", "durations", "type_codes", "record_index")
"""The attributes that hold one value for each point, or None."""
_MARKS_FORM = StoredForm(
    list[tuple[str, tuple[str, ...], np.ndarray]],
    write=lambda marks: [(name, *categories) for name, categories in marks.items()],
    read=lambda marks: {name: Categories(names, codes) for name, names, codes in marks},
)


class PointPatterns(Stored):
    """One set of points for each replicate (a day, a trial), all in the same window.

    Parameters
    ----------
    replicates : one array of shape (m, ndim), or (m,) in one dimension, for each replicate. It may be empty.
    window : where points could have been observed.
    labels : a name for each replicate. By default its date, or its number from 1.
    dates : the day on which each replicate starts. Periods with no record are simply absent.
    period : "day", "week" or "month"; "day" by default when there are dates.
    hours : the clock hour of each point, from 0 up to 24, flat or by replicate. NaN is "not known".
    day_start : the clock hour at which a replicate starts.
    covariates : by name, one number for each replicate.
    types : the name of each point's type, flat or by replicate, or a pandas Categorical. None, NaN and "" are missing.
    durations : for times known only as a range, its length in hours; `hours` is then its start. 0 or NaN is no range.
    record_index : the row of each point in the table that it was read from.
    marks : by name, any further categorical value of each point, in the form of `types`.
    columns : from a name to that column of the table that `record_index` points into. Any can then be a mark.

    Attributes
    ----------
    points : (N, ndim) all points, replicate after replicate.
    counts, offsets : (n,) and (n + 1,); replicate i is `points[offsets[i]:offsets[i + 1]]`.
    hours, durations, record_index : (N,) each, or None if not given.
    type_names : the distinct types, as a tuple; empty if none were given.
    type_codes : (N,) the position of each point's type in `type_names`, -1 where it is missing; or None.
    marks : by name, the `Categories` of the marks that are held here. `mark` also finds those in `columns`.
    """

    STORED_NAMES = (
        *("window", "points", "counts", "labels", "dates", "period", "day_start", "covariates"),
        *("hours", "durations", "type_names", "type_codes", "record_index", "marks"),
    )
    STORED_FORMS: ClassVar = {"marks": _MARKS_FORM}

    def __init__(
        self,
        replicates: Sequence[ArrayLike],
        window: Window,
        *,
        labels: Sequence[Any] | None = None,
        dates: ArrayLike | None = None,
        period: str | None = None,
        hours: ArrayLike | Sequence[ArrayLike] | None = None,
        day_start: float = 0,
        covariates: Mapping[str, ArrayLike] | None = None,
        types: Any = None,
        durations: ArrayLike | Sequence[ArrayLike] | None = None,
        record_index: ArrayLike | Sequence[ArrayLike] | None = None,
        marks: Mapping[str, Any] | None = None,
        columns: Callable[[str], Any] | None = None,
    ) -> None:
        if not isinstance(window, Window):
            raise InputError("The window must be an Interval, a Box or a PolygonWindow.")
        arrays = [window.as_points(replicate) for replicate in replicates]
        self.window = window
        self.points = np.concatenate([np.empty((0, window.ndim)), *arrays])
        self.counts = np.array([len(array) for array in arrays], dtype=np.int64)
        self.hours = as_clock_hours(hours, len(self.points))
        self.durations = as_durations(durations, len(self.points))
        self.type_names, self.type_codes = encode_types(types, len(self.points))
        self.record_index = as_record_index(record_index, len(self.points))
        self.marks = {name: self._categories(values) for name, values in (marks or {}).items()}
        self._columns = columns
        self.day_start = day_start
        self.dates = None if dates is None else self._one_each(dates, "dates", "datetime64[D]")
        self.period = period or (None if dates is None else "day")
        if self.period not in (None, *PERIODS):
            raise InputError(f"Unknown period {period!r}. Use day, week or month.")
        if labels is None:
            self.labels = self._default_labels()
        else:
            self.labels = tuple(self._one_each([str(label) for label in labels], "labels", object))
        self.covariates = {
            name: self._one_each(values, f"values of {name!r}", float) for name, values in (covariates or {}).items()
        }
        self._check_inside()

    @classmethod
    def from_flat(
        cls,
        points: ArrayLike,
        replicate_index: ArrayLike,
        n_replicates: int,
        window: Window,
        *,
        hours: ArrayLike | None = None,
        types: Any = None,
        durations: ArrayLike | None = None,
        record_index: ArrayLike | None = None,
        **details: Any,
    ) -> Self:
        """Build patterns from one array of all the points. Within a replicate, points keep their order.

        Parameters
        ----------
        points : (N, ndim) in the units of `window`.
        replicate_index : (N,) the replicate of each point, counting from 0.
        n_replicates : n, the empty ones included.
        window : where points could be observed.
        hours, types, durations, record_index : (N,) each, in the order of `points`. They are as in the constructor.
        details : the constructor's other keywords, such as `dates`. Any `marks` are in the order of `points` too.
        """
        array = window.as_points(points)
        index = np.asarray(replicate_index, dtype=np.int64)
        if len(index) != len(array) or ((index < 0) | (index >= n_replicates)).any():
            raise InputError(f"Each point needs one replicate number, from 0 to {n_replicates - 1}.")
        order = np.argsort(index, kind="stable")
        ends = np.cumsum(np.bincount(index, minlength=n_replicates))
        replicates = np.split(array.take(order, axis=0), ends)[:-1]
        patterns = cls(
            replicates, window, hours=hours, types=types, durations=durations, record_index=record_index, **details
        )
        patterns._take_point_columns(order)
        return patterns

    @property
    def types(self) -> np.ndarray | None:
        """(N,) the name of each point's type, None where it is missing; or None if no types were given."""
        if self.type_codes is None:
            return None
        names_then_missing = np.array([*self.type_names, None], dtype=object)
        return names_then_missing[self.type_codes]

    def mark(self, name: str | None) -> Categories:
        """The mark called `name`, or the types for None. Where there is no such thing, every value is missing."""
        if name is None and self.type_codes is not None:
            return Categories(self.type_names, self.type_codes)
        if name in self.marks:
            return self.marks[name]
        if name is not None and self._columns is not None:
            with suppress(InputError):
                return self._categories(self._columns(name)[self.record_index])
        return Categories((), np.full(len(self.points), MISSING_TYPE))

    def with_marks(self, names: Sequence[str]) -> Self:
        """The same patterns, holding the marks with these `names` themselves and cut loose from their table.

        Raises `InputError` if the table has no such column.
        """
        marked = copy.copy(self)
        marked.marks, marked._columns = dict(self.marks), None
        for name in names:
            if name in self.marks:
                continue
            if self._columns is None:
                raise InputError(f"These data have no column “{name[:60]}” to use as a mark.")
            marked.marks[name] = self._categories(self._columns(name)[self.record_index])
        return marked

    @property
    def offsets(self) -> np.ndarray:
        """(n + 1,) where each replicate starts in `points`, and then where the last one ends."""
        return np.concatenate([[0], np.cumsum(self.counts)])

    @property
    def replicate_index(self) -> np.ndarray:
        """(N,) the replicate of each point."""
        return np.repeat(np.arange(len(self)), self.counts)

    @property
    def shape(self) -> tuple[int]:
        """(n,). With it, scikit-learn's splitters index these patterns as they would the rows of an array."""
        return (len(self),)

    def __len__(self) -> int:
        return len(self.counts)

    @overload
    def __getitem__(self, index: int) -> np.ndarray: ...

    @overload
    def __getitem__(self, index: slice | np.ndarray | list[int]) -> Self: ...

    def __getitem__(self, index: Any) -> np.ndarray | Self:
        """One replicate's (m, ndim) points; or for a slice, an array or a mask, the patterns of those replicates."""
        if isinstance(index, tuple) and index[1:] == (Ellipsis,):
            index = index[0]
        if isinstance(index, slice) or np.ndim(index) > 0:
            return self.take(np.arange(len(self))[index])
        start = self.offsets[:-1][index]
        return self.points[start : start + self.counts[index]]

    def __iter__(self) -> Iterator[np.ndarray]:
        return iter(np.split(self.points, self.offsets[1:])[:-1])

    def __repr__(self) -> str:
        return f"PointPatterns({len(self)} replicates, {len(self.points)} points, {self.window!r})"

    def take(self, indices: ArrayLike) -> Self:
        """The replicates at `indices`, in that order. Indices may repeat, or be an (n,) mask."""
        chosen = np.arange(len(self))[np.asarray(indices)] if np.size(indices) else np.empty(0, dtype=int)
        taken = copy.copy(self)
        taken.counts = self.counts[chosen]
        shifts = np.repeat(self.offsets[chosen] - taken.offsets[:-1], taken.counts)
        rows = np.arange(len(shifts)) + shifts
        taken.points = self.points[rows]
        taken._take_point_columns(rows)
        taken.dates = None if self.dates is None else self.dates[chosen]
        taken.labels = tuple(self.labels[i] for i in chosen)
        taken.covariates = {name: values[chosen] for name, values in self.covariates.items()}
        return taken

    def select_points(self, keep: ArrayLike) -> Self:
        """The same replicates, with only the points where the (N,) mask `keep` is true."""
        mask = np.asarray(keep, dtype=bool)
        if mask.shape != (len(self.points),):
            raise InputError(f"There are {mask.size} values for {len(self.points)} points. Give one for each.")
        selected = copy.copy(self)
        selected.points = self.points[mask]
        selected.counts = np.bincount(self.replicate_index[mask], minlength=len(self))
        selected._take_point_columns(mask)
        return selected

    def within(self, window: Window) -> Self:
        """The same replicates in a smaller `window` of the same plane, without the points beyond it."""
        inside = self.select_points(window.contains(self.points))
        inside.window = window
        return inside

    def blank(self, dates: ArrayLike | None = None) -> Self:
        """The same replicates with no points or, given `dates`, empty replicates on those dates."""
        if dates is None:
            emptied = self.select_points(np.zeros(len(self.points), dtype=bool))
            emptied.hours = None
            emptied.durations = None
            emptied.marks, emptied._columns = {}, None
            return emptied
        days = np.atleast_1d(np.asarray(dates, dtype="datetime64[D]"))
        return type(self)([()] * len(days), self.window, dates=days, period=self.period, day_start=self.day_start)

    def with_covariates(self, table: "pd.DataFrame") -> Self:
        """Add the columns of a table indexed by date. A week or month takes the mean of its days."""
        if self.dates is None:
            raise InputError("Columns by date need dated replicates. Pass covariates= to PointPatterns.")
        days = np.asarray(table.index, dtype="datetime64[D]")
        if self.period == "month":
            ends = (self.dates.astype("datetime64[M]") + 1).astype("datetime64[D]")
        else:
            ends = self.dates + (7 if self.period == "week" else 1)
        extended = copy.copy(self)
        extended.covariates = dict(self.covariates)
        for name in table.columns:
            values = table[name].to_numpy(dtype=float, na_value=np.nan)
            known = np.flatnonzero(np.isfinite(values))
            known = known[np.argsort(days[known])]
            first, last = np.searchsorted(days[known], self.dates), np.searchsorted(days[known], ends)
            extended.covariates[str(name)] = np.array(
                [values[known[a:b]].mean() if b > a else np.nan for a, b in zip(first, last, strict=True)]
            )
        return extended

    def details(self) -> dict[str, Any]:
        """What is known of the replicates apart from their points, as arguments of the constructor."""
        return {
            "labels": list(self.labels),
            "dates": self.dates,
            "period": self.period,
            "day_start": self.day_start,
            "covariates": self.covariates,
        }

    @classmethod
    def _restore(
        cls,
        window: Window,
        points: np.ndarray,
        counts: np.ndarray,
        labels: list[str],
        dates: np.ndarray | None,
        period: str | None,
        day_start: float,
        covariates: dict[str, np.ndarray],
        hours: np.ndarray | None,
        durations: np.ndarray | None = None,
        type_names: tuple[str, ...] = (),
        type_codes: np.ndarray | None = None,
        record_index: np.ndarray | None = None,
        marks: dict[str, Categories] | None = None,
    ) -> Self:
        patterns = cls(
            np.split(points, np.cumsum(counts))[:-1],
            window,
            labels=labels,
            dates=dates,
            period=period,
            day_start=day_start,
            covariates=covariates,
            hours=hours,
            durations=durations,
            record_index=record_index,
        )
        patterns.type_names, patterns.type_codes, patterns.marks = type_names, type_codes, marks or {}
        return patterns

    def _take_point_columns(self, rows: np.ndarray) -> None:
        for name in POINT_COLUMNS:
            column = getattr(self, name)
            if column is not None:
                setattr(self, name, column[rows])
        self.marks = {name: Categories(names, codes[rows]) for name, (names, codes) in self.marks.items()}

    def _categories(self, values: Any) -> Categories:
        names, codes = encode_types(values, len(self.points))
        return Categories(names, np.full(len(self.points), MISSING_TYPE) if codes is None else codes)

    def _one_each(self, values: Any, what: str, dtype: Any) -> np.ndarray:
        array = np.asarray(values, dtype=dtype)
        if array.shape != (len(self),):
            raise InputError(f"There are {array.size} {what} for {len(self)} replicates. Give one for each.")
        return array

    def _default_labels(self) -> tuple[str, ...]:
        if self.dates is None:
            return tuple(str(number + 1) for number in range(len(self)))
        return tuple(np.datetime_as_string(self.dates, unit="M" if self.period == "month" else "D").tolist())

    def _check_inside(self) -> None:
        if len(self.points) == 0:
            return
        distances = self.window.distance(self.points[~self.window.contains(self.points)])
        outside = int((distances > EDGE_TOLERANCE * self.window.extent.max()).sum())
        if outside:
            raise InputError(
                f"{outside:,} of {len(self.points):,} points lie outside the window, by up to "
                f"{distances.max():.3g}. Widen the window, drop them, or move them in with window.snap()."
            )


def check_window(patterns: PointPatterns, window: Window) -> None:
    """Refuse `patterns` whose coordinates would mean something else in `window`."""
    if not isinstance(patterns, PointPatterns):
        raise InputError("Expected PointPatterns. Wrap arrays as PointPatterns(replicates, window).")
    theirs = patterns.window
    if theirs is window:
        return
    same_plane = theirs.projection == window.projection
    if theirs.ndim == window.ndim and same_plane:
        same_outline = np.array_equal(theirs.bounds, window.bounds) and theirs.measure == window.measure
        if same_outline or window.distance(patterns.points).max(initial=0) <= 1e-6 * window.extent.max():
            return
    raise InputError(
        "These patterns do not lie in the model's window. Read them with window=model.window_, which puts "
        "them in its plane and reports the points that fall outside."
    )
