"""Filled contours of a surface, as polygons clipped to the window."""

from dataclasses import dataclass

import contourpy
import numpy as np
import shapely
from numpy.typing import ArrayLike

from icpp_core.analysis.surfaces import Grid
from icpp_core.geometry import PolygonWindow, Window
from icpp_core.geometry.shapes import filled_rings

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
    return window.shape if isinstance(window, PolygonWindow) else shapely.box(*window.bounds.ravel())


def contour_levels(values: ArrayLike, n_bands: int = 7) -> np.ndarray:
    """Round lower edges of at most `n_bands` bands, from 0. The last band has no upper edge.

    Steps are equal, unless a few sharp peaks would then leave all the rest in the lowest band.
    """
    array = np.asarray(values, dtype=float).ravel()
    positive = array[np.isfinite(array) & (array > 0)]
    if len(positive) == 0:
        return np.zeros(1)
    top = np.quantile(positive, TOP_QUANTILE)
    if positive.max() > PEAKED_RATIO * top:
        decades = 10.0 ** (np.floor(np.log10(top)) + np.arange(-n_bands, 1))
        ladder = np.outer(decades, ROUND_LADDER).ravel()
        levels = ladder[ladder <= top][::-1][: n_bands - 1][::-1]
    else:
        levels = round_step(top / n_bands) * np.arange(1, n_bands)
        levels = levels[levels < positive.max()]
    return np.array([0, *(float(f"{level:.6g}") for level in levels)])


def round_step(at_least: float) -> float:
    """The smallest round number that is no less than a positive one."""
    steps = ROUND_STEPS * 10.0 ** np.floor(np.log10(at_least))
    return float(steps[np.argmax(steps >= at_least * (1 - 1e-9))])


def contour_bands(grid: Grid, values: np.ndarray, levels: ArrayLike, window: Window) -> list[Band]:
    """One band for each lower edge in `levels`. The first also takes anything below it."""
    # Values sit at the cells' centres: repeat the outermost so that bands reach the grid's edge.
    x, y = (np.r_[edges[0], axis, edges[-1]] for edges, axis in zip(grid.edges, grid.axes, strict=True))
    tracer = contourpy.contour_generator(x, y, np.pad(values, 1, mode="edge").T, fill_type="OuterOffset")
    lows = np.asarray(levels, dtype=float)
    highs = np.append(lows[1:], np.inf)
    outline = window_shape(window)
    bands = []
    for number, (low, high) in enumerate(zip(lows, highs, strict=True)):
        rings = filled_rings(tracer, low if number else -np.inf, high)
        traced = shapely.MultiPolygon([(shell, holes) for shell, *holes in rings])
        bands.append(Band(float(low), float(high), _clip(traced, outline)))
    return bands


def _clip(shape: shapely.Geometry, outline: shapely.Geometry) -> shapely.MultiPolygon:
    if not shape.is_valid:
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    parts = shapely.get_parts(shapely.intersection(shape, outline))
    return shapely.MultiPolygon([part for part in parts if part.area > 0])
