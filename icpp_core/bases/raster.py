"""Equal cells over a window's bounding box, and Gaussian smoothing on them."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from icpp_core.geometry import Window

FEWEST_CELLS = {1: 2000, 2: 128, 3: 40}
KERNEL_REACH = 4.0
"""A kernel is cut off at this many bandwidths."""
COARSE_STEP = 1.5
"""A grid whose step is this many cells or more gets the mean round each node, as single values would be noisy."""


class Raster:
    """Cells of `shape`. Values belong to the cells' centres, and are linear in between."""

    def __init__(self, window: Window, shape: Sequence[int]) -> None:
        self.window = window
        self.shape = tuple(shape)
        self.cell = window.extent / self.shape
        self.edges = window.cell_edges(self.shape)
        self.centres = [(edges[1:] + edges[:-1]) / 2 for edges in self.edges]

    @classmethod
    def with_cells_of(cls, window: Window, size: float) -> "Raster":
        """A raster whose cells are at most `size` wide, in the window's units."""
        wanted = np.ceil(window.extent / size)
        return cls(window, np.maximum(wanted, FEWEST_CELLS[window.ndim]).astype(int).tolist())

    @cached_property
    def volumes(self) -> np.ndarray:
        """The length, area or volume of each cell that lies in the window."""
        return (self.window.coverage(self.edges) * np.prod(self.cell)).astype(np.float32)

    def corners(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The flat index and the linear weight, (2^ndim, N) each, of the cell centres round each point."""
        sides = []
        for axis, x in enumerate(points.T):
            below, above, share = self._neighbours(x, axis)
            stride = math.prod(self.shape[axis + 1 :])
            sides.append([(below * stride, 1 - share), (above * stride, share)])
        corners = list(itertools.product(*sides))
        indices = [sum(index for index, _ in corner) for corner in corners]
        weights = [math.prod(weight for _, weight in corner) for corner in corners]
        return np.array(indices), np.array(weights)

    def interpolate(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        """(N,) the raster's `values` at (N, ndim) points."""
        indices, weights = self.corners(points)
        return (values.take(indices) * weights).sum(axis=0)

    def on_grid(self, values: np.ndarray, grid: Sequence[np.ndarray]) -> np.ndarray:
        """The raster's `values` on a tensor grid. A coarse, even grid gets their means over its own cells."""
        for axis, nodes in enumerate(grid):
            matrix = self._resampling(np.asarray(nodes, dtype=float), axis).astype(values.dtype)
            moved = np.moveaxis(values, axis, 0)
            resampled = matrix @ moved.reshape(len(moved), -1)
            values = np.moveaxis(resampled.reshape(len(nodes), *moved.shape[1:]), 0, axis)
        return values

    def bin(self, points: np.ndarray) -> np.ndarray:
        """Counts of (N, ndim) points, each shared linearly among the cells round it."""
        indices, weights = self.corners(points)
        counts = np.bincount(indices.ravel(), weights.ravel(), math.prod(self.shape))
        return counts.reshape(self.shape).astype(np.float32)

    def _neighbours(self, x: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cell centres on either side of each x, and how far x is towards the second."""
        last = self.shape[axis] - 1
        position = np.clip((x - self.window.bounds[0, axis]) / self.cell[axis] - 0.5, 0, last)
        below = position.astype(np.intp)
        return below, np.minimum(below + 1, last), position - below

    def _resampling(self, nodes: np.ndarray, axis: int) -> sparse.csr_array:
        """(nodes, cells) the matrix that takes values along one axis to these nodes."""
        steps = np.diff(nodes)
        is_even = len(steps) > 1 and np.allclose(steps, steps[0])
        offsets = np.zeros(1)
        if is_even and steps[0] >= COARSE_STEP * self.cell[axis]:
            n_offsets = math.ceil(min(steps[0] / self.cell[axis], self.shape[axis]))
            offsets = steps[0] * ((np.arange(n_offsets) + 0.5) / n_offsets - 0.5)
        below, above, share = self._neighbours((nodes[:, None] + offsets).ravel(), axis)
        rows = np.tile(np.repeat(np.arange(len(nodes)), len(offsets)), 2)
        weights = np.concatenate([1 - share, share]) / len(offsets)
        return sparse.csr_array((weights, (rows, np.concatenate([below, above]))), (len(nodes), self.shape[axis]))


class Smoother:
    """Gaussian smoothing on a raster at one bandwidth, corrected for the part of a kernel that falls outside."""

    def __init__(self, raster: Raster, bandwidth: float) -> None:
        self.raster = raster
        # Binning and interpolation each blur by a sixth of a squared cell.
        self._sigmas = np.sqrt((bandwidth / raster.cell) ** 2 - 1 / 3)
        inside = self._blur(raster.volumes)
        self._correction = 1 / np.maximum(inside, 0.05 * inside.max())

    def density(self, counts: np.ndarray) -> np.ndarray:
        """The smoothed `counts`, scaled to integrate to 1 over the window."""
        smooth = self._blur(counts) * self._correction
        return smooth / np.float32((smooth * self.raster.volumes).sum(dtype=float))

    def _blur(self, values: np.ndarray) -> np.ndarray:
        """Along each axis, a product with a banded matrix, which is several times as fast as a filter."""
        for matrix in self._matrices:
            blurred = (matrix @ values.reshape(len(values), -1)).reshape(values.shape)
            values = np.ascontiguousarray(np.moveaxis(blurred, 0, -1))
        return values

    @cached_property
    def _matrices(self) -> list[sparse.csr_array]:
        matrices = []
        for sigma, size in zip(self._sigmas, self.raster.shape, strict=True):
            reach = min(round(KERNEL_REACH * sigma), size - 1)
            offsets = np.arange(-reach, reach + 1)
            weights = np.exp(-0.5 * (offsets / sigma) ** 2)
            diagonals = (weights / weights.sum()).tolist()
            matrices.append(sparse.diags_array(diagonals, offsets=offsets, shape=(size, size), dtype="f4").tocsr())
        return matrices
