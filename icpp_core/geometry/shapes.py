"""Operations on shapely polygons: cleaning, storing, and laying them over a grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from icpp_core.errors import InputError


def polygonal(shape: shapely.Geometry) -> shapely.Geometry:
    """The valid, flat, polygonal part of `shape`."""
    valid = shape if shape.is_valid else shapely.make_valid(shape, method="structure", keep_collapsed=False)
    parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(valid)))
    polygons = [part for part in parts if isinstance(part, shapely.Polygon) and part.area > 0]
    if not polygons:
        raise InputError("The shape has no area. Give a polygon, not points or lines.")
    if len(polygons) == 1:
        return polygons[0]
    joined = shapely.MultiPolygon(polygons)
    return joined if joined.is_valid else shapely.union_all(polygons)


def filled_rings(contours: Any, low: float, high: float) -> list[list[np.ndarray]]:
    """Each polygon's shell and then its holes, from a contourpy generator of fill type "OuterOffset"."""
    return [np.split(corners, starts[1:-1]) for corners, starts in zip(*contours.filled(low, high), strict=True)]


def shape_to_array(shape: shapely.Geometry) -> np.ndarray:
    """Well-known binary, as bytes in an array."""
    return np.frombuffer(shapely.to_wkb(shape), dtype=np.uint8)


def shape_from_array(array: np.ndarray) -> shapely.Geometry:
    return shapely.from_wkb(array.tobytes())


def directed_edges(shape: shapely.Geometry) -> tuple[np.ndarray, np.ndarray]:
    """(E, 2) starts and ends of the edges, each with the inside on its right."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape, exterior_cw=True)))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    same_ring = ring[1:] == ring[:-1]
    return corners[:-1][same_ring], corners[1:][same_ring]


def cell_coverage(starts: np.ndarray, ends: np.ndarray, grid: Sequence[np.ndarray]) -> np.ndarray:
    """(nx, ny) exact share of each cell inside the polygon with these directed edges.

    By Green's theorem, a polygon's area is the signed area under its edges. Each edge is cut at the grid
    lines; a piece adds the strip under it to its own cell, and its full width to every cell below.
    """
    x_edges, y_edges = grid
    whole = np.arange(len(starts) + 1, dtype=float)
    cuts = [_crossings(starts[:, axis], ends[:, axis], grid[axis]) for axis in (0, 1)]
    along = np.sort(np.concatenate([whole, *cuts]))
    middle = (along[1:] + along[:-1]) / 2
    edge = np.minimum(middle.astype(np.intp), len(starts) - 1)
    step = (ends - starts)[edge]
    x, y = (starts[edge] + step * (middle - edge)[:, None]).T
    width = step[:, 0] * np.diff(along)

    nx, ny = len(x_edges) - 1, len(y_edges) - 1
    column, row = np.searchsorted(x_edges, x, "right") - 1, np.searchsorted(y_edges, y, "right") - 1
    counted = (column >= 0) & (column < nx) & (row >= 0)
    column, row, y, width = column[counted], row[counted], y[counted], width[counted]
    # One more row than the grid has collects the pieces that pass above it.
    cell = column * (ny + 1) + row
    widths = np.bincount(cell, width, nx * (ny + 1)).reshape(nx, -1)
    strips = np.bincount(cell, width * (y - y_edges[row]), nx * (ny + 1)).reshape(nx, -1)
    from_above = np.cumsum(widths[:, :0:-1], axis=1)[:, ::-1]
    share = (from_above + strips[:, :ny] / np.diff(y_edges)) / np.diff(x_edges)[:, None]
    return np.where(share < 1e-8, 0.0, np.minimum(share, 1.0))


def _crossings(start: np.ndarray, end: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Where edges cross the lines, each as the edge's number plus the share of the way along it."""
    first = np.searchsorted(lines, np.minimum(start, end), "right")
    count = np.maximum(np.searchsorted(lines, np.maximum(start, end), "left") - first, 0)
    edge = np.repeat(np.arange(len(start)), count)
    line = first[edge] + np.arange(len(edge)) - np.repeat(np.cumsum(count) - count, count)
    return edge + (lines[line] - start[edge]) / (end[edge] - start[edge])
