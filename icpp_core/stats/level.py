"""The recent level of a series of counts, and the forecast of coming days: the calendar, times that level."""

from dataclasses import dataclass

import numpy as np

from icpp_core.stats.calendar import DAILY_VARIATION, DAYS_FOR_SEASON, CalendarTerms, country_of
from icpp_core.stats.counts import CountDistribution
from icpp_core.stats.history import WEEK, YEAR, History, TypeGroup
from icpp_core.stats.regression import poisson_regression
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
MIN_DAYS = 14
PRIOR_FORECASTS = 10
"""The errors that are usual elsewhere count for this many past forecasts."""
DRIFT_VARIANCE_A_DAY = 1e-4
UNSEEN_SEASON_SLOPE = 0.0012
"""A season that the records have not yet shown moves the level by about this share a day."""
RECENT_DAYS = 28


def fading_sums(values: np.ndarray, half_life: float, axis: int = -1) -> np.ndarray:
    """At each step along `axis`, the sum of the earlier `values`, with weights that halve every `half_life` steps.

    Examples
    --------
    >>> fading_sums(np.array([8, 0, 0, 4, 0]), half_life=1)
    array([0., 8., 4., 2., 5.])
    """
    steps = np.moveaxis(np.asarray(values, dtype=float), axis, 0)
    sums = np.concatenate([np.zeros_like(steps[:1]), steps[:-1]])
    # Each pass doubles the number of steps that a sum reaches back over.
    reach = 1
    while reach < len(sums):
        sums[reach:] += 0.5 ** (reach / half_life) * sums[:-reach]
        reach *= 2
    return np.moveaxis(sums, 0, axis)


def recent_levels(counts: np.ndarray, expected: np.ndarray, half_life: float) -> np.ndarray:
    """(..., n + 1) before each of n steps, and after the last, the recent `counts` over those `expected`.

    Both are (..., n), and 0 at steps that are left out. Weights halve every `half_life` steps. With few incidents
    the level is pulled towards that of all the earlier steps.
    """
    both = np.array(np.broadcast_arrays(counts, expected), dtype=float)
    both = np.concatenate([both, np.zeros((*both.shape[:-1], 1))], axis=-1)
    total, total_expected = np.cumsum(both, axis=-1) - both
    long_run = (total + 0.5) / np.maximum(total_expected, 0.5)
    recent, recent_expected = fading_sums(both, half_life)
    return (recent + STEADYING_COUNT) / (recent_expected + STEADYING_COUNT / long_run)


@dataclass(frozen=True)
class Level(Stored):
    """The expected count of each coming day, and how far off such forecasts have been.

    Attributes
    ----------
    means : (n_days,) the expected counts.
    error_covariance : (n_days, n_days) the covariance of the rates' relative errors, beyond Poisson noise.
    is_recent_average : whether the days together have just the mean of the last four weeks.
    """

    STORED_NAMES = ("means", "error_covariance", "is_recent_average")

    means: np.ndarray
    error_covariance: np.ndarray
    is_recent_average: bool = False

    def total(self, parts: np.ndarray, relative_variance: np.ndarray | float = 0.0) -> CountDistribution:
        """The negative binomial totals that take the (..., n_days) `parts` of each day, from 0 to 1.

        `relative_variance` is the squared relative error of those parts themselves.
        """
        expected = parts * self.means
        mean = expected.sum(axis=-1)
        excess = np.vecdot(expected @ self.error_covariance, expected) + relative_variance * mean**2
        return CountDistribution(mean, mean + np.maximum(excess, 1e-6 * mean))


def forecast_level(past: History, group: TypeGroup, n_days: int, others: TypeGroup = ()) -> Level:
    """The level of a `group` of types on the `n_days` after `past`, helped by the course of the `others`.

    The last year is replayed, each day forecast from the days before it. That shows how quickly to follow the
    counts, how wide the ranges must be, and whether the average of the last four weeks does better.
    """
    horizon = max(n_days, LEADS[-1])
    series = _Series(past, group, others, horizon)
    origins = _past_origins(past)
    base, leanings = series.forecasts(np.append(origins, past.n_days))

    days = origins[:, None] + np.arange(horizon)
    exposure = np.append(series.exposure, np.zeros(horizon))[days]
    observed = np.append(series.counts, np.zeros(horizon))[days]
    coef = _learn_leaning(base[:-1] * exposure, leanings[:-1], observed)
    means = base * np.exp(_lean(leanings, coef))

    # The average knows no weekdays, so it is given those of the calendar.
    averages = _recent_averages(series.counts, series.exposure, np.append(origins, past.n_days))
    plain = averages[:, None] * base / base[:, :RECENT_DAYS].mean(axis=1, keepdims=True)
    is_recent_average = _weekly_error(plain[:-1] * exposure, observed) < _weekly_error(means[:-1] * exposure, observed)
    if is_recent_average:
        means = plain

    n_recent = series.counts[series.exposure > 0][-2 * RECENT_DAYS :].sum()
    covariance = _error_covariance(means[:-1] * exposure, observed, n_recent)
    if not series.knows_season:
        covariance += _unseen_season_covariance(horizon)
    return Level(means[-1, :n_days], covariance[:n_days, :n_days], is_recent_average)


def recent_average(past: History, group: TypeGroup, n_days: int) -> Level:
    """The plain forecast of a `group` for the `n_days` after `past`: each like the last four weeks' mean."""
    counts, exposure = past.trusted_counts(group)
    (mean,) = _recent_averages(counts, exposure, np.array([past.n_days]))
    recent = counts[exposure > 0][-RECENT_DAYS:]
    excess = max(recent.var() - mean, 0) / mean**2 if mean else 0.0
    error_of_mean = (excess + 1 / mean) / len(recent) if mean else 0.0
    return Level(np.full(n_days, mean), excess * np.eye(n_days) + error_of_mean, is_recent_average=True)


class _Series:
    """The daily counts of a group and of other types, from which forecasts are made at any origin."""

    def __init__(self, past: History, group: TypeGroup, others: TypeGroup, horizon: int) -> None:
        self.counts, self.exposure = past.trusted_counts(group)
        self.knows_season = np.count_nonzero(self.exposure) >= DAYS_FOR_SEASON
        self._other_counts, self._other_exposure = past.trusted_counts(others)
        self._horizon = horizon
        self._half_life = HALF_LIFE if self.knows_season else HALF_LIFE_WITHOUT_SEASON
        dates = past.start + np.arange(past.n_days + horizon)
        self._calendar = CalendarTerms(dates, country_of(past.grid.window), by_day=past.resolution == "day")

    def forecasts(self, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From each origin, a day number: (n, horizon) expected counts, and (n, r) log ratios to lean towards."""
        last = origins[-1]
        refit_of_origin = np.maximum(last - REFIT_DAYS * np.ceil((last - origins) / REFIT_DAYS), origins[0])
        parts = [self._forecasts(int(day), origins[refit_of_origin == day]) for day in np.unique(refit_of_origin)]
        return np.vstack([means for means, _ in parts]), np.vstack([leanings for _, leanings in parts])

    def _forecasts(self, refit_day: int, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        other_factors = self._calendar.factors(self._other_counts[:refit_day], self._other_exposure[:refit_day])
        factors = self._calendar.factors(self.counts[:refit_day], self.exposure[:refit_day], other_factors)
        own_levels = _log_levels(self.counts, self.exposure, factors, (self._half_life, *OTHER_HALF_LIVES))
        other_levels = _log_levels(self._other_counts, self._other_exposure, other_factors, OTHER_HALF_LIVES)
        level, *own = own_levels[:, origins]
        *others, others_long_run = other_levels[:, origins]
        leanings = [each - level for each in own] + [each - others_long_run for each in others]
        means = np.exp(level)[:, None] * factors[origins[:, None] + np.arange(self._horizon)]
        return means, np.column_stack(leanings)


def _log_levels(counts: np.ndarray, exposure: np.ndarray, factors: np.ndarray, half_lives: tuple) -> np.ndarray:
    """(half-lives, n_days + 1) the log of the recent counts over their calendar factors, on each day's morning."""
    if not counts.any():
        return np.full((len(half_lives), len(counts) + 1), np.log(1e-9))
    return np.log([recent_levels(counts, factors[: len(counts)] * exposure, half_life) for half_life in half_lives])


def _past_origins(past: History) -> np.ndarray:
    """The numbers of the past days on whose morning a forecast is replayed."""
    n_years = 3 if past.resolution == "month" else 1
    origins = np.arange(max(MIN_DAYS, past.n_days // 4, past.n_days - YEAR * n_years), past.n_days)
    if past.resolution == "month":
        dates = past.start + origins
        return origins[dates == dates.astype("datetime64[M]")]
    return origins if past.resolution == "day" else origins[origins % WEEK == 0]


def _recent_averages(counts: np.ndarray, exposure: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """On the morning of each origin, the count a day over the last `RECENT_DAYS` days that are not left out."""
    known = np.flatnonzero(exposure)
    sums = np.pad(np.cumsum([counts[known], exposure[known]], axis=1), ((0, 0), (1, 0)))
    n_known = np.searchsorted(known, origins)
    total, n_days = sums[:, n_known] - sums[:, np.maximum(n_known - RECENT_DAYS, 0)]
    return total / np.maximum(n_days, 1e-9)


def _weekly_error(means: np.ndarray, observed: np.ndarray) -> float:
    """The squared error of past forecasts of the coming week's total. Both are (n, horizon)."""
    return float(np.sum((means - observed)[:, :WEEK].sum(axis=1) ** 2))


def _learn_leaning(means: np.ndarray, leanings: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """(horizon, r) by ridge Poisson regression, the weights of (n, r) `leanings` that turn `means` into `observed`."""
    deviations = np.full(leanings.shape[1], LEANING_DEVIATION)
    coef = []
    for lead in LEADS:
        expected = means[:, lead - 1]
        excess = np.sum((observed[:, lead - 1] - expected) ** 2 - expected) / max(np.sum(expected**2), 1e-9)
        # Forecasts from neighbouring origins share most of their error, the more so the further they look.
        trust = 1 / (1 + expected * max(excess, DAILY_VARIATION**2) * np.sqrt(lead))
        coef.append(poisson_regression(leanings, trust * observed[:, lead - 1], trust * expected, deviations))
    leads = np.arange(1, means.shape[1] + 1)
    return np.column_stack([np.interp(leads, LEADS, column) for column in np.transpose(coef)])


def _lean(leanings: np.ndarray, coef: np.ndarray) -> np.ndarray:
    """(n, horizon) the log corrections. Those from a group's own levels never go beyond all of those levels.

    Otherwise one step in the past would teach that every rise goes on.
    """
    n_own = len(OTHER_HALF_LIVES)
    own = leanings[:, :n_own]
    lowest, highest = own.min(axis=1, initial=0, keepdims=True), own.max(axis=1, initial=0, keepdims=True)
    return np.clip(own @ coef.T[:n_own], lowest, highest) + leanings[:, n_own:] @ coef.T[n_own:]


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
