"""Where incidents crowd together: a smoothed count, its peaks, and the ground round each."""

from dataclasses import dataclass
from itertools import islice

import contourpy
import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import ndimage

from icpp_core.analysis.maps import Grid, make_grid
from icpp_core.analysis.places.caching import once_for_records
from icpp_core.geometry.shapes import filled_rings
from icpp_core.records import Records
from icpp_core.records.periods import DAYS_A_MONTH

FINEST_KM = 0.1
"""Addresses are often moved to the middle of their block, so nothing finer can be trusted."""
CELLS_PER_BANDWIDTH = 2.5
MOST_CELLS = 900
HOT_RATIO = 2.0
"""A hot spot has at least this many times the rate of the typical ground that has incidents at all."""
REACH = 4.0
"""A hot spot ends this many bandwidths from its peak, if the rate has not halved by then."""
FEWEST_INCIDENTS = 5


@dataclass(frozen=True, eq=False)
class HotSpots:
    """A Gaussian kernel estimate of some records. It can show a lone incident, so it is point-level data.

    Attributes
    ----------
    grid : cells over the part of the window that has incidents.
    rates : on the grid, incidents per km² a day.
    bandwidth : the kernel's standard deviation, in km.
    days : the length of the time that the rates are averaged over.
    """

    grid: Grid
    rates: np.ndarray
    bandwidth: float
    days: float

    @property
    def reach(self) -> float:
        """The furthest, in km, that a hot spot extends from its peak."""
        return REACH * self.bandwidth

    def peaks(self, most: int) -> np.ndarray:
        """(M, 2) in km, the peaks of the `most` highest hot spots, in order. None is within reach of a higher one."""
        reach = int(self.reach / self.grid.step)
        cells = np.argwhere(self._summits() & (self.rates >= self._threshold()))
        cells = cells[np.argsort(-self.rates[tuple(cells.T)], kind="stable")]
        highest = ((x, y) for x, y in cells if self.rates[self._around((x, y), reach)].max() == self.rates[x, y])
        cells = np.array(list(islice(highest, most)), dtype=int).reshape(-1, 2)
        return np.column_stack([axis[cell] for axis, cell in zip(self.grid.axes, cells.T, strict=True)])

    def peak_near(self, point: ArrayLike, reach: float = 0) -> np.ndarray | None:
        """(2,) the peak reached by walking uphill from within `reach` km of a point, or None if that is not hot."""
        cell = self._highest_around(self._cell(point), int(reach / self.grid.step))
        if self.rates[cell] < self._threshold() / 2:
            return None
        while (higher := self._highest_around(cell, 1)) != cell and self.rates[higher] > self.rates[cell]:
            cell = higher
        is_hot = self.rates[cell] >= self._threshold()
        return np.array([self.grid.axes[0][cell[0]], self.grid.axes[1][cell[1]]]) if is_hot else None

    def outline(self, peak: ArrayLike) -> shapely.Geometry:
        """The unbroken ground round a (2,) peak on which the rate is at least half of the peak's."""
        cell, centre = self._cell(peak), shapely.Point(np.asarray(peak))
        x, y = self._around(cell, int(self.reach / self.grid.step) + 2)
        tracer = contourpy.contour_generator(
            self.grid.axes[0][x], self.grid.axes[1][y], self.rates[x, y].T, fill_type="OuterOffset"
        )
        shells = [shapely.Polygon(rings[0]).buffer(0) for rings in filled_rings(tracer, self.rates[cell] / 2, np.inf)]
        own = min(shells, key=centre.distance, default=centre.buffer(self.bandwidth))
        return own.intersection(centre.buffer(self.reach))

    def _summits(self) -> np.ndarray:
        """On the grid, whether no cell beside, above or below is higher."""
        rates, is_summit = self.rates, np.ones(self.grid.shape, dtype=bool)
        is_summit[1:] &= rates[1:] >= rates[:-1]
        is_summit[:-1] &= rates[:-1] >= rates[1:]
        is_summit[:, 1:] &= rates[:, 1:] >= rates[:, :-1]
        is_summit[:, :-1] &= rates[:, :-1] >= rates[:, 1:]
        return is_summit

    def _threshold(self) -> float:
        lone_peak = 1 / (2 * np.pi * self.bandwidth**2 * self.days)
        busy = self.rates[::3, ::3][self.rates[::3, ::3] > lone_peak / 10]
        return max(HOT_RATIO * float(np.median(busy)) if len(busy) else 0, 0.6 * FEWEST_INCIDENTS * lone_peak)

    def _cell(self, point: ArrayLike) -> tuple[int, int]:
        place = (np.asarray(point, dtype=float) - self.grid.bounds[0]) / self.grid.step
        column, row = np.clip(place, 0, np.array(self.grid.shape) - 1).astype(int).tolist()
        return column, row

    def _around(self, cell: tuple[int, int], reach: int) -> tuple[slice, slice]:
        x, y = (slice(max(index - reach, 0), index + reach + 1) for index in cell)
        return x, y

    def _highest_around(self, cell: tuple[int, int], reach: int) -> tuple[int, int]:
        x, y = self._around(cell, reach)
        column, row = np.unravel_index(self.rates[x, y].argmax(), self.rates[x, y].shape)
        return x.start + int(column), y.start + int(row)


@once_for_records
def hot_spots(records: Records) -> HotSpots:
    """Smooth the records that have a place, the more widely the fewer they are."""
    points, days = _counted_points(records)
    corners, middle = records.window.bounds, np.zeros(2)
    if len(points):
        along_axes = np.sort(points.T.copy())
        corners = along_axes[:, [0, -1]].T
        middle = along_axes[:, int(0.98 * len(points))] - along_axes[:, int(0.02 * len(points))]
    bandwidth = max(0.18 * np.sqrt(middle.prod()) / max(len(points), 1) ** (1 / 3), FINEST_KM)
    corners = np.clip(corners + 4 * bandwidth * np.array([[-1], [1]]), *records.window.bounds)
    cells = int(np.clip(np.ptp(corners, axis=0).max() / bandwidth * CELLS_PER_BANDWIDTH, 200, MOST_CELLS))
    grid = make_grid(records.window, cells, corners)
    bandwidth = float(max(bandwidth, 1.2 * grid.step))
    smoothed = ndimage.gaussian_filter(_binned(points, grid), bandwidth / grid.step, mode="constant")
    return HotSpots(grid, smoothed / (grid.cell_measure * days), bandwidth, days)


def square_rates(records: Records, side: float = 0.5, fewest: int = FEWEST_INCIDENTS) -> tuple[Grid, np.ndarray]:
    """The grid of fixed squares of `side` km, and the `records` per km² a day in each.

    Squares with fewer than `fewest` incidents are given as 0, so this shows no lone incident.
    """
    points, days = _counted_points(records)
    low, high = records.window.bounds / side
    edges = [side * np.arange(np.floor(first), np.floor(last) + 2) for first, last in zip(low, high, strict=True)]
    grid = Grid(records.window, tuple(edges))
    counts = _binned(points, grid)
    return grid, np.where(counts >= fewest, counts, 0) / (grid.cell_measure * days)


def covered_days(records: Records) -> float:
    """The length in days of the time that `records` wholly cover, and at least 1."""
    return max(len(records.covered_dates) * (DAYS_A_MONTH if records.by_month else 1), 1)


def _counted_points(records: Records) -> tuple[np.ndarray, float]:
    """The positions of the records of the covered dates, and the length of those dates in days."""
    return records.points.compress(records.usable, axis=0), covered_days(records)


def _binned(points: np.ndarray, grid: Grid) -> np.ndarray:
    cells = [
        ((along - edges[0]) / grid.step).astype(np.intp) for along, edges in zip(points.T, grid.edges, strict=True)
    ]
    flat = np.ravel_multi_index(tuple(cells), grid.shape, mode="clip")
    return np.bincount(flat, minlength=grid.shape[0] * grid.shape[1]).reshape(grid.shape).astype(float)
