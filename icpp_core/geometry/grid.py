"""Equal cells over a window: counting points in them, Gaussian smoothing, and sums over discs."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, sparse

from icpp_core.errors import InputError
from icpp_core.geometry.window import Window
from icpp_core.storage.codec import Stored

CELL_KM = 0.125
MAX_CELLS = 250_000
MAX_BOX_CELLS = 1_000_000
"""Squares are doubled in size until the window, and the box round it, hold no more than these."""
KERNEL_REACH = 4.0
"""A kernel is cut off at this many bandwidths."""
COARSE_STEP = 1.5
"""A grid whose step is this many cells or more is resampled by means, as single values would be noisy."""


@dataclass(frozen=True, eq=False)
class Grid(Stored):
    """Equal cells over all or part of a `window`, with their `edges` by axis. Lengths are in the window's unit.

    Values come in two forms. An *image* has the grid's `shape`, and is indexed [x, y]. A *map* has one value for
    each of the `n_cells` cells that touch the window, and a *cell* number is a position in a map.
    `image[grid.inside]` is a map, and `grid.to_image(map)` is an image.

    Examples
    --------
    >>> from icpp_core.geometry import Box
    >>> grid = Grid.of_squares(Box([0, 0], [3, 2]), side=1)
    >>> grid.count([[0.5, 0.5], [2.5, 1.5], [2.6, 1.4]])
    array([[1., 0.],
           [0., 0.],
           [0., 2.]])
    """

    STORED_NAMES = ("window", "edges")

    window: Window
    edges: tuple[np.ndarray, ...]

    @classmethod
    def of_squares(cls, window: Window, side: float = CELL_KM) -> Self:
        """Cover `window` with squares of `side`, or of twice or four times that if it is a whole region.

        The squares are fixed in the plane, so two windows of one dataset have the same ones.
        """
        ndim = window.ndim
        while window.measure / side**ndim > MAX_CELLS or np.prod(window.extent) / side**ndim > MAX_BOX_CELLS:
            side *= 2
        ends = zip(np.floor(window.bounds[0] / side), np.ceil(window.bounds[1] / side), strict=True)
        return cls(window, tuple(side * np.arange(first, last + 1) for first, last in ends))

    @classmethod
    def of_shape(cls, window: Window, shape: ArrayLike) -> Self:
        """Cut the bounding box of `window` into `shape` cells, which need not be square."""
        return cls(window, tuple(window.cell_edges(shape)))

    @cached_property
    def axes(self) -> tuple[np.ndarray, ...]:
        """The cells' centres along each axis."""
        return tuple((edges[1:] + edges[:-1]) / 2 for edges in self.edges)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The number of cells along each axis."""
        return tuple(len(edges) - 1 for edges in self.edges)

    @cached_property
    def bounds(self) -> np.ndarray:
        """(2, ndim) the lowest and the highest corner."""
        return np.array([edges[[0, -1]] for edges in self.edges]).T

    @cached_property
    def steps(self) -> np.ndarray:
        """(ndim,) the side of a cell along each axis."""
        return (self.bounds[1] - self.bounds[0]) / self.shape

    @property
    def step(self) -> float:
        """The side of a square cell."""
        return float(self.steps[0])

    @property
    def cell_measure(self) -> float:
        """The length, area or volume of a cell."""
        return float(np.prod(self.steps))

    @property
    def points(self) -> np.ndarray:
        """(all cells, ndim) the centres, in an order that `reshape(grid.shape)` undoes."""
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1).reshape(-1, len(self.edges))

    @cached_property
    def coverage(self) -> np.ndarray:
        """An image of the share of each cell that lies in the window."""
        return self.window.coverage(self.edges)

    @cached_property
    def inside(self) -> np.ndarray:
        """An image of whether each cell touches the window."""
        return self.coverage > 1e-9

    @cached_property
    def indices(self) -> np.ndarray:
        """(n_cells, ndim) where each cell of a map is in an image."""
        return np.argwhere(self.inside)

    @property
    def n_cells(self) -> int:
        """The number of cells that touch the window, which is the length of a map."""
        return len(self.indices)

    @cached_property
    def centres(self) -> np.ndarray:
        """(n_cells, ndim) the centre of each cell of a map."""
        return self.bounds[0] + (self.indices + 0.5) * self.steps

    def to_image(self, values: np.ndarray, outside: float = np.nan) -> np.ndarray:
        """A map of (n_cells,) `values` as an image, with `outside` beyond the window."""
        image = np.full(self.shape, outside, dtype=np.result_type(values, outside))
        image[self.inside] = values
        return image

    def index_of(self, points: ArrayLike) -> tuple[np.ndarray, ...]:
        """By axis, where each of (N, ndim) `points` is in an image. One beyond the grid takes the nearest cell."""
        axes = zip(np.asarray(points, dtype=float).T, self.bounds[0], self.steps, self.shape, strict=True)
        return tuple(np.clip((x - low) / step, 0, size - 1).astype(np.intp) for x, low, step, size in axes)

    def locate(self, points: np.ndarray) -> np.ndarray:
        """(N,) the cell number of each of (N, ndim) `points`, or of the nearest cell; -1 where a point is NaN."""
        known = np.logical_and.reduce([np.isfinite(x) for x in points.T])
        cells = np.full(len(points), -1, dtype=np.int32)
        cells[known] = self._nearest_cell[self.index_of(points.compress(known, axis=0))]
        return cells

    def nearest(self, chosen: np.ndarray) -> np.ndarray:
        """An image of the number of the nearest cell that is `chosen`, which is a map of flags."""
        elsewhere = ~self.to_image(chosen, outside=False)
        index = ndimage.distance_transform_edt(elsewhere, return_distances=False, return_indices=True)
        return self.to_image(np.arange(self.n_cells, dtype=np.int32), outside=-1)[tuple(index)]

    def count(self, points: ArrayLike, weights: np.ndarray | None = None) -> np.ndarray:
        """An image of the number of (N, ndim) `points` in each cell, or of the sum of their (N,) `weights`."""
        flat = np.ravel_multi_index(self.index_of(points), self.shape)
        return np.bincount(flat, weights, math.prod(self.shape)).reshape(self.shape).astype(float)

    def count_linearly(self, points: np.ndarray) -> np.ndarray:
        """An image of (N, ndim) `points`, each shared linearly among the cells round it."""
        flat, weights = self._corners(points)
        return np.bincount(flat.ravel(), weights.ravel(), math.prod(self.shape)).reshape(self.shape)

    def interpolate(self, image: np.ndarray, points: np.ndarray) -> np.ndarray:
        """(N,) an `image` at (N, ndim) `points`, linear between the cells' centres."""
        flat, weights = self._corners(points)
        return (image.take(flat) * weights).sum(axis=0)

    def resample(self, image: np.ndarray, axes: Sequence[np.ndarray]) -> np.ndarray:
        """An `image` at the nodes of other `axes`. Coarse, even axes get its means over their own cells."""
        for axis, nodes in enumerate(axes):
            matrix = self._resampling(np.asarray(nodes, dtype=float), axis).astype(image.dtype)
            image = _along(axis, matrix, image)
        return image

    def smooth(self, images: np.ndarray, bandwidth: ArrayLike) -> np.ndarray:
        """Blur (..., *shape) `images` by a Gaussian kernel that sums to 1. What passes the grid's edge is lost.

        `bandwidth` is the kernel's standard deviation, for all axes or for each. Single precision stays single.
        """
        images = np.asarray(images, dtype=np.float32 if images.dtype == np.float32 else float)
        for axis, (size, sigma) in enumerate(zip(self.shape, bandwidth / self.steps, strict=True)):
            matrix = _gaussian_matrix(size, float(sigma), images.dtype.name)
            images = _along(axis - len(self.shape), matrix, images)
        return images

    def spread(self, counts: np.ndarray, bandwidths: ArrayLike) -> np.ndarray:
        """(..., n_cells) a map of `counts` smoothed at one or more `bandwidths`, with none lost over the window's edge.

        This is the edge correction of Jones and Diggle. The maps are in single precision.
        """
        widths = np.asarray(bandwidths, dtype=float)
        maps = np.tile(counts.astype(np.float32), (widths.size, 1))
        occupied = np.flatnonzero(counts != 0)
        # A week's incidents leave most rows and columns of the grid empty, so only the others are multiplied out.
        used, positions = zip(*(np.unique(each, return_inverse=True) for each in self.indices[occupied].T), strict=True)
        for row, bandwidth in enumerate(widths.ravel().tolist()):
            if bandwidth == 0 or len(occupied) == 0:
                continue
            if bandwidth not in self._kept_shares:
                self._kept_shares[bandwidth] = self.smooth(self.inside.astype(np.float32), bandwidth)[self.inside]
            image = np.zeros([len(each) for each in used], dtype=np.float32)
            image[positions] = counts[occupied] / self._kept_shares[bandwidth][occupied]
            for axis in reversed(range(len(used))):
                matrix = _gaussian_matrix(self.shape[axis], float(bandwidth / self.steps[axis]), "float32")
                image = _along(axis, matrix[used[axis]].T, image)
            image.take(self._flat_indices, out=maps[row], mode="clip")
        return maps.reshape(*widths.shape, self.n_cells)

    def disc(self, radius: float) -> np.ndarray:
        """A small image, of odd sides, of whether each cell's centre is within `radius` of the middle one's."""
        reach = int(radius / self.step)
        return np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]) * self.step <= radius

    def disc_sums(self, image: np.ndarray, cells: np.ndarray, radii: Sequence[float]) -> np.ndarray:
        """(R, M) the sum of `image` over the `disc` of each of R `radii` round each of M `cells`."""
        disc = self.disc(max(radii))
        reach, (east, north), (column, row) = len(disc) // 2, np.nonzero(disc), self.indices[cells].T
        padded = np.pad(image, reach)
        height = padded.shape[1]
        values = padded.take((column * height + row)[:, None] + (east * height + north))
        is_in_disc = np.hypot(east - reach, north - reach) * self.step <= np.array(radii)[:, None]
        return is_in_disc.astype(values.dtype) @ values.T

    @cached_property
    def _flat_indices(self) -> np.ndarray:
        return np.flatnonzero(self.inside)

    @cached_property
    def _nearest_cell(self) -> np.ndarray:
        return self.nearest(np.ones(self.n_cells, dtype=bool))

    @cached_property
    def _kept_shares(self) -> dict[float, np.ndarray]:
        """By bandwidth, a map of the share of each cell's kernel that falls in the window."""
        return {}

    def _corners(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The flat index and the linear weight, (2^ndim, N) each, of the cell centres round each point."""
        sides = []
        for axis, x in enumerate(points.T):
            below, above, share = self._neighbours(x, axis)
            stride = math.prod(self.shape[axis + 1 :])
            sides.append([(below * stride, 1 - share), (above * stride, share)])
        corners = list(itertools.product(*sides))
        flat = [sum(index for index, _ in corner) for corner in corners]
        weights = [math.prod(weight for _, weight in corner) for corner in corners]
        return np.array(flat), np.array(weights)

    def _neighbours(self, x: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cell centres on either side of each x, and how far x is towards the second."""
        last = self.shape[axis] - 1
        position = np.clip((x - self.bounds[0, axis]) / self.steps[axis] - 0.5, 0, last)
        below = position.astype(np.intp)
        return below, np.minimum(below + 1, last), position - below

    def _resampling(self, nodes: np.ndarray, axis: int) -> sparse.csr_array:
        """(nodes, cells) the matrix that takes values along one axis to these nodes."""
        gaps = np.diff(nodes)
        is_even = len(gaps) > 1 and np.allclose(gaps, gaps[0])
        offsets = np.zeros(1)
        if is_even and gaps[0] >= COARSE_STEP * self.steps[axis]:
            n_offsets = math.ceil(min(gaps[0] / self.steps[axis], self.shape[axis]))
            offsets = gaps[0] * ((np.arange(n_offsets) + 0.5) / n_offsets - 0.5)
        below, above, share = self._neighbours((nodes[:, None] + offsets).ravel(), axis)
        rows = np.tile(np.repeat(np.arange(len(nodes)), len(offsets)), 2)
        weights = np.concatenate([1 - share, share]) / len(offsets)
        return sparse.csr_array((weights, (rows, np.concatenate([below, above]))), (len(nodes), self.shape[axis]))


def make_grid(window: Window, cells: int = 160, bounds: ArrayLike | None = None) -> Grid:
    """Square cells, `cells` along the long side of the `window` or of its part within (2, ndim) `bounds`."""
    if cells < 2:
        raise InputError(f"A grid of {cells} cells along its long side is too small. Ask for 2 or more.")
    low, high = window.bounds
    if bounds is not None:
        part = np.clip(np.asarray(bounds, dtype=float).reshape(2, -1), low, high)
        if (part[1] > part[0]).all():
            low, high = part
    step = (high - low).max() / cells
    counts = np.maximum(np.ceil((high - low) / step - 1e-6).astype(int), 2)
    starts = (low + high - counts * step) / 2
    return Grid(window, tuple(a + step * np.arange(n + 1) for a, n in zip(starts, counts, strict=True)))


def _along(axis: int, matrix: np.ndarray | sparse.csr_array, values: np.ndarray) -> np.ndarray:
    """The product of `matrix` with `values` along one `axis`."""
    moved = values.swapaxes(axis, 0)
    product = matrix @ moved.reshape(len(moved), -1)
    return product.reshape(-1, *moved.shape[1:]).swapaxes(0, axis)


@lru_cache(maxsize=64)
def _gaussian_matrix(size: int, sigma: float, dtype: str) -> np.ndarray | sparse.csr_array:
    """(size, size) Gaussian weights between cells in a line, with `sigma` in cells.

    A product with this matrix is several times as fast as a filter. It is dense where its band is wide.
    """
    reach = round(KERNEL_REACH * sigma)
    offsets = np.arange(-reach, reach + 1)
    weights = np.exp(-0.5 * (offsets / sigma) ** 2) if reach else np.ones(1)
    fits = np.abs(offsets) < size
    diagonals = (weights / weights.sum())[fits].tolist()
    matrix = sparse.diags_array(diagonals, offsets=offsets[fits], shape=(size, size), dtype=dtype)
    return matrix.toarray() if 12 * len(offsets) > size else matrix.tocsr()
