"""The three steps that turn maps of the past into next week's share of each cell.

1. The mixture is a weighted mean of the maps.
2. The tilt multiplies it by a log-linear function of how each map differs from it.
3. Boosted trees correct what is left.

The last two are kept only if they help on weeks that they have not seen.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from icpp_core.analysis.forecast.regression import poisson_regression
from icpp_core.analysis.forecast.trees import BoostedTrees

STEPS = ("mixture", "tilt", "boosting")
PRIOR_INCIDENTS = 10
"""The default weights count for this many incidents."""
LEAST_UNIFORM_WEIGHT = 0.001
EM_STEPS = 100
TILT_DEVIATION = 0.1
LEAST_FOR_TILT, LEAST_FOR_TREES = 200, 1500
"""The fewest incidents with which each step is tried."""
CHECKED_EVERY = 4
"""One week in this many is kept back, to check the steps."""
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
    trees : the boosted trees, or None if they were dropped.
    """

    weights: np.ndarray
    tilt: np.ndarray | None = None
    trees: BoostedTrees | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """Those of `STEPS` that are in use."""
        in_use = (True, self.tilt is not None, self.trees is not None)
        return tuple(name for name, used in zip(STEPS, in_use, strict=True) if used)

    def mixture(self, densities: np.ndarray) -> np.ndarray:
        """(n,) the weighted mean of (n_maps, n) densities, and of the uniform one."""
        return self.weights.astype(np.float32) @ densities + np.float32(1 - self.weights.sum())

    def predict(self, densities: np.ndarray) -> np.ndarray:
        """(n_cells,) each cell's share of next week's incidents, from the (n_maps, n_cells) maps."""
        mixture = self.mixture(densities)
        correction = np.zeros(len(mixture))
        if self.tilt is not None:
            features = _features(densities, mixture)
            correction += self.tilt.astype(np.float32) @ features
            if self.trees is not None:
                correction += self.trees.log_correction(features)
        rate = mixture * np.exp(np.clip(correction, -MAX_LOG_CORRECTION, MAX_LOG_CORRECTION))
        return rate / rate.sum()


def learn_steps(sample: CellSample, default_weights: np.ndarray, n_steps: int = len(STEPS)) -> PlaceSteps:
    """Learn up to `n_steps` steps. With few incidents the mixture stays near the (n_maps,) `default_weights`."""
    steps = PlaceSteps(mixture_weights(sample.densities, sample.counts, default_weights))
    n_incidents = sample.counts.sum()
    checked = sample.weeks % CHECKED_EVERY == 0
    if n_steps < 2 or n_incidents < LEAST_FOR_TILT or checked.all() or not sample.counts[checked].any():
        return steps

    mixture = steps.mixture(sample.densities)
    features = _features(sample.densities, mixture)
    design = features.T.astype(float)
    expected = sample.exposure * mixture
    deviations = np.full(len(features), TILT_DEVIATION)
    deviations[0] = 10
    trial = poisson_regression(design[~checked], sample.counts[~checked], expected[~checked], deviations)
    if not _helps(sample.counts[checked], expected[checked], design[checked] @ trial):
        return steps
    steps.tilt = poisson_regression(design, sample.counts, expected, deviations, start=trial)
    if n_steps < 3 or n_incidents < LEAST_FOR_TREES:
        return steps

    expected = expected * np.exp(design @ steps.tilt)
    trees = BoostedTrees.fit(features, sample.counts, expected, checked)
    if _helps(sample.counts[checked], expected[checked], trees.log_correction(features[:, checked])):
        steps.trees = trees
    return steps


def mixture_weights(densities: np.ndarray, counts: np.ndarray, default_weights: np.ndarray) -> np.ndarray:
    """(n_maps,) the weights under which the (n,) counts are likeliest, by EM. The rest of 1 is uniform.

    `densities` is (n_maps, n), and the prior is `PRIOR_INCIDENTS` incidents shared as `default_weights`.
    """
    seen = counts > 0
    maps = np.vstack([densities[:, seen], np.ones((1, seen.sum()), dtype=np.float32)])
    counts = counts[seen].astype(np.float32)
    prior = PRIOR_INCIDENTS * np.append(default_weights, 1 - default_weights.sum())
    weights = np.full(len(maps), 1 / len(maps))
    for _ in range(EM_STEPS):
        mixture = weights.astype(np.float32) @ maps
        assigned = weights * (maps @ (counts / mixture)) + prior + 1e-9
        weights = assigned / assigned.sum()
    weights[-1] = max(weights[-1], LEAST_UNIFORM_WEIGHT)
    return weights[:-1] / weights.sum()


def _features(densities: np.ndarray, mixture: np.ndarray) -> np.ndarray:
    """(3 + n_maps, n) a constant, the log of the mixture and its square, and each map against the mixture."""
    log_mixture = np.log(mixture)
    contrasts = np.log(densities / mixture + np.float32(0.5))
    return np.vstack([np.ones_like(mixture), log_mixture, log_mixture**2, contrasts])


def _helps(counts: np.ndarray, expected: np.ndarray, log_correction: np.ndarray) -> bool:
    """Whether a correction makes the cells of these incidents likelier."""
    log_scale = np.log(np.average(np.exp(log_correction), weights=expected))
    return bool(counts @ (log_correction - log_scale) > 0)
