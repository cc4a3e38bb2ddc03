"""One-dimensional families of bumps. Every basis is a tensor product of these."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.interpolate import BSpline

from icpp_core.errors import InputError
from icpp_core.storage.codec import StoredForm

MAX_GRID_CELLS = 8_000
MAX_AXIS_CELLS = 500
DEGREE = 3
KERNEL_WIDTH = 0.6
"""A Gaussian kernel's standard deviation, in spacings."""


@dataclass(frozen=True)
class Axis(ABC):
    """Bumps over `n_cells` equal cells between `low` and `high`."""

    low: float
    high: float
    n_cells: int
    kind: ClassVar[str]
    reach: ClassVar[int]
    """Bumps further apart than this in the order do not overlap."""
    cuts: ClassVar[int]
    """Into how many pieces a cell must be cut for four-point Gauss rules to integrate products of bumps."""

    @property
    def edges(self) -> np.ndarray:
        """(n_cells + 1,) the cells' edges."""
        return np.linspace(self.low, self.high, self.n_cells + 1)

    @property
    def size(self) -> int:
        """The number of bumps."""
        return len(self.centres)

    @property
    @abstractmethod
    def centres(self) -> np.ndarray:
        """(size,) about where each bump peaks."""

    @abstractmethod
    def dense(self, x: np.ndarray, derivative: int = 0) -> np.ndarray:
        """(len(x), size) every bump, or its first or second derivative."""

    @abstractmethod
    def nearby(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(N,) the first bump that reaches each x, and (N, a multiple of 4) the values from there on."""


class SplineAxis(Axis):
    """Cubic B-splines with equally spaced interior knots."""

    kind, reach, cuts = "spline", DEGREE, 1

    @cached_property
    def knots(self) -> np.ndarray:
        """The edges, with the two ends repeated."""
        return np.pad(self.edges, DEGREE, mode="edge")

    @property
    def centres(self) -> np.ndarray:
        """The Greville abscissae."""
        return (self.knots[1:-3] + self.knots[2:-2] + self.knots[3:-1]) / DEGREE

    def dense(self, x: np.ndarray, derivative: int = 0) -> np.ndarray:
        """Outside the axis, the splines keep their values at its ends."""
        splines = BSpline.construct_fast(self.knots, np.eye(self.size), DEGREE)
        return splines(np.clip(x, self.low, self.high), derivative)

    def nearby(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The four splines that are not zero at each x."""
        if len(x) == 0:
            return np.empty(0, dtype=np.int32), np.empty((0, DEGREE + 1))
        rows = BSpline.design_matrix(np.clip(x, self.low, self.high), self.knots, DEGREE, extrapolate=True)
        return rows.indices[:: DEGREE + 1], rows.data.reshape(-1, DEGREE + 1)


class GaussianAxis(Axis):
    """Gaussian kernels centred on the cells' edges."""

    kind, reach, cuts = "gaussian", 7, 3

    @property
    def centres(self) -> np.ndarray:
        """The cells' edges."""
        return self.edges

    @property
    def spacing(self) -> float:
        """The distance between neighbouring centres."""
        return (self.high - self.low) / self.n_cells

    def dense(self, x: np.ndarray, derivative: int = 0) -> np.ndarray:
        """Kernels of height 1."""
        deviation = KERNEL_WIDTH * self.spacing
        z = (x[:, None] - self.centres) / deviation
        hermite = (1.0, -z, z**2 - 1)[derivative]
        return hermite * np.exp(-(z**2) / 2) / deviation**derivative

    def nearby(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nearest eight kernels. Four spacings away a kernel has fallen to 2e-10."""
        width = 4 if self.size <= 4 else 8
        place = (x - self.low) / self.spacing
        first = np.clip(np.floor(place) - 3, 0, max(self.size - width, 0)).astype(np.int32)
        values = np.exp(-0.5 * (((place - first)[:, None] - np.arange(width)) / KERNEL_WIDTH) ** 2)
        values[:, self.size :] = 0
        return first, values


def check_grid(n_cells: list[int]) -> None:
    """Refuse a grid with this many cells along its axes, if it is too fine to work with."""
    if min(n_cells) < 1 or max(n_cells) > MAX_AXIS_CELLS or math.prod(n_cells) > MAX_GRID_CELLS:
        raise InputError(
            f"This basis would have {' × '.join(f'{n:,}' for n in n_cells)} cells. The limit is "
            f"{MAX_GRID_CELLS:,} in all and {MAX_AXIS_CELLS} along a side. Choose a smaller size, or the "
            "local basis for street-level detail."
        )


def _read_axes(stored: list[tuple[str, float, float, int]]) -> list[Axis]:
    check_grid([n_cells for *_, n_cells in stored])
    if not all(-math.inf < low < high < math.inf for _, low, high, _ in stored):
        raise InputError("The stored basis has an empty axis.")
    kinds: dict[str, type[Axis]] = {"spline": SplineAxis, "gaussian": GaussianAxis}
    return [kinds[kind](low, high, n_cells) for kind, low, high, n_cells in stored]


AXES_FORM = StoredForm(
    list[tuple[str, float, float, int]],
    write=lambda axes: [(axis.kind, axis.low, axis.high, axis.n_cells) for axis in axes],
    read=_read_axes,
)
