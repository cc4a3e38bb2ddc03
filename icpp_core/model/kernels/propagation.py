"""Expectation propagation for the mixing weights (Minka and Lafferty 2002), on 16 replicates at once.

Arrays hold one replicate in each lane: `ratios` and `sites` are (points, p, 16), `gamma` is (p, 16).
Shorter replicates are padded with points that every component explains equally, which change nothing.
"""

import math

import numpy as np

from icpp_core.simd import LANES, any_greater, kernel, lean_kernel, load, splat, store, where_greater

MAX_SWEEPS = 200
MIN_CAVITY = 0.02
"""A point whose removal would leave a Dirichlet parameter below this is skipped."""


@lean_kernel
def solve_block(
    ratios: np.ndarray,
    sites: np.ndarray,
    gamma: np.ndarray,
    members: np.ndarray,
    alpha: np.ndarray,
    pseudo_counts: np.ndarray,
    mean_logs: np.ndarray,
    tolerance: float,
) -> None:
    """Propagate from the last sites, replace the ratios by derivatives, and write the `members`' rows."""
    p = len(gamma)
    gamma.fill(1.0)
    for lane, i in enumerate(members):
        prior = alpha[i % len(alpha)]
        stale = False
        for k in range(p):
            stale |= not prior[k] + pseudo_counts[i, k] > 10 * MIN_CAVITY
        if stale:
            # The sites were made for a much larger alpha, and would leave no valid cavity.
            for k in range(p):
                pseudo_counts[i, k] = 0.0
                for j in range(len(sites)):
                    sites[j, k, lane] = 0.0
        for k in range(p):
            gamma[k, lane] = prior[k] + pseudo_counts[i, k]
    _propagate(ratios, sites, gamma, tolerance)
    _differentiate(ratios, sites, gamma)
    for lane, i in enumerate(members):
        total = 0.0
        for k in range(p):
            total += gamma[k, lane]
        of_total = digamma(total)
        for k in range(p):
            pseudo_counts[i, k] = gamma[k, lane] - alpha[i % len(alpha), k]
            mean_logs[i, k] = digamma(gamma[k, lane]) - of_total


@kernel
def _propagate(ratios: np.ndarray, sites: np.ndarray, gamma: np.ndarray, tolerance: float) -> None:
    """Sweep until `gamma` settles, updating it and `sites` in place."""
    before = np.empty_like(gamma)
    for _ in range(MAX_SWEEPS):
        for at in range(0, gamma.size, LANES):
            store(before, at, load(gamma, at))
        _sweep(ratios, sites, gamma, len(sites))
        moved = False
        for at in range(0, gamma.size, LANES):
            now = load(gamma, at)
            change = now - load(before, at)
            # A weight's posterior deviation grows as the root of its gamma.
            moved |= any_greater(change * change, now * splat(tolerance**2))
        if not moved:
            return


@lean_kernel
def _sweep(ratios: np.ndarray, sites: np.ndarray, gamma: np.ndarray, n_points: int) -> None:
    """Match each point's mean and total variance, written so that one pass gathers all the sums."""
    zero, one, smallest = splat(0.0), splat(1.0), splat(MIN_CAVITY)
    for point in range(0, n_points * gamma.size, gamma.size):
        total = fit = squares = cross = fit_squares = zero
        lowest = one
        for at in range(0, gamma.size, LANES):
            cavity = load(gamma, at) - load(sites, point + at)
            term = load(ratios, point + at) * cavity
            total, squares = total + cavity, squares + cavity * cavity
            fit, fit_squares, cross = fit + term, fit_squares + term * term, cross + term * cavity
            lowest = where_greater(lowest, cavity, cavity, lowest)
        inverse, size = one / fit, total + one
        doubt = one - fit_squares * inverse * inverse
        spread = size * size - squares - (cross + cross) * inverse - one + doubt
        shrink = (spread - doubt) / (spread + doubt * size)
        for at in range(0, gamma.size, LANES):
            old = load(gamma, at)
            cavity = old - load(sites, point + at)
            new = where_greater(lowest, smallest, cavity * (one + load(ratios, point + at) * inverse) * shrink, old)
            store(gamma, at, new)
            store(sites, point + at, new - cavity)


@lean_kernel
def _differentiate(ratios: np.ndarray, sites: np.ndarray, gamma: np.ndarray) -> None:
    """Replace each ratio by the derivative of log f with respect to it."""
    smallest = splat(MIN_CAVITY)
    for point in range(0, sites.size, gamma.size):
        fit = splat(0.0)
        for at in range(0, gamma.size, LANES):
            cavity = load(gamma, at) - load(sites, point + at)
            cavity = where_greater(cavity, smallest, cavity, smallest)
            fit = fit + cavity * load(ratios, point + at)
            store(ratios, point + at, cavity)
        inverse = splat(1.0) / fit
        for at in range(0, gamma.size, LANES):
            store(ratios, point + at, load(ratios, point + at) * inverse)


@kernel
def digamma(x: float) -> float:
    """scipy's cannot be called from a cached kernel. The asymptotic series is good to 1e-9 from 5 on."""
    shift = 0.0
    x = max(x, 1e-9)
    while x < 5:
        shift += 1 / x
        x += 1
    r = 1 / (x * x)
    series = r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))))
    return math.log(x) - 0.5 / x - series - shift
