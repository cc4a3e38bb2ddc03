"""Fills the table: the agency's own counts of each period, beside the tests of its cases."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from icpp_core.analysis.changes.comparable import MAX_DOUBTED_SHARE, Comparability, in_larger_areas, new_year_heaps
from icpp_core.analysis.changes.judging import Judgement, WeeklyCounts, find_flags
from icpp_core.analysis.changes.table import USUAL_RANGE, YEAR_TO_DATE, ChangeTable
from icpp_core.errors import InputError
from icpp_core.records import Records, RecordSelection
from icpp_core.stats.counts import CountDistribution
from icpp_core.stats.history import WEEK, History
from icpp_core.stats.labels import NOT_GIVEN, Labels

NOW, BEFORE, LAST_YEAR = range(3)


class Tabulator:
    """Counts and tests some types in every area once, and then gives the table of any of those areas.

    Parameters
    ----------
    records : all the rows.
    selection : those that may be counted, whatever their type and area.
    levels : the columns that divide them into areas, of which the last names each.
    history : the cases of all the rows. Other types and areas say what to expect of the chosen ones.
    types : (types,) whether each of the history's types is chosen.

    Attributes
    ----------
    history : the cases of the selection, in those areas.
    homes : if those are larger areas, the one that holds each small area.
    """

    def __init__(
        self, records: Records, selection: RecordSelection, levels: tuple[str, ...], history: History, types: np.ndarray
    ) -> None:
        self._starts, self._stops = periods(history)
        days = (records.dates - history.start).astype(np.int64)
        is_kept = records.matches(selection) & (days >= min(self._starts.min(), 0)) & (days < history.n_days)
        history = history.take(is_kept[history.rows]) if selection else history
        if len(history) == 0:
            raise InputError("No record is in this selection. Choose another.")
        areas = _areas(records, levels, np.flatnonzero(is_kept))
        self._level = levels[-1] if levels and levels[-1] != records.area_levels[-1] else ""
        self.homes: dict[str, str] = {}
        if self._level:
            history, self.homes = in_larger_areas(history, areas.take(history.rows))
        history = self.history = replace(history, areas=areas.take(history.rows), doubts=())
        self._types, self._parents, self._subtotals, self._members = _table_rows(records, history.types, types)
        self._starts, self._stops = periods(history)

        is_first = _first_of_case(records, history.rows)
        self._comparability = Comparability(history, is_first)
        is_ordinary = ~new_year_heaps(history)
        everything = np.ones(history.types.size, dtype=bool)
        all_types = WeeklyCounts(history, np.flatnonzero(is_first & is_ordinary), everything, self._comparability)

        rows = np.flatnonzero(is_kept & (days >= self._starts.min()))
        recent, days, area_codes = records.take(rows), days[rows], areas.codes[rows]
        type_codes = _codes(recent.types, history.types, len(rows))
        by_type = recent.table_counts()

        self._weekly, cases, counts = [], [], []
        for members in self._members:
            if members.all():
                held, counted = np.flatnonzero(is_first), np.arange(len(recent))
                weights, weekly = recent.table_counts(by_type=False), all_types
            else:
                codes = np.flatnonzero(members)
                held, counted = (_positions(each, codes) for each in (history.types.codes, type_codes))
                weights = by_type[counted]
                if len(codes) > 1:
                    held = held[_first_of_case(records, history.rows[held])]
                    weights = recent.take(counted).table_counts(by_type=False)
                weekly = WeeklyCounts(history, held[is_ordinary[held]], members, self._comparability, all_types)
            self._weekly.append(weekly)
            cases.append(self._count(history.days[held], history.areas.codes[held], None)[NOW])
            counts.append(self._count(days[counted], area_codes[counted], weights))
        self._cases, self._counts = np.array(cases), np.array(counts)

    def table(self, areas: np.ndarray) -> ChangeTable:
        """The table of these `areas` (areas,)."""
        # A source without areas has one code for all, which would only repeat the totals.
        shown = np.flatnonzero(areas & bool(self.history.areas.names))

        def with_total(by_area: np.ndarray) -> np.ndarray:
            total = by_area[..., areas, :].sum(axis=-2, keepdims=True)
            return np.concatenate([total, by_area[..., shown, :]], axis=-2)

        observed, before, last_year = np.moveaxis(with_total(self._counts), 1, 0)
        cases = with_total(self._cases)
        before[self._would_mislead(BEFORE, areas, shown)] = np.nan
        before[..., YEAR_TO_DATE] = np.nan
        last_year[self._would_mislead(LAST_YEAR, areas, shown)] = np.nan

        tested, mean, variance, p_value, evidence = np.stack([_judge(each, areas, shown) for each in self._weekly], 1)
        is_year_unknown = np.isnan(last_year[..., YEAR_TO_DATE])
        p_value[is_year_unknown, YEAR_TO_DATE] = evidence[is_year_unknown, YEAR_TO_DATE] = np.nan
        flags = self._flags(np.sign(tested - mean), mean, evidence)
        # The year is tested on whole weeks of cases. A mark must also agree with the figures that it stands beside.
        flags[..., YEAR_TO_DATE] *= flags[..., YEAR_TO_DATE] == np.sign(observed - last_year)[..., YEAR_TO_DATE]

        mean[..., YEAR_TO_DATE] = variance[..., YEAR_TO_DATE] = np.nan
        is_known = ~np.isnan(mean)
        low, high = np.full((2, *mean.shape), np.nan)
        low[is_known], high[is_known] = CountDistribution(mean[is_known], variance[is_known]).interval(USUAL_RANGE)
        heaped = cases - tested
        return ChangeTable(
            types=self._types,
            areas=tuple(self.history.areas.names[code] for code in shown),
            parents=self._parents,
            subtotals=self._subtotals,
            level=self._level,
            days=tuple((self._stops - self._starts)[NOW].tolist()),
            observed=observed.astype(np.int64),
            before=before,
            last_year=last_year,
            cases=cases.astype(np.int64),
            expected=mean + heaped,
            variance=variance,
            low=low + heaped,
            high=high + heaped,
            p_value=p_value,
            flags=flags,
        )

    def _count(self, days: np.ndarray, areas: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
        """(3, areas, 3) by `NOW`, `BEFORE` and `LAST_YEAR`, by area and by period."""
        edges = np.unique([self._starts, self._stops])
        shape = (len(edges) + 1, self.history.areas.size)
        flat = np.searchsorted(edges, days, side="right") * shape[1] + areas
        before_edge = np.cumsum(np.bincount(flat, weights, shape[0] * shape[1]).reshape(shape), axis=0)
        counts = before_edge[np.searchsorted(edges, self._stops)] - before_edge[np.searchsorted(edges, self._starts)]
        return counts.transpose(0, 2, 1).astype(float)

    def _would_mislead(self, when: int, areas: np.ndarray, shown: np.ndarray) -> np.ndarray:
        """(rows, 1 + shown, 3) whether each earlier count cannot be set beside today's."""
        comparability, columns = self._comparability, np.append(0, 1 + shown)
        doubted = [
            comparability.doubted(comparability.parts(members, areas), self._starts[when], self._stops[when], True)
            for members in self._members
        ]
        return np.array(doubted)[..., columns].transpose(0, 2, 1) >= MAX_DOUBTED_SHARE

    def _flags(self, direction: np.ndarray, mean: np.ndarray, evidence: np.ndarray) -> np.ndarray:
        """1, −1 or 0 for each count. A row or a column that only repeats the total is not a second test."""
        rows = np.s_[:1] if len(self._types) == 1 else np.s_[:]
        columns = np.s_[:1] if mean.shape[1] == 2 else np.s_[:]
        is_flagged = find_flags(evidence[rows, columns], mean[rows, columns])
        return np.where(is_flagged, direction, 0).astype(np.int8)


def periods(history: History) -> tuple[np.ndarray, np.ndarray]:
    """Two (3, 3) arrays, by `NOW`, `BEFORE` and `LAST_YEAR` and by period: each one's first day, and the day after it.

    The days are those of the `history`, and can be before it.
    """
    today = pd.Timestamp(history.as_of)
    year_ago = today - pd.DateOffset(years=1)
    end, end_last_year = history.n_days, history.n_days - (today - year_ago).days
    stops = np.array([[end] * 3, [end - WEEK, end - 4 * WEEK, end], [end_last_year] * 3])
    lengths = [[WEEK, 4 * WEEK, day.day_of_year] for day in (today, today, year_ago)]
    return stops - lengths, stops


def _table_rows(
    records: Records, labels: Labels, chosen: np.ndarray
) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...], list[np.ndarray]]:
    """The table's types in the agency's order, their parents, its subtotals, and the (types,) members of each row."""
    names = [name for name, is_chosen in zip(labels.names, chosen, strict=False) if is_chosen]
    parents: list[str] = []
    if records.rules.groups:
        rank = {name: position for position, name in enumerate(records.type_order)}
        names.sort(key=lambda name: rank.get(name, len(rank)))
        parents = [records.type_parents.get(name) or "" for name in names]
    subtotals = [parent for parent in dict.fromkeys(parents) if parent and 1 < parents.count(parent) < len(names)]
    groups = [[name] for name in names]
    groups += [[name for name, own in zip(names, parents, strict=True) if own == parent] for parent in subtotals]
    return tuple(names), tuple(parents), tuple(subtotals), [chosen, *(np.isin(labels.names, group) for group in groups)]


def _areas(records: Records, levels: tuple[str, ...], rows: np.ndarray) -> Labels:
    """A code for each combination of the `levels` that these `rows` have, as labels of all the records."""
    codes = np.zeros(len(records), dtype=np.int32)
    if not levels:
        return Labels((), codes)
    *outer, named = (Labels.of(records.column(level), rows) for level in levels)
    keys = named.codes.astype(np.int64)
    for labels in outer:
        keys = keys * labels.size + labels.codes
    codes[rows], distinct = pd.factorize(keys, sort=True)
    return Labels(tuple(named.names[key] for key in distinct // math.prod(each.size for each in outer)), codes)


def _positions(codes: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.isin(codes, wanted, kind="sort"))


def _first_of_case(records: Records, rows: np.ndarray) -> np.ndarray:
    """(N,) whether each of these `rows` stands for its case, where a case with several types counts once."""
    is_first = np.zeros(len(rows), dtype=bool)
    is_first[records.take(rows).case_rows(by_type=False)] = True
    return is_first


def _codes(column: pd.Categorical | None, labels: Labels, n_rows: int) -> np.ndarray:
    """(N,) the position of each of a column's values among the `labels`, or −1 if no case of the history has it."""
    if column is None:
        return np.zeros(n_rows, dtype=int)
    return pd.Index(labels.names).get_indexer([*map(str, column.categories), NOT_GIVEN])[column.codes]


def _judge(weekly: WeeklyCounts, areas: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """(5, 1 + shown, 3) the fields of a `Judgement` for one row of the table."""

    def fields(judgement: Judgement) -> np.ndarray:
        return np.array(list(vars(judgement).values()))

    if len(shown) == 1:
        # An area's share of the city's level says more than its own few incidents.
        alone = fields(weekly.alone(shown[0]))
        total = fields(weekly.total(areas)) if np.isnan(alone[:, :YEAR_TO_DATE]).any() else alone
        return np.stack([total, total], axis=1)
    by_area = fields(weekly.by_area())[:, shown] if len(shown) else np.zeros((5, 0, 3))
    return np.concatenate([fields(weekly.total(areas))[:, None], by_area], axis=1)
