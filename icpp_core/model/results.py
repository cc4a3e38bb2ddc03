"""What a fitted model says about replicates, before and after seeing their points."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from icpp_core.geometry import PointPatterns, Window
from icpp_core.geometry.spreading import spread_evenly
from icpp_core.model.clock import HOURS, clock_ratios
from icpp_core.model.factors import floored
from icpp_core.model.ranges import aoristic_shares, range_lengths
from icpp_core.storage.codec import Stored, StoredForm

QUARTERS = 96
N_RANGE_QUANTILES = 100
THURSDAY = 3
"""The weekday of 1 January 1970, counting from Monday."""


class Prior(NamedTuple):
    """Weights are Dirichlet(`alpha`), (n, p). The total rate is gamma with this (n,) `mean` and `shape`."""

    alpha: np.ndarray
    mean: np.ndarray
    shape: float

    @property
    def variance(self) -> np.ndarray:
        """(n,) that of each replicate's count."""
        return self.mean + self.mean**2 / self.shape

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


@dataclass
class _BlankReplicates(Stored):
    """What a fit file holds of the fitted replicates."""

    STORED_NAMES = ("labels", "dates", "period", "day_start", "covariates")
    SHARED_NAMES = ("window",)

    window: Window
    labels: list[str]
    dates: np.ndarray | None
    period: str | None
    day_start: float
    covariates: dict[str, np.ndarray]

    @classmethod
    def of(cls, patterns: PointPatterns) -> Self:
        return cls(patterns.window, **patterns.details())

    def as_patterns(self) -> PointPatterns:
        return PointPatterns([()] * len(self.labels), **vars(self))


@dataclass(frozen=True, eq=False)
class Training(Stored):
    """What a fit keeps of its data. It holds no single point.

    `replicates` are blank: labels, dates and covariates only. `counts` is (n,); `scores` and `dirichlet` are
    (n, p). `hour_weights` (7, 96, p) sums the responsibilities by calendar weekday, from Monday, and quarter
    of an hour; all fall on Monday when the replicates are not days. It is None without clock times.

    If some times are ranges, `aoristic_shares` (24,) is the aoristic curve, and `range_quantiles` (100,) are the
    lengths of the timed points' ranges in hours, with 0 for an exact time. Otherwise both are None.
    """

    STORED_NAMES = ("replicates", "counts", "scores", "dirichlet", "hour_weights", "aoristic_shares", "range_quantiles")
    STORED_FORMS: ClassVar = {
        "replicates": StoredForm(_BlankReplicates, _BlankReplicates.of, _BlankReplicates.as_patterns)
    }

    replicates: PointPatterns
    counts: np.ndarray
    scores: np.ndarray
    dirichlet: np.ndarray
    hour_weights: np.ndarray | None
    aoristic_shares: np.ndarray | None = None
    range_quantiles: np.ndarray | None = None

    @classmethod
    def of(cls, patterns: PointPatterns, posterior: Posterior, clock_coef: np.ndarray | None = None) -> Self:
        """What to keep of the fitted `patterns`, given their posterior and the fit's (p, 12) clocks, if any."""
        by_hour = _hour_weights(patterns, posterior.responsibilities, clock_coef)
        training = cls(patterns.blank(), patterns.counts, posterior.scores, posterior.dirichlet, by_hour)
        lengths = range_lengths(patterns)
        if patterns.hours is None or not lengths.any():
            return training
        levels = (np.arange(N_RANGE_QUANTILES) + 0.5) / N_RANGE_QUANTILES
        quantiles = np.quantile(lengths[~np.isnan(patterns.hours)], levels)
        return replace(training, aoristic_shares=aoristic_shares(patterns), range_quantiles=quantiles)

    def reordered(self, order: np.ndarray) -> Self:
        """The same, with the components in this order."""
        by_hour = None if self.hour_weights is None else self.hour_weights[..., order]
        return replace(self, scores=self.scores[:, order], dirichlet=self.dirichlet[:, order], hour_weights=by_hour)


def _hour_weights(
    patterns: PointPatterns, responsibilities: np.ndarray, clock_coef: np.ndarray | None
) -> np.ndarray | None:
    """A range is spread as its component's clock says, or evenly if there are no clocks."""
    if patterns.hours is None or np.isnan(patterns.hours).all():
        return None
    is_timed = ~np.isnan(patterns.hours)
    starts = patterns.hours[is_timed]
    lengths = range_lengths(patterns)[is_timed]
    weights = responsibilities[is_timed]
    n_days = 1
    if patterns.dates is not None and patterns.period == "day":
        # A point belongs to the replicate that holds the middle of its range.
        n_days = 7
        middles = (starts + lengths / 2) % HOURS
        days = np.repeat(patterns.dates.astype(np.int64), patterns.counts)[is_timed] + (middles < patterns.day_start)
        starts = (days + THURSDAY) % 7 * HOURS + middles - lengths / 2

    def spread(rows: np.ndarray, row_weights: np.ndarray) -> np.ndarray:
        in_quarters = (starts[rows] * (QUARTERS / HOURS), lengths[rows] * (QUARTERS / HOURS))
        columns = [spread_evenly(*in_quarters, column, n_days * QUARTERS) for column in row_weights.T]
        return np.stack(columns, axis=-1).reshape(n_days, QUARTERS, -1)

    by_quarter = np.zeros((7, QUARTERS, weights.shape[1]))
    by_clock = (lengths > 0) & (clock_coef is not None)
    by_quarter[:n_days] = spread(~by_clock, weights[~by_clock])
    if clock_coef is not None and by_clock.any():
        over_range = floored(clock_ratios(clock_coef, starts[by_clock] % HOURS, lengths[by_clock]))
        in_quarter = floored(clock_ratios(clock_coef, (np.arange(QUARTERS) + 0.5) * HOURS / QUARTERS))
        tilted = spread(by_clock, weights[by_clock] / over_range) * in_quarter
        # The clock is taken as level within a quarter of an hour, which leaves the totals a little off.
        by_quarter[:n_days] += tilted * weights[by_clock].sum(axis=0) / tilted.sum(axis=(0, 1))
    return by_quarter
