"""What a selection of a dataset asks to have forecast: from which history, for which types, on which ground."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from icpp_core.analysis.forecast.cell_areas import CellAreas, ground_of
from icpp_core.analysis.forecast.history import IncidentHistory, TypeGroup
from icpp_core.errors import InputError
from icpp_core.geometry import Areas
from icpp_core.records import Records, RecordSelection


@dataclass(frozen=True, eq=False)
class Subject:
    """What is to be forecast.

    Attributes
    ----------
    history : the incidents from which to learn.
    group : the types, which are forecast together.
    areas : the cells' beats or other areas, or None.
    ground : (n_cells,) the part of each cell, from 0 to 1, that is in the chosen areas.
    """

    history: IncidentHistory
    group: TypeGroup
    areas: CellAreas | None
    ground: np.ndarray

    @classmethod
    def of(
        cls,
        records: Records,
        selection: RecordSelection | None = None,
        police_activity: Iterable[str] | None = None,
        areas: Areas | None = None,
    ) -> Self:
        """A selection's types and areas limit what is forecast. Its dates and columns limit what is learnt from.

        With no types chosen, all are forecast but those in `police_activity`, by default the obvious ones.
        `areas` are polygons, for records with no area column.
        """
        selection = selection or RecordSelection()
        known = records.select(RecordSelection(start=selection.start, end=selection.end, where=selection.where))
        history = IncidentHistory.of(known, police_activity)
        group = history.group(selection.types, skip_absent=True) if selection.types else history.reported_types
        if not group:
            raise InputError("Every type here is marked as police activity. Choose a type to forecast, or mark fewer.")
        cell_areas = CellAreas.of(history.grid, known, areas)
        return cls(history, group, cell_areas, ground_of(selection.areas, cell_areas, len(history.grid)))
