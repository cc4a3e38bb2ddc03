"""How many incidents fall in the cells that a forecast ranks highest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import distance_transform_edt

from icpp_core.analysis.maps.surfaces import Grid, make_grid
from icpp_core.analysis.predictive.shifts import SHIFTS, shift_shares
from icpp_core.bases.kernel import KernelMap
from icpp_core.geometry import PointPatterns, Window
from icpp_core.progress import Progress

if TYPE_CHECKING:
    from icpp_core import ICPP

AREA_SHARES = np.array([0.5, *range(1, 31)]) / 100
CELL_KM = 0.25
CELLS_ALONG = {1: (200, 200), 2: (40, 200), 3: (20, 20)}
"""The fewest and the most cells along the window's long side, by its number of dimensions."""
SUBDIVISIONS = 3


@dataclass(frozen=True)
class HitRates:
    """The share of incidents in the top cells, at each of the `shares` of the window's area.

    `best` is that of the best fixed map in hindsight, and `difference_se` is for model minus baseline.
    """

    shares: np.ndarray
    model: np.ndarray
    baseline: np.ndarray
    best: np.ndarray
    difference_se: np.ndarray
    cell_size: float

    def at(self, share: float) -> dict[str, float]:
        """Hit rate, predictive accuracy index (PAI) and efficiency index (PEI), as `model_pai` and so on."""
        best = float(np.interp(share, self.shares, self.best))
        figures = {"difference_se": float(np.interp(share, self.shares, self.difference_se))}
        for name, rates in (("model", self.model), ("baseline", self.baseline)):
            rate = float(np.interp(share, self.shares, rates))
            figures |= {f"{name}_hit_rate": rate, f"{name}_pai": rate / share, f"{name}_pei": rate / best}
        return figures


class Cells:
    """The cells of a grid that touch the window: 250 m squares on the map of a city."""

    def __init__(self, window: Window) -> None:
        fewest, most = CELLS_ALONG[window.ndim]
        wanted = window.extent.max() / CELL_KM if window.unit == "km" else 100
        self.grid = make_grid(window, int(np.clip(round(wanted), fewest, most)))
        self.sizes = self.grid.coverage[self.grid.inside] / self.grid.coverage.sum()
        finer = (np.linspace(e[0], e[-1], (len(e) - 1) * SUBDIVISIONS + 1) for e in self.grid.edges)
        self._fine = Grid(window, tuple(finer))

    def means(self, on_grid: Callable[[Sequence[np.ndarray]], np.ndarray]) -> np.ndarray:
        """(cells, r) the mean of r surfaces over the part of each cell that is in the window."""
        values = on_grid(self._fine.axes).reshape(*self._fine.shape, -1) * self._fine.coverage[..., None]
        for axis, length in enumerate(self._fine.shape):
            values = np.add.reduceat(values, np.arange(0, length, SUBDIVISIONS), axis=axis)
        covered = self.grid.coverage[self.grid.inside] * SUBDIVISIONS**self.grid.window.ndim
        return values[self.grid.inside] / covered[:, None]

    def locate(self, points: np.ndarray) -> np.ndarray:
        """(N,) each point's cell. One on the very edge, in no cell, takes the nearest."""
        place = tuple(
            np.clip(np.searchsorted(edges, x) - 1, 0, len(edges) - 2)
            for edges, x in zip(self.grid.edges, points.T, strict=True)
        )
        numbers = np.cumsum(self.grid.inside).reshape(self.grid.shape) - 1
        nearest = distance_transform_edt(~self.grid.inside, return_distances=False, return_indices=True)
        return numbers[tuple(nearest)][place]

    def hits(self, density: np.ndarray, cell: np.ndarray) -> np.ndarray:
        """(points, shares) whether each point's cell is in the top share by `density`; the last in part."""
        order = np.argsort(-density)
        above = np.empty(len(order))
        above[order] = np.cumsum(self.sizes[order]) - self.sizes[order]
        return np.clip((AREA_SHARES - above[cell, None]) / self.sizes[cell, None], 0, 1)


def hit_rates(model: "ICPP", pooled: KernelMap, test: PointPatterns, progress: Progress) -> HitRates:
    """Rank the cells for each test replicate, and for each shift if the model has clocks."""
    cells = Cells(test.window)
    components, fixed = cells.means(model.components_on_grid), cells.means(pooled.on_grid)[:, 0]
    cell = cells.locate(test.points)
    in_shift, shift = np.ones((1, components.shape[1])), np.zeros(len(cell), dtype=int)
    if model.clock_coef_ is not None and test.hours is not None:
        in_shift = np.vstack([in_shift, *(shift_shares(model, each) for each in SHIFTS.values())])
        for number, each in enumerate(SHIFTS.values(), start=1):
            shift[each.holds(test.hours)] = number

    every_cell = np.arange(len(fixed))
    fixed_hits, offsets = cells.hits(fixed, every_cell), test.offsets
    ours, theirs = np.zeros((2, len(test), len(AREA_SHARES)))
    for i, expected in enumerate(model.prior(test).expected):
        progress(i / len(test), "Ranking the hot spots")
        rows = slice(offsets[i], offsets[i + 1])
        theirs[i] = fixed_hits[cell[rows]].sum(axis=0)
        for number in np.unique(shift[rows]):
            density = components @ (expected * in_shift[number])
            ours[i] += cells.hits(density, cell[rows][shift[rows] == number]).sum(axis=0)

    observed = np.bincount(cell, minlength=len(fixed))
    return HitRates(
        shares=AREA_SHARES,
        model=ours.sum(axis=0) / len(cell),
        baseline=theirs.sum(axis=0) / len(cell),
        best=observed @ cells.hits(observed / cells.sizes, every_cell) / len(cell),
        difference_se=(ours - theirs).std(axis=0, ddof=1) * np.sqrt(len(test)) / len(cell),
        cell_size=cells.grid.step,
    )
