"""Fills the table: what to expect of each count, and which counts are beyond chance."""

import math

import numpy as np

from icpp_core.analysis.changes.counting import count_periods, count_weeks, period_lengths
from icpp_core.analysis.changes.distribution import CountDistribution, discoveries
from icpp_core.analysis.changes.history import WEEK, History
from icpp_core.analysis.changes.new_year import NewYearHeaps
from icpp_core.analysis.changes.recording import Recording, steady_weeks
from icpp_core.analysis.changes.shares import AreaShares
from icpp_core.analysis.changes.table import FALSE_DISCOVERY_RATE, USUAL_RANGE, YEAR_TO_DATE, ChangeTable
from icpp_core.analysis.changes.totals import forecast_total

LEAST_FLAGGED = 3
"""Fewer records than this are never called a rise."""
MATERIAL_SHORTFALL = 0.1
"""When a period lacks this share of its records, the total no longer says what to expect in each area."""


def build_table(history: History, recording: Recording, types: np.ndarray, areas: np.ndarray) -> ChangeTable:
    """Count and judge the chosen types and areas.

    Parameters
    ----------
    history : the records of all types and areas, since they say what to expect of the chosen ones.
    recording : which of them can be compared.
    types, areas : (types,) and (areas,) whether each is chosen.
    """
    chosen = history.take(types[history.types.codes] & areas[history.areas.codes])
    observed, before, last_year = count_periods(chosen, recording.feed.first_day)
    mean, variance = _Expectations(history, recording, types, areas).moments()

    # A source without types or areas has one code for all, which would only repeat the totals.
    shown = np.ix_(
        np.append(True, types & bool(history.types.names)), np.append(True, areas & bool(history.areas.names))
    )
    observed, mean, variance = observed[shown], mean[shown], variance[shown]
    is_known = ~np.isnan(mean)
    distribution = CountDistribution(mean[is_known], variance[is_known])
    low, high, mid_p, two_sided_p = np.full((4, *mean.shape), np.nan)
    low[is_known], high[is_known] = distribution.interval(USUAL_RANGE)
    mid_p[is_known] = distribution.mid_p(observed[is_known])
    two_sided_p[is_known] = distribution.two_sided_p(observed[is_known])
    mid_p[..., YEAR_TO_DATE] = two_sided_p[..., YEAR_TO_DATE] = np.nan

    days = period_lengths(history.as_of)
    is_complete = np.array([recording.feed.is_complete[-length:].all() for length in days])
    return ChangeTable(
        types=tuple(name for name, kept in zip(history.types.names, types, strict=False) if kept),
        areas=tuple(name for name, kept in zip(history.areas.names, areas, strict=False) if kept),
        days=days,
        observed=observed,
        before=before[shown],
        last_year=last_year[shown],
        expected=mean,
        variance=variance,
        low=low,
        high=high,
        p_value=mid_p,
        flags=_flag(observed, mean, two_sided_p, is_complete),
    )


class _Expectations:
    """The mean and variance of every count: totals from their level and season, and areas as shares of a total."""

    def __init__(self, history: History, recording: Recording, types: np.ndarray, areas: np.ndarray) -> None:
        self.history = history
        self.recording = recording
        self.types = types
        self.areas = areas
        self.weekly = count_weeks(history)
        in_areas = history.take(areas[history.areas.codes])
        self.daily = in_areas.daily_counts(in_areas.types)
        self.lengths = period_lengths(history.as_of)

    def moments(self) -> np.ndarray:
        """(2, 1 + types, 1 + areas, 3) the means and the variances. NaN where a count cannot be judged."""
        history, recording = self.history, self.recording
        moments = np.full((2, 1 + history.types.size, 1 + history.areas.size, 3), np.nan)
        all_types = AreaShares(self.weekly.sum(axis=0), recording.area_weeks.T)
        in_chosen_areas = self.weekly[:, :, self.areas]
        area_weeks = steady_weeks(in_chosen_areas[self.types].sum(axis=0).T, recording.area_weeks[self.areas])
        type_weeks = steady_weeks(in_chosen_areas[self.types].sum(axis=2), recording.type_weeks[self.types])

        rows = {0: (self.types, type_weeks)}
        for code in np.flatnonzero(self.types & history.types.is_given):
            rows[1 + int(code)] = (np.arange(history.types.size) == code, recording.type_weeks[code])
        for row, (of_row, weeks) in rows.items():
            counts = self.weekly[of_row].sum(axis=0)
            total = counts[:, self.areas].sum(axis=1)
            heaps = NewYearHeaps.of(history, self.daily[of_row].sum(axis=0), recording.feed.is_complete)
            shares = all_types if of_row.all() else AreaShares(counts, (recording.area_weeks & weeks).T, all_types)
            for period, length in enumerate(self.lengths):
                n_weeks = math.ceil(length / WEEK)
                if n_weeks < history.n_weeks and weeks[-n_weeks:].all():
                    moments[:, row, 0, period] = self._of_total(total, heaps, weeks & area_weeks, length)
                    moments[:, row, 1:, period] = self._of_areas(shares, length)
        return moments

    def _of_total(self, counts: np.ndarray, heaps: NewYearHeaps, comparable: np.ndarray, length: int) -> np.ndarray:
        """(2,) for the sum of the last `length` days of the weekly `counts`."""
        n_weeks = math.ceil(length / WEEK)
        ordinary = counts - heaps.by_week(len(counts))
        forecast = forecast_total(ordinary, comparable & self.recording.whole_weeks, n_weeks)
        if forecast is None or not comparable[-n_weeks:].all():
            return np.full(2, np.nan)
        return _scaled(forecast, length / (n_weeks * WEEK)) + heaps.moments_from(self.history.n_days - length)

    def _of_areas(self, shares: AreaShares, length: int) -> np.ndarray:
        """(2, areas) for the last `length` days."""
        n_weeks = math.ceil(length / WEEK)
        usable = self.recording.judged_areas(n_weeks) & self.history.areas.is_given
        judged, forecast = shares.last_period(n_weeks, usable)
        factor = length / (n_weeks * WEEK)
        recorded = self.recording.feed.completeness[-length:].mean()
        if 0 < recorded < 1 - MATERIAL_SHORTFALL:
            # The missing records may all be one district's. The others must not then seem to have risen.
            factor /= recorded
        # An area alone is the total, and has nothing to be compared with.
        return np.where(judged & (judged.sum() > 1), _scaled(forecast, factor), np.nan)


def _scaled(forecast: CountDistribution, factor: float) -> np.ndarray:
    """(2, ...) the mean and variance for a period `factor` times as long."""
    return factor * np.array([forecast.mean, forecast.variance])


def _flag(observed: np.ndarray, mean: np.ndarray, p_values: np.ndarray, is_complete: np.ndarray) -> np.ndarray:
    """1, −1 or 0 for each count, with the false discovery rate controlled over all of them together."""
    is_tested = ~np.isnan(p_values)
    direction = np.where(observed > mean, 1, -1)
    # Missing records can look like a fall, but not like a rise.
    is_eligible = np.where(direction > 0, observed >= LEAST_FLAGGED, is_complete)
    eligible_p = np.where(is_eligible, p_values, 1)

    flags = np.zeros(observed.shape, dtype=np.int8)
    is_discovery = discoveries(eligible_p[is_tested], allowances(mean, is_tested)[is_tested], FALSE_DISCOVERY_RATE)
    flags[is_tested] = direction[is_tested] * is_discovery
    return flags


def allowances(mean: np.ndarray, is_tested: np.ndarray) -> np.ndarray:
    """Each test's part of the allowance for false discoveries.

    Most cells of a large table expect almost nothing, and would use it up to no purpose. The few totals get a part
    of their own, so that the cells do not drown them.
    """
    weights = np.where(is_tested, np.clip(mean, 0.02, 1), 0)
    families = ((np.s_[:, 0], 0.15), (np.s_[0, 1:], 0.15), (np.s_[1:, 1:], 0.7))
    for family, part in families:
        weights[family] *= part / max(weights[family].sum(), 1e-9)
    return weights
