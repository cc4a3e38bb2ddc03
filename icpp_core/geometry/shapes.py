"""Operations on shapely polygons: cleaning, storing, and laying them over a grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from icpp_core.errors import InputError
from icpp_core.storage.codec import StoredForm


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


def as_multipolygon(shapes: Any) -> shapely.MultiPolygon:
    """The parts of one or more `shapes` that have an area, as they are. It may be empty."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    parts = parts[shapely.area(parts) > 0]
    return shapely.multipolygons(parts) if len(parts) else shapely.MultiPolygon()


def contains_points(shape: shapely.Geometry, points: np.ndarray) -> np.ndarray:
    """(N,) whether each of (N, 2) `points` is inside `shape` or on its edge. A point that is NaN is not."""
    x, y = points.T
    west, south, east, north = shape.bounds
    inside = (x >= west) & (x <= east) & (y >= south) & (y <= north)
    # A prepared shape is not safe to share among threads, so each call prepares its own copy.
    own_copy = shapely.from_wkb(shape.wkb)
    shapely.prepare(own_copy)
    inside[inside] = shapely.intersects_xy(own_copy, x[inside], y[inside])
    return inside


def filled_rings(contours: Any, low: float, high: float) -> list[list[np.ndarray]]:
    """Each polygon's shell and then its holes, from a contourpy generator of fill type "OuterOffset"."""
    return [np.split(corners, starts[1:-1]) for corners, starts in zip(*contours.filled(low, high), strict=True)]


def _to_binary(shape: shapely.Geometry) -> np.ndarray:
    return np.frombuffer(shapely.to_wkb(shape), dtype=np.uint8)


def _from_binary(array: np.ndarray) -> shapely.Geometry:
    return shapely.from_wkb(array.tobytes())


SHAPE_FORM = StoredForm(np.ndarray, _to_binary, _from_binary)
SHAPES_FORM = StoredForm(
    np.ndarray, lambda shapes: _to_binary(shapely.GeometryCollection(shapes)), lambda array: _from_binary(array).geoms
)
"""Files hold a shape, or several, as the bytes of well-known binary."""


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
    n_columns = len(x_edges) - 1
    n_rows = len(y_edges) - 1
    x, y, width = _pieces(starts, ends, grid)
    column = np.searchsorted(x_edges, x, "right") - 1
    row = np.searchsorted(y_edges, y, "right") - 1
    counted = (column >= 0) & (column < n_columns) & (row >= 0)
    column, row = column[counted], row[counted]
    height_in_cell = y[counted] - y_edges[row]
    share_of_width = width[counted] / np.diff(x_edges)[column]
    share_of_height = np.where(row < n_rows, height_in_cell / np.diff(y_edges)[np.minimum(row, n_rows - 1)], 0)

    # How the share changes from each cell to the one below it. One more row collects the pieces above the grid.
    changes = np.zeros((n_columns, n_rows + 1))
    np.add.at(changes, (column, row), share_of_width * share_of_height)
    has_below = row > 0
    below = (column[has_below], row[has_below] - 1)
    np.add.at(changes, below, (share_of_width * (1 - share_of_height))[has_below])
    downwards = changes[:, ::-1]
    np.cumsum(downwards, axis=1, out=downwards)
    share = np.minimum(changes[:, :n_rows], 1.0)
    share[share < 1e-8] = 0.0
    return share


def _pieces(starts: np.ndarray, ends: np.ndarray, grid: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
    """Cut the edges at the grid's lines. Returns the x and the y of each piece's middle, and its signed width."""
    corners = np.arange(len(starts) + 1, dtype=float)
    crossings = [_crossings(starts[:, axis], ends[:, axis], grid[axis]) for axis in (0, 1)]
    cuts = np.sort(np.concatenate([corners, *crossings]))
    middles = (cuts[1:] + cuts[:-1]) / 2
    edge = np.minimum(middles.astype(np.intp), len(starts) - 1)
    direction = (ends - starts)[edge]
    x, y = (starts[edge] + direction * (middles - edge)[:, None]).T
    return x, y, direction[:, 0] * np.diff(cuts)


def _crossings(start: np.ndarray, end: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Where edges cross the lines, each as the edge's number plus the share of the way along it."""
    first_line = np.searchsorted(lines, np.minimum(start, end), "right")
    past_last_line = np.searchsorted(lines, np.maximum(start, end), "left")
    n_crossed = np.maximum(past_last_line - first_line, 0)
    edge = np.repeat(np.arange(len(start)), n_crossed)
    n_before = np.cumsum(n_crossed) - n_crossed
    line = first_line[edge] + np.arange(len(edge)) - n_before[edge]
    return edge + (lines[line] - start[edge]) / (end[edge] - start[edge])
