"""Filled contours of a surface, as polygons clipped to the window."""

from dataclasses import dataclass
from typing import Any

import contourpy
import numpy as np
import shapely
from numpy.typing import ArrayLike

from icpp_core.geometry import Window
from icpp_core.geometry.grid import Grid
from icpp_core.geometry.shapes import as_multipolygon

MAX_BANDS = 7
ROUND_STEPS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
ROUND_LADDER = np.array([1, 2, 3, 5])
TOP_QUANTILE = 0.995
PEAKED_RATIO = 1.6
"""A surface whose maximum is this far above its top quantile has a few sharp peaks."""


@dataclass(frozen=True)
class Band:
    """Where a surface lies between `low` and `high`."""

    low: float
    high: float
    shape: shapely.MultiPolygon


def window_shape(window: Window) -> shapely.Geometry:
    """The outline of a two-dimensional window."""
    return window.shape


def contour_levels(values: ArrayLike) -> np.ndarray:
    """Round lower edges of at most `MAX_BANDS` bands for these `values`, from 0. The last band has no upper edge.

    Steps are equal, unless a few sharp peaks would then leave all the rest in the lowest band.
    """
    array = np.asarray(values, dtype=float).ravel()
    positive = array[np.isfinite(array) & (array > 0)]
    if len(positive) == 0:
        return np.zeros(1)
    top = np.quantile(positive, TOP_QUANTILE, overwrite_input=True)
    if positive.max() > PEAKED_RATIO * top:
        decades = 10.0 ** (np.floor(np.log10(top)) + np.arange(-MAX_BANDS, 1))
        ladder = np.outer(decades, ROUND_LADDER).ravel()
        levels = ladder[ladder <= top][::-1][: MAX_BANDS - 1][::-1]
    else:
        levels = round_step(top / MAX_BANDS) * np.arange(1, MAX_BANDS)
        levels = levels[levels < positive.max()]
    return np.array([0, *(float(f"{level:.6g}") for level in levels)])


def round_step(at_least: float) -> float:
    """The smallest round number that is no less than `at_least`, which is positive."""
    steps = ROUND_STEPS * 10.0 ** np.floor(np.log10(at_least))
    return float(steps[np.argmax(steps >= at_least * (1 - 1e-9))])


def contour_bands(
    grid: Grid, values: np.ndarray, levels: ArrayLike, window: Window, tolerance: float = 0
) -> list[Band]:
    """Bands of the (x, y) `values` on `grid`, one for each lower edge in `levels`. Together they cover `window` once.

    The first band also takes anything below it. Their edges may stray by `tolerance`, in the window's unit, for the
    sake of fewer corners. Specks that are narrower than about twice that then vanish.
    """
    # Values sit at the cells' centres: repeat the outermost so that bands reach the grid's edge.
    x, y = (np.r_[edges[0], axis, edges[-1]] for edges, axis in zip(grid.edges, grid.axes, strict=True))
    padded = np.pad(values, 1, mode="edge").T
    tracer = contourpy.contour_generator(x, y, padded, fill_type="ChunkCombinedOffsetOffset")
    lows = np.asarray(levels, dtype=float)
    outline = shapely.simplify(window.shape, tolerance / 4)
    region = as_multipolygon(shapely.intersection(outline, shapely.box(*grid.bounds.ravel())))

    # Each level's region is cut to the one below, so bands neither overlap nor leave gaps, however they are simplified.
    bands = []
    for low, high in zip(lows, [*lows[1:], np.inf], strict=True):
        higher = _within(_above(tracer, high, tolerance), region)
        bands.append(Band(float(low), float(high), as_multipolygon(shapely.difference(region, higher))))
        region = higher
    return bands


def _above(tracer: Any, level: float, tolerance: float) -> np.ndarray:
    """The polygons in which the surface is above a level."""
    if level == np.inf:
        return np.empty(0, dtype=object)
    (corners,), (ring_starts,), (polygon_starts,) = tracer.filled(level, np.inf)
    if corners is None:
        return np.empty(0, dtype=object)
    offsets = (ring_starts.astype(np.int64), polygon_starts.astype(np.int64))
    polygons = shapely.from_ragged_array(shapely.GeometryType.POLYGON, corners, offsets)
    return shapely.get_parts(shapely.simplify(polygons, tolerance, preserve_topology=False))


def _within(polygons: np.ndarray, region: shapely.Geometry) -> shapely.MultiPolygon:
    """The polygons as one valid shape, cut to a region."""
    joined = as_multipolygon(polygons)
    if not joined.is_valid:
        joined = shapely.disjoint_subset_union_all(shapely.make_valid(polygons, method="structure"))
    parts = shapely.get_parts(joined)
    shapely.prepare(region)
    is_inside = shapely.contains_properly(region, parts)
    cut = shapely.intersection(as_multipolygon(parts[~is_inside]), region)
    return as_multipolygon([*parts[is_inside], cut])
