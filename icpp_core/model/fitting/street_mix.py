"""The second stage of a fit: each cell's own mix of the components, with κ chosen on held-out replicates."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from icpp_core.geometry import PointPatterns, Window
from icpp_core.geometry.grid import CELL_KM
from icpp_core.model.factors.streets import StreetFactor, cell_corners, cell_keys

KAPPAS = (64.0, 32.0, 16.0, 8.0, 4.0, 2.0)
ROUNDS = 8
WARM_ROUNDS = 3
"""Enough for a κ that starts from the answer of the one before."""
N_FOLDS = 5
ENOUGH_TESTED_POINTS = 40_000
MIN_STANDARD_ERRORS = 2.0
"""The components keep one shared map unless their own streets gain this much on held-out replicates."""
QUADRATURE_OFFSETS = CELL_KM * (np.argwhere(np.ones((4, 4))) + 0.5) / 4
"""The nodes within a cell. With fewer, a map of single addresses integrates to 1 only within 2%."""

Densities = Callable[[np.ndarray], np.ndarray]
"""From (N, 2) points to the (N, p) smooth components there."""


def has_streets(window: Window) -> bool:
    """Whether `window` is a map in kilometres, so that it can be cut into cells."""
    return window.ndim == 2 and window.unit == "km"


def fit_streets(
    patterns: PointPatterns,
    responsibilities: np.ndarray,
    densities: Densities,
    sizes: np.ndarray,
    kappa: float | None,
    rng: np.random.Generator,
) -> StreetFactor | None:
    """The components' own streets, or None if they predict no better than the shared map.

    Parameters
    ----------
    patterns : the fitted replicates, with N points.
    responsibilities, densities, sizes : the smooth fit's (N, p) responsibilities, maps and (p,) expected counts.
    kappa : κ, or None to choose it.
    rng : draws the folds.
    """
    keys, cells = np.unique(cell_keys(patterns.points), return_inverse=True)
    masses = _cell_masses(keys, densities, patterns.window)
    smooth_mix = masses * sizes / (masses @ sizes)[:, None]
    if kappa is None:
        kappa = _choose_kappa(patterns, cells, responsibilities, smooth_mix, rng)
    if math.isinf(kappa):
        return None

    tilts = CellMixes(cells, responsibilities, smooth_mix).update(kappa, ROUNDS)
    totals = 1 + np.sum(masses * (tilts - 1), axis=0)
    tilts = np.vstack([tilts, np.ones(len(sizes))]) / totals
    return StreetFactor(float(kappa), keys, np.bincount(cells), np.ascontiguousarray(tilts.T, dtype=np.float32))


class CellMixes:
    """Shares N points among the components, each by the other points of its cell.

    Parameters
    ----------
    cells : (N,) the cell of each point, from 0 to C − 1.
    responsibilities : (N, p) under the smooth fit.
    smooth_mix : (C, p) each component's share of each cell under that fit.
    """

    def __init__(self, cells: np.ndarray, responsibilities: np.ndarray, smooth_mix: np.ndarray) -> None:
        self._cells = cells
        self._smooth_mix = smooth_mix.astype(np.float32)
        self._responsibilities = responsibilities.astype(np.float32)
        # What a point's time, type and day say, apart from its place.
        self._likelihoods = self._responsibilities / self._smooth_mix[cells]
        entries = (np.ones(len(cells), dtype=np.float32), cells, np.arange(len(cells) + 1))
        self._summing = sparse.csc_array(entries, shape=(len(smooth_mix), len(cells)))

    def update(self, kappa: float, n_rounds: int) -> np.ndarray:
        """The (C, p) tilts after `n_rounds` more updates of the responsibilities with this `kappa`."""
        prior = np.float32(kappa) * self._smooth_mix
        for _ in range(n_rounds):
            shares = (self._summing @ self._responsibilities + prior).take(self._cells, axis=0)
            # A point is left out of its own cell's count, or it would only confirm itself.
            shares -= self._responsibilities
            np.maximum(shares, 1e-12, out=shares)
            shares *= self._likelihoods
            shares /= np.einsum("jk->j", shares)[:, None]
            self._responsibilities = shares
        counts = self._summing @ self._responsibilities + prior
        return counts / counts.sum(axis=1, keepdims=True) / self._smooth_mix


def _choose_kappa(
    patterns: PointPatterns,
    cells: np.ndarray,
    responsibilities: np.ndarray,
    smooth_mix: np.ndarray,
    rng: np.random.Generator,
) -> float:
    """Step down `KAPPAS` while held-out replicates are predicted better. Infinite if none clearly gains.

    The smooth fit has seen those replicates, which can only favour the shared map.
    """
    n, replicate = len(patterns), patterns.replicate_index
    fold_of_replicate = rng.permutation(n) % N_FOLDS
    n_folds = min(math.ceil(ENOUGH_TESTED_POINTS * N_FOLDS / len(cells)), N_FOLDS, n)
    held_out = [fold_of_replicate[replicate] == fold for fold in range(n_folds)]
    mixes = [CellMixes(cells[~rows], responsibilities[~rows], smooth_mix) for rows in held_out]

    best_kappa, best_gains = math.inf, np.zeros(n)
    for kappa in KAPPAS:
        gains = np.zeros(n)
        for rows, mix in zip(held_out, mixes, strict=True):
            tilts = mix.update(kappa, WARM_ROUNDS)
            ratios = np.einsum("jk,jk->j", responsibilities[rows], tilts[cells[rows]])
            gains += np.bincount(replicate[rows], np.log(ratios), n)
        if gains.sum() <= best_gains.sum():
            break
        best_kappa, best_gains = kappa, gains
    tested = best_gains[fold_of_replicate < n_folds]
    is_clear = len(tested) > 1 and tested.mean() > MIN_STANDARD_ERRORS * tested.std(ddof=1) / math.sqrt(len(tested))
    return best_kappa if is_clear else math.inf


def _cell_masses(keys: np.ndarray, densities: Densities, window: Window) -> np.ndarray:
    """(C, p) each smooth component's mass in each cell."""
    nodes = (cell_corners(keys)[:, None] + QUADRATURE_OFFSETS).reshape(-1, 2)
    # A cell that the boundary cuts may have no node inside, and still needs a mix.
    weights = np.where(window.contains(nodes), 1.0, 1e-6) * CELL_KM**2 / len(QUADRATURE_OFFSETS)
    masses = densities(np.clip(nodes, *window.bounds)) * weights[:, None]
    return masses.reshape(len(keys), len(QUADRATURE_OFFSETS), -1).sum(axis=1)
