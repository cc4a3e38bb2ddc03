"""How many components do the data support? Held-out gains over one fixed map."""

import math
from dataclasses import dataclass

import numpy as np

from icpp_core.analysis.trust.refitting import affordable_part
from icpp_core.geometry import PointPatterns
from icpp_core.model.emptiness import empty_components
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress, subtask
from icpp_core.selection.folds import make_folds
from icpp_core.selection.refits import map_refits, variant
from icpp_core.storage.codec import Stored

N_FOLDS = 5
MAX_FITTED_POINTS = 100_000
ENOUGH_TESTED_POINTS = 40_000
"""No further fold is tested once the held-out replicates hold this many points."""
MAX_EXTRA_COMPONENTS = 3
CLEAR = 2.0
"""One number of components beats another when it leads by this many standard errors."""
MIN_TOTAL_GAIN = 3.0
"""In nats. Data from one fixed map are e³ = 20 times as likely under any rival at most once in 20."""
MIN_STANDARD_ERRORS = 1.5
"""A gain that comes from one odd replicate is one standard error, however large it is."""


@dataclass(frozen=True)
class Support(Stored):
    """Held-out log densities of each tested replicate's points, given their number.

    Attributes
    ----------
    scores : (largest number tried, tested replicates) with 1, 2, ... components. NaN for a number not tried.
    baseline : (tested replicates,) with the best fixed map: the one-component fit, or a larger fit's own average.
    """

    STORED_NAMES = ("scores", "baseline")

    scores: np.ndarray
    baseline: np.ndarray

    @property
    def tried(self) -> list[int]:
        """The numbers of components that were tested, in rising order."""
        return [p for p, scores in enumerate(self.scores, start=1) if not np.isnan(scores).all()]

    def gain(self, n_components: int) -> tuple[float, float]:
        """The mean gain over the fixed map in nats a replicate, and its standard error."""
        if n_components == 1:
            return 0.0, 0.0
        return _mean_and_error(self.scores[n_components - 1] - self.baseline)

    def margin(self, n_components: int) -> float:
        """The largest mean gain that chance could explain, in nats a replicate."""
        _, error = self.gain(n_components)
        return max(MIN_STANDARD_ERRORS * error, MIN_TOTAL_GAIN / len(self.baseline))

    def beats_one_map(self, n_components: int) -> bool:
        """Whether this number of components gains more than chance could explain."""
        gain, _ = self.gain(n_components)
        return gain > self.margin(n_components)

    @property
    def supported(self) -> int:
        """The fewest components that clearly beat one map and that the best number does not clearly beat."""
        winners = [p for p in self.tried if self.beats_one_map(p)]
        if not winners:
            return 1
        best = self.scores[max(winners, key=self.gain) - 1]
        shortfalls = {p: _mean_and_error(best - self.scores[p - 1]) for p in winners}
        return min(p for p, (shortfall, error) in shortfalls.items() if shortfall <= CLEAR * error)


def measure_support(
    model: ICPP, template: ICPP, patterns: PointPatterns, seed: int = 0, progress: Progress | None = None
) -> Support:
    """Cross-validate `model`'s number of components and its neighbours, then any that could change the answer.

    `template` is from `refit_template`. Every refit starts afresh, so it knows nothing of its held-out replicates.
    """
    splits = _splits(patterns, seed)
    fitted = len(model.coef_)
    n_used = int((~empty_components(model)).sum())

    def test(task: tuple[int, int], n_threads: int, hook: Progress) -> np.ndarray:
        p, fold = task
        training, held_out = splits[fold]
        refit = _resized(template, p).set_params(n_threads=n_threads).fit(training, progress=hook, warn=False)
        return np.array([refit.score_samples(held_out, conditional=True), _score_average_map(refit, held_out)])

    outcomes: dict[int, np.ndarray] = {}
    sizes = {1, max(n_used - 1, 1), n_used, n_used + 1, fitted}
    part = subtask(progress, 0, 0.8)
    while sizes:
        # The slowest go first, so that the cores finish together.
        ordered = sorted(sizes, reverse=True)
        tasks = [(p, fold) for p in ordered for fold in range(len(splits))]
        tested = map_refits(test, tasks, part, "Testing the components on held-out data", model.n_threads)
        for p in ordered:
            outcomes[p] = np.hstack([scores for task, scores in zip(tasks, tested, strict=True) if task[0] == p])
        support = _gathered(outcomes)
        sizes = _worth_trying(support, n_used)
        part = subtask(progress, 0.9, 0.9)
    return support


def _splits(patterns: PointPatterns, seed: int) -> list[tuple[PointPatterns, PointPatterns]]:
    """The training and the held-out replicates of each fold that will be tested."""
    folds = make_folds(len(patterns), min(N_FOLDS, len(patterns)), False, seed)
    n_needed = math.ceil(ENOUGH_TESTED_POINTS / (len(patterns.points) / len(folds)))
    splits = []
    for held_out in folds[:n_needed]:
        others = patterns.take(np.setdiff1d(np.arange(len(patterns)), held_out))
        splits.append((affordable_part(others, seed, MAX_FITTED_POINTS), patterns.take(held_out)))
    return splits


def _gathered(outcomes: dict[int, np.ndarray]) -> Support:
    """`outcomes[p]` is (2, tested replicates): the scores of p components, and of their average map."""
    scores = np.full((max(outcomes), outcomes[1].shape[1]), np.nan)
    for p, (own_scores, _) in outcomes.items():
        scores[p - 1] = own_scores
    fixed_maps = [of_average for _, of_average in outcomes.values()]
    return Support(scores, max(fixed_maps, key=np.sum))


def _worth_trying(support: Support, n_used: int) -> set[int]:
    """The untried neighbours of the supported number or, while there is none, every smaller number."""
    supported = support.supported
    candidates = set(range(2, n_used)) if supported == 1 else {supported - 1, supported + 1}
    if supported == n_used + MAX_EXTRA_COMPONENTS:
        candidates.discard(supported + 1)
    return candidates - set(support.tried)


def _resized(template: ICPP, p: int) -> ICPP:
    """An unfitted model with p components, as smooth as the template: p parts of a map are p² times as rough."""
    fitted, zeta = template.n_components, template.zeta or 0.0
    resized_zeta = min(zeta * (fitted / p) ** 2, max(zeta, 1.0))
    separation = "auto" if fitted == 1 else template.separation
    return variant(template, n_components=p, zeta=resized_zeta, separation=separation)


def _score_average_map(model: ICPP, patterns: PointPatterns) -> np.ndarray:
    """(n,) log densities when place, time of day and type each follow the model's average, independently.

    Several components also make a more flexible pooled map. That gain is no evidence of separate patterns.
    """
    shares = model.expected_counts_ / model.expected_counts_.sum()
    by_factor = [np.log(densities @ shares) for densities in model.factor_densities(patterns).values()]
    return np.bincount(patterns.replicate_index, np.sum(by_factor, axis=0), len(patterns))


def _mean_and_error(differences: np.ndarray) -> tuple[float, float]:
    return float(differences.mean()), float(differences.std(ddof=1) / np.sqrt(len(differences)))
