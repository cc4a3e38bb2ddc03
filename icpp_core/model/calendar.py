"""Covariates of replicates: weekday, season, trend and the user's own columns.

They move the mixing weights, α_ik = 1 + exp(z_iᵀη_k), and separately the total, log μ_i = z_iᵀδ.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize, special

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.kernels.likelihood import log_count_probability
from icpp_core.storage.codec import Stored

CALENDAR_TERMS = ("weekday", "season", "trend")
DAYS_A_YEAR = 365.2425
SEASON_HARMONICS = 2
YEARS_PER_TREND_TERM = 2
MAX_TREND_TERMS = 6
MAX_ALPHA = 1e4
EFFECT_DEVIATION = 0.3
"""The ridge on η and δ: a normal prior with this deviation on the effect of each standardised column."""
INTERCEPT_PRIOR = (2.0, 2.0)
"""The mean and deviation for η's intercepts. The likelihood is flat towards both ends, so they would drift."""


@dataclass(frozen=True)
class CalendarDesign(Stored):
    """Turns replicates into rows z_i. Columns have about zero mean and unit variance on the training days.

    `span` is the first and last training day, counted from 1970; beyond it the trend stays level.
    `scales` holds the mean and deviation of each of the user's columns.
    """

    STORED_NAMES = ("covariates", "span", "scales")

    covariates: tuple[str, ...]
    span: tuple[int, int]
    scales: dict[str, tuple[float, float]]

    @classmethod
    def learn(cls, patterns: PointPatterns, covariates: Sequence[str]) -> Self:
        """The design for these covariates, scaled to these replicates. Raises `InputError` if one cannot be had."""
        scales = {}
        for name in covariates:
            if name not in CALENDAR_TERMS:
                values = _own_column(patterns, name)
                scales[name] = (float(values.mean()), float(values.std()) or 1.0)
        if "weekday" in covariates and patterns.period in ("week", "month"):
            raise InputError(f"A {patterns.period} has no weekday. Leave weekday out, or use days.")
        days = _days(patterns) if len(scales) < len(covariates) else np.zeros(1, dtype=int)
        return cls(tuple(covariates), (int(days.min()), int(days.max())), scales)

    @property
    def terms(self) -> list[str]:
        """The covariate behind each column, "intercept" first."""
        return ["intercept"] + [name for name in self.covariates for _ in range(self._width(name))]

    @property
    def names(self) -> list[str]:
        """A distinct name for each column."""
        terms = self.terms
        return [f"{t} {terms[:i].count(t) + 1}" if terms.count(t) > 1 else t for i, t in enumerate(terms)]

    def matrix(self, patterns: PointPatterns) -> np.ndarray:
        """(n, r) with the intercept first."""
        return np.column_stack([np.ones(len(patterns)), *(self._columns(patterns, c) for c in self.covariates)])

    def _width(self, name: str) -> int:
        years = (self.span[1] - self.span[0]) / DAYS_A_YEAR
        trend = min(max(math.ceil(years / YEARS_PER_TREND_TERM), 1), MAX_TREND_TERMS)
        return {"weekday": 6, "season": 2 * SEASON_HARMONICS, "trend": trend}.get(name, 1)

    def _columns(self, patterns: PointPatterns, name: str) -> np.ndarray:
        if name in self.scales:
            mean, deviation = self.scales[name]
            return (_own_column(patterns, name) - mean) / deviation
        days, width = _days(patterns), self._width(name)
        if name == "trend":
            along = np.interp(days, self.span, [-1, 1])
            return (np.polynomial.legendre.legvander(along, width) * np.sqrt(2 * np.arange(width + 1) + 1))[:, 1:]
        # Three weekly harmonics can give each weekday any level, and the ridge then favours none of them.
        angles = 2 * np.pi * np.outer(days / (7 if name == "weekday" else DAYS_A_YEAR), np.arange(width // 2) + 1)
        return np.sqrt(2) * np.hstack([np.cos(angles), np.sin(angles)])


@dataclass(frozen=True)
class Calendar(Stored):
    """Fitted effects: `eta` (r, p) on the weights, `delta` (r,) on the total, and the total's gamma shape."""

    STORED_NAMES = ("design", "eta", "delta", "shape")

    design: CalendarDesign
    eta: np.ndarray
    delta: np.ndarray
    shape: float


def calendar_alpha(rows: np.ndarray, eta: np.ndarray) -> np.ndarray:
    """(n, p) the Dirichlet parameters."""
    return 1 + np.exp(np.minimum(rows @ eta, math.log(10 * MAX_ALPHA)))


def weights_prior(n_columns: int) -> tuple[np.ndarray, np.ndarray]:
    """(r, 1) the precision and the mean of the normal prior on each row of η."""
    means, deviations = np.array([INTERCEPT_PRIOR] + [(0.0, EFFECT_DEVIATION)] * (n_columns - 1)).T
    return deviations[:, None] ** -2, means[:, None]


def fit_totals(rows: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, float]:
    """A negative binomial regression with the ridge: δ, and the shape."""
    ridge = np.append(0, np.full(rows.shape[1] - 1, EFFECT_DEVIATION**-2))

    def loss(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        delta, shape = parameters[:-1], math.exp(parameters[-1])
        mean = np.exp(np.minimum(rows @ delta, 40))
        value = log_count_probability(counts, mean, shape).sum() - ridge @ delta**2 / 2
        surprise = (counts - mean) / (shape + mean)
        by_shape = special.digamma(shape + counts) - special.digamma(shape) - np.log1p(mean / shape) - surprise
        slope = np.append(shape * surprise @ rows - ridge * delta, shape * by_shape.sum())
        return -value / len(counts), -slope / len(counts)

    start = np.concatenate([[math.log(counts.mean())], np.zeros(rows.shape[1] - 1), [2.0]])
    bounds = [(None, None)] * rows.shape[1] + [(math.log(0.01), math.log(MAX_ALPHA))]
    options = {"ftol": 1e-13, "gtol": 1e-7}
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    return best[:-1], math.exp(best[-1])


def _days(patterns: PointPatterns) -> np.ndarray:
    if patterns.dates is None:
        raise InputError("Weekday, season and trend need dated replicates. Leave them out for this data.")
    return patterns.dates.astype(np.int64)


def _own_column(patterns: PointPatterns, name: str) -> np.ndarray:
    if name not in patterns.covariates:
        known = ", ".join([*CALENDAR_TERMS, *patterns.covariates])
        raise InputError(f"There is no covariate {name!r}. Choose from {known}, or add that column by date.")
    values = patterns.covariates[name]
    missing = np.flatnonzero(~np.isfinite(values))
    if len(missing):
        raise InputError(
            f"The covariate {name!r} has no value for {len(missing):,} of {len(values):,} replicates, the "
            f"first being {patterns.labels[missing[0]]}. Fill them in, or narrow the dates."
        )
    return values
