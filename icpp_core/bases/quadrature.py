"""Integration over a window, on a tensor grid whose cells are weighted by how much of them is inside."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from icpp_core.bases.axes import Axis
from icpp_core.geometry import Box, Window

GAUSS_NODES, GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(4)
OUTLINE_PIECES = 60
"""Pieces along each axis, at least, when an outline cuts through them."""


class Quadrature(NamedTuple):
    """Nodes along each axis, and for each node of the grid its share of a density that sums to 1."""

    nodes: list[np.ndarray]
    weights: np.ndarray


def uniform_quadrature(window: Window, axes: Sequence[Axis]) -> Quadrature:
    """Gauss rules between the knots: exact for splines wherever the window's edge does not pass."""
    nodes, edges = [], []
    for axis in axes:
        cuts = axis.cuts if isinstance(window, Box) else max(axis.cuts, -(-OUTLINE_PIECES // axis.n_cells))
        pieces = np.linspace(axis.low, axis.high, axis.n_cells * cuts + 1)
        starts, half = pieces[:-1, None], (pieces[1] - pieces[0]) / 2
        nodes.append((starts + half * (GAUSS_NODES + 1)).ravel())
        # Each node stands for the stretch of its own weight, which always holds it.
        edges.append(np.append(axis.low, starts + half * np.cumsum(GAUSS_WEIGHTS)))
    volumes = reduce(np.multiply.outer, [np.diff(axis_edges) for axis_edges in edges])
    return Quadrature(nodes, window.coverage(edges) * volumes / window.measure)


def contract(values: np.ndarray, factors: Sequence[np.ndarray]) -> np.ndarray:
    """Multiply each leading axis of `values` by its (old length, new length) factor.

    Axes of `values` beyond the factors come first in the result.
    """
    for factor in factors:
        values = np.tensordot(values, factor, axes=(0, 0))
    return values
