"""Where incidents crowd together: a smoothed count, its peaks, and the part of the map round each."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import contourpy
import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import ndimage

from icpp_core.analysis.places.course import Course
from icpp_core.analysis.places.hot_spot_classes import classify
from icpp_core.geometry import Window
from icpp_core.geometry.grid import Grid, make_grid
from icpp_core.geometry.shapes import filled_rings
from icpp_core.records import Records
from icpp_core.records.ground import ground_of
from icpp_core.records.periods import DAYS_A_MONTH

MIN_BANDWIDTH_KM = 0.1
"""Addresses are often moved to the middle of their block, so nothing finer can be trusted."""
CELLS_PER_BANDWIDTH = 2.5
MAX_CELLS = 900
HOT_RATIO = 2.0
"""A hot spot has at least this many times the rate of the typical place that has incidents at all."""
REACH = 4.0
"""A hot spot ends this many bandwidths from its peak, if the rate has not halved by then."""
MIN_INCIDENTS = 3
MAX_SPOTS = 200
PERIODS = 48
"""Short periods tell how far the counts stray by chance, without taking a slow change for that."""


@dataclass(frozen=True, eq=False)
class HotSpot:
    """The slopes of one peak, down to half its height. No two hot spots overlap.

    Attributes
    ----------
    peak, shape : its (2,) highest point and its outline, in km.
    count : the incidents inside.
    status : "new", "rising", "persistent", "fading", or "" where the counts support none of these.
    recent, expected : its incidents in the last quarter of the dates, and how many the whole selection's course gives.
    """

    peak: np.ndarray
    shape: shapely.Geometry
    count: int
    status: str
    recent: int
    expected: float


@dataclass(frozen=True, eq=False)
class HotSpots:
    """A Gaussian kernel estimate of some incidents. It can show a lone one, so it is point-level data.

    Attributes
    ----------
    cases : the incidents.
    grid : cells over the window, or over the small part of it that has incidents.
    rates : on the grid, incidents per km² a day.
    bandwidth : the kernel's standard deviation, in km.
    days : the length of the time that the rates are averaged over.
    """

    cases: Records
    grid: Grid
    rates: np.ndarray
    bandwidth: float
    days: float

    @property
    def reach(self) -> float:
        """The furthest, in km, that a hot spot extends from its peak."""
        return REACH * self.bandwidth

    @property
    def spots(self) -> list[HotSpot]:
        """The hot spots of the 200 highest peaks, with the most incidents first."""
        return self._classified[0]

    @property
    def recent_from(self) -> np.datetime64 | None:
        """The first of the dates that count as recent, or None if there are too few dates for any status."""
        return self._classified[1]

    def near(self, point: ArrayLike, reach: float = 0) -> HotSpot | None:
        """The nearest hot spot within `reach` km of a (2,) `point`, or None."""
        distances = shapely.distance([spot.shape for spot in self.spots], shapely.Point(np.asarray(point)))
        return self.spots[distances.argmin()] if len(distances) and distances.min() <= reach else None

    @cached_property
    def _classified(self) -> tuple[list[HotSpot], np.datetime64 | None]:
        peaks, shapes = self._outlines()
        place = _locate(shapes, self.cases.points)
        course = Course.of(self.cases, np.where(self.cases.placed, place, -1), len(shapes) + 1, PERIODS)
        measure = self.grid.window.measure
        # Land with no incidents, such as a lake, must not make every street look hot.
        usual_rate = max(self._typical_rate / max(self.rates.sum() * self.grid.cell_measure, 1e-12), 1 / measure)
        statuses = classify(course, usual_rate * shapely.area(shapes), round(measure / self.bandwidth**2))
        counts, totals = np.bincount(place, minlength=len(shapes) + 1), course.history.sum(axis=1)
        recent = course.history[:, course.first_recent :].sum(axis=1)
        expected = totals * recent.sum() / max(totals.sum(), 1)
        spots = map(HotSpot, peaks, shapes, counts.tolist(), statuses.tolist(), recent.tolist(), expected.tolist())
        kept = [spot for spot in spots if spot.count >= MIN_INCIDENTS]
        return sorted(kept, key=lambda spot: -spot.count), course.recent_from

    @property
    def _lone_peak(self) -> float:
        return 1 / (2 * np.pi * self.bandwidth**2 * self.days)

    @cached_property
    def _typical_rate(self) -> float:
        busy = self.rates[::3, ::3][self.rates[::3, ::3] > self._lone_peak / 10]
        return float(np.median(busy)) if len(busy) else 0.0

    def _outlines(self) -> tuple[list[np.ndarray], list[shapely.Geometry]]:
        """From the highest peak down, each takes the slopes that no higher one has, with any lesser peaks on them."""
        threshold = max(HOT_RATIO * self._typical_rate, MIN_INCIDENTS * self._lone_peak)
        summit_heights = _summit_heights(self.rates, threshold / 2)
        summits = np.argwhere((self.rates == summit_heights) & (self.rates >= threshold))
        is_free = np.ones(self.grid.shape, dtype=bool)
        reach = int(self.reach / self.grid.step) + 2
        peaks: list[np.ndarray] = []
        shapes: list[shapely.Geometry] = []
        for cell in map(tuple, summits[np.argsort(-self.rates[tuple(summits.T)], kind="stable")]):
            if not is_free[cell] or len(peaks) == MAX_SPOTS:
                continue
            part = tuple(slice(max(index - reach, 0), index + reach + 1) for index in cell)
            x, y = (axis[own] for axis, own in zip(self.grid.axes, part, strict=True))
            peak = np.array([axis[index] for axis, index in zip(self.grid.axes, cell, strict=True)])
            heights = self.rates[part] / self.rates[cell]
            is_own = is_free[part] & (heights >= 0.5) & (summit_heights[part] <= self.rates[cell])
            pieces, _ = ndimage.label(is_own & (np.hypot(x[:, None] - peak[0], y - peak[1]) <= self.reach))
            is_own = pieces == pieces[cell[0] - part[0].start, cell[1] - part[1].start]
            is_free[part] &= ~is_own
            # Mirrored about one half, the heights beyond its own cells put its edge between those and the next.
            heights = np.where(is_own, heights, np.clip(np.minimum(heights, 1 - heights), 0, 0.499))
            tracer = contourpy.contour_generator(x, y, heights.T, fill_type="OuterOffset")
            shape = shapely.union_all([shapely.Polygon(rings[0]).buffer(0) for rings in filled_rings(tracer, 0.5, 2)])
            for higher in itertools.compress(shapes, shapely.intersects(shapes, shape)):
                shape = shape.difference(higher)
            if shape.area > 0:
                peaks.append(peak)
                shapes.append(shape)
        return peaks, shapes


def hot_spots(records: Records, window: Window | None = None) -> HotSpots:
    """Smooth the cases of the `records` that lie in a `window`, the more widely the fewer they are.

    By default the window is the records' own map, without strays.
    """
    window, cases = window or ground_of(records).window, records.cases(by_type=False)
    points = cases.points.compress(cases.usable, axis=0)
    points = points[((points >= window.bounds[0]) & (points <= window.bounds[1])).all(axis=1)]
    corners, middle = window.bounds, np.zeros(2)
    if len(points):
        along_axes = np.sort(points.T.copy())
        corners = along_axes[:, [0, -1]].T
        middle = along_axes[:, int(0.98 * len(points))] - along_axes[:, int(0.02 * len(points))]
    bandwidth = max(0.18 * np.sqrt(middle.prod()) / max(len(points), 1) ** (1 / 3), MIN_BANDWIDTH_KM)
    corners = np.clip(corners + 4 * bandwidth * np.array([[-1], [1]]), *window.bounds)
    if np.ptp(corners, axis=0).max() > window.extent.max() / 2:
        corners = window.bounds
    cells = int(np.clip(np.ptp(corners, axis=0).max() / bandwidth * CELLS_PER_BANDWIDTH, 200, MAX_CELLS))
    grid = make_grid(window, cells, corners)
    bandwidth, days = float(max(bandwidth, 1.2 * grid.step)), _mapped_days(cases)
    return HotSpots(
        cases, grid, grid.smooth(grid.count(points), bandwidth) / (grid.cell_measure * days), bandwidth, days
    )


def _mapped_days(records: Records) -> float:
    """The length in days of the time for which `records` have their places, and at least 1."""
    return max(len(records.mapped_dates) * (DAYS_A_MONTH if records.by_month else 1), 1)


def _summit_heights(rates: np.ndarray, lowest: float) -> np.ndarray:
    """An image of the height that is reached by walking uphill from each cell. It is 0 for those below `lowest`."""
    padded = np.pad(rates, 1, constant_values=-1.0)
    cells = np.flatnonzero(padded >= lowest)
    steps = np.array([east * padded.shape[1] + north for east, north in itertools.product((0, -1, 1), repeat=2)])
    uphill = np.searchsorted(cells, cells + steps[padded.take(cells[:, None] + steps).argmax(axis=1)])
    while (uphill[uphill] != uphill).any():
        uphill = uphill[uphill]
    heights = np.zeros(padded.shape)
    heights.flat[cells] = padded.take(cells[uphill])
    return heights[1:-1, 1:-1]


def _locate(shapes: list[shapely.Geometry], points: np.ndarray) -> np.ndarray:
    """(N,) the shape that holds each of the (N, 2) `points`, or the number of shapes if none does."""
    order = np.argsort(points[:, 0])
    x, y = points[order].T.copy()
    place = np.full(len(points), len(shapes))
    for number, shape in enumerate(shapes):
        west, south, east, north = shape.bounds
        first, last = np.searchsorted(x, west), np.searchsorted(x, east, "right")
        near = first + np.flatnonzero((y[first:last] >= south) & (y[first:last] <= north))
        place[order[near[shapely.intersects_xy(shape, x[near], y[near])]]] = number
    return place
