"""The place that a profile is of, and the incidents that it is set against."""

from dataclasses import dataclass, replace

import numpy as np

from icpp_app.views.context import DatasetContext
from icpp_app.views.map.spots import PARAMETERS, Spot, spot_of
from icpp_core.records import Records

_PLACE_PARAMETERS = frozenset(PARAMETERS) - {"case", "everywhere"}


@dataclass(frozen=True, eq=False)
class Place:
    """A zone, or a place that was opened on the map.

    Attributes
    ----------
    spot : its title, outline and rows. Its query is empty for the selection's zone.
    here, elsewhere : the selection's records there, and its others, with the selection's covered dates.
    case_rows : for those two, the numbers among all the dataset's rows of one row of each case.
    """

    spot: Spot
    here: Records
    elsewhere: Records
    case_rows: tuple[np.ndarray, np.ndarray]


def names_place(dataset: DatasetContext) -> bool:
    """Whether the address of a `dataset`'s page names a place or a zone."""
    return bool(dataset.selection.zone or dataset.query.keys() & _PLACE_PARAMETERS)


def place_of(dataset: DatasetContext) -> Place:
    """The place that the address of a `dataset`'s page names, or else the selection's zone."""
    records, selection = dataset.records, dataset.selection
    if query := {name: dataset.query[name] for name in dataset.query.keys() & _PLACE_PARAMETERS}:
        spot = spot_of(dataset, query)
    else:
        zone = selection.zone_in(records)
        spot = Spot(zone.name, {}, records.matches(selection), zone.shape)
    is_elsewhere = records.matches(replace(selection, zone=None)) & ~spot.rows
    rows, other_rows = np.flatnonzero(spot.rows), np.flatnonzero(is_elsewhere)
    here, elsewhere = records.take(rows), records.take(other_rows)
    case_rows = rows[here.case_rows(by_type=False)], other_rows[elsewhere.case_rows(by_type=False)]
    return Place(spot, here.replace(covered_dates=dataset.selected.covered_dates), elsewhere, case_rows)
