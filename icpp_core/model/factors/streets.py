"""Each component's own streets: a mix for every 125 m cell, pulled towards the smooth mix of the basis.

A cell with n incidents, of which n_k belong to component k, has the mix w_k = (n_k + κ s_k) / (n + κ), where s_k is
the component's share there under the smooth fit. The component's density is multiplied by the *tilt* w_k / s_k.
"""

from dataclasses import dataclass

import numpy as np

from icpp_core.bases.design import Design, one_hot_design
from icpp_core.geometry import PointPatterns
from icpp_core.geometry.grid import CELL_KM
from icpp_core.model.factors.base import Factor, TableLayout, floored
from icpp_core.storage.codec import Stored

_COLUMN = 2**32


@dataclass(frozen=True, eq=False)
class StreetFactor(Factor, Stored):
    """The tilts of the cells that held an incident. This is point-level data.

    Attributes
    ----------
    kappa : κ, the number of incidents that the smooth mix is worth in each cell.
    keys : (C,) the `cell_keys` of those cells, rising.
    counts : (C,) the fitted incidents in each.
    tilts : (p, C + 1) what multiplies each component's density in each of them, and last anywhere else.
    """

    STORED_NAMES = ("kappa", "keys", "counts", "tilts")
    name = "streets"

    kappa: float
    keys: np.ndarray
    counts: np.ndarray
    tilts: np.ndarray

    def cells(self, points: np.ndarray) -> np.ndarray:
        """(...,) the column of `tilts` for each of (..., 2) `points`."""
        keys = cell_keys(points)
        found = np.searchsorted(self.keys, keys)
        return np.where(self.keys.take(found, mode="clip") == keys, found, len(self.keys))

    def at(self, points: np.ndarray) -> np.ndarray:
        """(..., p) what each component's smooth density is multiplied by at each of (..., 2) `points`."""
        return floored(self.tilts.T.astype(float)).take(self.cells(points), axis=0)

    def evidence(self, points: np.ndarray) -> np.ndarray:
        """(...,) n + κ, the number of incidents that the mix at each of (..., 2) `points` is worth."""
        return np.append(self.counts, 0)[self.cells(points)] + self.kappa

    @property
    def flat_coef(self) -> np.ndarray:
        """No tilt anywhere."""
        return np.ones(len(self.keys) + 1)

    @property
    def layout(self) -> TableLayout:
        """An entry for each column of `tilts`."""
        columns = np.arange(self.n_functions)
        return TableLayout(self.n_functions, columns, columns, self.flat_coef, columns[:0])

    def design(self, patterns: PointPatterns) -> Design:
        """Each point reads the tilt of its cell."""
        return one_hot_design(self.cells(patterns.points))

    def base_density(self, patterns: PointPatterns) -> np.ndarray:
        """1, as the place factor already holds the base."""
        return np.ones(len(patterns.points))

    def coarse_groups(self, patterns: PointPatterns) -> np.ndarray:
        """One group: the streets take no part in the starts."""
        return np.zeros(len(patterns.points), dtype=np.intp)


def cell_keys(points: np.ndarray) -> np.ndarray:
    """(...,) a number for the cell of each of (..., 2) `points`, in km. Cells are fixed in the plane."""
    x, y = np.moveaxis(np.floor(points / CELL_KM).astype(np.int64), -1, 0)
    return x * _COLUMN + (y + _COLUMN // 2)


def cell_corners(keys: np.ndarray) -> np.ndarray:
    """(C, 2) the south-west corner of the cells with these (C,) `keys`."""
    x, y = np.divmod(keys, _COLUMN)
    return np.column_stack([x, y - _COLUMN // 2]) * CELL_KM
