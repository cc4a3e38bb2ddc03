"""The factor for where a point is."""

import math

import numpy as np

from icpp_core.bases import Basis
from icpp_core.bases.design import Design
from icpp_core.geometry import PointPatterns
from icpp_core.model.factors.base import Factor, TableLayout

GROUPS_PER_AXIS = {1: 16, 2: 8, 3: 4}


class PlaceFactor(Factor):
    """Densities over the window, built from `basis`."""

    name = "place"

    def __init__(self, basis: Basis) -> None:
        self.basis = basis

    @property
    def flat_coef(self) -> np.ndarray:
        """Each function's share of the base density's mass."""
        return self.basis.flat_coef

    @property
    def layout(self) -> TableLayout:
        """The cells of the basis's tensor grid. No place is ever missing."""
        basis = self.basis
        functions = np.arange(basis.n_functions)
        return TableLayout(math.prod(basis.grid_shape), basis.cells, functions, 1 / basis.mass, functions[:0])

    def design(self, patterns: PointPatterns) -> Design:
        """The basis at each point."""
        return self.basis.design(patterns.points)

    def base_density(self, patterns: PointPatterns) -> np.ndarray:
        """Uniform, or the kernel estimate of a local basis, per unit of the window's measure."""
        return self.basis.base(patterns.points)

    def coarse_groups(self, patterns: PointPatterns) -> np.ndarray:
        """Blocks of about equal counts: strips along the last axis, each cut along the one before, and so on."""
        n_cuts = GROUPS_PER_AXIS[patterns.window.ndim]
        levels = np.arange(1, n_cuts) / n_cuts
        groups = np.zeros(len(patterns.points), dtype=np.intp)
        for coordinate in patterns.points.T[::-1]:
            parts = np.zeros_like(groups)
            for group in np.unique(groups):
                is_own = groups == group
                parts[is_own] = np.searchsorted(np.quantile(coordinate[is_own], levels), coordinate[is_own])
            groups = groups * n_cuts + parts
        return groups
