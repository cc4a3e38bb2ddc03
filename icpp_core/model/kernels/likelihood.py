"""The value of log f, which is the count's negative binomial term and the points' term, and the latter's derivatives.

The points' term is an integral over the scores U. It is taken on quasi-random nodes around a Laplace fit in
U^(1/3), in which a gamma density is nearly normal. Unlike expectation propagation's own estimate, this stays
accurate at small α, so an optimiser or a model search has no error to exploit.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from icpp_core.simd import kernel, lean_kernel

NODES = 512
NODE_SETS = 256
WIDENING = 1.6
"""Nodes are spread 1 + this / p times as wide as the Laplace fit, whose tails are too light at small α."""
POINTS_PER_LOG = 96


class Nodes(NamedTuple):
    """Sets of normal nodes in opposite pairs, which replicates take in turn.

    `positions` is (sets, p, s), and `log_weights`, against Lebesgue measure, is (sets, s).
    """

    positions: np.ndarray
    log_weights: np.ndarray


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
    return _integrate(*contiguous, _shared_nodes(alpha.shape[1], n_nodes))


@cache
def _shared_nodes(p: int, n_nodes: int) -> Nodes:
    """One set, so that a replicate's value does not depend on where it stands among the others."""
    half = special.ndtri(stats.qmc.Sobol(p, seed=0).random(n_nodes // 2))
    # With exact second moments, most of the integration error of a near-normal integrand is gone.
    half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    return _paired(half[None])


@cache
def varied_nodes(p: int, n_nodes: int) -> Nodes:
    """Successive runs of one sequence. Their errors cancel over replicates, where a shared set's would add up."""
    uniform = stats.qmc.Sobol(p, seed=0).random(NODE_SETS * n_nodes // 2)
    return _paired(special.ndtri(uniform.clip(1e-12)).reshape(NODE_SETS, -1, p))


def _paired(halves: np.ndarray) -> Nodes:
    p = halves.shape[2]
    width = 1 + WIDENING / max(p, 3)
    nodes = width * np.concatenate([halves, -halves], axis=1)
    squares = (nodes**2).sum(axis=2)
    log_weights = squares / (2 * width**2)
    log_weights += p / 2 * math.log(2 * math.pi) - special.logsumexp(log_weights - squares / 2, axis=1, keepdims=True)
    return Nodes(np.ascontiguousarray(nodes.transpose(0, 2, 1)), log_weights)


@kernel
def _integrate(ratios: np.ndarray, offsets: np.ndarray, alpha: np.ndarray, nodes: Nodes) -> np.ndarray:
    result = np.zeros(len(offsets) - 1)
    for i in range(len(result)):
        if offsets[i + 1] > offsets[i]:
            result[i] = _posterior(ratios[offsets[i] : offsets[i + 1]], alpha[i % len(alpha)], nodes, i)[0]
    return result


@kernel
def integrate_derivatives(
    ratios: np.ndarray,
    offsets: np.ndarray,
    alpha: np.ndarray,
    nodes: Nodes,
    replicates: np.ndarray,
    slopes: np.ndarray,
    mean_logs: np.ndarray,
) -> None:
    """For these `replicates`, fill in the (N, p) `slopes` of log f in the `ratios`, and the (n, p) E[log W].

    The other arguments are those of `log_mixture`.
    """
    for i in replicates:
        _, scores, chances = _posterior(ratios[offsets[i] : offsets[i + 1]], alpha[i % len(alpha)], nodes, i)
        p, n_nodes = scores.shape
        mixed = np.zeros(n_nodes)
        for k in range(p):
            for s in range(n_nodes):
                mixed[s] += scores[k, s]
        for k in range(p):
            mean_logs[i, k] = 0.0
            for s in range(n_nodes):
                mean_logs[i, k] += chances[s] * math.log(scores[k, s] / mixed[s])
        for j in range(offsets[i], offsets[i + 1]):
            mixed[:] = 0.0
            for k in range(p):
                ratio = ratios[j, k]
                for s in range(n_nodes):
                    mixed[s] += ratio * scores[k, s]
            for s in range(n_nodes):
                mixed[s] = chances[s] / mixed[s]
            for k in range(p):
                slope = 0.0
                for s in range(n_nodes):
                    slope += mixed[s] * scores[k, s]
                slopes[j, k] = slope


@kernel
def _posterior(points: np.ndarray, prior: np.ndarray, nodes: Nodes, i: int) -> tuple[float, np.ndarray, np.ndarray]:
    """Replicate i's log integral, the (p, s) scores at the nodes, and their (s,) posterior chances."""
    n_sets, p, n_nodes = nodes.positions.shape
    positions = nodes.positions[i % n_sets]
    scores, mixed, product = np.empty((p, n_nodes)), np.empty(n_nodes), np.empty(n_nodes)
    mode, root = _laplace(points, prior)
    total = prior.sum()
    constant = math.lgamma(total) - math.lgamma(total + len(points))
    logs = nodes.log_weights[i % n_sets].copy()

    # The curvature in U is root·rootᵀ, so U moves by root⁻ᵀ·node, and its cube root in proportion.
    for k in range(p - 1, -1, -1):
        for s in range(n_nodes):
            scores[k, s] = positions[k, s] / root[k, k]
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

    peak = logs.max()
    for s in range(n_nodes):
        logs[s] = math.exp(logs[s] - peak)
    mass = logs.sum()
    return constant + peak + math.log(mass), scores, logs / mass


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


@lean_kernel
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
