"""The kernel principal-component estimator of Wu, Müller and Zhang (2013), as Gervini describes it."""

import numpy as np

from icpp_core import PointPatterns


def estimate_densities(patterns: PointPatterns, grid: np.ndarray, most_components: int) -> np.ndarray:
    """(most_components, n, len(grid)) each replicate's density, from 1, 2, ... principal components.

    `grid` holds the midpoints of equal cells that cover [0, 1].
    """
    mean, covariance = smoothed_moments(patterns, grid)
    eigenfunctions = np.linalg.eigh(covariance)[1][:, ::-1][:, :most_components].T * np.sqrt(len(grid))
    times, counts = patterns.points[:, 0], np.maximum(patterns.counts, 1)
    terms = []
    for function in eigenfunctions:
        centred = np.interp(times, grid, function) - np.mean(mean * function)
        scores = np.bincount(patterns.replicate_index, centred, len(patterns)) / counts
        terms.append(np.outer(scores, function))
    densities = np.maximum(mean + np.cumsum(terms, axis=0), 0)
    return densities / densities.mean(axis=2, keepdims=True)


def smoothed_moments(patterns: PointPatterns, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Kernel estimates of the mean and covariance of the random density, with Silverman's bandwidths."""
    times = patterns.points[:, 0]
    spread = times.std(ddof=1)
    mean = _kernels(times, grid, 1.06 * spread * len(times) ** -0.2).mean(axis=0)

    n_pairs = float(patterns.counts @ (patterns.counts - 1))
    kernels = _kernels(times, grid, spread * n_pairs ** (-1 / 6))
    sums = np.array([block.sum(axis=0) for block in np.split(kernels, patterns.offsets[1:-1])])
    # A point paired with itself says nothing about how densities vary, so those pairs are taken out.
    second_moment = (sums.T @ sums - kernels.T @ kernels) / n_pairs
    return mean, second_moment - np.outer(mean, mean)


def _kernels(times: np.ndarray, grid: np.ndarray, bandwidth: float) -> np.ndarray:
    """Gaussian kernels reflected at 0 and 1, so that no mass is lost at the ends."""
    bumps = [np.exp(-0.5 * ((grid - at[:, None]) / bandwidth) ** 2) for at in (times, -times, 2 - times)]
    return (bumps[0] + bumps[1] + bumps[2]) / (bandwidth * np.sqrt(2 * np.pi))
