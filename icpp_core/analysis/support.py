"""How many components do the data support? Held-out gains over one fixed map."""

from dataclasses import dataclass

import numpy as np

from icpp_core.analysis.folds import make_folds
from icpp_core.analysis.resampling import CHECK_TOLERANCE, with_message
from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress, subtask

N_FOLDS = 5
CLEAR = 2.0
"""A difference counts when it is this many standard errors."""
MOST_EXTRA_COMPONENTS = 3


@dataclass(frozen=True)
class Support:
    """Held-out log densities of each replicate's points given their number, with 1, 2, ... components."""

    scores: np.ndarray
    """(numbers tried, n)"""
    baseline: np.ndarray
    """(n,) those of the best fixed map: the one-component fit, or any larger fit's own average."""

    def gain(self, n_components: int) -> tuple[float, float]:
        """The mean gain over the fixed map in nats a replicate, and its standard error."""
        if n_components == 1:
            return 0.0, 0.0
        return _mean_and_error(self.scores[n_components - 1] - self.baseline)

    def beats_one_map(self, n_components: int) -> bool:
        gain, error = self.gain(n_components)
        return gain > CLEAR * error

    @property
    def supported(self) -> int:
        """The fewest components that clearly beat one map and that the best number does not clearly beat."""
        winners = [p for p in range(2, len(self.scores) + 1) if self.beats_one_map(p)]
        if not winners:
            return 1
        best = self.scores[max(winners, key=lambda p: self.gain(p)[0]) - 1]
        shortfalls = {p: _mean_and_error(best - self.scores[p - 1]) for p in winners}
        return min(p for p, (shortfall, error) in shortfalls.items() if shortfall <= CLEAR * error)


def measure_support(model: ICPP, patterns: PointPatterns, seed: int = 0, progress: Progress | None = None) -> Support:
    """Cross-validate from one component to one more than `model` has, and further while more keep winning."""
    tests = make_folds(len(patterns), min(N_FOLDS, len(patterns)), False, seed)
    trainings = [patterns.take(np.setdiff1d(np.arange(len(patterns)), test)) for test in tests]
    fitted = len(model.coef_)
    # A local basis is learnt from the data, so each fold builds its own, once.
    bases = [model.basis] * len(tests)
    scores: list[np.ndarray] = []
    fixed_maps: list[np.ndarray] = []
    for p in range(1, fitted + MOST_EXTRA_COMPONENTS + 1):
        score, fixed_map = np.empty((2, len(patterns)))
        for fold, (test, training) in enumerate(zip(tests, trainings, strict=True)):
            done = min((p - 1 + fold / len(tests)) / (fitted + 1), 1)
            message = f"Testing {p} component{'s' * (p > 1)} on held-out data"
            template = _resized(model, p).set_params(basis=bases[fold], random_state=seed)
            again = template.fit(training, progress=with_message(subtask(progress, done, done), message), warn=False)
            bases[fold] = again.basis_
            score[test] = again.score_samples(patterns.take(test), conditional=True)
            fixed_map[test] = _score_average_map(again, patterns.take(test))
        scores.append(score)
        fixed_maps.append(fixed_map)
        support = Support(np.array(scores), max(fixed_maps, key=np.sum))
        if p > fitted and support.supported < p:
            break
    return support


def _resized(model: ICPP, p: int) -> ICPP:
    """An unfitted model with p components, as smooth as this one: p parts of a map are p² times as rough."""
    fitted = len(model.coef_)
    zeta = min(model.zeta_ * (fitted / p) ** 2, max(model.zeta_, 1.0))
    separation = "auto" if fitted == 1 else model.separation_
    return model.frozen().set_params(n_components=p, zeta=zeta, separation=separation, tol=CHECK_TOLERANCE)


def _score_average_map(model: ICPP, patterns: PointPatterns) -> np.ndarray:
    """Several components also make a more flexible pooled map. That gain is no evidence that days differ."""
    shares = model.expected_counts_ / model.expected_counts_.sum()
    log_densities = np.log(model.components(patterns.points) @ shares)
    if model.clock_coef_ is not None and patterns.hours is not None:
        timed = np.isfinite(patterns.hours)
        log_densities[timed] += np.log(model.clocks(patterns.hours[timed]) @ shares)
    return np.bincount(patterns.replicate_index, log_densities, len(patterns))


def _mean_and_error(differences: np.ndarray) -> tuple[float, float]:
    return float(differences.mean()), float(differences.std(ddof=1) / np.sqrt(len(differences)))
