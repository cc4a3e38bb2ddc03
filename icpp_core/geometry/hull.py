"""An outline that hugs a cloud of points."""

import contourpy
import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from icpp_core.cores import available_cores
from icpp_core.geometry.shapes import filled_rings

CELLS_ACROSS = 240
NEIGHBOURS = 4
GAP_IN_MARGINS = 2.5
SMALLEST_HOLE = 0.02
"""Holes under this share of the area are parks and rail yards, not lakes."""
SMALLEST_EXTENT = 0.1


def hugging_shape(points: np.ndarray) -> shapely.Geometry:
    """A margin around every point, with narrow gaps closed. Sparser points get a wider margin."""
    low, high = np.array([[axis.min(), axis.max()] for axis in points.T]).T
    cell = (float((high - low).max()) or SMALLEST_EXTENT) / CELLS_ACROSS
    index = np.rint((points - low) / cell).astype(np.intp)
    occupied = np.zeros(np.rint((high - low) / cell).astype(np.intp) + 1, dtype=bool)
    occupied[index[:, 0], index[:, 1]] = True

    margin = _margin_in_cells(np.argwhere(occupied))
    reach = (1 + GAP_IN_MARGINS) * margin
    padding = int(reach) + 3
    grown = ndimage.distance_transform_edt(~np.pad(occupied, padding)) <= reach
    depth = ndimage.gaussian_filter(ndimage.distance_transform_edt(grown), 0.7)
    x, y = (low[axis] + (np.arange(depth.shape[axis]) - padding) * cell for axis in (0, 1))
    contours = contourpy.contour_generator(x, y, depth.T, fill_type="OuterOffset")
    outlines = filled_rings(contours, reach - margin, np.inf)
    area = sum(shapely.Polygon(rings[0]).area for rings in outlines)
    polygons = [
        shapely.Polygon(shell, [hole for hole in holes if shapely.Polygon(hole).area > SMALLEST_HOLE * area])
        for shell, *holes in outlines
    ]
    return shapely.union_all(shapely.make_valid(polygons)).simplify(cell / 8)


def _margin_in_cells(cells: np.ndarray) -> float:
    if len(cells) <= NEIGHBOURS:
        return CELLS_ACROSS / 8
    distances, _ = KDTree(cells, balanced_tree=False).query(cells, k=[NEIGHBOURS + 1], workers=available_cores())
    return float(np.clip(0.6 * np.quantile(distances, 0.9), 3.0, CELLS_ACROSS / 8))
