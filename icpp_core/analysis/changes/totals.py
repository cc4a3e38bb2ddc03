"""The total count to expect, from its recent level and from the same weeks of earlier years."""

import numpy as np
from scipy import special

from icpp_core.stats.counts import CountDistribution, Overdispersion
from icpp_core.stats.level import recent_levels

YEAR_WEEKS = 52
MIN_WEEKS = 8
"""The history that a count needs before it is judged."""
HALF_LIVES = (26, 8, 3)
"""Of the level, in weeks."""
SEASON_POWERS = (0.0, 0.5, 1.0)
"""How much of the rise or fall of earlier years is expected again."""
SEASON_PRIOR = 20.0
"""That rise or fall is pulled towards none, as if by this many incidents."""
MIN_DRIFT = 0.03**2
"""Weather and holidays move any total by some per cent, even if the few weeks so far have not shown it."""
MIN_CHECKS, MAX_CHECKS = 4, 2 * YEAR_WEEKS
FAR_TAIL = 0.999


def forecast_total(counts: np.ndarray, comparable: np.ndarray, n_weeks: int) -> CountDistribution | None:
    """The distribution of the sum of the last `n_weeks` of `counts`, from the weeks before them.

    Several half-lives and strengths of season forecast each past period. The best of them makes this forecast, and
    its errors give the spread.

    Parameters
    ----------
    counts : (W,) weekly counts.
    comparable : (W,) whether each count may be used.
    n_weeks : the length of the period.

    Returns
    -------
    A distribution whose arrays hold one number, or None if the history is too short.
    """
    start = len(counts) - n_weeks
    weeks_known = np.cumsum(comparable) - comparable
    if start < 0 or weeks_known[start] < MIN_WEEKS:
        return None
    observed = _sums_from(counts, n_weeks)
    is_whole = _sums_from(comparable, n_weeks) == n_weeks
    is_checkable = is_whole & (weeks_known[: start + 1] >= MIN_WEEKS // 4)
    checks = np.flatnonzero(is_checkable[: max(start - n_weeks + 1, 0)])[-MAX_CHECKS:]
    if len(checks) < MIN_CHECKS:
        return None

    candidates = []
    for half_life in HALF_LIVES:
        level = n_weeks * recent_levels(counts * comparable, comparable, half_life)[: start + 1]
        season = _season(observed, level, is_checkable)
        candidates += [level * season**power for power in SEASON_POWERS]
    deviances = [special.kl_div(observed[checks], means[checks]).sum() for means in candidates]
    means = candidates[int(np.argmin(deviances))]

    overdispersion = Overdispersion.fit(observed[checks], means[checks], means[checks])
    mean = means[start]
    variance = mean + max(overdispersion.variance(mean), MIN_DRIFT * mean**2)
    return CountDistribution(np.array(mean), np.array(variance * _widening(len(checks), n_weeks)))


def _sums_from(weekly: np.ndarray, n_weeks: int) -> np.ndarray:
    """(W − n_weeks + 1,) the sum of the period that starts in each week."""
    return np.lib.stride_tricks.sliding_window_view(weekly, n_weeks).sum(axis=1)


def _season(observed: np.ndarray, level: np.ndarray, is_known: np.ndarray) -> np.ndarray:
    """For each period, how the same period of earlier years compared with the level before it."""
    happened = np.full(len(level), SEASON_PRIOR)
    forecast = np.full(len(level), SEASON_PRIOR)
    for lag in range(YEAR_WEEKS, len(level), YEAR_WEEKS):
        happened[lag:] += (observed * is_known)[:-lag]
        forecast[lag:] += (level * is_known)[:-lag]
    return happened / forecast


def _widening(n_checks: int, n_weeks: int) -> float:
    """The factor that gives a variance from few errors the far tail of Student's t. Overlapping periods count less."""
    degrees_of_freedom = 4 + 1.5 * n_checks / n_weeks
    return float(special.stdtrit(degrees_of_freedom, FAR_TAIL) / special.ndtri(FAR_TAIL)) ** 2
