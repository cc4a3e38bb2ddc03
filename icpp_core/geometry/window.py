"""The region in which points are observed: the interface, boxes and intervals."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import reduce

import numpy as np
import shapely
from numpy.typing import ArrayLike

from icpp_core.errors import InputError
from icpp_core.geometry.projection import LocalProjection
from icpp_core.storage.codec import Stored

MAX_DIMENSIONS = 3


class Window(Stored, ABC):
    """A bounded region. Points are arrays of shape (N, ndim); in one dimension (N,) works too."""

    bounds: np.ndarray
    """(2, ndim): the lowest and the highest corner."""
    measure: float
    """Length, area or volume."""
    unit: str
    projection: LocalProjection | None = None
    """How the plane lies on the globe, if that is known."""

    @property
    def ndim(self) -> int:
        """The number of dimensions: 1 for times, 2 for maps."""
        return self.bounds.shape[1]

    @property
    def extent(self) -> np.ndarray:
        """(ndim,) side lengths of the bounding box."""
        return self.bounds[1] - self.bounds[0]

    @property
    @abstractmethod
    def shape(self) -> shapely.Geometry:
        """The outline, in two dimensions."""

    def cell_edges(self, n_cells: ArrayLike) -> list[np.ndarray]:
        """The edges of equal cells over the bounding box, by axis. `n_cells` is for all axes, or one for each."""
        counts = np.broadcast_to(n_cells, self.ndim)
        return [np.linspace(low, high, n + 1) for low, high, n in zip(*self.bounds, counts, strict=True)]

    def as_points(self, points: ArrayLike) -> np.ndarray:
        """`points` as finite floats of shape (N, ndim)."""
        try:
            array = np.asarray(points, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError("Points must be numbers, one row a point.") from error
        if array.size == 0 or (array.ndim < 2 and (self.ndim == 1 or array.size == self.ndim)):
            array = array.reshape(-1, self.ndim)
        if array.ndim != 2 or array.shape[1] != self.ndim:
            raise InputError(
                f"Points have shape {array.shape}, but the window has {self.ndim} dimension(s). "
                f"Pass an array of shape (number of points, {self.ndim})."
            )
        if not np.isfinite(array).all():
            raise InputError("Some coordinates are missing or infinite. Remove those points.")
        return array

    def from_plane_of(self, other: "Window", points: np.ndarray) -> np.ndarray:
        """(N, ndim) `points` of the `other` window in this one's plane. Unless both are on the globe, they stay."""
        if self.projection is None or other.projection is None or self.projection == other.projection:
            return points
        return self.projection.forward(*other.projection.inverse(points).T)

    def distance(self, points: ArrayLike) -> np.ndarray:
        """(N,) how far each of (N, ndim) `points` is from the window, in its units. It is 0 inside."""
        array = self.as_points(points)
        return np.linalg.norm(array - self.snap(array), axis=1)

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """(n, ndim) points, drawn uniformly from the window with `rng`."""
        hit_rate = self.measure / np.prod(self.extent)
        kept = np.empty((0, self.ndim))
        while len(kept) < n:
            tries = min(int(1.2 * (n - len(kept)) / hit_rate) + 8, 1_000_000)
            drawn = rng.uniform(self.bounds[0], self.bounds[1], size=(tries, self.ndim))
            kept = np.concatenate([kept, drawn[self.contains(drawn)]])
        return kept[:n]

    @abstractmethod
    def contains(self, points: ArrayLike) -> np.ndarray:
        """(N,) whether each of (N, ndim) `points` is inside or on the edge."""

    @abstractmethod
    def snap(self, points: ArrayLike) -> np.ndarray:
        """(N, ndim) the points, with those outside moved to the nearest place on the edge."""

    @abstractmethod
    def coverage(self, edges: Sequence[np.ndarray]) -> np.ndarray:
        """The exact share inside the window of each cell of a grid, given its edges along each axis."""


class Box(Window):
    """A box of one to three dimensions between the corners `low` and `high`. `unit` labels its axes, as "km"."""

    STORED_KIND = "box"
    STORED_NAMES = ("low", "high", "unit")

    def __init__(self, low: ArrayLike, high: ArrayLike, unit: str = "") -> None:
        lower, upper = (np.atleast_1d(np.asarray(corner, dtype=float)) for corner in (low, high))
        if lower.ndim != 1 or lower.shape != upper.shape or not 1 <= len(lower) <= MAX_DIMENSIONS:
            raise InputError("A box needs two corners with the same number of coordinates, one to three.")
        self.bounds = np.array([lower, upper])
        if not (np.isfinite(self.bounds).all() and (upper > lower).all()):
            raise InputError(
                f"The window from {low!s} to {high!s} is empty or endless. Give finite ends, the lower first."
            )
        self.low, self.high = self.bounds.tolist()
        self.measure = float(np.prod(self.extent))
        self.unit = unit

    @property
    def shape(self) -> shapely.Geometry:
        """The outline, in two dimensions."""
        return shapely.box(*self.bounds.ravel())

    def contains(self, points: ArrayLike) -> np.ndarray:
        """(N,) whether each of (N, ndim) points is inside or on the edge."""
        array = self.as_points(points)
        return ((array >= self.bounds[0]) & (array <= self.bounds[1])).all(axis=1)

    def snap(self, points: ArrayLike) -> np.ndarray:
        """(N, ndim) the points, with those outside moved to the nearest place on the edge."""
        return np.clip(self.as_points(points), *self.bounds)

    def coverage(self, edges: Sequence[np.ndarray]) -> np.ndarray:
        """The exact share inside the window of each cell of a grid, given its `edges` along each axis."""
        shares = [
            np.diff(np.clip(axis, low, high)) / np.diff(axis)
            for axis, low, high in zip(edges, *self.bounds, strict=True)
        ]
        return reduce(np.multiply.outer, shares)

    def __repr__(self) -> str:
        return f"Box({self.bounds[0].tolist()}, {self.bounds[1].tolist()})"


class Interval(Box):
    """The times from `low` to `high`. `unit` labels them, as "s" or "days"."""

    STORED_KIND = "interval"

    def __init__(self, low: float, high: float, unit: str = "") -> None:
        super().__init__(low, high, unit)
        self.low = float(low)
        self.high = float(high)

    def __repr__(self) -> str:
        return f"Interval({self.low:g}, {self.high:g})"
