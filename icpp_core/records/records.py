"""`Records`: one row for each incident with a date, whether or not it can be mapped."""

import copy
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window
from icpp_core.records import periods, stored
from icpp_core.records.columns import ArrowColumns, JoinedColumns, TextColumns, find_name, spelling_key
from icpp_core.records.selection import RecordSelection
from icpp_core.storage.atomic import atomic_write

ROLES = ("id", "type", "address", "area")
AREA_WORDS = ("beat", "district", "precinct", "ward", "sector", "zone", "division", "neighbourhood", "neighborhood")


class Records:
    """Incidents with their source's columns. This is point-level data. Treat it as immutable.

    Parameters
    ----------
    dates : (N,) the day in which each incident counts: that of its range's middle, if it has a range.
    points : (N, 2) kilometres in the plane of `window`, and inside it. NaN where there is no usable place.
    window : where incidents could have been mapped.
    hours : (N,) the clock hour, from 0 up to 24; for a range, its start. NaN, the default, is unknown.
    durations : (N,) the length in hours of each time range, NaN where there is none; or None if none were read.
    ids, types, addresses, areas : (N,) text, a short way to give a table with columns "id", "type" and so on.
    table : the source's columns, as a DataFrame, an Arrow table or a mapping of names to values.
    columns : for any of "id", "type", "address" and "area", the name of its column in `table`.
    covered_dates : the days that are wholly recorded. By default all from the first date to the last.
        Records can lie outside them: late reports of old incidents, or those of a last, partial day.
    period, day_start : what a replicate is ("day", "week" or "month"), and the clock hour at which a day begins.
    by_month : whether the source gives only months. All dates are then the first of a month.
    keep_incomplete : whether gaps and thin ends count as covered, also after a merge.
    has_boundary : whether the window was given. If not it is an outline of the points, and grows in a merge.

    Attributes
    ----------
    Those above, with `ids`, `types`, `addresses` and `areas` as pandas Categoricals, or None without such a column.
    `types`, `addresses` and `areas` of a selection keep the categories of the whole.
    """

    def __init__(
        self,
        dates: ArrayLike,
        points: ArrayLike,
        window: Window,
        *,
        hours: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        ids: Any = None,
        types: Any = None,
        addresses: Any = None,
        areas: Any = None,
        table: Any = None,
        columns: Mapping[str, str | None] | None = None,
        covered_dates: ArrayLike | None = None,
        period: str = "day",
        day_start: int = 0,
        by_month: bool = False,
        keep_incomplete: bool = False,
        has_boundary: bool = True,
    ) -> None:
        self.dates = np.asarray(dates, dtype="datetime64[D]")
        self.points = np.asarray(points, dtype=float).reshape(-1, 2)
        self.window = window
        self.hours = np.full(len(self), np.nan) if hours is None else np.asarray(hours, dtype=float)
        self.durations = None if durations is None else np.asarray(durations, dtype=float)
        given = zip(ROLES, (ids, types, addresses, areas), strict=True)
        by_role = {role: values for role, values in given if values is not None}
        self.cells = _as_columns(table, by_role, len(self))
        self.columns = {role: role if role in by_role else (columns or {}).get(role) for role in ROLES}
        self.period = period
        self.day_start = day_start
        self.by_month = by_month
        self.keep_incomplete = keep_incomplete
        self.has_boundary = has_boundary
        if covered_dates is None:
            covered_dates = self._whole_span()
        self.covered_dates = np.asarray(covered_dates, dtype="datetime64[D]")
        for values in (self.points, self.hours, self.durations):
            if values is not None and len(values) != len(self):
                raise InputError(f"There are {len(values):,} values for {len(self):,} dates. Give one for each.")

    def __len__(self) -> int:
        return len(self.dates)

    def __repr__(self) -> str:
        return f"Records({len(self)} rows, {len(self.covered_dates)} covered dates, {len(self.column_names)} columns)"

    @property
    def placed(self) -> np.ndarray:
        """(N,) whether each record has a place."""
        return ~np.isnan(self.points[:, 0])

    @property
    def covered(self) -> np.ndarray:
        """(N,) whether each record's date is one of `covered_dates`."""
        return np.isin(self.dates.view(np.int64), self.covered_dates.view(np.int64))

    @property
    def usable(self) -> np.ndarray:
        """(N,) whether each record has a place and a covered date, as the model and maps of rates need."""
        return self.placed & self.covered

    @property
    def range_lengths(self) -> np.ndarray:
        """(N,) the hours over which each record's time ranges: 0 if it has no range."""
        return np.zeros(len(self)) if self.durations is None else np.nan_to_num(self.durations)

    @property
    def column_names(self) -> list[str]:
        """The names of the source's columns."""
        return self.cells.names

    @property
    def table(self) -> pa.Table:
        """All the source's columns, as text. This decodes them all, so `take` or `select` first if you can."""
        return pa.table({name: self.cells.text(name) for name in self.column_names})

    @property
    def ids(self) -> pd.Categorical | None:
        """(N,) each record's ID. Several records can share one."""
        name = self.columns["id"]
        return None if name is None else self.cells.categorical(name, exact=True)

    @property
    def types(self) -> pd.Categorical | None:
        """(N,) each record's type, such as its offence."""
        return self._role("type")

    @property
    def addresses(self) -> pd.Categorical | None:
        """(N,) each record's address or block."""
        return self._role("address")

    @property
    def areas(self) -> pd.Categorical | None:
        """(N,) each record's area, such as its beat."""
        return self._role("area")

    @property
    def area_word(self) -> str:
        """What one area is called, from the name of the area column: "beat" for "Police_Beat", or else "area"."""
        column = (self.columns["area"] or "").lower()
        return next((word for word in AREA_WORDS if word in column), "area")

    def column(self, name: str) -> pd.Categorical:
        """(N,) the column with this `name`, as sorted categories. Empty cells are missing. The result is cached.

        Spellings that differ only in case, spaces or leading zeros are one category, under the commonest of them.
        """
        found = find_name(self.column_names, name)
        if found is None:
            raise InputError(f"There is no column “{name[:60]}”. Choose from {', '.join(self.column_names)}.")
        return self.cells.categorical(found)

    def take(self, rows: ArrayLike) -> Self:
        """The records at these `rows`, given as numbers or as an (N,) mask. The covered dates stay."""
        chosen = np.asarray(rows)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else np.arange(len(self))[chosen.astype(np.intp)]
        return self.replace(
            dates=self.dates[chosen],
            points=self.points.take(chosen, axis=0),
            hours=self.hours[chosen],
            durations=None if self.durations is None else self.durations[chosen],
            cells=self.cells.take(chosen),
        )

    def replace(self, **attributes: Any) -> Self:
        """A copy with these attributes changed. It shares all others."""
        changed = copy.copy(self)
        vars(changed).update(attributes)
        return changed

    def within(self, window: Window) -> Self:
        """The same records in another window of the same plane, such as a fit's. Places beyond it become unknown."""
        placed = np.flatnonzero(self.placed)
        points = self.points.copy()
        points[placed[~window.contains(points[placed])]] = np.nan
        return self.replace(points=points, window=window)

    def matches(self, selection: RecordSelection) -> np.ndarray:
        """(N,) whether each record is in a selection."""
        keep = self._in_date_range(self.dates, selection)
        for role, values in (("type", selection.types), ("area", selection.areas)):
            if values:
                name = self.columns[role]
                if name is None:
                    raise InputError(f"The records have no {role} column to select by. Say which column it is.")
                keep &= _is_among(self.column(name), values)
        for name, values in selection.where.items():
            keep &= _is_among(self.column(name), values)
        return keep

    def select(self, selection: RecordSelection | None) -> Self:
        """The records in a selection, of which there may be none. Its dates also narrow `covered_dates`."""
        if not selection:
            return self
        covered_dates = self.covered_dates[self._in_date_range(self.covered_dates, selection)]
        return self.take(self.matches(selection)).replace(covered_dates=covered_dates)

    def patterns(self, period: str | None = None) -> PointPatterns:
        """The placed records of the covered periods, as one point pattern for each "day", "week" or "month".

        By default the records' own `period`. Each point's `record_index` is its row here.
        """
        period = period or self.period
        replicates, rows = self.pattern_rows(period)
        numbers = periods.period_numbers(self.dates.view(np.int64), period)
        hours = self.hours[rows]
        types = self.types
        return PointPatterns.from_flat(
            self.points.take(rows, axis=0),
            np.searchsorted(replicates, numbers[rows]),
            len(replicates),
            self.window,
            hours=hours if np.isfinite(hours).any() else None,
            types=None if types is None else types[rows],
            durations=None if self.durations is None else self.durations[rows],
            record_index=rows,
            dates=periods.first_days(replicates, period).astype("datetime64[D]"),
            period=period,
            day_start=self.day_start,
        )

    def pattern_rows(self, period: str | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the periods and of the rows that `patterns(period)` holds, without the cost of making it."""
        period = period or self.period
        if self.by_month and period != "month":
            raise InputError(f"The dates give only the month, so they cannot be grouped by {period}. Use months.")
        replicates = self._whole_periods(period)
        numbers = periods.period_numbers(self.dates.view(np.int64), period)
        return replicates, np.flatnonzero(self.usable & np.isin(numbers, replicates))

    def to_frame(self) -> pd.DataFrame:
        """The source's columns as text, with one row for each record."""
        return self.table.to_pandas().reindex(range(len(self)))

    @classmethod
    def concatenate(cls, parts: Sequence[Self], rows: np.ndarray | None = None) -> Self:
        """The rows of all `parts`, which are in one plane, in order; or with less memory than `take`, only `rows`.

        Column names and roles are the first part's. The window and the covered dates are the last part's.
        """

        def joined(pieces: list[np.ndarray]) -> np.ndarray:
            whole = np.concatenate(pieces)
            return whole if rows is None else whole.take(rows, axis=0)

        durations = None
        if any(part.durations is not None for part in parts):
            pieces = [np.full(len(part), np.nan) if part.durations is None else part.durations for part in parts]
            durations = joined(pieces)
        cells = JoinedColumns([part.cells for part in parts])
        return parts[-1].replace(
            points=joined([part.points for part in parts]),
            dates=joined([part.dates for part in parts]),
            hours=joined([part.hours for part in parts]),
            durations=durations,
            cells=cells if rows is None else cells.take(rows),
            columns=parts[0].columns,
        )

    def to_bytes(self) -> bytes:
        """The content of the Parquet file that `save` writes."""
        sink = pa.BufferOutputStream()
        stored.write_parquet(self, sink)
        return sink.getvalue().to_pybytes()

    @classmethod
    def from_bytes(cls, content: Any, name: str = "The file") -> Self:
        """The inverse of `to_bytes`. `name` is for the message if the content is damaged."""
        return cls(**stored.read_parquet(pa.py_buffer(content), name))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a Parquet file to `path`, whole or not at all. It is point-level data."""
        with atomic_write(path) as file:
            stored.write_parquet(self, file)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote to `path`. The source's columns stay compressed until they are used."""
        return cls.from_bytes(Path(path).read_bytes(), Path(path).name)

    def _role(self, role: str) -> pd.Categorical | None:
        name = self.columns[role]
        return None if name is None else self.cells.categorical(name)

    def _whole_span(self) -> np.ndarray:
        if len(self) == 0:
            return self.dates
        unit = "datetime64[M]" if self.by_month else "datetime64[D]"
        return np.arange(self.dates.min().astype(unit), self.dates.max().astype(unit) + 1)

    def _in_date_range(self, dates: np.ndarray, selection: RecordSelection) -> np.ndarray:
        keep = np.ones(len(dates), dtype=bool)
        if selection.start:
            keep &= dates >= np.datetime64(selection.start[:7] if self.by_month else selection.start, "D")
        if selection.end:
            keep &= dates <= np.datetime64(selection.end)
        return keep

    def _whole_periods(self, period: str) -> np.ndarray:
        """The numbers of the periods that are covered; if none is covered whole, those that are covered in part."""
        covered_days = self.covered_dates.view(np.int64)
        touched = np.unique(periods.period_numbers(covered_days, period))
        if period == "day" or self.by_month or self.keep_incomplete or len(touched) == 0:
            return touched
        daily_rate = np.sum(self.usable) / len(covered_days)
        whole = periods.whole_periods(covered_days, period, daily_rate)
        return whole if len(whole) else touched


def _is_among(column: pd.Categorical, values: Sequence[str]) -> np.ndarray:
    wanted = spelling_key(pa.array(values, pa.string())).to_pylist()
    keys = spelling_key(pa.array(column.categories, pa.string())).to_pandas()
    # The code of a missing value is -1.
    wanted_codes = np.flatnonzero(np.append("" in wanted, keys.isin(wanted))) - 1
    return np.isin(column.codes, wanted_codes.astype(column.codes.dtype), kind="sort")


def _as_columns(table: Any, by_role: Mapping[str, Any], n_rows: int) -> TextColumns:
    if isinstance(table, TextColumns):
        return table
    if isinstance(table, pa.Table):
        table = dict(zip(table.column_names, table.columns, strict=True))
    arrays = {}
    for name, values in {**({} if table is None else dict(table.items())), **by_role}.items():
        if len(values) != n_rows:
            raise InputError(f"There are {len(values):,} values of {name} for {n_rows:,} dates. Give one for each.")
        is_arrow = isinstance(values, pa.Array | pa.ChunkedArray)
        arrays[str(name)] = values if is_arrow else pa.array(pd.Series(values).astype("string"), pa.string())
    return ArrowColumns(arrays, n_rows)
