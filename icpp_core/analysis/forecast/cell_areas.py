"""How the cells are shared between named areas, such as beats."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from icpp_core.analysis.forecast.grid import CellGrid
from icpp_core.analysis.forecast.history import name_key
from icpp_core.errors import InputError
from icpp_core.geometry import Areas
from icpp_core.records import Records
from icpp_core.storage.codec import Stored

LEAST_PART = 0.2
"""A cell with less than this share of its records in the chosen areas is left out. Most are miscoded records."""


@dataclass(frozen=True, eq=False)
class CellAreas(Stored):
    """The pieces into which areas cut the cells. A cell on a boundary street has a piece on either side.

    Attributes
    ----------
    names : the areas' names.
    cells, areas, parts : (n_pieces,) each piece's cell, its area, and its share of the cell.
    """

    STORED_NAMES = ("names", "cells", "areas", "parts")

    names: tuple[str, ...]
    cells: np.ndarray
    areas: np.ndarray
    parts: np.ndarray

    @classmethod
    def of(cls, grid: CellGrid, records: Records, polygons: Areas | None = None) -> Self | None:
        """From the records' area column, or else from `polygons`. None if there is neither."""
        column = records.areas
        if column is not None and (records.placed & (column.codes >= 0)).any():
            pieces = _parts_of_cells(grid, records.points, column.codes, len(column.categories)).tocoo()
            return cls(tuple(map(str, column.categories)), pieces.row, pieces.col, pieces.data)
        if not polygons:
            return None
        area = polygons.locate(grid.centres)
        cells = np.flatnonzero(area >= 0)
        return cls(polygons.names, cells, area[cells], np.ones(len(cells)))

    def totals(self, by_cell: np.ndarray) -> np.ndarray:
        """(n_areas,) the sum in each area of (n_cells,) values."""
        return np.bincount(self.areas, self.parts * by_cell[self.cells], len(self.names))

    def name_of(self, cell: int) -> str:
        """The area that holds most of a cell, or empty text."""
        return self._main_names.get(int(cell), "")

    @cached_property
    def _main_names(self) -> dict[int, str]:
        # A later entry replaces an earlier one, so the largest pieces go last.
        order = np.argsort(self.parts, kind="stable")
        return {
            cell: self.names[area] for cell, area in zip(self.cells[order].tolist(), self.areas[order], strict=True)
        }


def ground_of(names: Collection[str], areas: CellAreas | None, n_cells: int) -> np.ndarray:
    """(n_cells,) the part of each cell, from 0 to 1, that is in the named areas. With no names, all of it."""
    if not names:
        return np.ones(n_cells)
    ground: np.ndarray = np.zeros(n_cells)
    if areas is not None:
        keys = set(map(name_key, names))
        is_chosen = np.array([name_key(name) in keys for name in areas.names])
        ground = np.bincount(areas.cells, areas.parts * is_chosen[areas.areas], n_cells)
    if ground.max() < LEAST_PART:
        raise InputError("Too few mapped incidents lie in those areas to forecast them. Choose other areas.")
    return np.where(ground < LEAST_PART, 0, ground)


def _parts_of_cells(grid: CellGrid, points: np.ndarray, codes: np.ndarray, n_codes: int) -> sparse.csr_array:
    """(n_cells, n_codes) the share of each cell's (N, 2) points that has each of the (N,) codes; -1 is none.

    A cell with no points is like the nearest that has some.
    """
    cells = grid.locate(points)
    known = (cells >= 0) & (codes >= 0)
    totals = np.bincount(cells[known], minlength=len(grid))
    shares = sparse.csr_array((1 / totals[cells[known]], (cells[known], codes[known])), (len(grid), n_codes))
    return shares[grid.nearest(totals > 0)]
