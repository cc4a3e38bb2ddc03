"""An outline that hugs a cloud of points, and gives none of them away.

The outline goes into files that are handed to people who may not see single incidents. So it is drawn round blocks
of a fixed lattice, and not round points: each point stands for the smallest block that it shares with two others.
"""

import contourpy
import numpy as np
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from icpp_core.cores import available_cores
from icpp_core.geometry.shapes import filled_rings

CELLS_ACROSS = 240
POINTS_IN_A_BLOCK = 3
LONE_BLOCK_CELLS = 8
"""The side of the largest block, which is all that the outline tells of a point with no company."""
LONE_BLOCK_KM = 1.0
"""On the Earth, that block is at least this wide."""
NEIGHBOURS = 4
GAP_IN_SPACINGS = 3.0
MIN_HOLE_SHARE = 0.02
"""Holes under this share of the area are parks and rail yards, not lakes."""


def hugging_shape(points: np.ndarray, in_km: bool = True) -> shapely.Geometry:
    """A margin round the blocks of (N, 2) points, with narrow gaps closed. Sparser points get a wider margin.

    `in_km` says that the plane is a map of the Earth in kilometres, and not of some unknown unit.
    """
    cell = _cell_size(points, in_km)
    lone_block = max(LONE_BLOCK_CELLS, round(LONE_BLOCK_KM / cell)) if in_km else LONE_BLOCK_CELLS
    index = np.floor(points / cell).astype(np.intp)
    corner = np.array([axis.min() for axis in index.T]) // lone_block * lone_block
    counts = _count_by_cell(index - corner, lone_block)
    blocks = _covering_blocks(counts, lone_block)

    # Growing and then shrinking by less closes the gaps, and leaves the margin.
    spacing = _spacing_in_cells(np.argwhere(counts))
    margin = max(2.5, spacing / 2)
    reach = margin + GAP_IN_SPACINGS * spacing
    padding = int(reach) + 3
    grown = ndimage.distance_transform_edt(~np.pad(blocks, padding)) <= reach
    depth = ndimage.gaussian_filter(ndimage.distance_transform_edt(grown), 1.5)

    x, y = ((corner[axis] + np.arange(depth.shape[axis]) - padding + 0.5) * cell for axis in (0, 1))
    contours = contourpy.contour_generator(x, y, depth.T, fill_type="OuterOffset")
    outlines = filled_rings(contours, reach - margin, np.inf)
    area = sum(shapely.Polygon(rings[0]).area for rings in outlines)
    polygons = [
        shapely.Polygon(shell, [hole for hole in holes if shapely.Polygon(hole).area > MIN_HOLE_SHARE * area])
        for shell, *holes in outlines
    ]
    return shapely.union_all(shapely.make_valid(polygons)).simplify(cell / 8)


def _cell_size(points: np.ndarray, in_km: bool) -> float:
    """A power of two, so that the lattice says nothing of where the outermost points lie."""
    extent = float(max(np.ptp(axis) for axis in points.T)) or 1.0
    size = 2.0 ** round(float(np.log2(extent / CELLS_ACROSS)))
    return max(size, LONE_BLOCK_KM / 64) if in_km else size


def _count_by_cell(index: np.ndarray, lone_block: int) -> np.ndarray:
    """The points in each cell of a grid that is a whole number of the largest blocks."""
    n_x, n_y = ((axis.max() // lone_block + 1) * lone_block for axis in index.T)
    return np.bincount(index[:, 0] * n_y + index[:, 1], minlength=n_x * n_y).reshape(n_x, n_y)


def _covering_blocks(counts: np.ndarray, lone_block: int) -> np.ndarray:
    """Which cells lie in the block of some point. Blocks double in size until every point has one."""
    covered = np.zeros(counts.shape, dtype=bool)
    side = 1
    while side <= lone_block:
        by_block = (counts.shape[0] // side, side, counts.shape[1] // side, side)
        n_points = counts.reshape(by_block).sum(axis=(1, 3))
        n_uncovered = np.where(covered, 0, counts).reshape(by_block).sum(axis=(1, 3))
        is_enough = (n_points >= POINTS_IN_A_BLOCK) | (side == lone_block)
        chosen = is_enough & (n_uncovered > 0)
        covered |= chosen.repeat(side, axis=0).repeat(side, axis=1)
        side *= 2
    return covered


def _spacing_in_cells(cells: np.ndarray) -> float:
    """How far apart the occupied cells lie where they are sparse, as a whole number."""
    if len(cells) <= NEIGHBOURS:
        return LONE_BLOCK_CELLS
    distances, _ = KDTree(cells, balanced_tree=False).query(cells, k=[NEIGHBOURS + 1], workers=available_cores())
    return float(np.clip(np.round(0.6 * np.quantile(distances, 0.9)), 3, CELLS_ACROSS / 8))
