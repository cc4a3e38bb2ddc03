"""The part of a citywide forecast that falls in some areas or a zone.

Totals by area come from the records' own area column, as an analyst would count them, and never from the cells. So
they take in the incidents that have no place, and the outlook and the briefing give the same numbers.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from icpp_core.analysis.forecast.history import IncidentHistory
from icpp_core.analysis.forecast.result import Expectation, Forecast
from icpp_core.analysis.forecast.timing import Timing
from icpp_core.errors import InputError
from icpp_core.geometry import Areas, Window
from icpp_core.records import Records, RecordSelection
from icpp_core.records.columns import cross_count
from icpp_core.records.ground import ground_of
from icpp_core.records.periods import weekdays
from icpp_core.stats.clock import HOURS, SHIFTS, Shift, hours_into_day
from icpp_core.stats.history import WEEK, YEAR, History, TypeGroup
from icpp_core.stats.labels import Labels
from icpp_core.stats.level import forecast_level

HALF_LIFE = 182
"""In days, of an area's share."""
PRIOR_INCIDENTS_AN_AREA = 3.0
"""An area's share of a type is pulled towards its share of all types, by this many incidents on average."""
PRIOR_INCIDENTS_AN_HOUR, PRIOR_INCIDENTS_A_WEEKDAY = 10.0, 100.0
"""An area's hours and weekdays are pulled towards the whole map's."""
STALLS = ("stopped", "paused", "late")
"""The kinds of caution under which rows are lacking."""
MIN_CELL_PART = 0.2
"""A cell on the edge of the chosen areas is theirs if it has this share of its incidents in them."""


@dataclass(frozen=True, eq=False)
class AreaSplit:
    """How a group's incidents divide among A areas.

    Attributes
    ----------
    by_hour : (A, 7, 24) each area's share of the incidents of each hour of the week.
    evidence : (A,) the number of incidents that the share is worth.
    """

    by_hour: np.ndarray
    evidence: np.ndarray

    @classmethod
    def of(cls, past: IncidentHistory, group: TypeGroup, codes: np.ndarray, n_codes: int) -> Self:
        """From the `past` of a `group`, whose incidents lie in the areas with these (N,) `codes`, of `n_codes`."""
        weights, is_own = _weights(past), past.is_in(group)
        of_all_types = np.bincount(codes, weights * past.is_in((*past.reported_types, *group)), n_codes)
        of_all_types = of_all_types + 0.5 * (np.bincount(codes, minlength=n_codes) > 0)
        own, codes, weights = past.take(is_own), codes[is_own], weights[is_own]
        prior = PRIOR_INCIDENTS_AN_AREA * past.areas.size * of_all_types / of_all_types.sum()
        counts = np.bincount(codes, weights, n_codes) + prior

        hours = hours_into_day(own)
        timed = np.isfinite(hours)
        by_hour = cross_count(codes[timed], hours[timed].astype(int), (n_codes, HOURS), weights[timed])
        by_hour = 0.5 * by_hour + 0.25 * (np.roll(by_hour, 1, axis=1) + np.roll(by_hour, -1, axis=1))
        by_weekday = cross_count(codes, weekdays(own.dates), (n_codes, WEEK), weights * (past.resolution == "day"))
        rates = counts[:, None, None] * _tilts(by_hour, PRIOR_INCIDENTS_AN_HOUR)[:, None]
        rates = rates * _tilts(by_weekday, PRIOR_INCIDENTS_A_WEEKDAY)[:, :, None]
        # With fading weights, a weighted count has about half the variance of a plain one.
        return cls(rates / rates.sum(axis=0), 2 * counts)


@dataclass(frozen=True, eq=False)
class Scope:
    """The part of the map and of the incidents that a selection asks about.

    Attributes
    ----------
    parts : (n_cells,) the share of each cell's incidents that is in the selection; 0 for a cell that is not its own.
    area_names : the A areas. Records with none have the one name "".
    areas : the share of all the forecast incidents that is in each area and in the selection.
    area_of_cell : (n_cells,) the area that holds most of each cell's incidents, or of the nearest cell's.
    past_year : (A,) the selection's incidents in each area in the last 365 days.
    placed_share : the share of the selection's incidents that has a place.
    """

    parts: np.ndarray
    area_names: tuple[str, ...]
    areas: AreaSplit
    area_of_cell: np.ndarray
    past_year: np.ndarray
    placed_share: float

    @classmethod
    def of(
        cls,
        records: Records,
        selection: RecordSelection | None = None,
        police_activity: Iterable[str] | None = None,
        polygons: Areas | None = None,
    ) -> Self:
        """For a `selection` of `records`, less any `police_activity`. `polygons` serve if there is no area column."""
        selection = selection or RecordSelection()
        past, group = IncidentHistory.for_selection(records, selection, police_activity)
        labels = past.areas
        if polygons and not labels.names:
            codes = np.full(len(past), -1)
            codes[past.placed] = polygons.locate(past.points[past.placed])
            labels = Labels.of(pd.Categorical.from_codes(codes, polygons.names), np.arange(len(past)))
        return cls.in_history(
            past, group, chosen_rows(records, selection), ground_of(records, selection).window, labels
        )

    @classmethod
    def in_history(
        cls, past: IncidentHistory, group: TypeGroup, chosen: np.ndarray, window: Window, labels: Labels
    ) -> Self:
        """For a `group` in the `past`, in the records' rows that are `chosen`, on a `window`, by the areas `labels`."""
        grid, is_chosen, placed = past.grid, chosen[past.rows], past.placed
        if not is_chosen.any():
            raise InputError("No incident has been recorded there, so there is nothing to forecast from.")
        coverage = window.coverage(grid.edges)[grid.inside]
        in_cell, chosen_in_cell = (
            np.bincount(past.cells[rows], minlength=grid.n_cells) for rows in (placed, placed & is_chosen)
        )
        parts = (chosen_in_cell + coverage) / (in_cell + 1)
        is_own = (coverage >= min(0.5, coverage.max())) | ((coverage > 0) & (parts >= MIN_CELL_PART))
        parts = np.ones(grid.n_cells) if is_chosen.all() else np.maximum(parts, 1e-6) * is_own

        # The rest of each area is counted apart, after all the chosen parts.
        size = labels.size
        shares = AreaSplit.of(past, group, labels.codes + size * ~is_chosen, 2 * size)
        is_recent = is_chosen & past.is_in(group) & (past.days >= past.n_days - YEAR)
        return cls(
            parts=parts,
            area_names=labels.names or ("",),
            areas=AreaSplit(shares.by_hour[:size], shares.evidence[:size]),
            area_of_cell=_main_areas(past, labels, placed & is_chosen),
            past_year=np.bincount(labels.codes[is_recent], minlength=size),
            placed_share=placed_share(past.take(is_chosen), group, usual=placed_share(past, group)),
        )

    @property
    def cells(self) -> np.ndarray:
        """The numbers of the selection's cells, of which every share of the map is taken."""
        return np.flatnonzero(self.parts)

    def expect(self, forecast: Forecast, parts: np.ndarray, probability: float = 0.9) -> Expectation:
        """What the citywide `forecast` expects here, in the `parts` of its days, with a range at `probability`."""
        shares = self.areas.by_hour.sum(axis=0)
        error = (1 - shares.mean()) / self.areas.evidence.sum()
        total = forecast.level.total(np.vecdot(parts, shares[forecast.weekdays]), error)
        low, high = total.nearest_interval(probability)
        by_cell = forecast.by_cell(parts) * self.parts
        by_cell *= self.placed_share * total.mean / max(by_cell.sum(), 1e-300)
        return Expectation(by_cell, float(total.mean), int(low), int(high))

    def by_area(self, forecast: Forecast, parts: np.ndarray) -> np.ndarray:
        """(A,) the incidents that the citywide `forecast` expects in each area, in the `parts` of its days."""
        return np.tensordot(self.areas.by_hour[:, forecast.weekdays], forecast.level.means[:, None] * parts)


def chosen_rows(records: Records, selection: RecordSelection) -> np.ndarray:
    """(N,) whether each of the `records` is in a `selection`, whatever its type and date."""
    return replace(selection, types=(), start=None, end=None).matches(records)


def expected_by_area_and_shift(
    records: Records,
    selection: RecordSelection | None = None,
    as_of: np.datetime64 | str | None = None,
    police_activity: Iterable[str] | None = None,
    level: str | None = None,
) -> pd.DataFrame | None:
    """The outlook's totals for the coming week, with a row for each area, the busiest first. None if it has none.

    The columns are the names of `SHIFTS`, if there are clock times, and "all". No map is made, so this is quick.

    Parameters
    ----------
    records : all the records of a dataset.
    selection : what to forecast.
    as_of : the day before that week. By default the selection's last, or the records'.
    police_activity : the types that are left out unless they are chosen. By default the obvious ones.
    level : the column that holds the areas. By default the smallest level.
    """
    selection = selection or RecordSelection()
    selection = replace(selection, start=None, end=selection.end if as_of is None else str(as_of))
    if records.by_month or (level is None and records.areas is None):
        return None
    past, group = IncidentHistory.for_selection(records, selection, police_activity)
    labels = past.areas if level is None else Labels.of(records.column(level), past.rows)
    is_chosen = chosen_rows(records, selection)[past.rows]
    shares = AreaSplit.of(past, group, labels.codes + labels.size * ~is_chosen, 2 * labels.size).by_hour[: labels.size]

    # The last night ends on the eighth day.
    daily = forecast_level(past, group, WEEK + 1, past.other_types(group))
    forecast = Forecast((), past.grid, past.end, daily, 0.0, np.zeros(0), Timing.of(past, group))
    shifts: dict[str, Shift | None] = {**(SHIFTS if forecast.timing.has_clock else {}), "all": None}
    hours = {name: daily.means[:, None] * forecast.parts_of_days(None, WEEK, each) for name, each in shifts.items()}
    table = pd.DataFrame({name: np.tensordot(shares[:, forecast.weekdays], each) for name, each in hours.items()})
    is_in_use = np.bincount(labels.codes[is_chosen & (past.days >= past.n_days - YEAR)], minlength=labels.size) > 0
    return table.set_axis(list(labels.names))[is_in_use].sort_values("all", ascending=False)


def placed_share(past: History, group: TypeGroup, usual: float | None = None) -> float:
    """The share of a `group`'s incidents in the `past` that has a place, recent ones weighing most.

    A `usual` share counts as one more incident.
    """
    rows = past.is_in(group) & past.is_trusted(places=True)
    n_placed, n_all = (
        _fading(past) @ np.bincount(past.days[each], minlength=past.n_days) for each in (rows & past.placed, rows)
    )
    if usual is not None:
        return float((n_placed + usual) / (n_all + 1))
    return float(n_placed / n_all) if n_all else 1.0


def restore_doubted_areas(shares: np.ndarray, past: IncidentHistory, group: TypeGroup) -> np.ndarray:
    """(n_cells,) `shares` of a `group`, with the areas whose rows lately stopped given back their usual share.

    Maps of the `past` fade, so such an area would otherwise hand its incidents to all the others.
    """
    doubts = [each for each in past.doubts if each.kind in STALLS and not each.areas.all()]
    doubts = [each for each in doubts if past.end - YEAR <= each.last and each.first < past.end]
    if not doubts or not past.placed.any():
        return shares
    is_doubted = np.any([doubt.areas for doubt in doubts], axis=0)
    placed = past.take(past.placed)
    usual = AreaSplit.of(placed, group, past.areas.codes[past.placed], past.areas.size).evidence
    usual = usual / usual.sum()
    area = _main_areas(past, past.areas, past.placed)
    held = np.bincount(area, shares, past.areas.size)
    scale = np.where(is_doubted, usual / np.maximum(held, 1e-12), usual[~is_doubted].sum() / held[~is_doubted].sum())
    restored = shares * np.clip(scale, 1e-3, 1e3)[area]
    return restored / restored.sum()


def _fading(past: History) -> np.ndarray:
    """(n_days,) the weight of each day."""
    return 0.5 ** (np.arange(past.n_days, 0, -1) / HALF_LIFE) * past.covered


def _weights(past: History) -> np.ndarray:
    """(N,) fading weights. An area's days under a caution weigh nothing, and its other days make up for them."""
    fading = _fading(past)
    by_area = np.tile(fading, (past.areas.size, 1))
    for doubt in past.doubts:
        if not doubt.areas.all():
            by_area[np.ix_(doubt.areas, doubt.holds(past.calendar))] = 0
    by_area *= fading.sum() / np.maximum(by_area.sum(axis=1, keepdims=True), 1e-9)
    return by_area[past.areas.codes, past.days]


def _tilts(counts: np.ndarray, prior: float) -> np.ndarray:
    """(A, m) `counts` over what each area would have with the hours or weekdays of all, with `prior` on both sides."""
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1e-9)
    return (counts + prior) / (expected + prior)


def _main_areas(past: History, labels: Labels, rows: np.ndarray) -> np.ndarray:
    """(n_cells,) the commonest of the `labels` in each cell, or in the nearest with any of the placed `rows`."""
    grid = past.grid
    for doubt in past.doubts:
        if doubt.kind in ("line_moved", "ended") and not doubt.areas.all() and doubt.last < past.as_of:
            rows = rows & ~(doubt.holds(past.dates) & doubt.areas[past.areas.codes])
    pairs, counts = np.unique(past.cells[rows].astype(np.int64) * labels.size + labels.codes[rows], return_counts=True)
    cells, codes = np.divmod(pairs[np.argsort(counts, kind="stable")], labels.size)
    main = np.full(grid.n_cells, -1)
    # A later entry replaces an earlier one, and the commonest come last.
    main[cells] = codes
    return main[grid.nearest(main >= 0)[grid.inside]] if len(cells) else np.zeros(grid.n_cells, dtype=int)
