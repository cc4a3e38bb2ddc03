"""Whether predictive intervals for counts hold as often as they claim."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from icpp_core.analysis.predictive.counts import CountForecast

PROBABILITIES = (0.5, 0.8, 0.9, 0.95)
PIT_BINS = 10


@dataclass(frozen=True)
class Calibration:
    """A set of count forecasts against what happened.

    Attributes
    ----------
    coverage : the share of counts inside their interval, at each of `PROBABILITIES`.
    claimed : the probability that those intervals give themselves. It is above the nominal one for small
        counts, because an interval holds whole numbers.
    pit : the share of the randomised probability integral transforms in each tenth; a tenth each if right.
    pit_distance : the largest gap between their distribution function and the uniform one.
    """

    n_counts: int
    coverage: np.ndarray
    claimed: np.ndarray
    pit: np.ndarray
    pit_distance: float
    mean_absolute_error: float


def calibrate(forecast: CountForecast, observed: np.ndarray, rng: np.random.Generator) -> Calibration:
    """How well a forecast's ranges and distribution matched the `observed` counts, which have its shape."""
    intervals = [forecast.interval(probability) for probability in PROBABILITIES]
    pit = forecast.randomised_pit(observed, rng).ravel()
    return Calibration(
        n_counts=observed.size,
        coverage=np.array([np.mean((low <= observed) & (observed <= high)) for low, high in intervals]),
        claimed=np.array([np.mean(forecast.cdf(high) - forecast.cdf(low - 1)) for low, high in intervals]),
        pit=np.histogram(pit, PIT_BINS, (0, 1))[0] / len(pit),
        pit_distance=float(stats.kstest(pit, "uniform", method="asymp").statistic),
        mean_absolute_error=float(np.abs(observed - forecast.mean).mean()),
    )
