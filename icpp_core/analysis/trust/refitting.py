"""How the checks fit a model again: with which settings, and to how much of the data."""

import math

import numpy as np

from icpp_core.analysis.trust.overlaps import Overlaps
from icpp_core.geometry import PointPatterns
from icpp_core.model.emptiness import empty_components
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress
from icpp_core.selection.refits import map_refits, variant

MIN_TOLERANCE = 2e-5
"""In nats a replicate: a thousandth of the gains that the checks compare."""
TOLERANCE_A_POINT = 2e-6
"""Gains grow with the points in a replicate. A fixed tolerance would only add iterations for busy ones."""
MAX_RESAMPLED_POINTS = 300_000
"""A resample that is smaller than the data makes components look less stable than they are."""
SAME_COMPONENT = 0.8
"""The least overlap at which a refit has reached the same peak of the likelihood as the fit."""
MIN_FITTED_REPLICATES = 100


def affordable_replicates(patterns: PointPatterns, most_points: int) -> int:
    """How many of these replicates one refit takes: all of them, or as many as hold about `most_points`."""
    within_budget = math.ceil(most_points / max(patterns.counts.mean(), 1e-9))
    return min(len(patterns), max(within_budget, MIN_FITTED_REPLICATES))


def affordable_part(patterns: PointPatterns, seed: int, most_points: int) -> PointPatterns:
    """All these replicates or, in order, a random part of them with about `most_points`."""
    size = affordable_replicates(patterns, most_points)
    if size == len(patterns):
        return patterns
    chosen = np.random.default_rng(seed).choice(len(patterns), size, replace=False)
    return patterns.take(np.sort(chosen))


def refit_template(model: ICPP, patterns: PointPatterns, seed: int, progress: Progress) -> ICPP:
    """An unfitted estimator like `model`, on its basis, with its ζ and τ, and with no more starts than it needs.

    A local basis has seen all the data. That favours no number of components over another, as its fine map
    multiplies every component alike and cancels from each comparison.
    """
    tolerance = max(MIN_TOLERANCE, TOLERANCE_A_POINT * patterns.counts.mean())
    template = model.frozen().set_params(basis=model.basis_, tol=tolerance, exact=False, random_state=seed)
    if model.n_init == 1 or len(model.coef_) == 1:
        return template

    sample = affordable_part(patterns, seed, MAX_RESAMPLED_POINTS)

    def refit(n_init: int, n_threads: int, hook: Progress) -> ICPP:
        return variant(template, n_init=n_init, n_threads=n_threads).fit(sample, progress=hook, warn=False)

    (from_first_start,) = map_refits(refit, [1], progress, "Trying a quicker refit", model.n_threads)
    overlaps = Overlaps(model, patterns, seed).with_refit(from_first_start)
    finds_the_fit = overlaps[~empty_components(model)].min() >= SAME_COMPONENT
    return template.set_params(n_init=1) if finds_the_fit else template
