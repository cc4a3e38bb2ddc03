"""How well totals are forecast, beside the average of the last four weeks."""

from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.prediction.cases import Case
from icpp_core.analysis.backtest.replay import MIN_EXPOSURE
from icpp_core.stats.history import TypeGroup
from icpp_core.stats.level import forecast_level, recent_average

HORIZON = 28
_DAYS = np.arange(1, HORIZON + 1)
TOTALS = {
    "Day 1": _DAYS == 1,
    "Day 7": _DAYS == 7,
    "Day 28": _DAYS == 28,
    "Days 1 to 7": _DAYS <= 7,
    "Days 1 to 28": _DAYS <= 28,
}
"""The days ahead that make up each total."""


class TotalScores(NamedTuple):
    """For each of `TOTALS`: our mean absolute error over the recent average's, and the share in our 90% range."""

    error_ratio: np.ndarray
    coverage: np.ndarray


def score_totals(case: Case, group: TypeGroup) -> TotalScores:
    """Forecast afresh on every third morning of the test weeks that has 28 trusted days after it."""
    history = case.history
    counts, exposure = history.trusted_counts(group)
    parts = np.array(list(TOTALS.values()), dtype=float)
    others, errors, held = history.other_types(group), [], []
    with threadpool_limits(1):
        for origin in range(history.n_days - 7 * case.n_weeks, history.n_days - HORIZON + 1, 3):
            if exposure[origin : origin + HORIZON].min() < MIN_EXPOSURE:
                continue
            past, observed = history.before(history.start + origin), parts @ counts[origin : origin + HORIZON]
            ours, plain = forecast_level(past, group, HORIZON, others), recent_average(past, group, HORIZON)
            errors.append([np.abs(parts @ level.means - observed) for level in (ours, plain)])
            lows, highs = ours.total(parts).nearest_interval(0.9)
            held.append((lows <= observed) & (observed <= highs))
    our_error, plain_error = np.mean(errors, axis=0)
    return TotalScores(our_error / plain_error, np.mean(held, axis=0))
