"""Starting values: the one-component fit, cut into p parts."""

import numpy as np

from icpp_core.model.calendar import MAX_ALPHA
from icpp_core.model.clock import CLOCK_CENTRES, HOURS
from icpp_core.model.estep import Sample

LEAK = 0.02
"""The share of each basis function that the parts which do not own it start with."""
TRIES_PER_START = 3
MAX_LLOYD_STEPS = 30


def starting_points(
    sample: Sample, pooled: np.ndarray, p: int, n_starts: int, n_effects: int | None, rng: np.random.Generator
) -> list[np.ndarray]:
    """Up to `n_starts` distinct values of the optimiser's x, the tightest cut first.

    `n_effects` is the number of covariate columns beside the intercept, or None without covariates.
    """
    basis = sample.basis
    centres = (basis.centres - basis.window.bounds[0]) / basis.window.extent.max()
    cuts = dict(_k_means(centres, pooled, p, rng) for _ in range(TRIES_PER_START * n_starts if p > 1 else 1))
    starts = []
    for number, spread in enumerate(sorted(cuts)[:n_starts]):
        coef = pooled[:, None] * (LEAK + (cuts[spread][:, None] == np.arange(p)))
        shares = coef.sum(axis=0) / coef.sum()
        alpha = np.clip(shares * _dispersion_shape(sample.counts), 2.0, 30.0)
        blocks = [coef / coef.sum(axis=0)]
        if sample.n_clock:
            blocks.append(_clocks(sample, p, rng, apart=number > 0))
        blocks.append(np.log(alpha if n_effects is None else alpha - 1))
        starts.append(np.vstack([*blocks, np.zeros((n_effects or 0, p))]))
    return starts


def _dispersion_shape(counts: np.ndarray) -> float:
    """Σα by the moments of the counts."""
    excess = counts.var() - counts.mean()
    return float(counts.mean() ** 2 / excess) if excess > 0 else MAX_ALPHA


def _clocks(sample: Sample, p: int, rng: np.random.Generator, apart: bool) -> np.ndarray:
    """The pooled clock for every component, or leaning each towards its own part of the day."""
    first, _, _, inner = sample.clock
    timed = first < sample.n_clock
    cells = (first[timed, None] + np.arange(4)) % sample.n_clock
    pooled = 1 + np.bincount(cells.ravel(), inner[timed].ravel(), sample.n_clock)
    peaks = rng.permutation(p) / p + rng.random()
    clocks = pooled[:, None] * np.exp(apart * np.cos(2 * np.pi * (CLOCK_CENTRES[:, None] / HOURS - peaks)))
    return clocks / clocks.sum(axis=0)


def _k_means(
    places: np.ndarray, weights: np.ndarray, p: int, rng: np.random.Generator
) -> tuple[float, np.ndarray]:
    """Weighted k-means++: the spread within parts, and the part of each place.

    scikit-learn's takes longer to set up its threads than a small fit takes in all.
    """
    weights = weights + 1e-9
    nearest, centres = np.ones(len(places)), np.empty((p, places.shape[1]))
    for k in range(p):
        chances = np.cumsum(weights * (nearest + 1e-12))
        centres[k] = places[np.searchsorted(chances, rng.random() * chances[-1])]
        nearest = np.minimum(nearest if k else np.inf, ((places - centres[k]) ** 2).sum(axis=1))
    labels = np.full(len(places), -1)
    for _ in range(MAX_LLOYD_STEPS):
        # The small lead settles exact ties, which a regular grid is full of, the same way in any units.
        previous, labels = (
            labels,
            ((centres**2).sum(axis=1) + 1e-9 * np.arange(p) - 2 * places @ centres.T).argmin(axis=1),
        )
        if (labels == previous).all():
            break
        members = (labels == np.arange(p)[:, None]) * weights + 1e-30
        centres = members @ places / members.sum(axis=1, keepdims=True)
    return round(float(weights @ ((places - centres[labels]) ** 2).sum(axis=1)), 9), labels
