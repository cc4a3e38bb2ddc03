"""The square cells for which places are forecast."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse
from scipy.ndimage import distance_transform_edt

from icpp_core.errors import InputError
from icpp_core.geometry import Window
from icpp_core.storage.codec import Stored

CELL_KM = 0.125
MAX_CELLS = 250_000
MAX_BOX_CELLS = 1_000_000
"""Cells are doubled in size until the window, and the box around it, hold no more than these."""
KERNEL_REACH = 4
"""A kernel is cut off at this many bandwidths."""


@dataclass(frozen=True, eq=False)
class CellGrid(Stored):
    """The cells of a square grid that touch a window. A map is an array with one value for each of them.

    Attributes
    ----------
    corner : (2,) the grid's south-west corner, in km.
    size : the side of a cell, in km.
    inside : (n_x, n_y) whether each cell of the grid touches the window.
    """

    STORED_NAMES = ("corner", "size", "inside")

    corner: np.ndarray
    size: float
    inside: np.ndarray

    @classmethod
    def over(cls, window: Window, size: float = CELL_KM) -> Self:
        """Cover a window, measured in km, with cells of `size` km, or larger ones if it is a whole region."""
        if window.ndim != 2:
            raise InputError("Places can be forecast only on a map. Give each incident two coordinates.")
        while window.measure / size**2 > MAX_CELLS or np.prod(window.extent) / size**2 > MAX_BOX_CELLS:
            size *= 2
        first = np.floor(window.bounds[0] / size)
        last = np.ceil(window.bounds[1] / size)
        edges = [size * np.arange(low, high + 1) for low, high in zip(first, last, strict=True)]
        return cls(corner=size * first, size=size, inside=window.coverage(edges) > 1e-9)

    def __len__(self) -> int:
        return len(self.indices)

    @cached_property
    def indices(self) -> np.ndarray:
        """(n_cells, 2) each cell's column and row in the grid."""
        return np.argwhere(self.inside)

    @property
    def centres(self) -> np.ndarray:
        """(n_cells, 2) the cells' centres, in km."""
        return self.corner + (self.indices + 0.5) * self.size

    @property
    def cell_area(self) -> float:
        """The area of one cell, in km²."""
        return self.size**2

    def locate(self, points: np.ndarray) -> np.ndarray:
        """(N,) the cell of each of (N, 2) points, or the nearest if it is in none; -1 where a point is NaN."""
        known = np.isfinite(points).all(axis=1)
        position = np.floor((points[known] - self.corner) / self.size)
        column, row = np.clip(position, 0, np.array(self.inside.shape) - 1).astype(int).T
        cells = np.full(len(points), -1, dtype=np.int32)
        cells[known] = self.nearest(np.ones(len(self), dtype=bool), whole_grid=True)[column, row]
        return cells

    def nearest(self, chosen: np.ndarray, whole_grid: bool = False) -> np.ndarray:
        """For each cell, the nearest of those `chosen`: (n_cells,), or (n_x, n_y) with `whole_grid`."""
        elsewhere = ~self.to_image(chosen, outside=False)
        column, row = distance_transform_edt(elsewhere, return_distances=False, return_indices=True)
        numbers = self.to_image(np.arange(len(self)), outside=-1)[column, row]
        return numbers if whole_grid else numbers[self.inside]

    def to_image(self, values: np.ndarray, outside: float = np.nan) -> np.ndarray:
        """A map of (n_cells,) `values` as an (n_x, n_y) array, with `outside` beyond the window."""
        image = np.full(self.inside.shape, outside, dtype=np.result_type(values, outside))
        image[self.inside] = values
        return image

    def smooth(self, counts: np.ndarray, bandwidth: float) -> np.ndarray:
        """(n_cells,) counts spread by a Gaussian kernel of `bandwidth` km, with none lost over the edge."""
        if bandwidth == 0:
            return counts.astype(np.float32)
        occupied = np.flatnonzero(counts != 0)
        if len(occupied) == 0:
            return np.zeros(len(self), dtype=np.float32)
        along_x, along_y, kept_share = self._kernel(bandwidth)
        column, row = self.indices[occupied].T
        weights = (counts[occupied] / kept_share[occupied]).astype(np.float32)
        # Most columns are empty in a week's counts, so only the others are multiplied out.
        used_columns, starts = np.unique(column, return_index=True)
        image = sparse.csr_array((weights, row, np.append(starts, len(row))), (len(starts), len(along_y)))
        spread = along_x[used_columns].T @ (image @ along_y)
        return spread.take(self._flat_indices)

    def _kernel(self, bandwidth: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The kernel's matrix along each axis, and the share of each cell's kernel that is in the window."""
        if bandwidth not in self._kernels:
            along_x, along_y = (_gaussian_matrix(n, bandwidth / self.size) for n in self.inside.shape)
            kept_share = along_x @ self.inside.astype(np.float32) @ along_y
            self._kernels[bandwidth] = along_x, along_y, kept_share[self.inside]
        return self._kernels[bandwidth]

    @cached_property
    def _flat_indices(self) -> np.ndarray:
        return np.flatnonzero(self.inside)

    @cached_property
    def _kernels(self) -> dict[float, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        return {}


def _gaussian_matrix(n: int, deviation: float) -> np.ndarray:
    """(n, n) Gaussian weights between n cells in a line, with the `deviation` in cells."""
    distance = np.abs(np.subtract.outer(np.arange(n), np.arange(n))) / deviation
    return np.where(distance <= KERNEL_REACH, np.exp(-(distance**2) / 2), 0).astype(np.float32)
