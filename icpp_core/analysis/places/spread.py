"""Which values of a column each stand for a single place, as the name of a stadium does."""

from dataclasses import dataclass

import numpy as np

from icpp_core.analysis.places.address_book import group_medians
from icpp_core.caching import weak_cache
from icpp_core.records import Records

PLACE_KM = 0.125
MIN_INCIDENTS = 5
MIN_SHARE = 0.8
MAX_KEPT_COLUMNS = 1000


@dataclass(frozen=True)
class PlaceValues:
    """A value keeps to one place if four fifths of its records lie within 125 m of their middle.

    Attributes
    ----------
    values : those that do, and have five or more records.
    are_most : whether most of the values with two or more records do, so that the column names places.
    """

    values: tuple[str, ...] = ()
    are_most: bool = False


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
    named = values.categories[is_place & (sizes >= MIN_INCIDENTS)]
    return PlaceValues(tuple(named), bool(2 * is_place.sum() > np.sum(sizes >= 2)))
