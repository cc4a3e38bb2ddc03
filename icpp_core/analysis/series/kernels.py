"""The compiled part of the scan: counting and scoring the circles round each seed.

Its constants are here too, since numba compiles afresh only when this file changes.
"""

from typing import NamedTuple

import numpy as np

from icpp_core.analysis.series.cases import HOUR_REACH, Cases
from icpp_core.simd import LANES, kernel, lean_kernel, load, splat, store
from icpp_core.stats.history import WEEK

RADII_KM = np.array([0.2, 0.3, 0.4, 0.6, 0.8, 1.2, 1.6])
SPANS = np.array([7, 14, 28])
MAX_PLAIN_RADIUS_KM = 0.8
MIN_CASES = 3
PAST_DAYS = 730
"""What is usual comes from this many days before the longest span, so a series is never its own baseline."""
HALF_LIVES, HALF_LIFE_WEIGHTS = np.array([365.0, 45.0]), np.array([1.0, 1.5])
BORROWED_SHARE, BORROWED_CASES = 0.15, 50.0
"""A circle's share of a type is pulled towards its share of all types: by this much, and more for a rare type."""
MARK_PULL = 20.0
"""A circle's share of cases with some marks is pulled by this many cases towards the whole map's."""
MAX_USUAL_CASES, MIN_RINGS = 40.0, 3
"""Past the first radii, no circle is tried that usually holds more than this in 28 days. A few more would not show."""
MIN_EXPECTED = np.array([0.1, 0.03])
"""By family, added to what is expected. No past tells so small a chance, and three odd cases would win every week."""
MARKED_SHAPE = 4.0
"""Over weeks a place's level drifts, so counts with marks are scored as negative binomial, with this shape."""
STRIP_KM = 0.6

PLAIN, MARKED = 0, 1
"""The two families: circles of 7 days, and those of any span that may also ask for the seed's marks."""
_MAX_PLAIN_RING = int(np.searchsorted(RADII_KM, MAX_PLAIN_RADIUS_KM))
_FADING = HALF_LIFE_WEIGHTS @ 0.5 ** (np.arange(PAST_DAYS) / HALF_LIVES[:, None])
_FADING /= _FADING.mean()
_FIRST_SPAN = np.searchsorted(SPANS, np.arange(SPANS[-1]), side="right")
"""By a case's age in its seed's week, the first span that holds it."""
_STRIP_LENGTH = 1e6
_SQUARED_RADII = tuple(RADII_KM**2)
_SLACK_KM = 1e-6
_SUBSETS = np.array([[shared & subset == subset for subset in range(LANES)] for shared in range(LANES)], dtype=float)
"""For each set of marks, as bits, its subsets. The hour and three marks make as many sets as there are lanes."""


class Seeds(NamedTuple):
    """N cases round which to look.

    Attributes
    ----------
    points, hours, marks : as for `Cases`.
    borrowed : (N, radii) the share of all types' cases in each circle.
    mark_shares : (N, sets of marks) the share of the type's cases, on the whole map, that is like each in those marks.
    """

    points: np.ndarray
    hours: np.ndarray
    marks: np.ndarray
    borrowed: np.ndarray
    mark_shares: np.ndarray


class Neighbours(NamedTuple):
    """N cases in `strip_order`, a row a field, so that one instruction can compare several of them.

    Attributes
    ----------
    keys : (N,) by which they are ordered.
    east, north, ages, hours : (N,) as for `Cases`.
    marks : (M, N) likewise.
    layers, weights : (N,) where in a table each is counted, and as how much.
    """

    keys: np.ndarray
    east: np.ndarray
    north: np.ndarray
    ages: np.ndarray
    hours: np.ndarray
    marks: np.ndarray
    layers: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, cases: Cases) -> "Neighbours":
        """`cases` that are in `strip_order`, each counted once, in one layer."""
        east, north = np.ascontiguousarray(cases.points.T)
        ages, marks = cases.ages.astype(np.int32), np.ascontiguousarray(cases.marks.T, dtype=np.int32)
        layers, weights = np.zeros(len(cases), dtype=np.int32), np.ones(len(cases))
        return cls(_strip_keys(cases.points), east, north, ages, cases.hours.astype(float), marks, layers, weights)


def strip_order(points: np.ndarray) -> np.ndarray:
    """(N,) the order of (N, 2) `points` by strip from west to east, and within a strip from south to north."""
    return np.argsort(_strip_keys(points))


def _strip_keys(points: np.ndarray) -> np.ndarray:
    return np.floor(points[:, 0] / STRIP_KM) * _STRIP_LENGTH + points[:, 1]


@kernel
def scan_weeks(
    seeds: Seeds, firsts: np.ndarray, totals: np.ndarray, past_ages: np.ndarray, cases: Neighbours, past: Neighbours
) -> np.ndarray:
    """(seeds, families, fields) the rest of a `Cluster`'s fields. Each week's seeds begin at its entry of `firsts`."""
    best = np.zeros((len(seeds.points), 2, 6))
    one_layer, once_each = np.zeros(PAST_DAYS, dtype=np.int64), np.ones(len(_FIRST_SPAN))
    # Constant arrays are of another type than these, and would have `_aged_from` compiled twice.
    fading, first_span = _FADING.copy(), _FIRST_SPAN.copy()
    earlier = past
    for week in range(len(totals)):
        if week == 0 or past_ages[week] != past_ages[week - 1]:
            earlier = _aged_from(past, past_ages[week], one_layer, fading)
        recent = _aged_from(cases, WEEK * week, first_span, once_each)
        _find_best(best, seeds, firsts[week], firsts[week + 1], totals[week], recent, earlier)
    return best


@kernel
def _find_best(
    best: np.ndarray, seeds: Seeds, first: int, last: int, totals: np.ndarray, recent: Neighbours, past: Neighbours
) -> None:
    """Fill in `best` for one week's seeds, which are those from `first` up to `last`."""
    points, hours, marks, borrowed, mark_shares = seeds
    n_sets = mark_shares.shape[1]
    counts, usual = np.empty((len(SPANS), len(RADII_KM) + 1, LANES)), np.empty((1, len(RADII_KM) + 1, LANES))
    scratch = np.empty(max(len(recent.weights), len(past.weights)), dtype=np.int32)
    past_total = past.weights.sum() + 1e-9
    pull = BORROWED_SHARE + (1 - BORROWED_SHARE) * BORROWED_CASES / (BORROWED_CASES + len(past.weights))
    for seed in range(first, last):
        n_rings = MIN_RINGS
        while n_rings < len(RADII_KM) and totals[-1] * borrowed[seed, n_rings] <= MAX_USUAL_CASES:
            n_rings += 1
        _tally(counts, n_rings, points[seed], hours[seed], marks[seed], recent, scratch)
        if counts[-1, n_rings - 1, 0] < MIN_CASES:
            continue
        _tally(usual, n_rings, points[seed], hours[seed], marks[seed], past, scratch)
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


@kernel
def _aged_from(cases: Neighbours, age: int, layers: np.ndarray, weights: np.ndarray) -> Neighbours:
    """Those of the `cases` in some days, from the one of this `age` back, with the (days,) `layers` and `weights`."""
    rows, n = np.empty(len(cases.ages), dtype=np.uint32), 0
    for case in range(len(rows)):
        rows[n] = case
        n += 0 <= cases.ages[case] - age < len(layers)
    kept = Neighbours(
        np.empty(n), np.empty(n), np.empty(n), np.empty(n, np.int32), np.empty(n),
        np.empty((len(cases.marks), n), np.int32), np.empty(n, np.int32), np.empty(n),
    )  # fmt: skip
    for position in range(n):
        case = rows[position]
        kept.keys[position], kept.hours[position] = cases.keys[case], cases.hours[case]
        kept.east[position], kept.north[position] = cases.east[case], cases.north[case]
        kept.ages[position] = day = cases.ages[case] - age
        kept.layers[position], kept.weights[position] = layers[day], weights[day]
        for column in range(len(cases.marks)):
            kept.marks[column, position] = cases.marks[column, case]
    return kept


@lean_kernel
def _tally(
    table: np.ndarray,
    n_rings: int,
    centre: np.ndarray,
    hour: float,
    marks: np.ndarray,
    cases: Neighbours,
    scratch: np.ndarray,
) -> None:
    """Fill `table` (layers, radii + 1, `LANES` sets of marks) with the `cases` up to each layer and radius.

    A set's entry counts those that share at least that set with a seed of this `centre`, `hour` and (M,) `marks`.
    Only the first `n_rings` radii are filled. `scratch` has room for a whole number for each case.
    """
    reach = RADII_KM[n_rings - 1] + _SLACK_KM
    entries = table.reshape(table.size)
    entries.fill(0)
    for strip in range(
        int(np.floor((centre[0] - reach) / STRIP_KM)), int(np.floor((centre[0] + reach) / STRIP_KM)) + 1
    ):
        gap = max(strip * STRIP_KM - centre[0], centre[0] - (strip + 1) * STRIP_KM, 0.0)
        half_chord = np.sqrt(max(reach**2 - gap**2, 0.0)) + _SLACK_KM
        middle = strip * _STRIP_LENGTH + centre[1]
        first, last = _positions(cases.keys, middle - half_chord, middle + half_chord)
        # A run of whole vectors leaves no slow remainder.
        padded = min(last + (first - last) % np.uint64(LANES), np.uint64(len(cases.keys)))
        _find_entries(scratch, first, padded, table.shape, centre, hour, marks, cases)
        for case in range(first, last):
            entries[np.uint32(scratch[case])] += cases.weights[case]
    _accumulate(table, n_rings, 2 << len(marks))


@lean_kernel
def _find_entries(
    entries: np.ndarray,
    first: int,
    last: int,
    shape: tuple[int, int, int],
    centre: np.ndarray,
    hour: float,
    marks: np.ndarray,
    cases: Neighbours,
) -> None:
    """Note where each of a run of cases belongs in a table of this `shape`. With no branch, the loops vectorise."""
    _, n_rings, n_sets = shape
    east, north = centre[0], centre[1]
    for case in range(first, last):
        squared = (cases.east[case] - east) ** 2 + (cases.north[case] - north) ** 2
        ring = 0
        for limit in _SQUARED_RADII:
            ring += squared > limit
        gap = abs(cases.hours[case] - hour)
        is_same_hour = (gap <= HOUR_REACH) | (gap >= 24 - HOUR_REACH)
        entries[case] = (cases.layers[case] * n_rings + ring) * n_sets + is_same_hour
    for column in range(len(marks)):
        mark, bit = marks[column], 2 << column
        if mark >= 0:
            for case in range(first, last):
                entries[case] += bit * (cases.marks[column, case] == mark)


@lean_kernel
def _accumulate(table: np.ndarray, n_rings: int, n_sets: int) -> None:
    """A case counts in every subset of the marks that it shares, every wider circle and every later layer."""
    n_layers, n_all_rings, _ = table.shape
    for layer in range(n_layers):
        within = splat(0.0)
        for ring in range(n_rings):
            row = layer * n_all_rings + ring
            for shared in range(n_sets):
                within = within + splat(table[layer, ring, shared]) * load(_SUBSETS, shared * LANES)
            store(table, row * LANES, within + load(table, (row - n_all_rings) * LANES) if layer else within)


@lean_kernel
def _positions(keys: np.ndarray, low: float, high: float) -> tuple[np.uint64, np.uint64]:
    """Where `low` and `high` would go among the sorted `keys`. They are unsigned, so indexing tests for no wrap."""
    first = last = np.uint64(0)
    n_left = np.uint64(len(keys))
    while n_left > 1:
        half = n_left >> np.uint64(1)
        first += half * np.uint64(keys[first + half] < low)
        last += half * np.uint64(keys[last + half] < high)
        n_left -= half
    if n_left:
        first += np.uint64(keys[first] < low)
        last += np.uint64(keys[last] < high)
    return first, last
