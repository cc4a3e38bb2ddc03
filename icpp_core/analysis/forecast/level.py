"""How many incidents each coming day will have: the calendar, times the recent level."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import betainc

from icpp_core.analysis.forecast.calendar import DAILY_VARIATION, DAYS_FOR_SEASON, Calendar, country_of
from icpp_core.analysis.forecast.history import YEAR, IncidentHistory, TypeGroup
from icpp_core.analysis.forecast.regression import poisson_regression
from icpp_core.errors import InputError
from icpp_core.storage.codec import Stored

HALF_LIFE = 28
"""In days: the memory of the recent level, before past forecasts have adjusted it."""
HALF_LIFE_WITHOUT_SEASON = 14
"""With too short a history to learn the season, the level has to follow it."""
OTHER_HALF_LIVES = (2, 7, 112)
"""Shorter and longer memories, towards which the level may lean."""
LEANING_DEVIATION = 0.25
LEADS = (1, 3, 7, 14, 28)
"""The days ahead for which the leaning is learnt."""
STEADYING_COUNT = 3.0
"""Incidents added to both sides of a ratio, so that a few empty days cannot take the level to zero."""
REFIT_DAYS = 91
"""When the past year is replayed, the calendar is learnt afresh this often."""
LEAST_DAYS = 14
PRIOR_FORECASTS = 10
"""The errors that are usual elsewhere count for this many past forecasts."""
DRIFT_VARIANCE_A_DAY = 1e-4
UNSEEN_SEASON_SLOPE = 0.0012
"""A season that the records have not yet shown moves the level by about this share a day."""
RECENT_DAYS = 28


@dataclass(frozen=True)
class Level(Stored):
    """The expected count of each coming day, and how far off such forecasts have been.

    Attributes
    ----------
    means : (n_days,) the expected counts.
    error_covariance : (n_days, n_days) the covariance of the rates' relative errors, beyond Poisson noise.
    """

    STORED_NAMES = ("means", "error_covariance")

    means: np.ndarray
    error_covariance: np.ndarray

    def interval(self, parts: np.ndarray, probability: float = 0.9) -> tuple[int, int]:
        """The range, ends included, of a total that takes the (n_days,) `parts` of each day, from 0 to 1.

        The total is negative binomial. Its range is the one whose probability is nearest to `probability`.
        """
        if not 0 < probability < 1:
            raise InputError("The probability of an interval lies between 0 and 1. Try 0.9.")
        expected = parts * self.means
        mean = max(float(expected.sum()), 1e-9)
        excess = max(float(expected @ self.error_covariance @ expected) / mean, 1e-6)
        counts = np.arange(int(mean + 12 * np.sqrt(mean * (1 + excess)) + 12 * excess) + 3)
        # below[c] is the probability of a count under c.
        below = np.concatenate([[0], betainc(mean / excess, counts + 1, 1 / (1 + excess))])
        tail = (1 - probability) / 2
        low, high = (int(end) - 1 for end in np.searchsorted(below, [tail, 1 - tail]))
        ranges = [(first, last) for first in (low, low + 1) for last in (high, high - 1) if first <= last]
        return min(ranges, key=lambda ends: abs(below[ends[1] + 1] - below[ends[0]] - probability))


def forecast_level(past: IncidentHistory, group: TypeGroup, n_days: int) -> Level:
    """The level of a group of types on the `n_days` after `past`.

    The last year is replayed, each day forecast from the days before it. That shows how quickly to follow the
    group's own counts and those of all types, and how wide the ranges must be.
    """
    horizon = max(n_days, LEADS[-1])
    series = _Series(past, group, horizon)
    origins = _past_origins(past)
    base, leanings = series.forecasts(np.append(origins, past.n_days))

    days = origins[:, None] + np.arange(horizon)
    is_known = np.append(past.covered, np.zeros(horizon, dtype=bool))[days]
    observed = np.append(series.counts, np.zeros(horizon))[days]
    coef = _learn_leaning(base[:-1] * is_known, leanings[:-1], observed * is_known)
    means = base * np.exp(leanings @ coef.T)
    n_recent = series.counts[past.covered][-2 * RECENT_DAYS :].sum()
    covariance = _error_covariance(means[:-1] * is_known, observed * is_known, n_recent)
    if past.covered.sum() < DAYS_FOR_SEASON:
        covariance += _unseen_season_covariance(horizon)
    return Level(means[-1, :n_days], covariance[:n_days, :n_days])


def recent_average(past: IncidentHistory, group: TypeGroup, n_days: int) -> Level:
    """The plain forecast: every day like the mean of the last four weeks that are recorded."""
    counts = past.daily_counts(group)[past.covered][-RECENT_DAYS:]
    mean = counts.mean() if len(counts) else 0.0
    excess = max(counts.var() - mean, 0) / mean**2 if mean else 0.0
    error_of_mean = (excess + 1 / mean) / len(counts) if mean else 0.0
    return Level(np.full(n_days, mean), excess * np.eye(n_days) + error_of_mean)


class _Series:
    """The daily counts of a group and of the other types, from which forecasts are made at any origin."""

    def __init__(self, past: IncidentHistory, group: TypeGroup, horizon: int) -> None:
        others = tuple(code for code in past.reported_types if code not in group)
        self.counts = past.daily_counts(group) * past.covered
        self._other_counts = past.daily_counts(others) * past.covered
        self._covered = past.covered
        self._horizon = horizon
        self._half_life = HALF_LIFE if past.covered.sum() >= DAYS_FOR_SEASON else HALF_LIFE_WITHOUT_SEASON
        dates = past.start + np.arange(past.n_days + horizon)
        self._calendar = Calendar(dates, country_of(past.window), past.monthly)

    def forecasts(self, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From each origin, a day number: (n, horizon) expected counts, and (n, r) log ratios to lean towards."""
        last = origins[-1]
        refit_of_origin = np.maximum(last - REFIT_DAYS * np.ceil((last - origins) / REFIT_DAYS), origins[0])
        parts = [self._forecasts(int(day), origins[refit_of_origin == day]) for day in np.unique(refit_of_origin)]
        return np.vstack([means for means, _ in parts]), np.vstack([leanings for _, leanings in parts])

    def _forecasts(self, refit_day: int, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        covered = self._covered[:refit_day]
        other_factors = self._calendar.factors(self._other_counts[:refit_day], covered)
        factors = self._calendar.factors(self.counts[:refit_day], covered, other_factors)
        level, *own = self._log_levels(self.counts, factors, (self._half_life, *OTHER_HALF_LIVES))[:, origins]
        *others, others_long_run = self._log_levels(self._other_counts, other_factors, OTHER_HALF_LIVES)[:, origins]
        leanings = [each - level for each in own] + [each - others_long_run for each in others]
        means = np.exp(level)[:, None] * factors[origins[:, None] + np.arange(self._horizon)]
        return means, np.column_stack(leanings)

    def _log_levels(self, counts: np.ndarray, factors: np.ndarray, half_lives: tuple[int, ...]) -> np.ndarray:
        """(n_half_lives, n_days + 1) the log of the recent counts over their factors, on each day's morning."""
        observed_and_expected = np.pad([counts, factors[: len(counts)] * self._covered], ((0, 0), (1, 0)))
        total, total_expected = np.cumsum(observed_and_expected, axis=1)
        long_run = (total + 0.5) / np.maximum(total_expected, 0.5) if total[-1] else np.full(len(total), 1e-9)
        levels = []
        for half_life in half_lives:
            observed, expected = lfilter([1], [1, -(0.5 ** (1 / half_life))], observed_and_expected)
            levels.append((observed + STEADYING_COUNT) / (expected + STEADYING_COUNT / long_run))
        return np.log(levels)


def _past_origins(past: IncidentHistory) -> np.ndarray:
    """The numbers of the past days on whose morning a forecast is replayed."""
    origins = np.arange(max(LEAST_DAYS, past.n_days // 4, past.n_days - YEAR * (1 + 2 * past.monthly)), past.n_days)
    if past.monthly:
        dates = past.start + origins
        return origins[dates == dates.astype("datetime64[M]")]
    return origins


def _learn_leaning(means: np.ndarray, leanings: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """(horizon, r) the weights of the (n, r) `leanings` that best turn (n, horizon) `means` into `observed`."""
    deviations = np.full(leanings.shape[1], LEANING_DEVIATION)
    coef = []
    for lead in LEADS:
        expected = means[:, lead - 1]
        # Forecasts from neighbouring origins share most of their error, the more so the further they look.
        trust = 1 / (1 + expected * DAILY_VARIATION**2 * np.sqrt(lead))
        coef.append(poisson_regression(leanings, trust * observed[:, lead - 1], trust * expected, deviations))
    leads = np.arange(1, means.shape[1] + 1)
    return np.column_stack([np.interp(leads, LEADS, column) for column in np.transpose(coef)])


def _error_covariance(means: np.ndarray, observed: np.ndarray, n_recent: float) -> np.ndarray:
    """(horizon, horizon) from past forecasts and counts, both (n, horizon) and 0 where the count is not known.

    With few past forecasts it is what is usual for a level that rests on `n_recent` incidents.
    """
    leads = np.arange(1, means.shape[1] + 1)
    drift = DRIFT_VARIANCE_A_DAY * (HALF_LIFE + np.minimum.outer(leads, leads))
    usual = DAILY_VARIATION**2 * np.eye(len(leads)) + drift + 1 / (n_recent + 1)
    if not observed.any():
        return usual
    errors = observed - means
    prior_weight = PRIOR_FORECASTS * means[means > 0].mean() ** 2
    beyond_poisson = errors.T @ errors - np.diag(means.sum(axis=0))
    return (beyond_poisson + prior_weight * usual) / (means.T @ means + prior_weight)


def _unseen_season_covariance(horizon: int) -> np.ndarray:
    """(horizon, horizon) what a turn of the season adds. The errors of a part of a year do not show it."""
    mean_age = HALF_LIFE_WITHOUT_SEASON / np.log(2)
    # A season turns back after a quarter of a year.
    days_behind = np.minimum(mean_age + np.arange(1, horizon + 1), YEAR / 4)
    return UNSEEN_SEASON_SLOPE**2 * np.outer(days_behind, days_behind)
