"""Named areas, such as neighbourhoods or beats."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike

from icpp_core.errors import InputError
from icpp_core.geometry.shapes import shape_from_array, shape_to_array


class Areas:
    """Names and polygons, in the plane of a window."""

    def __init__(self, names: Iterable[str], shapes: Iterable[shapely.Geometry]) -> None:
        self.names = tuple(str(name) for name in names)
        self.shapes = tuple(shapes)
        if len(self.names) != len(self.shapes):
            raise InputError(f"{len(self.names)} names were given for {len(self.shapes)} areas.")

    def __len__(self) -> int:
        return len(self.names)

    def locate(self, points: ArrayLike) -> np.ndarray:
        """(N,) the first area that holds each point, or -1."""
        tree = shapely.STRtree(shapely.points(np.asarray(points, dtype=float).reshape(-1, 2)))
        area, point = tree.query(np.array(self.shapes, dtype=object), predicate="intersects")
        found = np.full(len(tree.geometries), -1)
        found[point[::-1]] = area[::-1]
        return found

    def to_dict(self) -> dict[str, Any]:
        return {"names": list(self.names), "shapes": shape_to_array(shapely.GeometryCollection(self.shapes))}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls(stored["names"], shape_from_array(stored["shapes"]).geoms)
