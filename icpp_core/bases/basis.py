"""A basis laid over a window: its values, integrals and roughness."""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from icpp_core.bases.axes import AXES_FORM, Axis
from icpp_core.bases.design import Design, empty_table, evaluate_table, tensor_design
from icpp_core.bases.kernel import KernelMap
from icpp_core.bases.quadrature import Quadrature, contract, uniform_quadrature
from icpp_core.geometry import Window
from icpp_core.simd import QUAD
from icpp_core.storage.codec import Stored


class Basis(Stored):
    """q densities on a window: b_j = base × bump_j / mass_j.

    The bumps are a tensor product of `axes`, less those with hardly any mass in the window. The base
    density is uniform, or for a local basis the pooled kernel estimate. A *ratio* is a density over the base.
    Points are (N, ndim), in the window's units: kilometres on a map.

    Attributes
    ----------
    window : where each function integrates to 1.
    axes : the one-dimensional bumps along each dimension.
    cells : (q,) the place of each function in the flattened tensor grid.
    mass : (q,) the integral of base × bump.
    kernel_map : the base density of a local basis, or None for a uniform one.
    """

    STORED_NAMES = ("axes", "cells", "mass", "kernel_map")
    STORED_FORMS: ClassVar = {"axes": AXES_FORM}
    SHARED_NAMES = ("window",)

    def __init__(
        self,
        window: Window,
        axes: Sequence[Axis],
        cells: np.ndarray,
        mass: np.ndarray,
        kernel_map: KernelMap | None = None,
    ) -> None:
        self.window, self.axes, self.kernel_map = window, tuple(axes), kernel_map
        self.cells, self.mass = cells, mass
        self.grid_shape = tuple(axis.size for axis in self.axes)

    @classmethod
    def over(
        cls, window: Window, axes: Sequence[Axis], smallest_mass: float, kernel_map: KernelMap | None = None
    ) -> Self:
        """The basis on `window` that is made of the tensor product of `axes`.

        A bump is kept if its integral in the window is at least `smallest_mass` times the largest one's.
        `kernel_map` is the base density, which is otherwise uniform.
        """
        area = uniform_quadrature(window, axes)
        inside = _integrals(axes, area)
        cells = np.flatnonzero(inside >= smallest_mass * inside.max())
        quadrature = area if kernel_map is None else kernel_map.quadrature(axes)
        mass = inside if kernel_map is None else _integrals(axes, quadrature)
        basis = cls(window, axes, cells, mass[cells], kernel_map)
        basis._area = area
        basis.quadrature = quadrature
        return basis

    @property
    def n_functions(self) -> int:
        """q, the number of basis functions."""
        return len(self.cells)

    @property
    def bandwidth(self) -> float | None:
        """That of a local basis's kernel estimate, in the window's units; else None."""
        return None if self.kernel_map is None else self.kernel_map.bandwidth

    @property
    def holds_points(self) -> bool:
        """A fine kernel estimate can give away single addresses."""
        return self.kernel_map is not None

    @property
    def centres(self) -> np.ndarray:
        """(q, ndim) where each bump peaks."""
        index = np.unravel_index(self.cells, self.grid_shape)
        return np.column_stack([axis.centres[i] for axis, i in zip(self.axes, index, strict=True)])

    @property
    def flat_coef(self) -> np.ndarray:
        """(q,) the coefficients that come closest to the base density itself."""
        return self.mass / self.mass.sum()

    @cached_property
    def quadrature(self) -> Quadrature:
        """For integrals against the base density."""
        return self._area if self.kernel_map is None else self.kernel_map.quadrature(self.axes)

    def base(self, points: ArrayLike) -> np.ndarray:
        """(N,) the base density at (N, ndim) `points`."""
        if self.kernel_map is None:
            return np.full(len(self.window.as_points(points)), 1 / self.window.measure)
        return self.kernel_map(points)

    def base_on_grid(self, grid: Sequence[np.ndarray]) -> np.ndarray:
        """The base density on a tensor grid, given the nodes along each axis."""
        if self.kernel_map is None:
            return np.full([len(nodes) for nodes in grid], 1 / self.window.measure)
        return self.kernel_map.on_grid(grid)

    def design(self, points: ArrayLike) -> Design:
        """The bumps at (N, ndim) points, in the form that the kernels read."""
        return tensor_design(self.axes, self.window.as_points(points))

    def ratios(self, coef: np.ndarray, points: ArrayLike) -> np.ndarray:
        """(N, r) at (N, ndim) `points`, each density over the base, for the (r, q) coefficients `coef`."""
        table = empty_table(math.prod(self.grid_shape), len(coef))
        for k, row in enumerate(coef):
            table[k // QUAD, self.cells, k % QUAD] = row / self.mass
        return evaluate_table(self.design(points), table, len(coef))

    def ratios_on_grid(self, coef: np.ndarray, grid: Sequence[np.ndarray]) -> np.ndarray:
        """(*grid lengths, r) each density over the base, for the (r, q) coefficients `coef`.

        `grid` has the coordinates along each dimension. This is much faster than `ratios` at the same places.
        """
        table = np.zeros((math.prod(self.grid_shape), len(coef)))
        table[self.cells] = (coef / self.mass).T
        factors = [axis.dense(np.asarray(x, dtype=float)).T for axis, x in zip(self.axes, grid, strict=True)]
        return np.moveaxis(contract(table.reshape(*self.grid_shape, -1), factors), 0, -1)

    def matrix(self, points: ArrayLike) -> sparse.csr_array:
        """(N, q) every basis function at each of (N, ndim) `points`."""
        first, rows, outer, inner = self.design(points)
        cells = (first[:, None, None] + rows[:, None] + np.arange(inner.shape[1])).reshape(len(first), -1)
        values = np.einsum("j,ja,jb->jab", self.base(points), outer, inner).reshape(cells.shape)
        column = self._column_of_cell[cells]
        kept = (column >= 0) & (values != 0)
        offsets = np.append(0, np.cumsum(kept.sum(axis=1)))
        entries = (values[kept] / self.mass[column[kept]], column[kept], offsets)
        return sparse.csr_array(entries, shape=(len(first), self.n_functions))

    @cached_property
    def roughness(self) -> sparse.csr_array:
        """(q, q) R with cᵀRc = ∫|Hessian|² of the ratio, on the window rescaled to unit measure."""
        ndim = self.window.ndim
        total = sum(
            self._pair_integrals(self._area, np.bincount(pair, minlength=ndim)) * len(set(pair))
            for pair in itertools.combinations_with_replacement(range(ndim), 2)
        )
        return self._assemble(total * self.window.measure ** (4 / ndim))

    def gram(self, factor: np.ndarray) -> sparse.csr_array:
        """(q, q) ∫ b_i b_j × factor / base, given `factor` on the quadrature's grid.

        Its entries are laid out exactly as those of `roughness`.
        """
        nodes, weights = self.quadrature
        return self._assemble(self._pair_integrals(Quadrature(nodes, weights * factor), [0] * len(nodes)))

    def __repr__(self) -> str:
        kind = "local" if self.kernel_map else self.axes[0].kind
        return f"Basis({self.n_functions} {kind} functions on {self.window!r})"

    @cached_property
    def _area(self) -> Quadrature:
        return uniform_quadrature(self.window, self.axes)

    @cached_property
    def _column_of_cell(self) -> np.ndarray:
        column = np.full(empty_table(math.prod(self.grid_shape), 1).shape[1], -1)
        column[self.cells] = np.arange(self.n_functions)
        return column

    @cached_property
    def _axis_pairs(self) -> list[tuple[np.ndarray, ...]]:
        """For each axis, the pairs of bumps that overlap."""
        distances = [np.abs(np.subtract.outer(*2 * [np.arange(axis.size)])) for axis in self.axes]
        return [np.nonzero(apart <= axis.reach) for apart, axis in zip(distances, self.axes, strict=True)]

    @cached_property
    def _entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Row, column and place among the pair integrals of each entry of a q × q matrix, row by row."""
        strides = [math.prod(self.grid_shape[axis + 1 :]) for axis in range(len(self.axes))]
        cells = (
            reduce(np.add.outer, [pairs[side] * s for pairs, s in zip(self._axis_pairs, strides, strict=True)])
            for side in (0, 1)
        )
        row, column = (self._column_of_cell[side.ravel()] for side in cells)
        place = np.flatnonzero((row >= 0) & (column >= 0))
        place = place[np.argsort(row[place], kind="stable")]
        return row[place], column[place], place

    def _pair_integrals(self, quadrature: Quadrature, derivatives: Any) -> np.ndarray:
        factors = []
        for axis, x, order, (i, j) in zip(self.axes, quadrature.nodes, derivatives, self._axis_pairs, strict=True):
            values = axis.dense(x, order)
            factors.append(values[:, i] * values[:, j])
        return contract(quadrature.weights, factors).ravel()

    def _assemble(self, pair_integrals: np.ndarray) -> sparse.csr_array:
        row, column, place = self._entries
        values = pair_integrals[place] / (self.mass[row] * self.mass[column])
        offsets = np.searchsorted(row, np.arange(self.n_functions + 1))
        entries = (values, column.astype(np.int32), offsets.astype(np.int32))
        return sparse.csr_array(entries, shape=(self.n_functions, self.n_functions))


def _integrals(axes: Sequence[Axis], quadrature: Quadrature) -> np.ndarray:
    factors = [axis.dense(x) for axis, x in zip(axes, quadrature.nodes, strict=True)]
    return contract(quadrature.weights, factors).ravel()
