"""Named streets, as lines in the plane of a window."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from icpp_core.errors import InputError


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
        place = shapely.points(np.asarray(point, dtype=float))
        near = self._tree.query(place, predicate="dwithin", distance=reach)
        nearest_first = near[np.argsort(shapely.distance(self.lines[near], place), kind="stable")]
        return [self.names[street] for street in nearest_first if self.names[street]]

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines)

    def __repr__(self) -> str:
        return f"Streets({len(self)} streets, {shapely.length(self.lines).sum():.0f} km)"
