"""A basis at a set of points, kept in factors, and its products with a table of coefficients.

A table has shape (groups, cells, 4): for each group of four components, one row for each cell of the
tensor grid. Four neighbouring cells of a group then fill one vector.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from icpp_core.bases.axes import Axis
from icpp_core.simd import QUAD, lean_kernel, load, load_spread, load_tiled, splat, store, store_folded

SPARE_CELLS = 8
"""Padding at a table's end, which the last point's vectors may reach with zero weight."""


class Design(NamedTuple):
    """At point j, cell `first[j] + rows[a] + b` has the value `outer[j, a] * inner[j, b]`."""

    first: np.ndarray
    rows: np.ndarray
    outer: np.ndarray
    inner: np.ndarray


def tensor_design(axes: Sequence[Axis], points: np.ndarray) -> Design:
    """The design of the tensor product of `axes` at (N, ndim) points."""
    first, inner = axes[-1].nearby(points[:, -1])
    rows, outer, stride = np.zeros(1, dtype=np.int64), np.ones((len(points), 1)), axes[-1].size
    for axis, x in zip(axes[-2::-1], points.T[-2::-1], strict=True):
        start, values = axis.nearby(x)
        values = values[:, : axis.size]
        first = first + start * stride
        rows = (np.arange(values.shape[1])[:, None] * stride + rows).ravel()
        is_first_factor = outer.shape[1] == 1
        outer = values if is_first_factor else np.einsum("ja,jb->jab", values, outer).reshape(-1, len(rows))
        stride *= axis.size
    return Design(first.astype(np.int32), rows, np.ascontiguousarray(outer), np.ascontiguousarray(inner))


def one_hot_design(cells: np.ndarray) -> Design:
    """The design in which each point reads only its own one of the (N,) `cells`."""
    one_hot = np.zeros((len(cells), QUAD))
    one_hot[:, 0] = 1.0
    return Design(cells.astype(np.int32), np.zeros(1, dtype=np.int64), np.ones((len(cells), 1)), one_hot)


def empty_table(n_cells: int, n_components: int) -> np.ndarray:
    """A table of zeros, padded to whole groups of components."""
    return np.zeros((math.ceil(n_components / QUAD), n_cells + SPARE_CELLS, QUAD))


def evaluate_table(design: Design, table: np.ndarray, n_components: int) -> np.ndarray:
    """(N, n_components) the functions that the table holds, at the design's points."""
    values = np.empty((len(design.first), len(table) * QUAD))
    gather(design, table, 0, len(values), values.ravel())
    return values[:, :n_components]


@lean_kernel
def gather(design: Design, table: np.ndarray, start: int, stop: int, out: np.ndarray) -> None:
    """Fill the flat `out`, point after point, with the table's functions at points `start` to `stop`."""
    first, rows, outer, inner = design
    n_groups, n_cells, width = table.shape[0], table.shape[1], inner.shape[1]
    for group in range(n_groups):
        for j in range(start, stop):
            total = splat(0.0)
            for b in range(0, width, QUAD):
                cell = group * n_cells + first[np.uintp(j)] + b
                column = splat(0.0)
                for a in range(len(rows)):
                    column = column + splat(outer[np.uintp(j), a]) * load(table, (cell + rows[a]) * QUAD)
                total = total + column * load_spread(inner, j * width + b)
            store_folded(out, ((j - start) * n_groups + group) * QUAD, total)


@lean_kernel
def scatter(design: Design, table: np.ndarray, start: int, stop: int, weights: np.ndarray) -> None:
    """The transpose of `gather`: add the points' `weights` to the table."""
    first, rows, outer, inner = design
    n_groups, n_cells, width = table.shape[0], table.shape[1], inner.shape[1]
    for group in range(n_groups):
        for j in range(start, stop):
            weight = load_tiled(weights, ((j - start) * n_groups + group) * QUAD)
            for b in range(0, width, QUAD):
                cell = group * n_cells + first[np.uintp(j)] + b
                column = weight * load_spread(inner, j * width + b)
                for a in range(len(rows)):
                    at = (cell + rows[a]) * QUAD
                    store(table, at, load(table, at) + splat(outer[np.uintp(j), a]) * column)


@lean_kernel
def scatter_squares(design: Design, table: np.ndarray, start: int, stop: int, weights: np.ndarray) -> None:
    """As `scatter`, but add the square of each term."""
    first, rows, outer, inner = design
    n_groups, n_cells, width = table.shape[0], table.shape[1], inner.shape[1]
    for group in range(n_groups):
        for j in range(start, stop):
            weight = load_tiled(weights, ((j - start) * n_groups + group) * QUAD)
            for b in range(0, width, QUAD):
                cell = group * n_cells + first[np.uintp(j)] + b
                column = weight * load_spread(inner, j * width + b)
                for a in range(len(rows)):
                    at = (cell + rows[a]) * QUAD
                    term = splat(outer[np.uintp(j), a]) * column
                    store(table, at, load(table, at) + term * term)
