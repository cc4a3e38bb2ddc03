"""The three steps that turn maps of the past into next week's share of each cell.

1. The mixture is a weighted mean of the maps.
2. The tilt multiplies it by a log-linear function of how each map differs from it.
3. Boosted trees correct what is left.

The last two are kept only if they help on weeks that they have not seen.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from threadpoolctl import threadpool_limits

from icpp_core.analysis.forecast.regression import poisson_regression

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
MAX_TREES = 80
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
    trees: Any = None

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
                correction += np.log(self.trees.predict(features.T))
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
    features = _features(sample.densities, mixture).T.astype(float)
    expected = sample.exposure * mixture
    deviations = np.full(features.shape[1], TILT_DEVIATION)
    deviations[0] = 10
    trial = poisson_regression(features[~checked], sample.counts[~checked], expected[~checked], deviations)
    if not _helps(sample.counts[checked], expected[checked], features[checked] @ trial):
        return steps
    steps.tilt = poisson_regression(features, sample.counts, expected, deviations)
    if n_steps < 3 or n_incidents < LEAST_FOR_TREES:
        return steps

    expected = expected * np.exp(features @ steps.tilt)
    import sklearn.ensemble  # noqa: F401  A limit on threads reaches only the libraries that are already loaded.

    with threadpool_limits(limits=1):
        trees = _boosted_trees(features, sample.counts, expected, checked)
        log_correction = np.log(trees.predict(features[checked]))
    if _helps(sample.counts[checked], expected[checked], log_correction):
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


def _boosted_trees(features: np.ndarray, counts: np.ndarray, expected: np.ndarray, checked: np.ndarray) -> Any:
    """Trees for the ratio of `counts` to `expected`, grown until they stop helping on the `checked` rows."""
    from sklearn.ensemble import HistGradientBoostingRegressor  # Slow to import, and often not needed.

    trees = HistGradientBoostingRegressor(
        loss="poisson",
        learning_rate=0.1,
        max_iter=MAX_TREES,
        max_leaf_nodes=12,
        min_samples_leaf=200,
        l2_regularization=100,
        max_features=0.3,
        max_bins=63,
        early_stopping=True,
        n_iter_no_change=8,
        random_state=0,
    )
    ratio = counts / expected
    return trees.fit(
        features[~checked],
        ratio[~checked],
        sample_weight=expected[~checked],
        X_val=features[checked],
        y_val=ratio[checked],
        sample_weight_val=expected[checked],
    )
