"""The pooled kernel estimate: the ordinary hot-spot map, and the base of the local basis."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from icpp_core.bases.axes import Axis
from icpp_core.bases.quadrature import Quadrature
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window
from icpp_core.geometry.grid import Grid
from icpp_core.stats.mixture import mixture_weights
from icpp_core.storage.codec import Stored

MIN_BANDWIDTH_KM = 0.05
"""Finer kernels predict better still, but only by learning the spots to which the publisher moves its points."""
BANDWIDTH_STEPS = np.array([1, 2, 5, 12, 30])
"""The bandwidths of a mixture, as multiples of its finest."""
MAX_CELLS = 1_500_000
MIN_CELLS_ALONG = {1: 2000, 2: 128, 3: 40}
"""By the number of dimensions."""
NODES_PER_KNOT = 24
DEFAULT_UNIFORM_SHARE = 0.01
MIN_UNIFORM_SHARE = 0.002
FOLDS = 5
MAX_EM_STEPS = 500
MAX_HELD_OUT = 10_000


class KernelMap(Stored):
    """A mixture of edge-corrected Gaussian kernel densities and a small uniform floor, held on a grid.

    Attributes
    ----------
    values : the density at the centres of equal cells over the window's bounding box. It is linear in between.
    bandwidth : in the window's units. For a mixture, that of the single kernel which is as noisy.
    mixture : (kernels, 2) each bandwidth and its weight. What the weights leave is uniform.
    """

    STORED_NAMES = ("bandwidth", "values", "mixture")
    SHARED_NAMES = ("window",)

    def __init__(self, window: Window, bandwidth: float, values: np.ndarray, mixture: np.ndarray | None = None) -> None:
        self.window = window
        self.bandwidth = bandwidth
        self.values = values
        self.mixture = np.array([[bandwidth, 1 - DEFAULT_UNIFORM_SHARE]]) if mixture is None else mixture
        self._grid = Grid.of_shape(window, values.shape)

    @classmethod
    def fit(cls, patterns: PointPatterns, bandwidth: float | None = None) -> Self:
        """Pool all points, at one `bandwidth` or by default in the mixture that best predicts held-out replicates."""
        window = patterns.window
        if len(patterns.points) == 0:
            raise InputError("There are no points to make a map of. Choose other data, or a wider filter.")
        if bandwidth is None:
            bandwidths = _candidate_bandwidths(patterns)
            smoothers = _smoothers(window, bandwidths, cells_per_bandwidth=1)
            weights = _held_out_weights(patterns, smoothers)
            # The finest kernel's grid holds the map, and the others are spread onto it.
            cell = bandwidths[0]
            smoothers[1:] = _smoothers(window, bandwidths[1:], cells_per_bandwidth=2, smallest_cell=cell)
        elif _smallest_cell(window) <= bandwidth < math.inf:
            bandwidths, weights = np.array([bandwidth]), np.array([1 - DEFAULT_UNIFORM_SHARE])
            smoothers = _smoothers(window, bandwidths, cells_per_bandwidth=2)
        else:
            raise InputError(
                f"A bandwidth of {bandwidth:g} is out of range for this window. "
                f"Give {_smallest_cell(window):.2g} or more."
            )

        grid = smoothers[0].grid
        values = np.full(grid.shape, (1 - weights.sum()) / window.measure, dtype=np.float32)
        for smoother, weight in zip(smoothers, weights.tolist(), strict=True):
            density = smoother.density(smoother.grid.count_linearly(patterns.points))
            if smoother.grid.shape != grid.shape:
                density = smoother.grid.resample(density, grid.axes)
            values += weight * density
        values /= np.float32((values * smoothers[0].volumes).sum(dtype=float))
        if bandwidth is None:
            bandwidth = _equivalent_bandwidth(bandwidths, weights, window.ndim)
        fitted = cls(window, float(bandwidth), values, np.column_stack([bandwidths, weights]))
        fitted._grid = grid
        return fitted

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """(N,) the density."""
        return self._grid.interpolate(self.values, self.window.as_points(points))

    def on_grid(self, grid: Sequence[np.ndarray]) -> np.ndarray:
        """The density on a tensor grid, inside the window or not. A coarse, even grid gets its cells' means."""
        return self._grid.resample(self.values, grid).astype(float)

    def quadrature(self, axes: Sequence[Axis]) -> Quadrature:
        """For integrals of the bumps on `axes` against this density. Where they are broad, cells share a node."""
        masses = self.values * _volumes(self._grid)
        nodes = []
        for dimension, (axis, centres) in enumerate(zip(axes, self._grid.axes, strict=True)):
            starts = np.arange(0, len(centres), max(len(centres) // (NODES_PER_KNOT * axis.n_cells), 1))
            masses = np.add.reduceat(masses, starts, axis=dimension)
            nodes.append(np.add.reduceat(centres, starts) / np.diff(starts, append=len(centres)))
        return Quadrature(nodes, masses / masses.sum(dtype=float))


class _KernelDensity:
    """One edge-corrected kernel estimate at `bandwidth`, on cells that are at most `cell` wide."""

    def __init__(self, window: Window, cell: float, bandwidth: float) -> None:
        shape = np.maximum(np.ceil(window.extent / cell), MIN_CELLS_ALONG[window.ndim])
        self.grid = Grid.of_shape(window, shape.astype(int))
        self.volumes = _volumes(self.grid)
        # Binning and interpolation each blur by a sixth of a squared cell.
        self._bandwidths = np.sqrt(bandwidth**2 - self.grid.steps**2 / 3)
        inside = self.grid.smooth(self.volumes, self._bandwidths)
        self._correction = 1 / np.maximum(inside, 0.05 * inside.max())

    def density(self, counts: np.ndarray) -> np.ndarray:
        """An image of `counts`, smoothed and scaled to integrate to 1 over the window."""
        smooth = self.grid.smooth(counts.astype(np.float32), self._bandwidths) * self._correction
        return smooth / np.float32((smooth * self.volumes).sum(dtype=float))


def _volumes(grid: Grid) -> np.ndarray:
    """An image of the length, area or volume of each cell that lies in the window."""
    return (grid.coverage * grid.cell_measure).astype(np.float32)


def smallest_bandwidth(patterns: PointPatterns) -> float:
    """The finest kernel of a mixture: half a city block, or half the usual gap between distinct places if more.

    Without this floor, repeated addresses would reward an ever sharper map.
    """
    window = patterns.window
    side = window.extent.max()
    floor = min(MIN_BANDWIDTH_KM, side / 60) if window.unit == "km" else side / 400
    floor = max(floor, _smallest_cell(window))

    thinned = patterns.points[:: len(patterns.points) // 20_000 + 1]
    cells = ((thinned - window.bounds[0]) * (2 / floor)).clip(0).astype(np.int64)
    _, first_in_cell = np.unique(np.ravel_multi_index(cells.T, cells.max(axis=0) + 1), return_index=True)
    places = thinned[first_in_cell]
    if len(places) < 2:
        return floor
    gaps, _ = KDTree(places, balanced_tree=False).query(places[:: len(places) // 500 + 1], k=[2])
    return max(floor, float(np.median(gaps)) / 2)


def _smallest_cell(window: Window) -> float:
    by_volume = (np.prod(window.extent) / MAX_CELLS) ** (1 / window.ndim)
    return float(max(by_volume, window.extent.max() / 4000))


def _candidate_bandwidths(patterns: PointPatterns) -> np.ndarray:
    bandwidths = smallest_bandwidth(patterns) * BANDWIDTH_STEPS
    n_narrow_enough = np.sum(bandwidths <= patterns.window.extent.max() / 4)
    return bandwidths[: max(n_narrow_enough, 1)]


def _smoothers(
    window: Window, bandwidths: np.ndarray, cells_per_bandwidth: int, smallest_cell: float = 0.0
) -> list[_KernelDensity]:
    cells = np.maximum(bandwidths / cells_per_bandwidth, max(smallest_cell, _smallest_cell(window)))
    pairs = zip(cells, bandwidths, strict=True)
    return [_KernelDensity(window, cell, bandwidth) for cell, bandwidth in pairs]


def _held_out_weights(patterns: PointPatterns, smoothers: list[_KernelDensity]) -> np.ndarray:
    """The weight of each smoother that best predicts held-out replicates. What is left is uniform."""
    # With too few replicates to hold some out, hold out points.
    units = np.arange(len(patterns.points))
    if np.count_nonzero(patterns.counts) >= FOLDS:
        units = np.repeat(np.cumsum(patterns.counts > 0), patterns.counts)
    parts = [patterns.points[units % FOLDS == fold] for fold in range(FOLDS)]
    parts = [part for part in parts if len(part)]
    if len(parts) < 2:
        return np.full(len(smoothers), (1 - DEFAULT_UNIFORM_SHARE) / len(smoothers))

    densities = [_held_out_densities(smoother, parts) * patterns.window.measure for smoother in smoothers]
    return mixture_weights(np.array(densities), min_uniform=MIN_UNIFORM_SHARE, max_steps=MAX_EM_STEPS)


def _held_out_densities(smoother: _KernelDensity, parts: list[np.ndarray]) -> np.ndarray:
    """At points of each part, the estimate from the other parts."""
    grid = smoother.grid
    binned = [grid.count_linearly(part).astype(np.float32) for part in parts]
    everything = sum(binned[1:], binned[0])
    densities = []
    for own, part in zip(binned, parts, strict=True):
        from_others = smoother.density(np.maximum(everything - own, 0))
        densities.append(grid.interpolate(from_others, part[:: len(part) * FOLDS // MAX_HELD_OUT + 1]))
    return np.concatenate(densities)


def _equivalent_bandwidth(bandwidths: np.ndarray, weights: np.ndarray, ndim: int) -> float:
    """That of the one Gaussian whose square has the same integral as the mixture's, and so the same variance."""
    shares = weights / weights.sum()
    mean_squares = np.add.outer(bandwidths**2, bandwidths**2) / 2
    return float((shares @ mean_squares ** (-ndim / 2) @ shares) ** (-1 / ndim))
