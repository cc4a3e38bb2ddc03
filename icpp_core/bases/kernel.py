"""The pooled kernel estimate: the ordinary hot-spot map, and the base of the local basis."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.spatial import KDTree

from icpp_core.bases.quadrature import Quadrature
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window

CELLS_PER_BANDWIDTH = 2
MAX_CELLS = 1_500_000
BLOCK_KM = 0.1
"""Addresses are often moved to the middle of their block, so no map is trusted below this scale."""
UNIFORM_SHARES = np.array([0.002, 0.005, 0.01, 0.02, 0.05, 0.1])
DEFAULT_UNIFORM_SHARE = 0.01
FOLDS = 5
STEP = math.sqrt(2)


class KernelMap:
    """An edge-corrected Gaussian kernel density with a small uniform floor, held on a raster.

    `values` are at the centres of equal cells over the window's bounding box, and linear in between.
    """

    def __init__(self, window: Window, bandwidth: float, values: np.ndarray) -> None:
        self.window, self.bandwidth, self.values = window, bandwidth, values
        self._raster = _Raster(window, values.shape)

    @classmethod
    def fit(cls, patterns: PointPatterns, bandwidth: float | None = None) -> Self:
        """Pool all points. By default the bandwidth is the one that best predicts held-out replicates."""
        window, share = patterns.window, DEFAULT_UNIFORM_SHARE
        if len(patterns.points) == 0:
            raise InputError("There are no points to make a map of. Choose other data, or a wider filter.")
        if bandwidth is None:
            bandwidth, share = _choose(patterns)
        elif not _finest_raster(window) <= bandwidth < math.inf:
            raise InputError(
                f"A bandwidth of {bandwidth:g} is out of range for this window. "
                f"Give {_finest_raster(window):.2g} or more."
            )
        smoother = _Smoother(window, bandwidth)
        density = smoother.density(smoother.bin(patterns.points))
        return cls(window, float(bandwidth), ((1 - share) * density + share / window.measure).astype("f4"))

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """(N,) the density."""
        return self._raster.interpolate(self.values, self.window.as_points(points))

    def on_grid(self, grid: Sequence[np.ndarray]) -> np.ndarray:
        """The density on a tensor grid, inside the window or not."""
        values = self.values.astype(float)
        for axis, x in enumerate(grid):
            below, above, share = self._raster.neighbours(np.asarray(x, dtype=float), axis)
            share = share.reshape([-1 if other == axis else 1 for other in range(len(grid))])
            values = values.take(below, axis) * (1 - share) + values.take(above, axis) * share
        return values

    @cached_property
    def quadrature(self) -> Quadrature:
        weights = self.values * self._raster.volumes()
        return Quadrature([(e[1:] + e[:-1]) / 2 for e in self._raster.edges], weights / weights.sum())

    def to_dict(self) -> dict[str, Any]:
        return {"bandwidth": self.bandwidth, "values": self.values}

    @classmethod
    def from_dict(cls, stored: dict[str, Any], window: Window) -> Self:
        return cls(window, stored["bandwidth"], stored["values"])


def smallest_bandwidth(patterns: PointPatterns) -> float:
    """The floor: a city block, and half the usual gap between distinct places.

    Without it, repeated addresses would reward an ever sharper map.
    """
    window = patterns.window
    side = window.extent.max()
    floor = max(min(BLOCK_KM, side / 30) if window.unit == "km" else side / 400, _finest_raster(window))
    thinned = patterns.points[:: len(patterns.points) // 20_000 + 1]
    index = ((thinned - window.bounds[0]) * (4 / floor)).clip(0).astype(np.int64)
    places = thinned[np.unique(np.ravel_multi_index(index.T, index.max(axis=0) + 1), return_index=True)[1]]
    if len(places) < 2:
        return floor
    gaps, _ = KDTree(places).query(places[:: len(places) // 500 + 1], k=[2])
    return max(floor, float(np.median(gaps)) / 2)


def _finest_raster(window: Window) -> float:
    by_volume = (np.prod(window.extent) / MAX_CELLS) ** (1 / window.ndim)
    return CELLS_PER_BANDWIDTH * float(max(by_volume, window.extent.max() / 4000))


def _choose(patterns: PointPatterns) -> tuple[float, float]:
    """The bandwidth and uniform share with the best held-out log density, walking down to the floor."""
    window, floor = patterns.window, smallest_bandwidth(patterns)
    # With too few replicates to hold some out, hold out points.
    unit = patterns.replicate_index if np.count_nonzero(patterns.counts) >= FOLDS else None
    fold = np.arange(len(patterns.points)) if unit is None else np.unique(unit, return_inverse=True)[1]
    parts = [part for f in range(FOLDS) if len(part := patterns.points[fold % FOLDS == f])]
    widest = max(window.extent.max() / 8, floor)
    best = (-math.inf, widest, DEFAULT_UNIFORM_SHARE)
    if len(parts) < 2:
        return best[1:]
    rule_of_thumb = 2 * window.measure ** (1 / window.ndim) / len(patterns.points) ** (1 / (window.ndim + 1))
    first_step = max(int(math.log(min(widest, max(rule_of_thumb, floor)) / floor, STEP)), 0)
    for bandwidth in floor * STEP ** np.arange(first_step, -1, -1):
        held_out = _held_out_ratios(window, parts, bandwidth)
        scores = [np.log((1 - share) * held_out + share).sum() for share in UNIFORM_SHARES]
        if max(scores) < best[0]:
            break
        best = (max(scores), float(bandwidth), float(UNIFORM_SHARES[np.argmax(scores)]))
    return best[1:]


def _held_out_ratios(window: Window, parts: list[np.ndarray], bandwidth: float) -> np.ndarray:
    """At points of each part, the estimate from the other parts, over the uniform density."""
    smoother = _Smoother(window, bandwidth)
    binned = [smoother.bin(part) for part in parts]
    everything = sum(binned[1:], binned[0])
    densities = [
        smoother.interpolate(smoother.density(np.maximum(everything - own, 0)), part[:: len(part) // 50_000 + 1])
        for own, part in zip(binned, parts, strict=True)
    ]
    return np.concatenate(densities) * window.measure


class _Raster:
    """Equal cells over a window's bounding box."""

    def __init__(self, window: Window, shape: Sequence[int]) -> None:
        self.window, self.shape = window, tuple(shape)
        self.cell = window.extent / self.shape
        self.edges = window.cell_edges(self.shape)

    def volumes(self) -> np.ndarray:
        return self.window.coverage(self.edges) * np.prod(self.cell)

    def neighbours(self, x: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cell centres on either side of each x, and how far x is towards the second."""
        last = self.shape[axis] - 1
        place = np.clip((x - self.window.bounds[0, axis]) / self.cell[axis] - 0.5, 0, last)
        below = place.astype(np.intp)
        return below, np.minimum(below + 1, last), place - below

    def corners(self, points: np.ndarray) -> list[tuple[Any, Any]]:
        """The flat index and the linear weight of each corner around each point."""
        sides = []
        for axis, x in enumerate(points.T):
            below, above, share = self.neighbours(x, axis)
            stride = math.prod(self.shape[axis + 1 :])
            sides.append([(below * stride, 1 - share), (above * stride, share)])
        return [
            (sum(index for index, _ in corner), math.prod(weight for _, weight in corner))
            for corner in itertools.product(*sides)
        ]

    def interpolate(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        return np.sum([values.ravel()[index] * weight for index, weight in self.corners(points)], axis=0)

    def bin(self, points: np.ndarray) -> np.ndarray:
        index, weight = (np.concatenate(part) for part in zip(*self.corners(points), strict=True))
        return np.bincount(index, weight, math.prod(self.shape)).reshape(self.shape).astype("f4")


class _Smoother(_Raster):
    """Gaussian smoothing at one bandwidth, with Diggle's correction for the part that falls outside."""

    def __init__(self, window: Window, bandwidth: float) -> None:
        wanted = np.ceil(window.extent / bandwidth * CELLS_PER_BANDWIDTH)
        least = {1: 2000, 2: 128, 3: 40}[window.ndim]
        super().__init__(window, np.maximum(wanted, least).astype(int).tolist())
        # Binning and interpolation each blur by a sixth of a squared cell.
        self.sigma = np.sqrt((bandwidth / self.cell) ** 2 - 1 / 3)
        self.inside = self.volumes().astype("f4")
        seen = self._blur(self.inside)
        self.correction = 1 / np.maximum(seen, 0.05 * seen.max())

    def density(self, counts: np.ndarray) -> np.ndarray:
        smooth = self._blur(counts) * self.correction
        return smooth / np.float32((smooth * self.inside).sum(dtype=float))

    def _blur(self, values: np.ndarray) -> np.ndarray:
        return ndimage.gaussian_filter(values, self.sigma, mode="constant", truncate=4.5)
