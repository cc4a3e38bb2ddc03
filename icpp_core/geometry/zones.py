"""Zones: named places of an analyst's own, such as a hot spot, a corridor or the site of an operation."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
import shapely.ops
from numpy.typing import ArrayLike

from icpp_core.errors import InputError
from icpp_core.geometry.projection import METRES_PER_KM
from icpp_core.geometry.shapes import contains_points, polygonal
from icpp_core.geometry.streets import CORNER_KM
from icpp_core.geometry.window import Window
from icpp_core.words import distance_words, quoted

MAX_BUFFER_METRES = 5000
MIN_PUBLIC_KM2 = 0.25
"""A square of 500 m, the finest that a map shows to someone who may not see incidents."""


@dataclass(frozen=True)
class Zone:
    """A named place. Zones with the same name and shape are equal, and hash alike.

    Attributes
    ----------
    name : what it is called, in titles and selections.
    shape : a polygon or multipolygon in the plane of a window, so in km if that lies on the globe.

    Examples
    --------
    >>> Zone("Market", shapely.box(0, 0, 1, 1)).contains([[0.5, 0.5], [2, 2], [np.nan, np.nan]]).tolist()
    [True, False, False]
    """

    name: str
    shape: shapely.Geometry

    @classmethod
    def around(cls, name: str, shape: shapely.Geometry | None, window: Window, buffer: float = 0) -> Self:
        """The zone `name` of all that lies within `buffer` metres of a `shape` in the plane of `window`.

        Points and lines need a buffer. A polygon that crosses itself is repaired. Raises `InputError` if the shape
        is empty, has no area, or lies outside the window.
        """
        called = quoted([name])
        check_buffer(buffer)
        if shape is None or shape.is_empty:
            raise InputError(f"The zone {called} has no shape. Give it one, or leave it out.")
        if not np.isfinite(shapely.get_coordinates(shape)).all():
            raise InputError(f"The zone {called} is nowhere near the incidents. Is it from another city?")
        if buffer and window.unit != "km":
            raise InputError("A buffer in metres needs incidents with a known coordinate system. Give it with --crs.")

        shape = shapely.make_valid(shapely.force_2d(shape))
        if buffer:
            shape = shape.buffer(buffer / METRES_PER_KM, quad_segs=16)
        if shape.area == 0:
            raise InputError(
                f"The zone {called} is a point or a line, which holds nothing. Give it a buffer in metres."
            )
        shape = polygonal(shape)

        if not shape.intersects(window.shape):
            gap = distance_words(round(shape.distance(window.shape) * METRES_PER_KM))
            where = f"{gap} outside" if window.unit == "km" else "outside"
            raise InputError(
                f"The zone {called} lies {where} the map of the incidents. "
                "Is it from another city, or are its longitude and latitude swapped?"
            )
        return cls(name, shape)

    @property
    def is_small(self) -> bool:
        """Whether any part is so small that its counts place an incident, which makes the zone point-level data."""
        return bool(shapely.area(shapely.get_parts(self.shape)).min() < MIN_PUBLIC_KM2)

    def contains(self, points: ArrayLike) -> np.ndarray:
        """(N,) whether each of (N, 2) `points` is inside or on the edge. A point that is NaN is not."""
        return contains_points(self.shape, np.asarray(points, dtype=float).reshape(-1, 2))


def check_buffer(metres: float) -> None:
    """Raise `InputError` unless a zone can have a buffer of so many `metres`."""
    if not 0 <= metres <= MAX_BUFFER_METRES:
        raise InputError(f"A buffer must be from 0 to {MAX_BUFFER_METRES:,} metres.")


def stretch_between(street: shapely.Geometry, first: shapely.Point, second: shapely.Point) -> shapely.LineString:
    """The part of a `street`, a line or several in km, from the corner `first` to the corner `second`."""
    direct = shapely.LineString([first, second])
    if direct.length < CORNER_KM / 2:
        raise InputError("Those two corners are the same place. Name a different street at each end.")
    for line in shapely.get_parts(shapely.line_merge(street)):
        if max(line.distance(first), line.distance(second)) <= CORNER_KM:
            return shapely.LineString(shapely.ops.substring(line, line.project(first), line.project(second)))

    # The street has gaps, as those drawn from addresses do. Join up the points of it that lie along the way.
    bends = shapely.points(shapely.get_coordinates(street))
    along = shapely.line_locate_point(direct, bends, normalized=True)
    is_on_the_way = (along > 0) & (along < 1) & (shapely.distance(direct, bends) <= direct.length / 4)
    return shapely.LineString([first, *bends[is_on_the_way][np.argsort(along[is_on_the_way])], second])
