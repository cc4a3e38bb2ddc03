"""`Records`: every row with a date, whether or not it can be mapped, and the incidents that the rows count for."""

import copy
import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self, cast

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window
from icpp_core.records import periods, stored
from icpp_core.records.cautions import Caution, find_cautions
from icpp_core.records.columns import (
    AddedColumn,
    JoinedColumns,
    as_columns,
    find_name,
    is_among,
    joined_parts,
    key_of,
)
from icpp_core.records.groups import joined_names, match_groups, relabelled
from icpp_core.records.keys import as_complex
from icpp_core.records.proposals import settle_rules
from icpp_core.records.rules import CountingRules, Group
from icpp_core.records.selection import RecordSelection
from icpp_core.records.tally import Fate, Tally, find_tally
from icpp_core.storage.atomic import atomic_write
from icpp_core.words import quoted

ROLES = ("id", "type", "address", "area")
AREA_WORDS = ("beat", "district", "precinct", "ward", "sector", "zone", "division", "neighbourhood", "neighborhood")
_BY_ROW = ("dates", "points", "hours", "durations", "arrived", "default_spot")
_WORKED_OUT = ("rules_in_force", "tally", "cautions", "types", "addresses")


class Records:
    """Rows with their source's columns. This is point-level data. Treat it as immutable.

    A row is not an incident: count `cases()`, or sum `table_counts()`. What is taken or selected from records keeps the
    counting and the cautions of the whole, until `apply_rules` makes it a whole of its own.

    Parameters
    ----------
    dates : (N,) the day in which each incident counts: that of its range's middle, if it has a range.
    points : (N, 2) kilometres in the plane of `window`, and inside it. NaN where there is no usable place.
    window : where incidents could have been mapped.
    hours : (N,) the clock hour, from 0 up to 24; for a range, its start. NaN, the default, is unknown.
    durations : (N,) the length in hours of each time range, NaN where there is none; or None if none were read.
    arrived : (N,) for rows that were added to a dataset, its last day when they came; NaT for those of its first file.
    ids, types, addresses, areas : (N,) text, a short way to give a table with columns "id", "type" and so on.
    table : the source's columns, as a DataFrame, an Arrow table or a mapping of names to values.
    columns : for any of "id", "type", "address" and "area", the name of its column in `table`.
    covered_dates : the days that are wholly recorded. By default all from the first date to the last.
        Records can lie outside them: late reports of old incidents, or those of a last, partial day.
    unmapped_dates : those of them on which so many rows lack a place that maps and the model leave the day out.
    rules : the counting rules, as they were stated.
    period, day_start : what a replicate is ("day", "week" or "month"), and the clock hour at which a day begins.
    by_month : whether the source gives only months. All dates are then the first of a month.
    keep_incomplete : whether gaps and thin ends count as covered, also after a merge.
    has_boundary : whether the window was given. If not it is an outline of the points, and grows in a merge.

    Attributes
    ----------
    Those above, with `ids`, `types`, `addresses` and `areas` as pandas Categoricals, or None without such a column.
    `types`, `addresses` and `areas` of a selection keep the categories of the whole.
    zones : by name, the zones that a selection may name. They are not stored.
    default_spots, default_spot : (K, 2) the default points, and (N,) the one that each row was on, or −1. Such rows
        have no place in `points`. Both are None if there are none.
    """

    def __init__(
        self,
        dates: ArrayLike,
        points: ArrayLike,
        window: Window,
        *,
        hours: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        arrived: ArrayLike | None = None,
        ids: Any = None,
        types: Any = None,
        addresses: Any = None,
        areas: Any = None,
        table: Any = None,
        columns: Mapping[str, str | None] | None = None,
        covered_dates: ArrayLike | None = None,
        unmapped_dates: ArrayLike = (),
        rules: CountingRules | None = None,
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
        self.arrived = None if arrived is None else np.asarray(arrived, dtype="datetime64[D]")
        given = zip(ROLES, (ids, types, addresses, areas), strict=True)
        by_role = {role: values for role, values in given if values is not None}
        self.cells = as_columns(table, by_role, len(self))
        self.columns = {role: role if role in by_role else (columns or {}).get(role) for role in ROLES}
        self.period = period
        self.day_start = day_start
        self.by_month = by_month
        self.keep_incomplete = keep_incomplete
        self.has_boundary = has_boundary
        self.covers_whole_span = covered_dates is None
        self.covered_dates = np.asarray(self._span() if covered_dates is None else covered_dates, dtype="datetime64[D]")
        self.unmapped_dates = np.asarray(unmapped_dates, dtype="datetime64[D]")
        self.rules = rules or CountingRules()
        self.zones: Mapping[str, Any] = {}
        self.default_spots: np.ndarray | None = None
        self.default_spot: np.ndarray | None = None
        self._whole: Records | None = None
        self._rows: np.ndarray | None = None
        for values in (self.points, self.hours, self.durations, self.arrived):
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
    def mapped_dates(self) -> np.ndarray:
        """The covered dates whose rows have their places."""
        return np.setdiff1d(self.covered_dates, self.unmapped_dates, assume_unique=True)

    @property
    def usable(self) -> np.ndarray:
        """(N,) whether each record has a place and a mapped date, as the model and maps of rates need."""
        return self.placed & np.isin(self.dates.view(np.int64), self.mapped_dates.view(np.int64))

    @property
    def instants(self) -> np.ndarray:
        """(N,) each row's day and clock time, in seconds. Rows with no clock time are a second before their day."""
        seconds = np.fmax(np.rint(self.hours * 3600), -1)  # `fmax` passes over NaN.
        return self.dates.view(np.int64) * 86_400 + seconds.astype(np.int64)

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

    @cached_property
    def types(self) -> pd.Categorical | None:
        """(N,) each record's type, such as its offence. With groups it is the group, if its value has one."""
        if self._whole is not None:
            return self._own_part(self._whole.types)
        name = self.columns["type"]
        if name is None:
            return None
        column = self.column(name)
        if not self.rules.groups:
            return column
        groups = zip(match_groups(list(column.categories), self.groups), column.categories, strict=True)
        spellings = {key_of(group): group for _, group, _ in self.groups}
        return relabelled(column, [group or spellings.get(key_of(value), value) for group, value in groups])

    @property
    def groups(self) -> tuple[Group, ...]:
        """The groups of types that are in force, whether they were given or proposed."""
        return cast(tuple[Group, ...], self.rules_in_force.groups) if self.rules.groups else ()

    @property
    def type_order(self) -> list[str]:
        """The types in the order of a sheet: the groups as they were given, even with no rows, and then the rest."""
        groups = [group for _, group, _ in self.groups]
        return list(dict.fromkeys([*groups, *(() if self.types is None else self.types.categories)]))

    @property
    def type_parents(self) -> dict[str, str]:
        """For each group that has one, its parent, such as "Violent"."""
        return {group: parent for _, group, parent in reversed(self.groups) if parent}

    @property
    def ungrouped_types(self) -> list[str]:
        """If there are groups, the types that none of them holds."""
        if not self.rules.groups or self.types is None:
            return []
        groups = {group for _, group, _ in self.groups}
        return [name for name in self.types.categories if name not in groups]

    @cached_property
    def addresses(self) -> pd.Categorical | None:
        """(N,) each record's address or block, with its parts joined."""
        if self._whole is not None:
            return self._own_part(self._whole.addresses)
        if len(self.rules.address_parts) > 1:
            return joined_parts(self.cells, self.rules.address_parts)
        name = self.columns["address"]
        return None if name is None else self.column(name)

    @property
    def areas(self) -> pd.Categorical | None:
        """(N,) each record's area of the smallest level, such as its beat."""
        name = self.columns["area"]
        return None if name is None else self.column(name)

    @property
    def area_levels(self) -> list[str]:
        """The columns of areas, largest first. The last is that of `areas`."""
        return [*self.rules.area_levels[:-1], name] if (name := self.columns["area"]) else []

    @property
    def area_word(self) -> str:
        """What one of `areas` is called."""
        return self.word_for_area(self.columns["area"] or "")

    @staticmethod
    def word_for_area(column: str) -> str:
        """What one area is called, from the name of its `column`: "beat" for "Police_Beat", or else "area"."""
        return next((word for word in AREA_WORDS if word in column.lower()), "area")

    def column(self, name: str) -> pd.Categorical:
        """(N,) the column with this `name`, as sorted categories. Empty cells are missing.

        Spellings that differ only in case, spaces or leading zeros are one category, under the commonest of them.
        So are the types and the areas that the rules join.
        """
        found = find_name(self.column_names, name)
        if found is None:
            raise InputError(f"There is no column {quoted([name])}. Choose from {', '.join(self.column_names)}.")
        column = self.cells.categorical(found)
        joins = self._joins(found)
        return relabelled(column, joined_names(list(column.categories), joins)) if joins else column

    def with_column(self, name: str, values: Any) -> Self:
        """The same records with a further column of this `name`, whose `values` are (N,)."""
        changed = self.replace()
        changed.cells = AddedColumn(self.cells, as_columns({name: values}, {}, len(self)))
        return changed

    def without_columns(self, names: Iterable[str]) -> Self:
        """The same records, counted and judged as they are, without the source's columns of these `names`."""
        unwanted = {find_name(self.column_names, name) for name in names}
        kept = [name for name in self.column_names if name not in unwanted]
        if kept == self.column_names:
            return self
        rules = self.rules.replace(
            area_levels=tuple(name for name in self.rules.area_levels if name in kept),
            address_parts=tuple(name for name in self.rules.address_parts if name in kept),
        )
        columns = {role: name if name in kept else None for role, name in self.columns.items()}
        narrower = self.replace(cells=self.cells.only(kept), columns=columns, rules=rules)
        return narrower.as_whole(rules_in_force=self.rules_in_force, tally=self.tally, cautions=self.cautions)

    @cached_property
    def rules_in_force(self) -> CountingRules:
        """The `rules`, with what they leave open worked out from the rows. There a column is None if there is none."""
        return settle_rules(self.as_read(), self.rules) if self._whole is None else self._whole.rules_in_force

    @cached_property
    def tally(self) -> Tally:
        """What each row counts for."""
        if self._whole is None:
            return find_tally(self.as_read(), self.rules_in_force)
        return self._whole.tally if self._rows is None else self._whole.tally.take(self._rows)

    def case_rows(self, by_type: bool = True) -> np.ndarray:
        """The numbers of the rows that count, in order: one for each case and type or, without `by_type`, each case.

        None is cancelled, excluded, superseded or doubled. Of a case's rows, one with a place is preferred.
        """
        tally = self.tally
        counts = tally.fates == Fate.COUNTS
        shared = np.flatnonzero(counts & (tally.cases >= 0))
        shared = shared[np.argsort(np.isnan(self.points[shared, 0]), kind="stable")]
        keys = tally.cases[shared].astype(np.int64)
        if by_type and len(shared) and self.types is not None:
            keys = keys * (len(self.types.categories) + 1) + self.types.codes[shared]
        counts[shared[pd.Series(keys).duplicated().to_numpy()]] = False
        return np.flatnonzero(counts)

    def cases(self, by_type: bool = True) -> Self:
        """The records of `case_rows(by_type)`, which are what every analysis counts."""
        rows = self.case_rows(by_type)
        return self if len(rows) == len(self) else self.take(rows)

    def case_counts(self, column: pd.Categorical, keep: np.ndarray | bool = True) -> pd.Series:
        """How many cases among the rows in the mask `keep` have each value of a `column`. "" stands for none.

        A case whose rows differ counts under each of its values, as it does when that value is selected.
        """
        counted = keep & (self.tally.fates == Fate.COUNTS)
        codes, cases = column.codes[counted].astype(np.int64) + 1, self.tally.cases[counted].astype(np.int64)
        size = len(column.categories) + 1
        of_shared_cases = pd.unique(cases[cases >= 0] * size + codes[cases >= 0]) % size
        counts = np.bincount(np.append(codes[cases < 0], of_shared_cases), minlength=size)
        return pd.Series(counts, index=column.categories.astype("str").insert(0, ""))

    def table_counts(self, by_type: bool = True) -> np.ndarray:
        """(N,) what each row adds to a table. Without `by_type`, a case of several types adds to the total once."""
        tally = self.tally
        if self.rules.count != "cases" and tally.signed_counts is not None:
            return tally.signed_counts * np.isin(tally.fates, (Fate.COUNTS, Fate.CANCELLED, Fate.CANCELLING))
        if self.rules.count == "rows":
            return (tally.fates == Fate.COUNTS).astype(np.int32)
        return np.bincount(self.case_rows(by_type), minlength=len(self)).astype(np.int32)

    @property
    def count_word(self) -> str:
        """What tables count: "cases" or "rows". Rows may be weighted by a count column."""
        return self.rules.count or ("rows" if self.rules_in_force.count_column else "cases")

    @property
    def count_note(self) -> str:
        """A sentence that says what tables count."""
        if self.rules.count != "cases" and (column := self.rules_in_force.count_column):
            return f"Counts are sums of the column {quoted([column])}, in which −1 cancels an earlier row."
        if self.count_word == "rows" or self.rules.keep_duplicates or self.columns["id"] is None:
            return "Counts are rows."
        return "Counts are cases: a case counts once for each of its types, and once in all."

    @cached_property
    def cautions(self) -> tuple[Caution, ...]:
        """All that cannot be trusted in the whole of which these records are a part."""
        return find_cautions(self) if self._whole is None else self._whole.cautions

    def cautions_for(self, selection: RecordSelection | None = None) -> tuple[Caution, ...]:
        """The cautions to show with a `selection`: those that touch it, and of the minor ones those that it names."""
        selection = selection or RecordSelection()
        narrows = {"types": bool(selection.types), "areas": bool(selection.areas or selection.where or selection.zone)}
        chosen: dict[str, set[str]] = {}
        if any(narrows.values()) and not all(caution.is_overall for caution in self.cautions):
            # A stalled area has no rows on the selected days, so the rows of all days show what is selected.
            whole = self if self._whole is None or selection.zone or selection.component else self._whole
            is_chosen = whole.matches(dataclasses.replace(selection, start=None, end=None))
            labels = {"types": whole.types, "areas": whole.areas}
            chosen = {name: set(own[is_chosen].unique()) for name, own in labels.items() if own is not None}

        def is_shown(caution: Caution) -> bool:
            if caution.end < (selection.start or "") or caution.start > (selection.end or "9999"):
                return False
            about = {name: set(own) for name in narrows if (own := getattr(caution, name))}
            if any(name in chosen and not own & chosen[name] for name, own in about.items()):
                return False
            is_named = any(narrows[name] and len(chosen.get(name, ())) <= 3 * len(own) for name, own in about.items())
            return not caution.minor or (is_named and caution.kind != "new_year")

        return tuple(filter(is_shown, self.cautions))

    def take(self, rows: ArrayLike) -> Self:
        """The records at these `rows`, given as numbers or as an (N,) mask. The covered dates stay."""
        chosen = np.asarray(rows)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else np.arange(len(self))[chosen.astype(np.intp)]
        part = self.replace()
        for name in _BY_ROW:
            if (values := getattr(self, name)) is not None:
                setattr(part, name, values.take(chosen, axis=0))
        part.cells = self.cells.take(chosen)
        part._rows = chosen if self._rows is None else self._rows[chosen]
        return part

    def replace(self, **attributes: Any) -> Self:
        """A copy with these `attributes` changed. With other dates, cells, columns or rules, it is counted afresh."""
        changed = copy.copy(self)
        for name in _WORKED_OUT:
            vars(changed).pop(name, None)
        changed._whole = self if self._whole is None else self._whole
        if attributes.keys() & {"dates", "cells", "columns", "rules"}:
            changed._whole = changed._rows = None
        if "dates" in attributes and len(attributes["dates"]) != len(self):
            changed.arrived = changed.default_spot = None
        vars(changed).update(attributes)
        return changed

    def as_read(self) -> Self:
        """The same records, with the rows on default points back on them."""
        if self.default_spot is None or self.default_spots is None:
            return self
        is_hidden = self.default_spot[:, None] >= 0
        points = np.where(is_hidden, self.default_spots[self.default_spot], self.points)
        return self.replace(points=points, default_spot=None, default_spots=None)

    def without_spots(self, spots: np.ndarray | None) -> Self:
        """The same records, in which the rows on these (K, 2) `spots` have no place."""
        if spots is None or len(spots) == 0:
            return self
        default_spot = pd.Index(as_complex(spots)).get_indexer(as_complex(self.points)).astype(np.int32)
        points = np.where(default_spot[:, None] >= 0, np.nan, self.points)
        return self.replace(points=points, default_spot=default_spot, default_spots=spots)

    def as_whole(self, **worked_out: Any) -> Self:
        """These records as a whole of their own, for which `tally` and the like may be `worked_out` already."""
        whole = self.replace(rules=self.rules)
        vars(whole).update(worked_out)
        return whole

    def within(self, window: Window) -> Self:
        """The same records in another window of the same plane, such as a fit's. Places beyond it become unknown."""
        placed = np.flatnonzero(self.placed)
        points = self.points.copy()
        points[placed[~window.contains(points[placed])]] = np.nan
        return self.replace(points=points, window=window)

    def matches(self, selection: RecordSelection) -> np.ndarray:
        """(N,) whether each record is in a `selection`."""
        return selection.matches(self)

    def is_type(self, names: Iterable[str]) -> np.ndarray:
        """(N,) whether each record's type is among `names`: groups, their parents, or values of the type column."""
        if self.types is None:
            raise InputError("The records have no type column to select by. Say which column it is.")
        keys = set(map(key_of, names))
        children = [group for group, parent in self.type_parents.items() if key_of(parent) in keys]
        is_chosen = is_among(self.types, [*keys, *children])
        if self.rules.groups or self.rules.join_types:
            values = keys - set(map(key_of, [*self.type_order, *self.type_parents.values()]))
            is_chosen |= is_among(self.cells.categorical(str(self.columns["type"])), list(values))
        return is_chosen

    def select(self, selection: RecordSelection | None) -> Self:
        """The records in a `selection`, of which there may be none. Its dates also narrow `covered_dates`."""
        if not selection:
            return self
        covered_dates = self.covered_dates[selection.holds_dates(self.covered_dates, self.by_month)]
        return self.take(self.matches(selection)).replace(covered_dates=covered_dates)

    def patterns(self, period: str | None = None, by_type: bool = False) -> PointPatterns:
        """The placed cases of the covered periods, as one point pattern for each "day", "week" or "month".

        By default the records' own `period`. With `by_type`, a case is a point for each of its types. Each point's
        `record_index` is its row here.
        """
        period = period or self.period
        replicates, rows = self.pattern_rows(period, by_type)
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
            columns=self.column,
            dates=periods.first_days(replicates, period).astype("datetime64[D]"),
            period=period,
            day_start=self.day_start,
        )

    def pattern_rows(self, period: str | None = None, by_type: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the periods and rows that `patterns(period, by_type)` holds, without the cost of making it."""
        period = period or self.period
        if self.by_month and period != "month":
            raise InputError(f"The dates give only the month, so they cannot be grouped by {period}. Use months.")
        replicates = self._whole_periods(period)
        rows = self.case_rows(by_type)
        numbers = periods.period_numbers(self.dates.view(np.int64)[rows], period)
        return replicates, rows[self.usable[rows] & np.isin(numbers, replicates)]

    def to_frame(self) -> pd.DataFrame:
        """The source's columns as text, with one row for each record."""
        return self.table.to_pandas().reindex(range(len(self)))

    @classmethod
    def concatenate(cls, parts: Sequence[Self], rows: np.ndarray | None = None) -> Self:
        """The rows of all `parts`, which are in one plane, in order; or with less memory than `take`, only `rows`.

        The columns are those of all parts, and their roles the first part's. The window, the covered dates, the rules
        and the default points are the last part's.
        """
        as_read = [part.as_read() for part in parts]

        def joined(name: str, unknown: Any = None) -> np.ndarray | None:
            pieces = [getattr(part, name) for part in as_read]
            if all(piece is None for piece in pieces):
                return None
            whole = np.concatenate(
                [np.full(len(part), unknown) if own is None else own for part, own in zip(parts, pieces, strict=True)]
            )
            return whole if rows is None else whole.take(rows, axis=0)

        cells = JoinedColumns([part.cells for part in parts])
        whole = as_read[-1].replace(
            points=joined("points"),
            dates=joined("dates"),
            hours=joined("hours"),
            durations=joined("durations", np.nan),
            arrived=joined("arrived", np.datetime64("NaT", "D")),
            cells=cells if rows is None else cells.take(rows),
            columns=parts[0].columns,
        )
        return whole.without_spots(parts[-1].default_spots).as_whole()

    def to_bytes(self) -> bytes:
        """The content of the Parquet file that `save` writes."""
        sink = pa.BufferOutputStream()
        stored.write_parquet(self, sink)
        return sink.getvalue().to_pybytes()

    @classmethod
    def from_bytes(cls, content: Any, name: str = "The file") -> Self:
        """The inverse of `to_bytes`. `name` is for the message if the content is damaged."""
        arguments, default_spots, worked_out = stored.read_parquet(pa.py_buffer(content), name)
        return cls(**arguments).without_spots(default_spots).as_whole(**worked_out)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a Parquet file to `path`, whole or not at all. It is point-level data."""
        with atomic_write(path) as file:
            stored.write_parquet(self, file)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote to `path`. The source's columns stay compressed until they are used."""
        return cls.from_bytes(Path(path).read_bytes(), Path(path).name)

    def _own_part(self, column: pd.Categorical | None) -> pd.Categorical | None:
        return column if column is None or self._rows is None else column[self._rows]

    def _joins(self, name: str) -> dict[str, str]:
        """The joins of one column. That of an area applies to the smallest level that has its old name."""
        if name == self.columns["type"]:
            return self.rules.join_types
        joins = self.rules.join_areas if name in self.area_levels else {}
        for smaller in self.area_levels[self.area_levels.index(name) + 1 :] if joins else ():
            taken = set(map(key_of, self.cells.categorical(smaller).categories))
            joins = {old: new for old, new in joins.items() if key_of(old) not in taken}
        return joins

    def _span(self) -> np.ndarray:
        if len(self) == 0:
            return self.dates
        unit = "datetime64[M]" if self.by_month else "datetime64[D]"
        return np.arange(self.dates.min().astype(unit), self.dates.max().astype(unit) + 1)

    def _whole_periods(self, period: str) -> np.ndarray:
        """The numbers of the periods that are covered; if none is covered whole, those that are covered in part."""
        covered_days = self.mapped_dates.view(np.int64)
        touched = np.unique(periods.period_numbers(covered_days, period))
        if period == "day" or self.by_month or self.keep_incomplete or len(touched) == 0:
            return touched
        daily_rate = np.sum(self.usable) / len(covered_days)
        whole = periods.whole_periods(covered_days, period, daily_rate)
        return whole if len(whole) else touched
