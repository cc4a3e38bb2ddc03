"""The ground of a selection: the part of the map that it covers.

It frames every map, is the denominator of every share, and is the window of a fit. Types, dates and components never
narrow it, since a robbery could have happened anywhere. A zone does, and so does any column whose values divide the
map, such as a district, whether or not it was named as the area.
"""

import functools
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.spatial import KDTree

from icpp_core.caching import weak_cache
from icpp_core.errors import InputError
from icpp_core.geometry import PolygonWindow, Window
from icpp_core.geometry.grid import Grid
from icpp_core.geometry.hull import hugging_shape
from icpp_core.records.records import Records
from icpp_core.records.selection import RecordSelection

SQUARE_KM = 1 / 16
"""Incidents vote by the square of a fixed lattice, so that an outline says nothing finer of where they lie."""
SQUARES_ACROSS = 256
"""In a plane whose unit is not known."""
NEIGHBOURS = 6
MIN_SUPPORT = 0.25
"""A square is a stray if its neighbours give less than this share to its own side."""
MIN_HELD = 0.95
"""Values that divide the map have this share of their incidents on their own ground."""
MIN_EXCLUDED = 0.6
"""They also leave this share of the other incidents off it."""
MIN_PIECE_SQUARES = 25
MIN_PIECE_SHARE = 0.05
"""A detached piece is dropped if it has under `MIN_PIECE_SQUARES` with incidents, and under this share of the most."""
STRAY_NEIGHBOURS, STRAY_GAPS, MAX_STRAY_INCIDENTS = 4, 4, 10
"""A square lies far out if its fourth neighbour is four times as far as 95% of squares have theirs, and it is quiet."""
MAX_REDRAWN_SHARE = 0.85
"""An outline is kept if the strays make no island in it, and it would be over this share of its size without them."""
MAX_KEPT_GROUNDS = 64


@dataclass(frozen=True, eq=False)
class Ground:
    """A part of the map.

    Attributes
    ----------
    window : in the plane of the records' own window, and inside it.
    selection : the choices that narrow it: the zone, and the areas and other values that divide the map.
    """

    window: Window
    selection: RecordSelection = field(default_factory=RecordSelection)

    @property
    def is_whole(self) -> bool:
        """Whether it is all of the dataset's map, but for the land round stray points."""
        return not self.selection

    @property
    def bounds(self) -> np.ndarray:
        """(2, 2) the lowest and the highest corner."""
        return self.window.bounds

    @property
    def shape(self) -> shapely.Geometry:
        """Its outline."""
        return self.window.shape

    def contains(self, points: ArrayLike) -> np.ndarray:
        """(N,) whether each of the (N, 2) `points` lies on it. One with no position does not."""
        array = np.asarray(points, dtype=float).reshape(-1, 2)
        (west, south), (east, north), (x, y) = *self.bounds, array.T
        inside = (x >= west) & (x <= east) & (y >= south) & (y <= north)
        inside[inside] = self.window.contains(array[inside])
        return inside


def ground_of(records: Records, selection: RecordSelection | None = None) -> Ground:
    """The part of the map that a `selection` covers. Give all the `records` of a dataset, not the selected ones.

    It is the same however the place was chosen: a district by its own column, or by its beats. It holds at least 95%
    of the incidents of those areas, and leaves out strays that are mapped far from the others.
    """
    selection = selection or RecordSelection()
    place = RecordSelection(areas=selection.areas, where=selection.where, zone=selection.zone)
    return _ground_at(records, place)


@weak_cache(MAX_KEPT_GROUNDS)
def _ground_at(records: Records, place: RecordSelection) -> Ground:
    return _narrowed(records, place) if place else _whole(records)


def _lattice(window: Window) -> Grid:
    own_unit = 2.0 ** np.round(np.log2(window.extent.max() / SQUARES_ACROSS))
    return Grid.of_squares(window, SQUARE_KM if window.unit == "km" else own_unit)


def _whole(records: Records) -> Ground:
    """The window. If that was drawn round all the points, it is drawn again without those that lie far out."""
    window = records.window
    as_it_is = Ground(window)
    if records.has_boundary:
        return as_it_is
    points, grid = records.points.compress(records.placed, axis=0), _lattice(window)
    counts = grid.count(points)
    squares = np.argwhere(counts)
    if len(squares) < MIN_PIECE_SQUARES:
        return as_it_is
    gaps = KDTree(squares, balanced_tree=False).query(squares, k=[STRAY_NEIGHBOURS + 1])[0][:, 0]
    is_stray = np.zeros(grid.shape, dtype=bool)
    is_stray[tuple(squares.T)] = gaps > STRAY_GAPS * np.quantile(gaps, 0.95)
    is_stray &= counts <= MAX_STRAY_INCIDENTS
    if not is_stray.any():
        return as_it_is
    before = window.shape
    after = before & hugging_shape(points[~is_stray[grid.index_of(points)]], in_km=window.unit == "km")
    has_lost_islands = not shapely.intersects(shapely.get_parts(before), after).all()
    if has_lost_islands or after.area < MAX_REDRAWN_SHARE * before.area:
        return Ground(_window_like(window, after))
    return as_it_is


def _narrowed(records: Records, place: RecordSelection) -> Ground:
    whole = ground_of(records)
    territories = _territories(records, place)
    where = {name: values for part in territories for name, values in part.where.items()}
    areas = place.areas if any(part.areas for part in territories) else ()
    shapes = list(territories.values())
    if place.zone:
        shapes.append(place.zone_in(records).shape)
    if not shapes:
        return whole
    # Choices that share no ground select strays at most. The last of them then stands for all.
    for candidates in ([whole.shape, *shapes], [records.window.shape, shapes[-1]]):
        shape = functools.reduce(shapely.intersection, candidates)
        if shape.area > 0:
            return Ground(
                _window_like(records.window, shape), RecordSelection(areas=areas, where=where, zone=place.zone)
            )
    raise InputError(f"The zone “{place.zone}” lies outside this dataset's map. Choose another.")


def _territories(records: Records, place: RecordSelection) -> dict[RecordSelection, shapely.Geometry]:
    """The chosen values, and their outline, of each column that divides the map."""
    parts = [(records.column(name), RecordSelection(where={name: values})) for name, values in place.where.items()]
    if place.areas and records.areas is not None:
        parts.append((records.areas, RecordSelection(areas=place.areas)))
    grid, shapes = _lattice(records.window), {}
    for column, part in parts:
        chosen = part.matches(records)
        # A row with no value says nothing about whose ground it lies on.
        others = ~chosen & (column.codes >= 0)
        counts = (grid.count(records.points.compress(rows & records.placed, axis=0)) for rows in (chosen, others))
        if (squares := _territory(*counts)) is not None:
            shapes[part] = _outline(grid, squares)
    return shapes


def _outline(grid: Grid, squares: np.ndarray) -> shapely.Geometry:
    """A shape round the chosen `squares` of an image, with its steps smoothed."""
    column, row = np.nonzero(np.diff(squares, axis=1, prepend=False, append=False))
    x, y = grid.edges[0][column], grid.edges[1][row]
    strips = shapely.box(x[::2], y[::2], grid.edges[0][column[::2] + 1], y[1::2])
    closed = shapely.union_all(strips).buffer(2 * grid.step, quad_segs=4).buffer(-1.8 * grid.step, quad_segs=4)
    return closed.simplify(0.15 * grid.step)


def _territory(chosen: np.ndarray, others: np.ndarray) -> np.ndarray | None:
    """The squares nearest to the `chosen` incidents, or None if those are mixed up with the `others`."""
    squares = np.argwhere(chosen + others)
    if len(squares) <= NEIGHBOURS or not chosen.any() or not others.any():
        return None
    at = tuple(squares.T)
    share = chosen[at] / (chosen[at] + others[at])
    is_own = share >= MIN_SUPPORT
    neighbours = KDTree(squares, balanced_tree=False).query(squares, k=NEIGHBOURS + 1)[1][:, 1:]
    support = share[neighbours].mean(axis=1)
    votes = np.where(is_own, support, 1 - support) >= MIN_SUPPORT
    if not (votes & is_own).any():
        return None

    own, voting = np.zeros((2, *chosen.shape), dtype=bool)
    own[at], voting[at] = votes & is_own, votes
    nearest = ndimage.distance_transform_edt(~voting, return_distances=False, return_indices=True)
    territory = _main_pieces(own[tuple(nearest)], chosen > 0)
    territory = ~_main_pieces(~territory, others > 0)
    # Both sides of a border street have its addresses, so a square beside the border may hold chosen incidents too.
    territory |= ndimage.binary_dilation(territory, np.ones((3, 3), dtype=bool)) & (chosen > 0)
    holds_its_own = chosen[territory].sum() >= MIN_HELD * chosen.sum()
    excludes_others = others[~territory].sum() >= MIN_EXCLUDED * others.sum()
    return territory if holds_its_own and excludes_others else None


def _main_pieces(region: np.ndarray, occupied: np.ndarray) -> np.ndarray:
    """The squares of a `region`, without its detached pieces that have few `occupied` squares."""
    piece, n_pieces = ndimage.label(region, np.ones((3, 3)))
    sizes = np.bincount(piece[occupied], minlength=n_pieces + 1)[1:]
    is_main = sizes >= min(MIN_PIECE_SQUARES, MIN_PIECE_SHARE * sizes.max(initial=0))
    return np.append(False, is_main)[piece]


def _window_like(window: Window, shape: shapely.Geometry) -> Window:
    narrowed = PolygonWindow(shape, window.projection)
    narrowed.unit = window.unit
    return narrowed
