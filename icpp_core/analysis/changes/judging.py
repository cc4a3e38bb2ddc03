"""What to expect of each count of a history, and which counts are beyond chance."""

from dataclasses import dataclass

import numpy as np

from icpp_core.analysis.changes import year
from icpp_core.analysis.changes.comparable import MAX_DOUBTED_SHARE, Comparability
from icpp_core.analysis.changes.shares import AreaShares
from icpp_core.analysis.changes.table import LAST_28_DAYS, YEAR_TO_DATE
from icpp_core.analysis.changes.totals import MIN_WEEKS, YEAR_WEEKS, forecast_total
from icpp_core.stats.counts import CountDistribution, discoveries
from icpp_core.stats.history import WEEK, History, cross_count

PERIOD_WEEKS = (1, 4)
FALSE_DISCOVERY_RATE, FALSE_DISCOVERY_RATE_OF_YEAR = 0.1, 0.05
ALLOWANCES, ALLOWANCES_OF_YEAR = (0.15, 0.15, 0.7), (0.7, 0.15, 0.15)
"""How false discoveries are allowed to fall among the types' totals, the areas' totals, and types in areas."""
MIN_FLAGGED = 3
"""Fewer cases than this are never called a rise."""
MAX_DOUBTED_SHARE_OF_YEAR = 0.02
"""A year's counts are large, so a smaller fault than in a week's would pass for a change."""


@dataclass(frozen=True)
class Judgement:
    """The tests of some counts. Each array is (..., 3), by period, and NaN where a count cannot be judged.

    Attributes
    ----------
    tested : the cases, without any heap on 1 January. For the year, those of the weeks that can be compared.
    mean, variance : their distribution, from the count's own past.
    p_value : the mid-p value for a rise.
    evidence : the two-sided p-value on which a mark depends. It is 1 where none may be given.
    """

    tested: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    p_value: np.ndarray
    evidence: np.ndarray

    @classmethod
    def of(
        cls, tested: np.ndarray, own: np.ndarray, relative: np.ndarray | None, is_complete: np.ndarray
    ) -> "Judgement":
        """Test counts against their `own` (2, ..., 3) means and variances, and an area's against `relative` ones too.

        A surge in one area lowers the others' shares, and a rise everywhere is no news of any one area. So an area's
        evidence is the weaker of the two, and none unless both point the same way.
        """
        p_value, evidence = _p_values(tested, own)
        if relative is not None:
            relative_p, relative_evidence = _p_values(tested, relative)
            is_at_odds = (p_value - 0.5) * (relative_p - 0.5) < 0
            evidence = np.where(is_at_odds, 1, np.where(relative_evidence > evidence, relative_evidence, evidence))
            # Over a year most areas follow their type's trend, which is told once, for the type.
            year_p, year_relative_p = p_value[..., YEAR_TO_DATE], relative_p[..., YEAR_TO_DATE]
            p_value[..., YEAR_TO_DATE] = np.where(np.isnan(year_relative_p), year_p, year_relative_p)
        # Missing records can look like a fall, but not like a rise.
        is_eligible = np.where(tested > own[0], tested >= MIN_FLAGGED, is_complete)
        return cls(tested, own[0], own[1], p_value, np.where(is_eligible | np.isnan(evidence), evidence, 1))


class WeeklyCounts:
    """The weeks of some types together, by area, and the tests of the last of them.

    Parameters
    ----------
    history : the cases of all types.
    held : the positions there of these types' cases, each once.
    types : (types,) which they are.
    comparability : what the cautions put in doubt.
    all_types : the same for all types, which says how a rare type divides among the areas.
    """

    def __init__(
        self,
        history: History,
        held: np.ndarray,
        types: np.ndarray,
        comparability: Comparability,
        all_types: "WeeklyCounts | None" = None,
    ) -> None:
        self._history, self._types, self._comparability = history, types, comparability
        n_weeks = history.n_days // WEEK
        self._starts = history.n_days - WEEK * np.arange(n_weeks, 0, -1)
        weeks = n_weeks - 1 - (history.n_days - 1 - history.days[held]) // WEEK
        areas = history.areas.codes[held]
        self._counts = cross_count(weeks[weeks >= 0], areas[weeks >= 0], (n_weeks, history.areas.size))
        self._weeks_of_year = (int((history.as_of - history.as_of.astype("datetime64[Y]")).astype(int)) + 1) // WEEK
        self._totals: dict[bytes, Judgement] = {}
        self._by_area: Judgement | None = None

        doubted = self._doubted(np.ones(history.areas.size, dtype=bool))
        self._doubted_by_area = doubted[:, 1:]
        self._steady: np.ndarray = _steady_areas(self._counts, doubted) if all_types is None else all_types._steady
        is_sound = self._doubted(self._steady)[:, :1] < MAX_DOUBTED_SHARE
        self._shares: AreaShares | None = None
        if n_weeks > MIN_WEEKS and history.areas.size > 1:
            comparable = is_sound & (self._doubted_by_area < MAX_DOUBTED_SHARE)
            self._shares = AreaShares(self._counts, comparable, self._steady, all_types._shares if all_types else None)

    def total(self, areas: np.ndarray) -> Judgement:
        """(3,) the sum of some `areas` (A,), against its own level and season."""
        key = areas.tobytes()
        if key not in self._totals:
            counts, doubted = self._counts[:, areas].sum(axis=1), self._doubted(areas)[:, 0]
            comparable = doubted < MAX_DOUBTED_SHARE
            tested, own, is_complete = np.full(3, np.nan), np.full((2, 3), np.nan), np.ones(3, dtype=bool)
            for period, n_weeks in enumerate(PERIOD_WEEKS):
                tested[period], is_complete[period] = counts[-n_weeks:].sum(), comparable[-n_weeks:].all()
                if forecast := forecast_total(counts, comparable, n_weeks):
                    own[:, period] = forecast.mean, forecast.variance
            sums, dispersion = self._pair_years(counts, doubted, own)
            level = year.if_level(sums, dispersion)
            tested[YEAR_TO_DATE], own[:, YEAR_TO_DATE] = sums[0], (level.mean, level.variance)
            self._totals[key] = Judgement.of(tested, own, None, is_complete)
        return self._totals[key]

    def by_area(self) -> Judgement:
        """(A, 3) each area, against its own level and against its share of the period's total."""
        if self._by_area is None:
            self._by_area = Judgement.of(*self._area_moments())
        return self._by_area

    def alone(self, area: int) -> Judgement:
        """(3,) one `area` as a selection of its own, for which a rise everywhere is a rise too."""
        by_area = self.by_area()
        moments = np.array([by_area.mean[area], by_area.variance[area]])
        comparable = self._doubted_by_area[:, area] < MAX_DOUBTED_SHARE
        is_complete = np.array([*(comparable[-n_weeks:].all() for n_weeks in PERIOD_WEEKS), True])
        return Judgement.of(by_area.tested[area], moments, None, is_complete)

    def _area_moments(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The arguments of `Judgement.of` for all the areas."""
        shape = (self._history.areas.size, 3)
        tested, is_complete = np.full(shape, np.nan), np.ones(shape, dtype=bool)
        own, relative = np.full((2, 2, *shape), np.nan)
        if self._shares is None:
            return tested, own, relative, is_complete
        total = self.total(self._steady)
        for period, n_weeks in enumerate(PERIOD_WEEKS):
            division = self._shares.last_period(n_weeks)
            judged = division.is_known & self._history.areas.is_given
            tested[:, period] = self._counts[-n_weeks:].sum(axis=0)
            is_complete[:, period] = (self._doubted_by_area[-n_weeks:] < MAX_DOUBTED_SHARE).all(axis=0)
            level = division.of_total(total.mean[period], total.variance[period])
            own[:, judged, period] = level.mean[judged], level.variance[judged]

            peers = judged & is_complete[:, period] if is_complete[judged, period].any() else judged
            if np.count_nonzero(peers) > 1:
                share = division.of_total(tested[peers, period].sum(), 0, peers)
                relative[:, peers, period] = share.mean[peers], share.variance[peers]

        sums, dispersion = self._pair_years(self._counts, self._doubted_by_area, own)
        tested[:, YEAR_TO_DATE] = sums[0]
        for moments, test in ((own, year.if_level), (relative, year.if_like_others)):
            distribution = test(sums, dispersion)
            moments[..., YEAR_TO_DATE] = distribution.mean, distribution.variance
        return tested, own, relative, is_complete

    def _pair_years(self, counts: np.ndarray, doubted: np.ndarray, own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, variance = own[..., LAST_28_DAYS]
        comparable = doubted < MAX_DOUBTED_SHARE_OF_YEAR
        return year.pair_years(counts, comparable, self._weeks_of_year, variance / np.maximum(mean, 1e-9))

    def _doubted(self, areas: np.ndarray) -> np.ndarray:
        """(W, 1 + A) the share in doubt of each week's sum of some `areas`, and of each area's count."""
        parts = self._comparability.parts(self._types, areas)
        return self._comparability.doubted(parts, self._starts, self._starts + WEEK)


def find_flags(evidence: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Which counts of a table (rows, 1 + areas, 3) are beyond chance, from their `evidence` and their `mean`.

    The false discovery rate is controlled over all the counts of 7 and 28 days together, and over the year's.
    """
    is_flagged = np.zeros(evidence.shape, dtype=bool)
    for periods, rate, parts in (
        (np.s_[:YEAR_TO_DATE], FALSE_DISCOVERY_RATE, ALLOWANCES),
        (np.s_[YEAR_TO_DATE:], FALSE_DISCOVERY_RATE_OF_YEAR, ALLOWANCES_OF_YEAR),
    ):
        is_tested = ~np.isnan(evidence[..., periods])
        weights = _allowances(mean[..., periods], is_tested, parts)
        is_flagged[..., periods][is_tested] = discoveries(evidence[..., periods][is_tested], weights[is_tested], rate)
    return is_flagged


def _allowances(mean: np.ndarray, is_tested: np.ndarray, parts: tuple[float, ...]) -> np.ndarray:
    """Each test's part of the allowance for false discoveries.

    Most cells of a large table expect almost nothing, and would use it up to no purpose. The few totals get a part
    of their own, so that the cells do not drown them.
    """
    weights = np.where(is_tested, np.clip(mean, 0.02, 1), 0)
    families: list[tuple[slice | int, slice | int]] = [np.s_[:, 0], np.s_[0, 1:], np.s_[1:, 1:]]
    for family, part in zip(families, parts, strict=True):
        weights[family] *= part / max(weights[family].sum(), 1e-9)
    return weights


def _steady_areas(counts: np.ndarray, doubted: np.ndarray) -> np.ndarray:
    """(A,) the areas whose total sets the level of each: all, unless a fault of some of them unsettles that total."""
    is_sound = doubted[-YEAR_WEEKS:] < MAX_DOUBTED_SHARE
    is_steady = is_sound[:, 1:].sum(axis=0) > is_sound[:, 0].sum()
    is_most = counts[-YEAR_WEEKS:, is_steady].sum() > counts[-YEAR_WEEKS:].sum() / 3
    return is_steady if is_most else np.ones(len(is_steady), dtype=bool)


def _p_values(counts: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """(2, ...) the mid-p value for a rise and the two-sided p-value, or NaN where the `moments` are."""
    is_known = ~np.isnan(moments).any(axis=0)
    distribution = CountDistribution(*moments[:, is_known])
    found = np.full(moments.shape, np.nan)
    found[:, is_known] = distribution.mid_p(counts[is_known]), distribution.two_sided_p(counts[is_known])
    return found
