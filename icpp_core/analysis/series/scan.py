"""The scan: round each case of a week, the circle, days and marks that hold most cases beyond what is expected."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from icpp_core.analysis.series.cases import HOUR_REACH, Cases, hours_apart
from icpp_core.analysis.series.kernels import RADII_KM, SPANS, Neighbours, Seeds, scan_weeks, strip_order
from icpp_core.geometry.grid import Grid
from icpp_core.stats.history import WEEK, cross_count

MAX_PAST_CASES = 50_000
"""More would hardly sharpen a circle's share, so a common type's past is thinned."""
STEP_WEEKS = 4
"""What is usual moves on this often."""
RATE_DAYS = 56
BACKGROUND_BANDWIDTH_KM, BACKGROUND_FLOOR = 0.2, 0.05


class Cluster(NamedTuple):
    """The cases near a `seed` (its position in the `Cases`) that share its `marks`, a set of bits.

    `radius` is in km. `place_share` is the circle's usual share of the type, whatever the marks.
    """

    seed: int
    score: float
    radius: float
    days: int
    marks: int
    expected: float
    place_share: float


@dataclass(frozen=True)
class Background:
    """For each cell of a `grid`, (cells, radii) the `shares` of all types' cases round it."""

    grid: Grid
    shares: np.ndarray

    @classmethod
    def of(cls, grid: Grid, points: np.ndarray) -> Self:
        """From the (N, 2) `points` of all cases."""
        smoothed = grid.smooth(grid.count(points).astype(np.float32), BACKGROUND_BANDWIDTH_KM)
        image = (1 - BACKGROUND_FLOOR) * smoothed / smoothed.sum() + np.float32(BACKGROUND_FLOOR / grid.n_cells)
        shares = np.zeros((grid.n_cells, len(RADII_KM)))
        for cells in np.array_split(np.arange(grid.n_cells), grid.n_cells // 5000 + 1):
            shares[cells] = grid.disc_sums(image, cells, RADII_KM.tolist()).T
        # Each disc of cells stands for a circle, so its sum is scaled to the circle's area.
        disc_areas = np.array([grid.disc(radius).sum() for radius in RADII_KM]) * grid.cell_measure
        return cls(grid, shares * np.pi * RADII_KM**2 / disc_areas)

    def circle_shares(self, points: np.ndarray) -> np.ndarray:
        """(N, radii) the share within each of `RADII_KM` of (N, 2) `points`."""
        return self.shares[self.grid.locate(points)]


class TypeScan:
    """The best cluster of each family round each of one type's `cases`, each in its own week.

    Parameters
    ----------
    cases : of one type.
    background : where all types' cases are.
    is_seed : (N,) the cases round which to look.
    last_week : the number of week 0 in the calendar. With it, a week is scanned alike however much later that is.

    Attributes
    ----------
    best : (N, families, fields) those clusters, without their seeds.
    """

    def __init__(self, cases: Cases, background: Background, is_seed: np.ndarray, last_week: int = 0) -> None:
        self.cases = cases
        self.best = np.zeros((len(cases), 2, len(Cluster._fields) - 1))
        by_age = np.argsort(cases.ages, kind="stable")
        is_in_past = np.zeros(len(cases), dtype=bool)
        is_in_past[by_age[:: 2 * (len(cases) // MAX_PAST_CASES) or 1]] = True
        order = strip_order(cases.points)
        past = cases.take(order[is_in_past[order]])

        # Within a week the seeds go along the strips, so each finds its neighbours in the processor's cache.
        positions = order[is_seed[order]]
        positions = positions[np.argsort(cases.weeks[positions], kind="stable")]
        own = cases.take(positions)
        seeds = Seeds(own.points, own.hours, own.marks, background.circle_shares(own.points), _mark_shares(own, past))
        weeks = np.arange(own.weeks.max(initial=0) + 1)
        self.best[positions] = scan_weeks(
            seeds,
            np.searchsorted(own.weeks, np.arange(len(weeks) + 1)),
            _span_totals(cases.ages, weeks),
            _past_ages(weeks, last_week),
            Neighbours.of(cases.take(order)),
            Neighbours.of(past),
        )

    @property
    def scores(self) -> np.ndarray:
        """(N, 2) the score of each case's best cluster in each family. It is 0 where there is no excess."""
        return self.best[:, :, 0]

    def cluster(self, seed: int, family: int) -> Cluster:
        """The best cluster of a `family` round the case at the position `seed`."""
        score, radius, days, marks, expected, place_share = self.best[seed, family].tolist()
        return Cluster(int(seed), score, radius, int(days), int(marks), expected, place_share)

    def members(self, cluster: Cluster) -> np.ndarray:
        """The positions of a `cluster`'s cases, its seed included."""
        ages = self.cases.ages - WEEK * (self.cases.ages[cluster.seed] // WEEK)
        recent = np.flatnonzero((ages >= 0) & (ages < cluster.days))
        near = recent[self.is_inside(cluster, recent)]
        alike = self.cases.take(near).shared_with(self.cases.hours[cluster.seed], self.cases.marks[cluster.seed])
        return near[alike & cluster.marks == cluster.marks]

    def is_inside(self, cluster: Cluster, positions: np.ndarray) -> np.ndarray:
        """Whether each of the cases at `positions` lies in a `cluster`'s circle."""
        offsets = self.cases.points[positions] - self.cases.points[cluster.seed]
        return (offsets**2).sum(axis=1) <= cluster.radius**2


def _span_totals(ages: np.ndarray, weeks: np.ndarray) -> np.ndarray:
    """(weeks, spans) the type's cases on the whole map, from their (N,) `ages`.

    A total is never taken as less than usual. If some area's reports were missing, the rest would seem to flare up.
    """
    ends = WEEK * weeks[:, None] + [0, *SPANS, SPANS[-1] + RATE_DAYS]
    n_younger = np.append(0, np.cumsum(np.bincount(ages, minlength=ends.max())))[ends]
    usual_rates = (n_younger[:, -1:] - n_younger[:, -2:-1]) / RATE_DAYS
    return np.maximum(n_younger[:, 1:-1] - n_younger[:, :1], usual_rates * SPANS)


def _past_ages(weeks: np.ndarray, last_week: int) -> np.ndarray:
    """(weeks,) the age from which cases say what is usual. It moves on at fixed steps of the calendar."""
    steps = (weeks - last_week) // STEP_WEEKS
    return WEEK * (last_week + STEP_WEEKS * (steps + 1) - 1) + SPANS[-1]


def _mark_shares(seeds: Cases, past: Cases) -> np.ndarray:
    """(seeds, sets of marks) the share of the `past` cases, on the whole map, that is like each seed in those marks."""
    shares = np.empty((len(seeds), 2 << seeds.marks.shape[1]))
    clock = np.arange(24) + 0.5
    in_reach = np.zeros((25, 25))
    in_reach[:24, :24] = hours_apart(clock[:, None], clock) <= HOUR_REACH
    own_hours, past_hours = (np.nan_to_num(each.hours, nan=24).astype(int) for each in (seeds, past))
    for subset in range(shares.shape[1] // 2):
        codes, distinct = pd.factorize(np.concatenate([_combined(each.marks, subset) for each in (seeds, past)]))
        by_hour = cross_count(codes[len(seeds) :], past_hours, (len(distinct), 25))
        own = codes[: len(seeds)]
        shares[:, 2 * subset] = by_hour.sum(axis=1)[own]
        shares[:, 2 * subset + 1] = (by_hour @ in_reach)[own, own_hours]
    return (shares + 1) / (len(past) + 1)


def _combined(marks: np.ndarray, subset: int) -> np.ndarray:
    """(N,) one number for each combination of the (N, M) `marks` that are in the `subset`."""
    columns = np.arange(marks.shape[1])
    return (marks + 1) @ np.where(subset >> columns & 1, 1 << 16 * columns, 0)
