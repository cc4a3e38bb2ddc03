"""The two steps that turn maps of the past into next week's share of each cell.

1. The mixture is a weighted mean of the maps.
2. The tilt multiplies it by a log-linear function of how each map differs from it. It is kept only if it helps on
   weeks that it has not seen.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from icpp_core.stats.mixture import mixture_weights
from icpp_core.stats.regression import poisson_regression

PRIOR_INCIDENTS = 10
"""The default weights count for this many incidents."""
TILT_DEVIATION, AMPLE_INCIDENTS = 0.2, 4000
"""The prior standard deviation of each coefficient. It shrinks with fewer incidents than this."""
N_INTERACTIONS = 12
MIN_FOR_TILT = 200
"""The fewest incidents with which the tilt is tried."""
CHECKED_EVERY = 4
"""One week in this many is kept back, to check the tilt."""
MAX_LOG_CORRECTION = 3.0


@dataclass(frozen=True)
class CellSample:
    """Cells drawn from past weeks, with the maps as they stood before each week and what then happened.

    Attributes
    ----------
    densities : (n_maps, n) each map's value, with a mean of 1 over the window.
    counts : (n,) the incidents in the cell that week, over its chance of being drawn.
    exposure : (n,) the same for the count that a uniform map expects.
    weeks : (n,) the number of the week, counted back from 0 for the latest.
    """

    densities: np.ndarray
    counts: np.ndarray
    exposure: np.ndarray
    weeks: np.ndarray

    @classmethod
    def join(cls, samples: list[Self]) -> Self:
        """Several weeks' samples as one."""
        return cls(
            densities=np.concatenate([sample.densities for sample in samples], axis=1),
            counts=np.concatenate([sample.counts for sample in samples]),
            exposure=np.concatenate([sample.exposure for sample in samples]),
            weeks=np.concatenate([sample.weeks for sample in samples]),
        )


@dataclass
class PlaceSteps:
    """The learnt steps for one type of incident.

    Attributes
    ----------
    weights : (n_maps,) the mixture's weight on each map. What they lack of 1 is spread evenly over the window.
    tilt : the tilt's coefficients, or None if it was dropped.
    """

    weights: np.ndarray
    tilt: np.ndarray | None = None

    @classmethod
    def fit(cls, sample: CellSample, default_weights: np.ndarray) -> Self:
        """Learn from a `sample`. With few incidents the mixture stays near the (n_maps,) `default_weights`."""
        seen = sample.counts > 0
        prior = PRIOR_INCIDENTS * np.append(default_weights, 1 - default_weights.sum())
        steps = cls(mixture_weights(sample.densities[:, seen], sample.counts[seen], prior))
        checked = sample.weeks % CHECKED_EVERY == 0
        if sample.counts.sum() < MIN_FOR_TILT or seen.all() or checked.all() or not sample.counts[checked].any():
            return steps

        mixture = steps.mixture(sample.densities)
        design = steps._features(sample.densities, mixture).T
        expected = sample.exposure * mixture
        deviations = np.full(design.shape[1], TILT_DEVIATION * min(np.sqrt(sample.counts.sum() / AMPLE_INCIDENTS), 1))
        deviations[0] = 10
        trial = poisson_regression(design[~checked], sample.counts[~checked], expected[~checked], deviations)
        if _helps(sample.counts[checked], expected[checked], design[checked] @ trial):
            steps.tilt = poisson_regression(design, sample.counts, expected, deviations, start=trial)
        return steps

    def mixture(self, densities: np.ndarray) -> np.ndarray:
        """(n,) the weighted mean of (n_maps, n) `densities`, and of the uniform one."""
        return self.weights.astype(np.float32) @ densities + np.float32(1 - self.weights.sum())

    def predict(self, densities: np.ndarray) -> np.ndarray:
        """(n_cells,) each cell's share of next week's incidents, from the (n_maps, n_cells) `densities`."""
        rate = self.mixture(densities)
        if self.tilt is not None:
            correction = self.tilt.astype(np.float32) @ self._features(densities, rate)
            rate *= np.exp(np.clip(correction, -MAX_LOG_CORRECTION, MAX_LOG_CORRECTION))
        return rate / rate.sum(dtype=float)

    def _features(self, densities: np.ndarray, mixture: np.ndarray) -> np.ndarray:
        """(r, n) a constant, the log of the mixture and its square, and each map against the mixture.

        The weightiest maps also come times that log, as a map can say more of a quiet cell than of a busy one.
        """
        log_mixture = np.log(mixture)
        contrasts = np.log(densities / mixture + np.float32(0.5))
        interactions = contrasts[np.argsort(-self.weights, kind="stable")[:N_INTERACTIONS]] * (log_mixture / 2)
        return np.vstack([np.ones_like(mixture), log_mixture, log_mixture**2, contrasts, interactions])


def _helps(counts: np.ndarray, expected: np.ndarray, log_correction: np.ndarray) -> bool:
    """Whether a correction makes the cells of these incidents likelier."""
    log_scale = np.log(np.average(np.exp(log_correction), weights=expected))
    return bool(counts @ (log_correction - log_scale) > 0)
