"""A window with any outline, holes and islands included."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import shapely
from numpy.typing import ArrayLike

from icpp_core.errors import InputError
from icpp_core.geometry.projection import LocalProjection
from icpp_core.geometry.shapes import SHAPE_FORM, cell_coverage, contains_points, directed_edges, polygonal
from icpp_core.geometry.window import Window
from icpp_core.storage.codec import StoredForm

_CENTRE_FORM = StoredForm(
    tuple[float, float] | None,
    write=lambda projection: projection and (float(projection.lon), float(projection.lat)),
    read=lambda centre: centre and LocalProjection(*centre),
    field="projection",
)


class PolygonWindow(Window):
    """A region of a plane, which may have holes and islands.

    Parameters
    ----------
    shape : a shapely polygon or multipolygon, in the plane's units.
    projection : how the plane lies on the globe. With one, the units are kilometres.
    """

    STORED_KIND = "polygon"
    STORED_NAMES = ("shape", "centre")
    STORED_FORMS: ClassVar = {"shape": SHAPE_FORM, "centre": _CENTRE_FORM}

    def __init__(self, shape: shapely.Geometry, projection: LocalProjection | None = None) -> None:
        self._shape = polygonal(shape)
        self.projection = projection
        self.bounds = np.reshape(self.shape.bounds, (2, 2))
        self.measure = float(self.shape.area)
        self.unit = "km" if projection else ""

    @property
    def shape(self) -> shapely.Geometry:
        """The outline."""
        return self._shape

    @classmethod
    def from_lonlat(cls, shape: shapely.Geometry) -> Self:
        """The window for `shape`, an outline in degrees, in a plane about the outline's centre."""
        shape = polygonal(shape)
        west, south, east, north = shape.bounds
        if max(-west, east) > 360 or max(-south, north) > 90:
            raise InputError("The outline is not in longitude and latitude. Convert it to degrees first.")
        # A mean of directions also centres an outline that straddles the 180th meridian.
        lon = np.angle(np.exp(1j * np.radians([west, east])).sum(), deg=True)
        projection = LocalProjection(round(float(lon), 4), round((south + north) / 2, 4))
        return cls(projection.forward_shape(shape), projection)

    @classmethod
    def around(cls, points: ArrayLike, projection: LocalProjection | None = None) -> Self:
        """A window that hugs (N, 2) `points`, with a margin. With a `projection`, they are kilometres in its plane."""
        from icpp_core.geometry.hull import hugging_shape  # SciPy is slow to import, and a stored window needs none.

        array = np.asarray(points, dtype=float).reshape(-1, 2)
        if len(array) == 0 or not np.isfinite(array).all():
            raise InputError("A window can only be drawn around one or more points with finite coordinates.")
        return cls(hugging_shape(array, in_km=projection is not None), projection)

    def contains(self, points: ArrayLike) -> np.ndarray:
        """(N,) whether each of (N, 2) points is inside or on the edge."""
        return contains_points(self.shape, self.as_points(points))

    def snap(self, points: ArrayLike) -> np.ndarray:
        """(N, 2) the points, with those outside moved to the nearest place on the edge."""
        array = self.as_points(points).copy()
        outside = ~self.contains(array)
        if outside.any():
            array[outside] = self._nearest_on_edge(array[outside])
        return array

    def _nearest_on_edge(self, points: np.ndarray) -> np.ndarray:
        starts, ends = self._edges
        segments = shapely.linestrings(np.stack([starts, ends], axis=1))
        nearest = shapely.STRtree(segments).nearest(shapely.points(points))
        start = starts[nearest]
        direction = ends[nearest] - start
        squared_length = np.maximum((direction**2).sum(axis=1), np.finfo(float).tiny)
        share_along = ((points - start) * direction).sum(axis=1) / squared_length
        share_along = np.clip(share_along, 1e-6, 1 - 1e-6)
        on_edge = start + share_along[:, None] * direction

        # A hair to the inside, so that rounding cannot leave the point out.
        inward_normal = direction[:, ::-1] * [1, -1] / np.sqrt(squared_length)[:, None]
        return on_edge + inward_normal * 1e-11 * self.extent.max()

    def coverage(self, edges: Sequence[np.ndarray]) -> np.ndarray:
        """The exact share inside the window of each cell of a grid, given its `edges` along each axis."""
        return cell_coverage(*self._edges, edges)

    @cached_property
    def _edges(self) -> tuple[np.ndarray, np.ndarray]:
        return directed_edges(self.shape)

    def __repr__(self) -> str:
        return f"PolygonWindow(area={self.measure:.4g}{' km²' if self.projection else ''})"
