"""Kernel maps in which past incidents fade with age."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from icpp_core.stats.history import WEEK, History, TypeGroup

TRACE = 1e-12
"""Added to every cell, so that a map with no incidents is uniform, and no number gets slow by being tiny."""


class MapRecipe(NamedTuple):
    """Which `types` a map shows (their codes), its `half_life` in days and its `bandwidth` in km."""

    types: TypeGroup
    half_life: float
    bandwidth: float


class FadingMaps:
    """A set of kernel maps, which can be brought up to date a week or more at a time.

    An incident's weight halves with every half-life of its age, which is counted in whole weeks.

    Parameters
    ----------
    recipes : the maps to keep. They must all differ.
    past : the incidents so far. Those with no place are passed over.
    """

    def __init__(self, recipes: Sequence[MapRecipe], past: History) -> None:
        self.recipes = list(recipes)
        self.grid = past.grid
        self._row_of = {recipe: row for row, recipe in enumerate(self.recipes)}
        self._half_lives = np.array([recipe.half_life for recipe in self.recipes], dtype=float)
        self._bandwidths = np.array([recipe.bandwidth for recipe in self.recipes], dtype=float)
        self._rows_by_types: dict[TypeGroup, list[int]] = defaultdict(list)
        for row, recipe in enumerate(self.recipes):
            self._rows_by_types[recipe.types].append(row)
        self._values = np.zeros((len(self.recipes), self.grid.n_cells), dtype=np.float32)
        self._totals = np.zeros(len(self.recipes))
        self.observe(past)

    def observe(self, newer: History) -> None:
        """Let the days of `newer` pass, and add its incidents."""
        fading = 0.5 ** (newer.n_days / self._half_lives)
        self._values *= fading[:, None].astype(np.float32)
        self._totals *= fading
        age_in_weeks = (newer.n_days - 1 - newer.days) // WEEK
        placed = newer.placed
        for types, rows in self._rows_by_types.items():
            chosen = np.flatnonzero(newer.is_in(types) & placed)
            self._add(rows, newer.cells[chosen], age_in_weeks[chosen])

    def rows_of(self, recipes: Sequence[MapRecipe]) -> np.ndarray:
        """The positions of some of the `recipes`."""
        return np.array([self._row_of[recipe] for recipe in recipes])

    def densities(self, rows: np.ndarray, cells: np.ndarray | None = None) -> np.ndarray:
        """(rows, cells) the maps at these `rows`, at all `cells` or some, each scaled to a mean of 1 over all."""
        values = self._values[rows] if cells is None else np.array([self._values[row].take(cells) for row in rows])
        values *= (self.grid.n_cells / self._totals[rows, None]).astype(np.float32)
        return values

    def _add(self, rows: list[int], cells: np.ndarray, age_in_weeks: np.ndarray) -> None:
        # Incidents that are all under a week old weigh the same at every half-life, and are smoothed just once.
        half_lives = self._half_lives[rows] if age_in_weeks.any() else np.full(len(rows), np.inf)
        for half_life in np.unique(half_lives):
            weights = 0.5 ** (WEEK * age_in_weeks / half_life)
            counts = np.bincount(cells, weights * (weights > TRACE), self.grid.n_cells)
            own_rows = np.compress(half_lives == half_life, rows)
            bandwidths, positions = np.unique(self._bandwidths[own_rows], return_inverse=True)
            smoothed = self.grid.spread(counts, bandwidths)
            smoothed += TRACE
            for row, position in zip(own_rows, positions, strict=True):
                self._values[row] += smoothed[position]
            self._totals[own_rows] += counts.sum() + TRACE * self.grid.n_cells
