"""Roughness and separation, and how many parameters the roughness penalty leaves."""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from icpp_core.bases import Basis
from icpp_core.simd import LANES, kernel, load, splat, store

POOLED_FLOOR = 0.1
PROBES = 32


def overlap_matrix(basis: Basis, pooled: np.ndarray) -> sparse.csr_array:
    """(q, q) ∫ b_i b_j / φ̄, where φ̄ has coefficients `pooled` and is floored at a tenth of the base.

    It is also the information about the coefficients in one point drawn from φ̄.
    """
    ratio = basis.ratios_on_grid(pooled[None], basis.quadrature.nodes)[..., 0]
    return basis.gram(1 / np.maximum(ratio, POOLED_FLOOR))


class Penalty(NamedTuple):
    """ζ Σ_k c_kᵀ R c_k + τ Σ_{k≠l} w_kl c_kᵀ M c_l, for coefficients of shape (q, p).

    The weights w_kl sum to 1, and go as the product of the two components' mean shares. With equal weights, a
    fit could escape the second term by shrinking all components but one to slivers at the window's edge.
    """

    roughness: sparse.csr_array
    overlap: sparse.csr_array
    zeta: float
    separation: float

    def gradient(self, coef: np.ndarray, alpha: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """In the coefficients, and in α, which is (n, p), or (1, p) if all replicates share it."""
        matrix = self.roughness
        entries = (matrix.indptr, matrix.indices, matrix.data, self.overlap.data)
        weights = float(self.zeta), float(self.separation)
        if len(alpha) == 1:
            by_coef, by_size = _gradient(*entries, coef, alpha[0], *weights)
            return by_coef, by_size[None]
        inverse_totals = 1 / alpha.sum(axis=1)
        by_coef, by_size = _gradient(*entries, coef, inverse_totals @ alpha / len(alpha), *weights)
        return by_coef, (by_size - (alpha @ by_size * inverse_totals)[:, None]) * (inverse_totals[:, None] / len(alpha))

    def value(self, coef: np.ndarray, alpha: np.ndarray) -> float:
        """In nats a replicate. The arguments are those of `gradient`."""
        return float((coef * self.gradient(coef, alpha)[0]).sum() / 2)


def effective_size(information: sparse.csr_array, stiffness: sparse.csr_array) -> float:
    """The trace of (information + stiffness)⁻¹ information: the parameters that smoothing leaves free.

    Past 128 functions it is estimated from fixed random probes, to within a few.
    """
    q = information.shape[0]
    root = 1 / np.sqrt(information.diagonal() + stiffness.diagonal())
    lower = sparse.tril(information + stiffness, format="coo")
    bands = np.zeros(((lower.row - lower.col).max() + 1, q))
    bands[lower.row - lower.col, lower.col] = lower.data * root[lower.row] * root[lower.col]
    bands[0] += 1e-9
    exact = q <= 4 * PROBES
    probes = np.eye(q) if exact else np.random.default_rng(0).choice([-1.0, 1.0], (q, PROBES)) / PROBES**0.5
    solved = linalg.solveh_banded(bands, probes, lower=True, check_finite=False)
    return float(np.clip((solved * root[:, None] * (information @ (probes * root[:, None]))).sum(), 1, q))


@kernel
def _gradient(
    offsets: np.ndarray,
    columns: np.ndarray,
    roughness: np.ndarray,
    overlap: np.ndarray,
    coef: np.ndarray,
    alpha: np.ndarray,
    zeta: float,
    separation: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Both matrices have the same entries, so one pass multiplies by both, for 16 components at a time."""
    q, p = coef.shape
    padded = np.zeros(q * p + LANES)
    for j in range(q):
        for k in range(p):
            padded[j * p + k] = coef[j, k]
    total = alpha.sum()
    pairs = total**2 - (alpha**2).sum() if p > 1 else 1.0
    by_coef, with_others = np.empty((q, p)), np.zeros(p)
    rough, shared = np.empty(p + LANES), np.empty(p + LANES)
    for j in range(q):
        for k in range(0, p, LANES):
            by_roughness = by_overlap = splat(0.0)
            for entry in range(np.uintp(offsets[j]), np.uintp(offsets[j + 1])):
                row = load(padded, columns[entry] * p + k)
                by_roughness = by_roughness + splat(roughness[entry]) * row
                by_overlap = by_overlap + splat(overlap[entry]) * row
            store(rough, k, by_roughness)
            store(shared, k, by_overlap)
        everyone = 0.0
        for k in range(p):
            everyone += alpha[k] * shared[k]
        for k in range(p):
            others = separation / pairs * (everyone - alpha[k] * shared[k])
            by_coef[j, k] = 2 * (zeta * rough[k] + alpha[k] * others)
            with_others[k] += coef[j, k] * others
    return by_coef, 2 * (with_others - (alpha * with_others).sum() * (total - alpha) / pairs)
