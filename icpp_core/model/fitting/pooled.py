"""The one-component fit, which seeds the starts, scales the separation penalty and suggests ζ."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from icpp_core.bases import Basis
from icpp_core.model.fitting.objective import Objective
from icpp_core.model.fitting.optimiser import maximise
from icpp_core.model.fitting.penalties import Penalty, effective_size, overlap_matrix
from icpp_core.model.kernels.estep import EStep
from icpp_core.model.kernels.sample import Sample

EM_STEPS = 4
TOLERANCE = 3e-3
MAX_ITER = 100
MAX_ZETA_UPDATES = 8
LOCAL_STIFFNESS = 5e-3
"""n·ζ·p² for a local basis, whose pooled fit is flat and so cannot suggest a ζ."""


class Pooled(NamedTuple):
    """`coef` is (q,). `zeta` is for the p-component fit."""

    coef: np.ndarray
    overlap: sparse.csr_array
    zeta: float


def fit_pooled(
    sample: Sample,
    n_components: int,
    zeta: float | None,
    n_threads: int | None,
    watch: Callable[[float], None],
) -> Pooled:
    """Fit one map as smooth as p components will be, choosing ζ if it is None.

    p disjoint components are together p² times as rough as their average, so its ζ is p² times theirs.
    """
    basis, n, squared = sample.basis, len(sample.counts), n_components**2
    if basis.kernel_map is not None:
        zeta = _two_digits(LOCAL_STIFFNESS / (n * squared)) if zeta is None else zeta
        return Pooled(basis.flat_coef, overlap_matrix(basis, basis.flat_coef), zeta)

    estep, mean_count = EStep(sample.by_place_alone(), 1, n_threads), sample.counts.mean()
    coef = basis.flat_coef[:, None]
    for _ in range(EM_STEPS):
        coef = coef * estep.run(coef, np.ones((1, 1)), 0.0)
        coef /= coef.sum()
    overlap = overlap_matrix(basis, coef[:, 0])
    x = np.vstack([coef, [0.0]])
    stiffness = _first_zeta(basis, mean_count * overlap) if zeta is None else zeta * squared
    for _ in range(MAX_ZETA_UPDATES):
        objective = Objective(estep, Penalty(basis.roughness, overlap, stiffness, 0.0))
        x = maximise(objective, x, TOLERANCE, MAX_ITER, watch).x
        coef = objective.coef(x)[:, 0]
        if zeta is not None:
            break
        previous, stiffness = stiffness, _next_zeta(basis, mean_count * overlap, coef, stiffness, n)
        if abs(math.log(stiffness / previous)) < 0.3:
            break
    return Pooled(coef, overlap_matrix(basis, coef), _two_digits(stiffness / squared) if zeta is None else zeta)


def _first_zeta(basis: Basis, information: sparse.csr_array) -> float:
    """Where penalty and data bend a typical coefficient about equally."""
    return _two_digits(float(np.median(information.diagonal() / basis.roughness.diagonal())) / 8)


def _next_zeta(basis: Basis, information: sparse.csr_array, coef: np.ndarray, zeta: float, n: int) -> float:
    """Fellner and Schall's step towards the ζ of highest marginal likelihood."""
    unpenalised = basis.window.ndim + 1
    free = max(effective_size(information, 2 * zeta * basis.roughness) - unpenalised, 0.1)
    roughness = max(float(coef @ (basis.roughness @ coef)), 1e-12)
    ceiling = 1e4 * _first_zeta(basis, information)
    return _two_digits(min(float(np.clip(free / (2 * n * roughness), zeta / 100, zeta * 100)), ceiling))


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
