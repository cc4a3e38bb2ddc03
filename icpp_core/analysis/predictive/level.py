"""The recent level: how far counts have lately run above or below what the fit expects."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.optimize import minimize_scalar

from icpp_core.analysis.predictive.counts import forecast_totals
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns

if TYPE_CHECKING:
    from icpp_core import ICPP

HALF_LIVES = (2, 4, 8, 16, 32, 64)
"""The memories that are tried, in replicates."""
LONGEST_NEEDED, AMPLE_COUNT = 16, 400
"""A longer memory is tried only while the one before holds few incidents. Fitted seasons absorb the drift
of the training data, and would make it look better than it is."""
STEADYING_COUNT = 5.0
"""Incidents added to both sides of the ratio, so that a few empty days cannot take the level to zero."""


def period_numbers(dates: Any, period: str | None) -> np.ndarray:
    """Dates as a count of periods, so that neighbouring replicates are 1 apart."""
    if period == "month":
        return dates.astype("datetime64[M]").astype(np.int64)
    return dates.astype("datetime64[D]").astype(np.int64) // (7 if period == "week" else 1)


@dataclass(frozen=True)
class History:
    """Replicates' `times` in periods, their `counts`, and the fit's `means`. `of` puts them in order."""

    times: np.ndarray
    counts: np.ndarray
    means: np.ndarray

    @classmethod
    def of(cls, times: np.ndarray, counts: np.ndarray, means: np.ndarray) -> Self:
        """From (n,) period numbers `times`, observed `counts` and expected counts `means`, in any order."""
        order = np.argsort(times, kind="stable")
        return cls(times[order], counts[order], means[order])

    def updated(self, newer: "History") -> "History":
        """Both histories. Where they share a time, `newer` holds."""
        kept = ~np.isin(self.times, newer.times)
        pairs = zip(vars(self).values(), vars(newer).values(), strict=True)
        return History.of(*(np.concatenate([old[kept], new]) for old, new in pairs))

    def levels(self, known_until: np.ndarray, half_life: float) -> np.ndarray:
        """Observed over expected, up to each of `known_until`, with weights that halve every `half_life` periods."""
        log_weights = (self.times - self.times[0]) * np.log(2) / half_life
        with np.errstate(divide="ignore"):
            logs = np.log([self.counts, self.means]) + log_weights
        observed, expected = np.exp(np.logaddexp.accumulate(logs, axis=1) - log_weights) + STEADYING_COUNT
        return np.concatenate([[1], observed / expected])[np.searchsorted(self.times, known_until, "right")]


def replicate_times(replicates: PointPatterns, first: int = 0) -> np.ndarray:
    """Each replicate's time in periods. Those without dates follow one another from `first`."""
    if replicates.dates is None:
        return first + np.arange(len(replicates))
    return period_numbers(replicates.dates, replicates.period)


def training_history(model: "ICPP") -> History:
    """The counts to which a model was fitted, beside what it expects of them."""
    replicates = model.training_.replicates
    if len(replicates) == 0:
        raise InputError("This model was given its parameters, so it has no past counts. Fit one to data.")
    return History.of(replicate_times(replicates), model.training_.counts, model.prior(replicates).mean)


def calendar_terms(model: "ICPP") -> int:
    """The number of coefficients behind the fit's expected total."""
    return 1 if model.calendar_ is None else len(model.calendar_.delta)


@dataclass(frozen=True)
class LevelRule:
    """How to follow the level, and the gamma `shape` of the errors that remain at the `lead` tried."""

    half_life: float
    shape: float
    lead: int


def learn_level_rule(history: History, lead: int, n_terms: int = 1) -> LevelRule:
    """The rule that best predicts each count of `history` from those at least `lead` periods before it.

    The lead is cut to a third of the history, beyond which too few predictions can be checked.
    """
    lead = int(np.clip(lead, 1, max((history.times[-1] - history.times[0]) // 3, 1)))
    known = np.searchsorted(history.times, history.times - lead, "right")
    checked = known >= min(7, known.max() // 2)
    rules = []
    for half_life in HALF_LIVES:
        if half_life > LONGEST_NEEDED and half_life / 2 * history.counts.mean() > AMPLE_COUNT:
            break
        means = (history.means * history.levels(history.times - lead, half_life))[checked]
        shape, loss = _best_shape(history.counts[checked], means)
        rules.append((loss, LevelRule(half_life, _widened(shape, history, n_terms), lead)))
    return min(rules, key=lambda pair: pair[0])[1]


def follow_level(past: History, coming: History, lead: int, n_terms: int = 1) -> tuple[np.ndarray, float]:
    """The mean of each coming count, from the counts `lead` or more periods before it, and their shape."""
    rule = learn_level_rule(past, lead, n_terms)
    return coming.means * past.updated(coming).levels(coming.times - lead, rule.half_life), rule.shape


def steady_shape(history: History, n_terms: int = 1) -> float:
    """The gamma shape of the counts about the fit's own means, with no level followed."""
    return _widened(_best_shape(history.counts, history.means)[0], history, n_terms)


def _best_shape(counts: np.ndarray, means: np.ndarray) -> tuple[float, float]:
    def loss(log_shape: float) -> float:
        return -float(forecast_totals(means, np.exp(log_shape)).log_probability(counts).sum())

    best = minimize_scalar(loss, bounds=(-4, 12), method="bounded", options={"xatol": 0.005})
    return float(np.exp(best.x)), float(best.fun)


def _widened(shape: float, history: History, n_terms: int) -> float:
    """Errors on new replicates are larger than those the fit saw, by Akaike's final prediction error."""
    n = len(history.counts)
    growth = (n + n_terms) / max(n - n_terms, 1)
    return float(1 / (growth / shape + (growth - 1) / history.means.mean()))
