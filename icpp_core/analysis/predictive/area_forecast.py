"""Forecasts of counts by area, corrected by the areas' own past counts."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.optimize import minimize_scalar

from icpp_core.analysis.maps.area_totals import area_counts, area_shares
from icpp_core.analysis.predictive.counts import CountForecast, forecast_parts
from icpp_core.geometry import Areas, PointPatterns

if TYPE_CHECKING:
    from icpp_core import ICPP

TRUSTING_COUNT = 20.0
"""An area's own record and the map have equal say once the map expects this many incidents in it."""
MAX_AREA_COUNTS = 300_000


@dataclass(frozen=True)
class AreaRule:
    """Each component's (areas, p) `shares`, and the `clustering`: variance, per unit of mean, to add.

    A smooth map leaks across borders, which often are the busiest streets, and incidents come in runs that
    no component follows. Both show in the fitted replicates' counts by area.
    """

    shares: np.ndarray
    clustering: float
    n_training: int

    @classmethod
    def learn(cls, model: "ICPP", training: PointPatterns | None, areas: Areas) -> Self:
        """Without `training`, the patterns that `model` was fitted to, the map is taken as it is."""
        rule = cls(area_shares(model, areas), 0.0, len(model.training_.counts))
        if training is None:
            return rule
        sample = training.take(spaced_replicates(len(training), len(areas)))
        observed, prior = area_counts(sample, areas), model.prior(sample)
        expected = rule.shares @ prior.expected.sum(axis=0) * sample.counts.sum() / prior.mean.sum()
        shares = rule.shares * ((observed.sum(axis=0) + TRUSTING_COUNT) / (expected + TRUSTING_COUNT))[:, None]
        if np.allclose(rule.shares.sum(axis=0), 1, atol=0.02):
            # The areas divide the window among them, so their counts must add up to its total.
            shares /= shares.sum(axis=0)
        rule = replace(rule, shares=shares)

        def loss(clustering: float) -> float:
            forecast = replace(rule, clustering=clustering).forecast(prior.alpha, prior.mean, prior.shape)
            return -float(forecast.log_probability(observed).sum())

        best = minimize_scalar(loss, bounds=(0, 10), method="bounded", options={"xatol": 0.003})
        return replace(rule, clustering=float(best.x))

    def forecast(
        self, alpha: np.ndarray, mean: np.ndarray, shape: float, in_shift: np.ndarray | float = 1.0
    ) -> CountForecast:
        """(n, areas) counts, of the part `in_shift` of each component. See `forecast_parts`."""
        parts = forecast_parts(alpha, mean, shape, self.shares * in_shift, self.n_training)
        return CountForecast(parts.mean, parts.rate_variance + self.clustering * parts.mean)


def spaced_replicates(n_replicates: int, n_areas: int) -> np.ndarray:
    """All replicates or, if their counts by area are too many to hold, evenly spaced ones."""
    step = n_replicates * n_areas // MAX_AREA_COUNTS + 1
    # A multiple of seven would pick one weekday.
    return np.arange(0, n_replicates, step + (step % 7 == 0))
