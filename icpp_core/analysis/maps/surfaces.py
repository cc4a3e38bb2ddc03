"""Regular grids over a window, and a model's surfaces on them."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from icpp_core.errors import InputError
from icpp_core.geometry import Window

if TYPE_CHECKING:
    from icpp_core import ICPP

SMOOTH_CELLS = 160
SHARP_CELLS = 640
CURVE_CELLS = 600


@dataclass(frozen=True, eq=False)
class Grid:
    """Equal cells over all or part of a `window`, with their `edges` by axis. Arrays on it are indexed [x, y]."""

    window: Window
    edges: tuple[np.ndarray, ...]

    @cached_property
    def axes(self) -> tuple[np.ndarray, ...]:
        """The cells' centres along each axis."""
        return tuple((edges[1:] + edges[:-1]) / 2 for edges in self.edges)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of cells along each axis."""
        return tuple(len(edges) - 1 for edges in self.edges)

    @property
    def bounds(self) -> np.ndarray:
        """(2, ndim) the lowest and the highest corner."""
        return np.array([edges[[0, -1]] for edges in self.edges]).T

    @property
    def step(self) -> float:
        """The side of a cell, in the window's unit."""
        return float(self.edges[0][1] - self.edges[0][0])

    @property
    def cell_measure(self) -> float:
        """The length, area or volume of a cell."""
        return self.step ** len(self.edges)

    @property
    def points(self) -> np.ndarray:
        """(cells, ndim) the centres, in an order that `reshape(grid.shape)` undoes."""
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1).reshape(-1, len(self.edges))

    @cached_property
    def coverage(self) -> np.ndarray:
        """The share of each cell that lies in the window."""
        return self.window.coverage(self.edges)

    @cached_property
    def inside(self) -> np.ndarray:
        """Whether any of each cell lies in the window."""
        return self.coverage > 0


def make_grid(window: Window, cells: int = SMOOTH_CELLS, bounds: ArrayLike | None = None) -> Grid:
    """Square cells, `cells` along the long side of the window or of its part within (2, ndim) `bounds`."""
    if cells < 2:
        raise InputError(f"A grid of {cells} cells along its long side is too small. Ask for 2 or more.")
    low, high = window.bounds
    if bounds is not None:
        part = np.clip(np.asarray(bounds, dtype=float).reshape(2, -1), low, high)
        if (part[1] > part[0]).all():
            low, high = part
    step = (high - low).max() / cells
    counts = np.maximum(np.ceil((high - low) / step - 1e-6).astype(int), 2)
    starts = (low + high - counts * step) / 2
    return Grid(window, tuple(a + step * np.arange(n + 1) for a, n in zip(starts, counts, strict=True)))


def cells_for(model: "ICPP") -> int:
    """The number of cells along the long side that shows all the detail of the model's basis."""
    if model.window_.ndim == 1:
        return CURVE_CELLS
    return SMOOTH_CELLS if model.basis_.bandwidth is None else SHARP_CELLS


def grid_for(model: "ICPP", bounds: ArrayLike | None = None) -> Grid:
    """A grid on which to draw `model`: over its window, or only between the two corners `bounds`."""
    return make_grid(model.window_, cells_for(model), bounds)
