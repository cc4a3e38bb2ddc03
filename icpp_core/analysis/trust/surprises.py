"""The replicates that a fitted model finds hardest to explain, and why."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.model.results import Posterior
from icpp_core.stats.counts import CountDistribution
from icpp_core.storage.codec import Stored

MAX_SURPRISES = 10
N_QUESTIONS = 3
"""Each replicate is asked about its total, its split among components, and its places."""


@dataclass(frozen=True)
class Surprise(Stored):
    """One odd replicate, by its index, and the way in which it is oddest."""

    STORED_NAMES = ("replicate", "kind", "component", "observed", "expected", "probability")

    replicate: int
    kind: str
    """"total", "share" (of `component`) or "places"."""
    component: int | None
    observed: float
    expected: float
    """With `observed`, a count of points: the component's for "share", otherwise the replicate's."""
    probability: float
    """Roughly the chance that a replicate drawn from the model is this odd in any of the three ways."""


def find_surprises(model: ICPP, patterns: PointPatterns, posterior: Posterior) -> list[Surprise]:
    """The oddest of these replicates, oddest first. `posterior` is `model.posterior(patterns)`."""
    prior, counts = model.prior(patterns), patterns.counts
    total_tail = CountDistribution(prior.mean, prior.variance).two_sided_p(counts)

    owners = patterns.replicate_index
    assigned = np.column_stack([np.bincount(owners, column, len(patterns)) for column in posterior.responsibilities.T])
    share_tails = _share_tails(assigned, counts, prior.alpha)

    mixes = posterior.scores / posterior.scores.sum(axis=1, keepdims=True)
    log_densities = np.log(np.sum(model.components(patterns.points) * mixes[patterns.replicate_index], axis=1))
    tails = np.column_stack([total_tail, share_tails.min(axis=1), _place_tails(log_densities, patterns)])

    def describe(i: int) -> Surprise:
        kind = ("total", "share", "places")[tails[i].argmin()]
        probability = float(min(N_QUESTIONS * tails[i].min(), 1))
        if kind != "share":
            return Surprise(i, kind, None, float(counts[i]), float(prior.mean[i]), probability)
        k = int(share_tails[i].argmin())
        expected = counts[i] * prior.alpha[i, k] / prior.alpha[i].sum()
        return Surprise(i, kind, k, float(assigned[i, k]), float(expected), probability)

    return [describe(int(i)) for i in np.argsort(tails.min(axis=1), kind="stable")[:MAX_SURPRISES]]


def _share_tails(assigned: np.ndarray, counts: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    """(n, p) two-sided tails of each component's count given the total, times the number of tests."""
    p = alpha.shape[1]
    if p == 1:
        return np.full(alpha.shape, np.inf)
    tails = np.empty(alpha.shape)
    for i, observed in enumerate(np.rint(assigned)):
        possible = np.arange(counts[i] + 1)[:, None]
        chances = stats.betabinom.pmf(possible, counts[i], alpha[i], alpha[i].sum() - alpha[i])
        lower_tail = np.sum(chances, axis=0, where=possible <= observed)
        upper_tail = np.sum(chances, axis=0, where=possible >= observed)
        tails[i] = np.minimum(lower_tail, upper_tail)
    n_tests = 1 if p == 2 else p
    return 2 * tails * n_tests


def _place_tails(log_densities: np.ndarray, patterns: PointPatterns) -> np.ndarray:
    """The chance that as many points, drawn from all the data, lie in places as quiet on average.

    Log densities have a long lower tail, so this uses their large-deviation rate, not a normal curve.
    """
    centred = log_densities - log_densities.mean()
    spread = centred.std()
    if spread < 1e-9:
        return np.ones(len(patterns))
    tilts = -np.geomspace(1e-3, 10, 60) / spread
    cumulants = np.array([special.logsumexp(tilt * centred) for tilt in tilts]) - np.log(len(centred))
    sums = np.bincount(patterns.replicate_index, centred, len(patterns))
    rates = np.max(np.outer(sums, tilts) - np.outer(patterns.counts, cumulants), axis=1)
    return stats.norm.sf(np.sqrt(2 * np.maximum(rates, 0)))
