"""Named areas, such as neighbourhoods or beats."""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np
import shapely
from numpy.typing import ArrayLike

from icpp_core.errors import InputError
from icpp_core.geometry.shapes import SHAPES_FORM
from icpp_core.storage.codec import Stored


class Areas(Stored):
    """Names and polygons, in the plane of a window.

    Parameters
    ----------
    names : one name an area.
    shapes : one shapely polygon or multipolygon an area. They may overlap, or leave gaps.
    approximate : whether the outlines were estimated from where each area's incidents lie.
    """

    STORED_NAMES = ("names", "shapes", "approximate")
    STORED_FORMS: ClassVar = {"shapes": SHAPES_FORM}

    def __init__(self, names: Iterable[str], shapes: Iterable[shapely.Geometry], approximate: bool = False) -> None:
        self.names = tuple(str(name) for name in names)
        self.shapes = tuple(shapes)
        self.approximate = approximate
        if len(self.names) != len(self.shapes):
            raise InputError(f"{len(self.names)} names were given for {len(self.shapes)} areas.")

    def __len__(self) -> int:
        return len(self.names)

    def locate(self, points: ArrayLike) -> np.ndarray:
        """(N,) the first area that holds each of (N, 2) points, or -1."""
        tree = shapely.STRtree(shapely.points(np.asarray(points, dtype=float).reshape(-1, 2)))
        area, point = tree.query(np.array(self.shapes, dtype=object), predicate="intersects")
        found = np.full(len(tree.geometries), -1)
        # The last assignment to a point stands, so the first area goes last.
        found[point[::-1]] = area[::-1]
        return found
