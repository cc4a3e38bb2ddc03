"""The ratio of two groups' kernel maps (Kelsall and Diggle 1995, Bernoulli 1)."""

from dataclasses import dataclass

import numpy as np

from icpp_core.geometry import Window
from icpp_core.geometry.grid import Grid, make_grid

CELLS = 160
BANDWIDTHS_IN_CELLS = (1.5, 2.5, 4.0, 6.5, 10.0, 16.0)
PRIOR_INCIDENTS = 2.0
"""Each place starts with this many incidents of the rarer group, at the overall ratio, so that thin data say little."""
MIN_NEARBY = 10.0
"""No ratio is given with fewer incidents under the kernel. This also keeps a lone incident off the map."""


@dataclass(frozen=True)
class RelativeRisk:
    """Where the first group is more concentrated than the second.

    Attributes
    ----------
    grid : the cells.
    ratios : on the grid, the first group's density over the second's. NaN where there are too few incidents.
    bandwidth : the kernel's standard deviation, in the window's unit.
    """

    grid: Grid
    ratios: np.ndarray
    bandwidth: float


def relative_risk(first: np.ndarray, second: np.ndarray, window: Window) -> RelativeRisk:
    """The map for two (N, 2) arrays of points in a `window`, the `first` and the `second`, neither empty.

    The bandwidth is the one that best tells which group each incident is from, when that incident is left out.
    Both maps lose the same mass over the window's edge, so their ratio needs no correction for it.
    """
    grid = make_grid(window, CELLS)
    counts = np.array([grid.count(points) for points in (first, second)])
    bandwidth = max(BANDWIDTHS_IN_CELLS, key=lambda cells: _left_out_score(grid, counts, cells))

    nearby = _nearby(grid, counts, bandwidth)
    densities = (nearby + _prior(counts)) / counts.sum(axis=(1, 2), keepdims=True)
    is_known = grid.inside & (nearby.sum(axis=0) >= MIN_NEARBY)
    return RelativeRisk(grid, np.where(is_known, densities[0] / densities[1], np.nan), bandwidth * grid.step)


def _nearby(grid: Grid, counts: np.ndarray, bandwidth: float) -> np.ndarray:
    """Kernel sums in which an incident counts 1 in its own cell."""
    return grid.smooth(counts, bandwidth * grid.step) * 2 * np.pi * bandwidth**2


def _prior(counts: np.ndarray) -> np.ndarray:
    totals = counts.sum(axis=(1, 2), keepdims=True)
    return PRIOR_INCIDENTS * totals / totals.min()


def _left_out_score(grid: Grid, counts: np.ndarray, bandwidth: float) -> float:
    """The log-likelihood of each incident's group, given its neighbours alone."""
    weights = _nearby(grid, counts, bandwidth) + _prior(counts)
    own_group = weights - 1
    both_groups = weights.sum(axis=0) - 1
    return float(np.sum(counts * np.log(own_group / both_groups)))
