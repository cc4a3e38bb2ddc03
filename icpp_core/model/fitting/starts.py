"""Starting values: the one-component fit, cut into p parts."""

import numpy as np

from icpp_core.model.calendar import MAX_ALPHA
from icpp_core.model.kernels.sample import Sample
from icpp_core.simd import kernel, lean_kernel

LEAK = 0.02
"""The share of each basis function that the parts which do not own it start with."""
TRIES = 60
MAX_LLOYD_STEPS = 30
SAME_CUT = 0.85
"""Two cuts that agree on this share of the mass would lead to the same fit."""


def starting_points(
    sample: Sample, pooled: np.ndarray, p: int, n_starts: int, n_effects: int | None, rng: np.random.Generator
) -> list[np.ndarray]:
    """Up to `n_starts` distinct values of the optimiser's x, the tightest cut first.

    `n_effects` is the number of covariate columns beside the intercept, or None without covariates.
    """
    basis = sample.basis
    centres = (basis.centres - basis.window.bounds[0]) / basis.window.extent.max()
    cuts = _distinct_cuts(centres, pooled, p, n_starts, rng)
    starts = []
    # Marks give a start a second way to differ, so a cut may then be used twice.
    for number in range(n_starts if sample.marks and p > 1 else len(cuts)):
        coef = pooled[:, None] * (LEAK + (cuts[number % len(cuts)][:, None] == np.arange(p)))
        blocks = [coef / coef.sum(axis=0)]
        for mark, design in zip(sample.marks, sample.designs[1:], strict=True):
            blocks.append(mark.starting_coef(design, p, rng, apart=number > 0))
        blocks.append(starting_weights(coef.sum(axis=0) / coef.sum(), sample.counts, n_effects))
        starts.append(np.vstack(blocks))
    return starts


def starting_weights(shares: np.ndarray, counts: np.ndarray, n_effects: int | None) -> np.ndarray:
    """The last rows of x, for components with these (p,) `shares`: log α, or η with no effects."""
    alpha = np.clip(shares * _dispersion_shape(counts), 2.0, 30.0)
    intercepts = np.log(alpha if n_effects is None else alpha - 1)
    return np.vstack([intercepts, np.zeros((n_effects or 0, len(shares)))])


def _dispersion_shape(counts: np.ndarray) -> float:
    """Σα by the moments of the counts."""
    excess = counts.var() - counts.mean()
    return float(counts.mean() ** 2 / excess) if excess > 0 else MAX_ALPHA


def _distinct_cuts(
    places: np.ndarray, weights: np.ndarray, p: int, n_cuts: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """The part of each place, for the tightest cuts that are not small variations on one another."""
    draws = rng.random((max(TRIES, n_cuts) if p > 1 else 1, p))
    spreads, cuts = _k_means(np.ascontiguousarray(places), weights + 1e-9, draws)
    kept: list[np.ndarray] = []
    for cut in cuts[spreads.round(9).argsort(kind="stable")]:
        shared = (np.bincount(cut * p + other, weights, p * p).reshape(p, p) for other in kept)
        if all(table.max(axis=1).sum() < SAME_CUT * weights.sum() for table in shared):
            kept.append(cut)
        if len(kept) == n_cuts:
            break
    return kept


@kernel
def _k_means(places: np.ndarray, weights: np.ndarray, draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weighted k-means++ from each row of uniform `draws`: the spread within parts, and each place's part.

    scikit-learn's takes longer to set up its threads than a small fit takes in all.
    """
    (n_tries, p), (n_places, ndim) = draws.shape, places.shape
    spreads, cuts = np.zeros(n_tries), np.zeros((n_tries, n_places), dtype=np.int64)
    centres, masses, nearest = np.zeros((p, ndim)), np.empty(p), np.empty(n_places)
    for attempt in range(n_tries):
        nearest[:] = 1.0
        for k in range(p):
            chances = np.cumsum(weights * (nearest + 1e-12))
            chosen = (chances < draws[attempt, k] * chances[-1]).sum()
            for axis in range(ndim):
                centres[k, axis] = places[chosen, axis]
            _assign(places, centres[: k + 1], cuts[attempt], nearest)
        for _ in range(MAX_LLOYD_STEPS):
            centres[:], masses[:] = 0.0, 1e-30
            for j, k in enumerate(cuts[attempt]):
                masses[k] += weights[j]
            for j, k in enumerate(cuts[attempt]):
                for axis in range(ndim):
                    centres[k, axis] += weights[j] * places[j, axis] / masses[k]
            if not _assign(places, centres, cuts[attempt], nearest):
                break
        spreads[attempt] = (weights * nearest).sum()
    return spreads, cuts


@lean_kernel
def _assign(places: np.ndarray, centres: np.ndarray, parts: np.ndarray, nearest: np.ndarray) -> bool:
    """Set each place's part and its squared distance from that centre. Returns whether any part changed."""
    changed = False
    for j in range(len(places)):
        best, nearest[j] = 0, np.inf
        for k in range(len(centres)):
            # The small lead settles exact ties, which a regular grid is full of, the same way in any units.
            distance = 1e-9 * k
            for axis in range(places.shape[1]):
                distance += (places[j, axis] - centres[k, axis]) ** 2
            if distance < nearest[j]:
                best, nearest[j] = k, distance
        changed |= parts[j] != best
        parts[j] = best
    return changed
