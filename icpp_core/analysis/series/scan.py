"""The scan: round each case of a week, the circle, days and marks that hold most cases beyond what is expected."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from icpp_core.analysis.series.cases import HOUR_REACH, Cases, hours_apart
from icpp_core.geometry.grid import Grid
from icpp_core.simd import kernel, lean_kernel
from icpp_core.stats.history import WEEK, cross_count

RADII_KM = np.array([0.2, 0.3, 0.4, 0.6, 0.8, 1.2, 1.6])
SPANS = np.array([7, 14, 28])
MAX_PLAIN_RADIUS_KM = 0.8
MIN_CASES = 3
PAST_DAYS = 730
"""What is usual comes from this many days before the longest span, so a series is never its own baseline."""
HALF_LIVES, HALF_LIFE_WEIGHTS = np.array([365.0, 45.0]), np.array([1.0, 1.5])
MAX_PAST_CASES = 50_000
"""More would hardly sharpen a circle's share, so a common type's past is thinned."""
BORROWED_SHARE, BORROWED_CASES = 0.15, 50.0
"""A circle's share of a type is pulled towards its share of all types: by this much, and more for a rare type."""
MARK_PULL = 20.0
"""A circle's share of cases with some marks is pulled by this many cases towards the whole map's."""
STEP_WEEKS = 4
"""What is usual moves on this often."""
MAX_USUAL_CASES, MIN_RINGS = 40.0, 3
"""Past the first radii, no circle is tried that usually holds more than this in 28 days. A few more would not show."""
MIN_EXPECTED = np.array([0.1, 0.03])
"""By family, added to what is expected. No past tells so small a chance, and three odd cases would win every week."""
MARKED_SHAPE = 4.0
"""Over weeks a place's level drifts, so counts with marks are scored as negative binomial, with this shape."""
RATE_DAYS = 56
BACKGROUND_BANDWIDTH_KM, BACKGROUND_FLOOR = 0.2, 0.05
STRIP_KM = 0.3

PLAIN, MARKED = 0, 1
"""The two families: circles of 7 days, and those of any span that may also ask for the seed's marks."""
_Neighbours = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
"""For the kernels: cases in order of their strip keys, as those keys, their points, hours and marks, and a value."""
_STRIP_LENGTH = 1e6
_MAX_PLAIN_RING = int(np.searchsorted(RADII_KM, MAX_PLAIN_RADIUS_KM))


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
        by_age = cases.take(np.argsort(cases.ages, kind="stable"))
        past = by_age.take(np.arange(0, len(cases), 2 * (len(cases) // MAX_PAST_CASES) or 1))
        past = past.take(np.argsort(_strip_keys(past.points)))
        daily = np.bincount(cases.ages, minlength=cases.ages.max(initial=0) + SPANS[-1] + RATE_DAYS + WEEK)

        all_seeds = np.flatnonzero(is_seed)
        all_seeds = all_seeds[np.argsort(cases.ages[all_seeds], kind="stable")]
        own = cases.take(all_seeds)
        arrays = (own.points, own.hours, own.marks, background.circle_shares(own.points), _mark_shares(own, past))
        earlier: dict[int, _Neighbours] = {}
        for week, first, count in zip(*np.unique(own.weeks, return_index=True, return_counts=True), strict=True):
            step = (week - last_week) // STEP_WEEKS
            if step not in earlier:
                earlier = {step: _earlier(past, WEEK * (last_week + STEP_WEEKS * (step + 1) - 1) + SPANS[-1])}
            seeds = slice(first, first + count)
            self.best[all_seeds[seeds]] = _best_clusters(
                *(array[seeds] for array in arrays),
                _span_totals(daily[WEEK * week :]),
                _recent(by_age, WEEK * week),
                earlier[step],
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


_FADING = HALF_LIFE_WEIGHTS @ 0.5 ** (np.arange(PAST_DAYS) / HALF_LIVES[:, None])
_FADING /= _FADING.mean()


def _span_totals(daily: np.ndarray) -> np.ndarray:
    """(spans,) the type's cases on the whole map, from its `daily` counts, the latest first.

    A total is never taken as less than usual. If some area's reports were missing, the rest would seem to flare up.
    """
    usual_rate = daily[SPANS[-1] : SPANS[-1] + RATE_DAYS].mean()
    return np.maximum(np.cumsum(daily[: SPANS[-1]])[SPANS - 1], usual_rate * SPANS)


def _recent(by_age: Cases, age: int) -> _Neighbours:
    """The cases of the longest span that ends `age` days back. Each one's value is the first span that holds it."""
    recent = by_age.take(np.arange(*np.searchsorted(by_age.ages, [age, age + SPANS[-1]])))
    recent = recent.take(np.argsort(_strip_keys(recent.points)))
    spans = np.searchsorted(SPANS, recent.ages - age, side="right").astype(float)
    return _strip_keys(recent.points), recent.points, recent.hours, recent.marks, spans


def _earlier(past: Cases, age: int) -> _Neighbours:
    """Those of the `past` cases that are `age` days old or older. Each one's value is its weight."""
    kept = past.take(np.flatnonzero((past.ages >= age) & (past.ages < age + PAST_DAYS)))
    return _strip_keys(kept.points), kept.points, kept.hours, kept.marks, _FADING[kept.ages - age]


def _strip_keys(points: np.ndarray) -> np.ndarray:
    """(N,) numbers that order points by strip from west to east, and within a strip from south to north."""
    return np.floor(points[:, 0] / STRIP_KM) * _STRIP_LENGTH + points[:, 1]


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


@kernel
def _best_clusters(
    points: np.ndarray,
    hours: np.ndarray,
    marks: np.ndarray,
    borrowed: np.ndarray,
    mark_shares: np.ndarray,
    totals: np.ndarray,
    recent: _Neighbours,
    past: _Neighbours,
) -> np.ndarray:
    """(seeds, families, fields) the rest of a `Cluster`'s fields for each seed."""
    n_sets = mark_shares.shape[1]
    best = np.zeros((len(points), 2, 6))
    counts, usual = np.empty((len(SPANS), len(RADII_KM), n_sets)), np.empty((1, len(RADII_KM), n_sets))
    past_total = past[4].sum() + 1e-9
    pull = BORROWED_SHARE + (1 - BORROWED_SHARE) * BORROWED_CASES / (BORROWED_CASES + len(past[4]))
    for seed in range(len(points)):
        n_rings = MIN_RINGS
        while n_rings < len(RADII_KM) and totals[-1] * borrowed[seed, n_rings] <= MAX_USUAL_CASES:
            n_rings += 1
        _tally(counts, n_rings, points[seed], hours[seed], marks[seed], recent)
        if counts[-1, n_rings - 1, 0] < MIN_CASES:
            continue
        _tally(usual, n_rings, points[seed], hours[seed], marks[seed], past)
        for ring in range(n_rings):
            n_usual = usual[0, ring, 0]
            place_share = (1 - pull) * n_usual / past_total + pull * borrowed[seed, ring]
            for subset in range(n_sets):
                if counts[-1, ring, subset] < MIN_CASES:
                    continue
                mark_share = (usual[0, ring, subset] + MARK_PULL * mark_shares[seed, subset]) / (n_usual + MARK_PULL)
                for span in range(len(SPANS)):
                    # The seed is left out, since it defined the circle.
                    others = counts[span, ring, subset] - 1
                    expected = totals[span] * place_share * mark_share
                    if others < MIN_CASES - 1:
                        continue
                    family = PLAIN if subset == 0 and span == 0 and ring <= _MAX_PLAIN_RING else MARKED
                    found = best[seed, family]
                    score = _score(others, expected + MIN_EXPECTED[family], family, found[0])
                    if score > found[0]:
                        found[0], found[1], found[2] = score, RADII_KM[ring], SPANS[span]
                        found[3], found[4], found[5] = subset, expected, place_share
    return best


@lean_kernel
def _score(count: float, mean: float, family: int, to_beat: float) -> float:
    """The log-likelihood ratio of a `count` above its `mean`; or 0 where a bound shows that it is under `to_beat`."""
    if count <= mean or (count - mean) ** 2 <= 2 * mean * to_beat:
        return 0.0
    if family == PLAIN:
        return count * np.log(count / mean) - count + mean
    return count * np.log(count / mean) - (count + MARKED_SHAPE) * np.log(
        (count + MARKED_SHAPE) / (mean + MARKED_SHAPE)
    )


@lean_kernel
def _tally(
    table: np.ndarray, n_rings: int, centre: np.ndarray, hour: float, marks: np.ndarray, cases: _Neighbours
) -> None:
    """Fill `table` (spans, radii, sets of marks) with the cases within each span and radius that share those marks.

    A table with one span sums the cases' weights.
    """
    keys, points, hours, their_marks, values = cases
    reach = RADII_KM[n_rings - 1]
    table.fill(0)
    for strip in range(
        int(np.floor((centre[0] - reach) / STRIP_KM)), int(np.floor((centre[0] + reach) / STRIP_KM)) + 1
    ):
        middle = strip * _STRIP_LENGTH + centre[1]
        for case in range(_first_from(keys, middle - reach - 1e-6), len(keys)):
            if keys[case] > middle + reach + 1e-6:
                break
            squared = (points[case, 0] - centre[0]) ** 2 + (points[case, 1] - centre[1]) ** 2
            if squared > reach**2:
                continue
            ring = 0
            for radius in RADII_KM:
                ring += squared > radius**2
            gap = abs(hours[case] - hour)
            shared = int((gap <= HOUR_REACH) | (gap >= 24 - HOUR_REACH))
            for column in range(len(marks)):
                shared |= int((their_marks[case, column] == marks[column]) & (marks[column] >= 0)) << column + 1
            if len(table) == 1:
                table[0, ring, shared] += values[case]
            else:
                table[int(values[case]), ring, shared] += 1
    _accumulate(table, n_rings)


@lean_kernel
def _accumulate(table: np.ndarray, n_rings: int) -> None:
    """A case counts in every longer span, every wider circle and every subset of the marks that it shares."""
    n_spans, _, n_sets = table.shape
    for span in range(n_spans):
        for ring in range(n_rings):
            bit = 1
            while bit < n_sets:
                for subset in range(n_sets):
                    if not subset & bit:
                        table[span, ring, subset] += table[span, ring, subset | bit]
                bit *= 2
            for subset in range(n_sets if ring else 0):
                table[span, ring, subset] += table[span, ring - 1, subset]
        for ring in range(n_rings if span else 0):
            for subset in range(n_sets):
                table[span, ring, subset] += table[span - 1, ring, subset]


@lean_kernel
def _first_from(keys: np.ndarray, key: float) -> int:
    """The position of the first of the sorted `keys` that is `key` or more. numba's own is slow to compile."""
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low
