"""Plain NumPy versions of the tuned kernels, and the exact likelihood, for the tests to compare with."""

import numpy as np
from scipy import special, stats


def exact_mixture(ratios, alpha):
    """log E[Π_j ratios_j · W], W ~ Dirichlet(alpha), by a table over how many points each label has."""
    m, p = ratios.shape
    counts = np.indices((m + 1,) * (p - 1))
    table = np.zeros((m + 1,) * (p - 1))
    table[(0,) * (p - 1)] = 1.0
    log_scale = 0.0
    for j, row in enumerate(ratios):
        grown = table * row[-1] * (alpha[-1] + j - counts.sum(axis=0))
        for k in range(p - 1):
            grown += np.roll(table * row[k] * (alpha[k] + counts[k]), 1, axis=k)
        log_scale += np.log(grown.sum() / (alpha.sum() + j))
        table = grown / grown.sum()
    return log_scale


def two_component_log_f(densities, counts, alpha):
    """Σ log f at the best β, by Gauss–Jacobi quadrature over the one weight. Exact up to 127 points a replicate."""
    roots, weights = special.roots_jacobi(64, alpha[1] - 1, alpha[0] - 1)
    logs = np.log(densities @ [(1 + roots) / 2, (1 - roots) / 2])
    sums = np.diff(np.vstack([np.zeros(64), logs.cumsum(axis=0)])[np.append(0, counts.cumsum())], axis=0)
    of_counts = stats.nbinom.logpmf(counts, alpha.sum(), alpha.sum() / (alpha.sum() + counts.mean()))
    return np.sum(special.logsumexp(sums, b=weights / weights.sum(), axis=1) + of_counts)


def propagate(ratios, alpha, sweeps=200):
    """Minka and Lafferty's updates, point by point: gamma, and the derivatives of log f in the ratios."""
    gamma, sites = alpha.astype(float), np.zeros_like(ratios)
    for _ in range(sweeps):
        before = gamma
        for j, row in enumerate(ratios):
            cavity = gamma - sites[j]
            total, share = cavity.sum(), row * cavity / (row @ cavity)
            mean = (cavity + share) / (total + 1)
            second = (cavity + 1) * (cavity + 2 * share) / ((total + 1) * (total + 2))
            gamma = mean * (mean - second).sum() / (second - mean**2).sum()
            sites[j] = gamma - cavity
        if np.abs(gamma - before).max() < 1e-10:
            break
    cavities = gamma - sites
    return gamma, cavities / (ratios * cavities).sum(axis=1, keepdims=True)


def k_means_spread(places, weights, parts):
    """The weighted sum of squared distances from each part's centre."""
    members = [parts == part for part in np.unique(parts)]
    centres = [np.average(places[own], axis=0, weights=weights[own]) for own in members]
    return sum(weights[own] @ ((places[own] - at) ** 2).sum(axis=1) for own, at in zip(members, centres, strict=True))


def penalty(roughness, overlap, coef, shares, zeta, separation):
    weights = np.outer(shares, shares) * (1 - np.eye(len(shares)))
    shared = np.sum(weights * (coef.T @ overlap @ coef)) / weights.sum()
    return zeta * np.trace(coef.T @ roughness @ coef) + separation * shared
