"""The value of log f: the count's negative binomial term, and the points' term.

The points' term is an integral over the scores U. It is taken on quasi-random nodes around a Laplace fit in
U^(1/3), in which a gamma density is nearly normal. Unlike expectation propagation's own estimate, this stays
accurate at small α, so an optimiser or a model search has no error to exploit.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from icpp_core.simd import kernel

NODES = 512
WIDENING = 1.6
"""Nodes are spread 1 + this / p times as wide as the Laplace fit, whose tails are too light at small α."""
POINTS_PER_LOG = 96


def log_count_probability(counts: ArrayLike, mean: ArrayLike, shape: float) -> np.ndarray:
    """The negative binomial of a Poisson count whose rate is gamma with this mean and shape."""
    m, scale = np.asarray(counts), np.asarray(mean) / shape
    combinations = special.gammaln(shape + m) - special.gammaln(shape) - special.gammaln(m + 1)
    return combinations + special.xlogy(m, scale) - (shape + m) * np.log1p(scale)


def log_mixture(ratios: np.ndarray, offsets: np.ndarray, alpha: np.ndarray, n_nodes: int = NODES) -> np.ndarray:
    """(n,) log E[Π_j ratios_j · W] with W ~ Dirichlet(alpha_i), for `alpha` of shape (n, p) or (1, p)."""
    if alpha.shape[1] == 1:
        return np.diff(np.append(0, np.cumsum(np.log(ratios[:, 0])))[offsets])
    contiguous = (np.ascontiguousarray(array) for array in (ratios, offsets, alpha))
    return _integrate(*contiguous, *_nodes(alpha.shape[1], n_nodes))


@cache
def _nodes(p: int, n_nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """(p, n_nodes) fixed normal nodes in opposite pairs, and their log weights against Lebesgue measure."""
    half = special.ndtri(stats.qmc.Sobol(p, seed=0).random(n_nodes // 2))
    # With exact second moments, most of the integration error of a near-normal integrand is gone.
    half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    width = 1 + WIDENING / max(p, 3)
    nodes = width * np.concatenate([half, -half])
    squares = (nodes**2).sum(axis=1)
    log_weights = squares / (2 * width**2)
    log_weights += p / 2 * math.log(2 * math.pi) - special.logsumexp(log_weights - squares / 2)
    return np.ascontiguousarray(nodes.T), log_weights


@kernel
def _integrate(
    ratios: np.ndarray, offsets: np.ndarray, alpha: np.ndarray, nodes: np.ndarray, log_weights: np.ndarray
) -> np.ndarray:
    p, n_nodes = nodes.shape
    result = np.zeros(len(offsets) - 1)
    scores, mixed, product = np.empty((p, n_nodes)), np.empty(n_nodes), np.empty(n_nodes)
    for i in range(len(result)):
        points, prior = ratios[offsets[i] : offsets[i + 1]], alpha[i % len(alpha)]
        if len(points) == 0:
            continue
        mode, root = _laplace(points, prior)
        total = prior.sum()
        constant = math.lgamma(total) - math.lgamma(total + len(points))
        logs = log_weights.copy()

        # The curvature in U is root·rootᵀ, so U moves by root⁻ᵀ·node, and its cube root in proportion.
        for k in range(p - 1, -1, -1):
            for s in range(n_nodes):
                scores[k, s] = nodes[k, s] / root[k, k]
            for other in range(k + 1, p):
                for s in range(n_nodes):
                    scores[k, s] -= root[other, k] / root[k, k] * scores[other, s]
        for k in range(p):
            constant += (prior[k] - 1) * math.log(mode[k]) - math.lgamma(prior[k]) - math.log(root[k, k])
            for s in range(n_nodes):
                stretch = max(1 + scores[k, s] / (3 * mode[k]), 1e-30)
                scores[k, s] = mode[k] * stretch**3
                logs[s] += (3 * prior[k] - 1) * math.log(stretch) - scores[k, s]

        for start in range(0, len(points), POINTS_PER_LOG):
            product[:] = 1.0
            for j in range(start, min(start + POINTS_PER_LOG, len(points))):
                at_mode = 0.0
                for k in range(p):
                    at_mode += points[j, k] * mode[k]
                constant += math.log(at_mode)
                mixed[:] = 0.0
                for k in range(p):
                    weight = points[j, k] / at_mode
                    for s in range(n_nodes):
                        mixed[s] += weight * scores[k, s]
                for s in range(n_nodes):
                    product[s] *= mixed[s]
            for s in range(n_nodes):
                logs[s] += math.log(max(product[s], 1e-300))

        peak, mass = logs.max(), 0.0
        for s in range(n_nodes):
            mass += math.exp(logs[s] - peak)
        result[i] = constant + peak + math.log(mass)
    return result


@kernel
def _laplace(points: np.ndarray, prior: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Newton's method on Σ (α − 1/3) log U − U + Σ_j log(points_j · U): its peak and curvature's root."""
    p = len(prior)
    mode = prior * (1 + len(points) / prior.sum())
    root, step, share = np.empty((p, p)), np.empty(p), np.empty(p)
    for _ in range(100):
        root[:] = 0.0
        for k in range(p):
            step[k] = (prior[k] - 1 / 3) / mode[k] - 1
            root[k, k] = (prior[k] - 1 / 3) / mode[k] ** 2
        for j in range(len(points)):
            fit = 0.0
            for k in range(p):
                fit += points[j, k] * mode[k]
            for k in range(p):
                share[k] = points[j, k] * (1 / fit)
                step[k] += share[k]
                for other in range(k + 1):
                    root[k, other] += share[k] * share[other]
        decrement = _cholesky_solve(root, step)
        if decrement < 1e-6:
            break
        for k in range(p):
            # Towards zero the step is taken in 1/U, which agrees to first order and cannot cross it.
            mode[k] = mode[k] + step[k] if step[k] > 0 else mode[k] / (1 - step[k] / mode[k])
    return mode, root


@kernel
def _cholesky_solve(matrix: np.ndarray, vector: np.ndarray) -> float:
    """In place, the lower triangle becomes its root and `vector` the solution. Returns vᵀM⁻¹v."""
    p, squared = len(vector), 0.0
    for k in range(p):
        for other in range(k + 1):
            rest = matrix[k, other]
            for before in range(other):
                rest -= matrix[k, before] * matrix[other, before]
            matrix[k, other] = math.sqrt(rest) if other == k else rest / matrix[other, other]
        for before in range(k):
            vector[k] -= matrix[k, before] * vector[before]
        vector[k] /= matrix[k, k]
        squared += vector[k] ** 2
    for k in range(p - 1, -1, -1):
        for after in range(k + 1, p):
            vector[k] -= matrix[after, k] * vector[after]
        vector[k] /= matrix[k, k]
    return squared
