"""What a fitted model says about replicates, before and after seeing their points."""

from typing import Any, NamedTuple, Self

import numpy as np

from icpp_core.geometry import PointPatterns

QUARTERS = 96
THURSDAY = 3
"""The weekday of 1 January 1970, counting from Monday."""


class Prior(NamedTuple):
    """Weights are Dirichlet(`alpha`), (n, p). The total rate is gamma with this (n,) `mean` and `shape`."""

    alpha: np.ndarray
    mean: np.ndarray
    shape: float

    @property
    def expected(self) -> np.ndarray:
        """(n, p) the expected count of each component."""
        return self.mean[:, None] * self.alpha / self.alpha.sum(axis=1, keepdims=True)


class Posterior(NamedTuple):
    """Given its points, a replicate's weights are about Dirichlet(`dirichlet`) and its total rate is gamma.

    `dirichlet` is (n, p), and `total_shape` and `total_scale` are (n,). `responsibilities` (N, p) are the
    chances that each point came from each component. `weights` (N, p) are ∂ log f / ∂φ_k at each point.
    """

    dirichlet: np.ndarray
    total_shape: np.ndarray
    total_scale: np.ndarray
    responsibilities: np.ndarray
    weights: np.ndarray

    @property
    def scores(self) -> np.ndarray:
        """(n, p) the posterior means û."""
        totals = self.total_shape * self.total_scale
        return self.dirichlet * (totals / self.dirichlet.sum(axis=1))[:, None]


class Training(NamedTuple):
    """What a fit keeps of its data. It holds no single point.

    `replicates` are blank: labels, dates and covariates only. `counts` is (n,); `scores` and `dirichlet` are
    (n, p). `hour_weights` (7, 96, p) sums the responsibilities by calendar weekday, from Monday, and quarter
    of an hour; all fall on Monday when the replicates are not days. It is None without clock times.
    """

    replicates: PointPatterns
    counts: np.ndarray
    scores: np.ndarray
    dirichlet: np.ndarray
    hour_weights: np.ndarray | None

    @classmethod
    def of(cls, patterns: PointPatterns, posterior: Posterior) -> Self:
        by_hour = _hour_weights(patterns, posterior.responsibilities)
        return cls(patterns.blank(), patterns.counts, posterior.scores, posterior.dirichlet, by_hour)

    def to_dict(self) -> dict[str, Any]:
        return {**self._asdict(), "replicates": self.replicates.details()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any], window: Any) -> Self:
        replicates = PointPatterns([()] * len(stored["counts"]), window, **stored["replicates"])
        return cls(**{**stored, "replicates": replicates})


def _hour_weights(patterns: PointPatterns, responsibilities: np.ndarray) -> np.ndarray | None:
    if patterns.hours is None or np.isnan(patterns.hours).all():
        return None
    timed = ~np.isnan(patterns.hours)
    hours = patterns.hours[timed]
    cell = np.minimum((hours * (QUARTERS / 24) + 1e-9).astype(np.intp), QUARTERS - 1)
    if patterns.dates is not None and patterns.period == "day":
        days = np.repeat(patterns.dates.astype(np.int64), patterns.counts)[timed] + (hours < patterns.day_start)
        cell += (days + THURSDAY) % 7 * QUARTERS
    sums = [np.bincount(cell, column[timed], 7 * QUARTERS) for column in responsibilities.T]
    return np.stack(sums, axis=-1).reshape(7, QUARTERS, -1)
