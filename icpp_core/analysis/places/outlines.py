"""Outlines for the values of an area column: estimated from the incidents, or matched from a file of polygons."""

import re

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from icpp_core.analysis.maps import window_shape
from icpp_core.caching import weak_cache
from icpp_core.cores import available_cores
from icpp_core.geometry import Areas
from icpp_core.geometry.grid import Grid, make_grid
from icpp_core.records import Records
from icpp_core.records.ground import ground_of

VOTERS = 5
"""This many of the nearest locations vote on a cell's area, so that one miscoded incident changes nothing."""
SAME_LOCATION_KM = 0.03
OUTLINE_CELLS = 480
MIN_PIECE = 0.1
"""A detached piece under this share of the typical area's size is taken for noise."""
MIN_COHERENCE = 0.5
"""If fewer locations than this share their nearest neighbour's value, the column's values are not compact areas."""
NAME_AGREEMENT = 0.5
VOTE_AGREEMENT = 0.8
MAX_MATCHED_LOCATIONS = 40_000
MAX_VOTING_ROWS = 2_000_000


def area_outlines(records: Records, polygons: Areas | None = None) -> Areas | None:
    """The outlines to draw for the records' areas.

    Parameters
    ----------
    records : all the records of a dataset.
    polygons : the agency's own areas, in the plane of the records' window.

    Returns
    -------
    With an area column, areas named by its values: `polygons` if they are those areas, and otherwise approximate
    outlines. Without such a column, `polygons` as they are. Counts by area should come from the column.
    """
    if records.areas is None:
        return polygons
    if polygons is None:
        return approximate_outlines(records)
    return match_polygons(records, polygons) or approximate_outlines(records)


@weak_cache(shared=True)
def approximate_outlines(records: Records) -> Areas | None:
    """Give each part of the window to the area that most of the nearest incidents name.

    An area with fewer than five distinct locations gets no outline. None if that leaves no area, or if the values
    are mixed up in space.
    """
    locations, area = _distinct_locations(records)
    has_enough = np.bincount(area)[area] >= VOTERS
    locations, area = locations[has_enough], area[has_enough]
    if records.areas is None or len(locations) == 0:
        return None
    tree = KDTree(locations)
    nearest_other = tree.query(locations, k=2, workers=available_cores())[1][:, 1]
    if np.mean(area[nearest_other] == area) < MIN_COHERENCE:
        return None

    grid = make_grid(ground_of(records).window, OUTLINE_CELLS)
    votes = area[tree.query(grid.points[grid.inside.ravel()], k=VOTERS, workers=available_cores())[1]]
    support = (votes[:, :, None] == votes[:, None, :]).sum(axis=2)
    winners = np.full(grid.shape, -1, dtype=np.int32)
    # Voters come nearest first, so the nearest breaks a tie.
    winners[grid.inside] = votes[np.arange(len(votes)), support.argmax(axis=1)]

    codes, shapes = _trace_regions(grid, winners)
    return Areas(records.areas.categories[codes], shapes, approximate=True)


@weak_cache(shared=True)
def match_polygons(records: Records, polygons: Areas) -> Areas | None:
    """Rename polygons to the values of the records' area column, or give None if they are other areas.

    Names are compared first, apart from case, leading zeros and a word such as "Beat" before a number. If that does
    not agree with where the incidents lie, each polygon takes the value of most of its incidents. Polygons with one
    value are joined, and a polygon with none keeps its name.
    """
    locations, area = _distinct_locations(records)
    every = len(locations) // MAX_MATCHED_LOCATIONS + 1
    polygon, area = polygons.locate(locations[::every]), area[::every]
    polygon, area = polygon[polygon >= 0], area[polygon >= 0]
    if records.areas is None or len(polygon) == 0:
        return None
    values = records.areas.categories

    code_of_key = {_name_key(value): code for code, value in enumerate(values)}
    by_name = np.array([code_of_key.get(_name_key(name), -1) for name in polygons.names])
    commonest_first = pd.DataFrame({"polygon": polygon, "area": area}).value_counts().reset_index()
    majority = commonest_first.drop_duplicates("polygon")
    by_vote = np.full(len(polygons), -1)
    by_vote[majority["polygon"]] = majority["area"]

    if np.mean(by_name[polygon] == area) >= NAME_AGREEMENT:
        codes = np.where((by_name < 0) & ~np.isin(by_vote, by_name), by_vote, by_name)
    elif np.mean(by_vote[polygon] == area) >= VOTE_AGREEMENT:
        codes = by_vote
    else:
        return None

    pieces: dict[str, list[shapely.Geometry]] = {}
    for code, name, shape in zip(codes, polygons.names, polygons.shapes, strict=True):
        pieces.setdefault(values[code] if code >= 0 else name, []).append(shape)
    return Areas(pieces, [shapely.union_all(shapes) for shapes in pieces.values()])


def _distinct_locations(records: Records) -> tuple[np.ndarray, np.ndarray]:
    """(L, 2) the locations with an area, and (L,) each one's commonest area. A busy address gets only one vote."""
    if records.areas is None:
        return np.empty((0, 2)), np.empty(0, dtype=np.intp)
    usable = np.flatnonzero(records.placed & (records.areas.codes >= 0))
    usable = usable[:: len(usable) // MAX_VOTING_ROWS + 1]
    column, row = np.rint(records.points[usable] / SAME_LOCATION_KM).astype(np.int64).T
    table = pd.DataFrame({"column": column, "row": row, "area": records.areas.codes[usable]})
    commonest = table.value_counts().reset_index().drop_duplicates(["column", "row"])
    return commonest[["column", "row"]].to_numpy() * SAME_LOCATION_KM, commonest["area"].to_numpy(dtype=np.intp)


def _trace_regions(grid: Grid, codes: np.ndarray) -> tuple[np.ndarray, list[shapely.Geometry]]:
    """The codes that occur on the grid, apart from -1, and each one's region with its staircase edges smoothed."""
    from rasterio import features

    image = np.ascontiguousarray(codes.T)
    inside = image >= 0
    typical_cells = np.median(np.unique(image[inside], return_counts=True)[1])
    image = features.sieve(image, max(int(MIN_PIECE * typical_cells), 2), mask=inside)
    traced = list(features.shapes(image, mask=inside))
    piece_codes = np.array([code for _, code in traced], dtype=np.intp)
    pieces = np.array([shapely.geometry.shape(outline) for outline, _ in traced], dtype=object)

    # Neighbours are simplified together, which needs a corner at every cell along the edges that they share.
    pieces = shapely.transform(shapely.segmentize(pieces, 1.0), np.rint)
    pieces = shapely.coverage_simplify(pieces, tolerance=2.0)
    pieces = shapely.transform(pieces, lambda cells: grid.bounds[0] + cells * grid.step)
    pieces = shapely.intersection(shapely.make_valid(pieces), window_shape(grid.window))

    parts, piece = shapely.get_parts(pieces, return_index=True)
    has_area = shapely.area(parts) > 0
    parts, part_codes = parts[has_area], piece_codes[piece[has_area]]
    found = np.unique(part_codes)
    return found, [shapely.union_all(parts[part_codes == code]) for code in found]


def _name_key(name: str) -> str:
    """One key for "Beat 0813", "813" and "813.0", and one for "West End" and "WEST-END"."""
    if numbered := re.fullmatch(r"(?:[^\W\d]{3,}[\s#_-]*)?(\d+)(?:\.0|st|nd|rd|th)?", name.strip(), re.IGNORECASE):
        return str(int(numbered[1]))
    return "".join(letter for letter in name.casefold() if letter.isalnum())
