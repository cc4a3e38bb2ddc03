"""Named streets, as lines in the plane of a window."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from icpp_core.errors import InputError
from icpp_core.geometry.addresses import through_name

CORNER_KM = 0.06
"""Streets drawn from addresses can stop this far short of a corner."""
SURVEYED_CORNER_KM = 0.02
MIN_CORNER_DEGREES = 20


class Streets:
    """Named lines, the most prominent first: a map draws and labels them in this order.

    Parameters
    ----------
    names : one name a street. An unnamed street has "".
    lines : one shapely line or multi-line a street, in km in the plane of a window.
    from_addresses : whether the lines were drawn through the addresses of incidents. Such streets are approximate,
        and they show where incidents were recorded, so they are point-level data.
    """

    def __init__(
        self, names: Iterable[str] = (), lines: Iterable[shapely.Geometry] = (), from_addresses: bool = False
    ) -> None:
        self.names = tuple(str(name) for name in names)
        self.lines = np.array(list(lines), dtype=object)
        self.from_addresses = from_addresses
        if len(self.names) != len(self.lines):
            raise InputError(f"{len(self.names)} names were given for {len(self.lines)} streets.")

    def __len__(self) -> int:
        return len(self.names)

    def names_near(self, point: ArrayLike, reach: float) -> list[str]:
        """The names of the streets within `reach` km of a (2,) point, nearest first."""
        return [self.names[street] for street in self._named_near(shapely.Point(np.asarray(point)), reach)]

    def corner_near(self, point: ArrayLike, reach: float) -> str:
        """The nearest corner within `reach` km of a (2,) `point`, as "A St & B Ave". Empty if there is none."""
        return next((" & ".join(corner) for corner in self.corners_within(point, reach)), "")

    def corners_within(
        self, centre: ArrayLike, radius: float, weigh: Callable[[str], float] = lambda name: 0
    ) -> Iterator[tuple[str, str]]:
        """The pairs of streets that meet within `radius` km of a (2,) `centre`.

        Those to whose names `weigh` gives most come first, and then the nearest. Each is checked only when asked for.
        """
        place = shapely.Point(np.asarray(centre))
        near = self._named_near(place, radius + CORNER_KM)
        stretches = shapely.intersection(self.lines[near], place.buffer(radius + 3 * CORNER_KM))
        touching = shapely.STRtree(stretches).query(stretches, predicate="dwithin", distance=CORNER_KM)
        pairs = touching[:, touching[0] < touching[1]]
        distances = shapely.distance(shapely.centroid(shapely.shortest_line(*stretches[pairs])), place)
        weights = np.array([weigh(self.names[street]) for street in near])[pairs].sum(axis=0)
        order = np.lexsort((distances, -weights))
        for first, second in pairs[:, order[distances[order] <= radius]].T:
            names = self.names[near[first]], self.names[near[second]]
            # "N State St" runs on into "S State St", and they make no corner.
            is_one_street = through_name(names[0].upper()) == through_name(names[1].upper())
            if not is_one_street and self.meeting_point(stretches[first], stretches[second]) is not None:
                yield names

    def meeting_point(self, first: shapely.Geometry, second: shapely.Geometry) -> shapely.Point | None:
        """Where the lines of a `first` and a `second` street meet, or None. Streets side by side do not."""
        gap = shapely.shortest_line(first, second)
        if gap.length > (CORNER_KM if self.from_addresses else SURVEYED_CORNER_KM):
            return None
        ends = shapely.get_coordinates(gap)
        along, across = _direction(first, ends[0]), _direction(second, ends[1])
        is_oblique = abs(along @ across) <= np.cos(np.radians(MIN_CORNER_DEGREES))
        return shapely.Point(ends.mean(axis=0)) if is_oblique else None

    def _named_near(self, place: shapely.Point, reach: float) -> list[int]:
        near = self._tree.query(place, predicate="dwithin", distance=reach)
        nearest_first = near[np.argsort(shapely.distance(self.lines[near], place), kind="stable")]
        return [street for street in nearest_first.tolist() if self.names[street]]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines)

    def __repr__(self) -> str:
        return f"Streets({len(self)} streets, {shapely.length(self.lines).sum():.0f} km)"


def _direction(line: shapely.Geometry, point: np.ndarray) -> np.ndarray:
    """(2,) the unit vector along which a `line` runs near a `point` on it."""
    corners = shapely.get_coordinates(line.intersection(shapely.Point(point).buffer(2 * CORNER_KM)))
    return np.linalg.svd(corners - corners.mean(axis=0), full_matrices=False)[2][0]
