"""The place that a profile is of, and the incidents that it is set against."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from icpp_app.views.context import DatasetContext
from icpp_app.views.map.spots import PARAMETERS, spot_of
from icpp_core.records import Records

_PLACE_PARAMETERS = frozenset(PARAMETERS) - {"everywhere"}


@dataclass(frozen=True, eq=False)
class Place:
    """A zone, or a place that was opened on the map.

    Attributes
    ----------
    query : the parameters that name it. Empty for the selection's zone.
    shape : its outline, if it has one.
    rows, other_rows : the numbers of the selection's rows there, and of those elsewhere.
    records : those of `rows`, with the selection's covered dates.
    """

    title: str
    query: dict[str, str]
    shape: shapely.Geometry | None
    rows: np.ndarray
    other_rows: np.ndarray
    records: Records


def names_place(dataset: DatasetContext) -> bool:
    """Whether the address of a `dataset`'s page names a place or a zone."""
    return bool(dataset.selection.zone or dataset.query.keys() & _PLACE_PARAMETERS)


def place_of(dataset: DatasetContext) -> Place:
    """The place that the address of a `dataset`'s page names, or else the selection's zone."""
    records, selection = dataset.records, dataset.selection
    if dataset.query.keys() & _PLACE_PARAMETERS:
        spot = spot_of(dataset, dataset.query)
        title, query, shape, is_there = spot.title, spot.query, spot.shape, spot.rows
    else:
        zone = selection.zone_in(records)
        title, query, shape, is_there = zone.name, {}, zone.shape, records.matches(selection)
    is_elsewhere = records.matches(replace(selection, zone=None)) & ~is_there
    rows, other_rows = (_case_rows(records, np.flatnonzero(side)) for side in (is_there, is_elsewhere))
    own = records.take(rows).replace(covered_dates=dataset.selected.covered_dates)
    return Place(title, query, shape, rows, other_rows, own)


def _case_rows(records: Records, rows: np.ndarray) -> np.ndarray:
    return rows[records.take(rows).case_rows()]
