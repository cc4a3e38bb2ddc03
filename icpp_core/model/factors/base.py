"""What every factor provides.

A component's density at a point is a product of factors. Each factor is a *base* density, which all components
share, times a *ratio*: a sparse design times the component's coefficients, which are on a simplex.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from icpp_core.bases.design import Design, empty_table, evaluate_table
from icpp_core.geometry import PointPatterns
from icpp_core.simd import QUAD

FLOOR = 1e-4
"""The share of every factor that is spread as its base density. It keeps log f finite at a point where the
training data had none."""


def floored(ratios: np.ndarray) -> np.ndarray:
    """`ratios` to the base density, of any shape, with the share `FLOOR` of the base mixed in."""
    return (1 - FLOOR) * ratios + FLOOR


class TableLayout(NamedTuple):
    """Where a factor's coefficients go in the table, of `n_cells` cells, that its design indexes.

    Cell `cells[i]` holds coefficient `functions[i]` times `scales[i]`. The `neutral_cells` hold 1 for every
    component: a point whose value is missing reads one of those, and so counts by its other factors alone.
    """

    n_cells: int
    cells: np.ndarray
    functions: np.ndarray
    scales: np.ndarray
    neutral_cells: np.ndarray


class Pull(NamedTuple):
    """A penalty on a factor's coefficients, in nats, and its first and second derivatives in each of them."""

    value: float
    gradient: np.ndarray
    curvature: np.ndarray


class Factor(ABC):
    """One factor of the components' densities. It holds no coefficients."""

    @property
    @abstractmethod
    def name(self) -> str:
        """What the factor is of, which is its key in `factor_densities`."""

    @property
    @abstractmethod
    def flat_coef(self) -> np.ndarray:
        """(q,) the coefficients that come closest to the base density."""

    @property
    @abstractmethod
    def layout(self) -> TableLayout:
        """How coefficients fill the table."""

    @abstractmethod
    def design(self, patterns: PointPatterns) -> Design:
        """The cells of the table that each point of `patterns` reads, and their weights."""

    @abstractmethod
    def base_density(self, patterns: PointPatterns) -> np.ndarray:
        """(N,) the base density at each point of `patterns`; 1 where the point's value is missing."""

    @abstractmethod
    def coarse_groups(self, patterns: PointPatterns) -> np.ndarray:
        """(N,) a group number from 0 for each point of `patterns`. They are few, so factors can be cross-tabulated."""

    @property
    def n_functions(self) -> int:
        """q, the number of coefficients of one component."""
        return len(self.flat_coef)

    def ratios(self, coef: np.ndarray, patterns: PointPatterns) -> np.ndarray:
        """(N, r) the ratios at each point of `patterns`, before the floor, for the (r, q) coefficients `coef`."""
        layout = self.layout
        table = empty_table(layout.n_cells, len(coef))
        table[:, layout.neutral_cells] = 1.0
        for k, row in enumerate(coef):
            table[k // QUAD, layout.cells, k % QUAD] = row[layout.functions] * layout.scales
        return evaluate_table(self.design(patterns), table, len(coef))

    def densities(self, coef: np.ndarray, patterns: PointPatterns) -> np.ndarray:
        """(N, r) the densities at each point of `patterns`, for the (r, q) coefficients `coef`."""
        return floored(self.ratios(coef, patterns)) * self.base_density(patterns)[:, None]


class MarkFactor(Factor):
    """A factor for something that a point carries beside its place."""

    def pull(self, coef: np.ndarray, n_points: float) -> Pull:
        """The penalty that draws the (q, p) `coef` towards `flat_coef`, for data of `n_points` points.

        It is 0, unless a subclass has one.
        """
        return Pull(0.0, np.zeros_like(coef), np.zeros_like(coef))

    @property
    @abstractmethod
    def information(self) -> np.ndarray:
        """(q,) about how much one point from the base density tells of each coefficient."""

    @abstractmethod
    def starting_coef(self, design: Design, n_components: int, rng: np.random.Generator, apart: bool) -> np.ndarray:
        """(q, `n_components`) coefficients to start from, for the points of `design`.

        They are the pooled ones or, if `apart`, made different for each component with `rng`.
        """

    @abstractmethod
    def draw(self, coef: np.ndarray, components: np.ndarray, rng: np.random.Generator) -> dict[str, Any]:
        """A value for each of N points, drawn with `rng`, as keywords of `PointPatterns`.

        `coef` is (p, q), and `components` is (N,) the component of each point.
        """


def draw_rows(masses: np.ndarray, components: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """(N,) a row of the (rows, p) `masses` for each point, drawn from the column of its component."""
    drawn = np.empty(len(components), dtype=np.intp)
    for k, column in enumerate(masses.T):
        cumulative = np.cumsum(column)
        is_own = components == k
        drawn[is_own] = np.searchsorted(cumulative, rng.random(is_own.sum()) * cumulative[-1], "right")
    return drawn
