"""Named streets, as lines in the plane of a window."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from icpp_core.errors import InputError
from icpp_core.geometry.addresses import through_name

CORNER_KM = 0.06
"""Streets drawn from addresses can stop this far short of a corner."""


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
        """The nearest street within `reach` km of a (2,) `point`, and one that meets it there, as "A St & B Ave".

        It is empty if none does.
        """
        place = shapely.Point(np.asarray(point))
        near = self._named_near(place, reach)
        if not near:
            return ""
        first, *others = near
        stretch = self.lines[first].intersection(place.buffer(reach + CORNER_KM))
        for other in others:
            # "N State St" runs on into "S State St", and they make no corner.
            is_same_street = through_name(self.names[other].upper()) == through_name(self.names[first].upper())
            if not is_same_street and stretch.distance(self.lines[other]) <= CORNER_KM:
                return f"{self.names[first]} & {self.names[other]}"
        return ""

    def _named_near(self, place: shapely.Point, reach: float) -> list[int]:
        near = self._tree.query(place, predicate="dwithin", distance=reach)
        nearest_first = near[np.argsort(shapely.distance(self.lines[near], place), kind="stable")]
        return [street for street in nearest_first.tolist() if self.names[street]]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines)

    def __repr__(self) -> str:
        return f"Streets({len(self)} streets, {shapely.length(self.lines).sum():.0f} km)"
