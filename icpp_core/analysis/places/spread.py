"""Which values of a column each stand for a single place, as the name of a stadium does."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from icpp_core.analysis.places.address_book import group_medians
from icpp_core.caching import weak_cache
from icpp_core.records import Records
from icpp_core.records.columns import key_of

PLACE_KM = 0.125
MIN_INCIDENTS = 5
MIN_SHARE = 0.8
MIN_SHARE_OF_VALUES = 1 / 3
"""Even in a column of places' names, chains, parks and campuses spread over more than one place."""
MAX_KEPT_COLUMNS = 1000


@dataclass(frozen=True)
class PlaceValues:
    """A value keeps to one place if four fifths of its records lie within 125 m of their middle.

    Attributes
    ----------
    values : those that do, and those with under five mapped records, which are too few to show that they do not.
    names_places : whether so many of the values with two or more records do that the column is one of places' names.
    """

    values: tuple[str, ...] = ()
    names_places: bool = False

    def among(self, values: Iterable[str]) -> np.ndarray:
        """(n,) whether each of the `values`, however it is spelt, is one of these."""
        keys = set(map(key_of, self.values))
        return np.array([key_of(value) in keys for value in values], dtype=bool)


@weak_cache(MAX_KEPT_COLUMNS)
def place_values(records: Records, column: str) -> PlaceValues:
    """The values of a `column` of all a dataset's `records` that keep to one place."""
    if records.window.unit != "km":
        return PlaceValues()
    values = records.column(column)
    rows = records.placed & (values.codes >= 0)
    points, codes, n_values = records.points[rows], values.codes[rows], len(values.categories)
    is_near = np.hypot(*(points - group_medians(points, codes, n_values)[codes]).T) <= PLACE_KM
    sizes = np.bincount(codes, minlength=n_values)
    is_place = (sizes >= 2) & (np.bincount(codes, is_near, n_values) >= MIN_SHARE * sizes)
    is_used = np.bincount(values.codes[values.codes >= 0], minlength=n_values) > 0
    named = values.categories[is_place | (is_used & (sizes < MIN_INCIDENTS))]
    return PlaceValues(tuple(named), bool(is_place.sum() > MIN_SHARE_OF_VALUES * np.sum(sizes >= 2)))
