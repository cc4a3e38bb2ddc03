"""Breaks in recording: types and areas that start, stop, are renamed or are redrawn."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse, stats

from icpp_core.analysis.changes.history import WEEK, History, cross_count

LEAST_SURPRISE = 10.0
"""A run of empty days at the end is a break when −log of its chance is above this."""
NEIGHBOURING_DAYS = 26 * WEEK
SITE_KM = 0.05
"""Records in one square of this side are at the same site."""
GROUND_KM, LEAST_SHARED = 0.25, 5
"""Two areas are on the same ground if one has this many records in the other's squares of this side."""
SURE, SUSPECTED = 1e-7, 0.01
"""The p-values under which a redrawing restarts an area's history, and under which it only casts doubt."""
LEAST_MOVED = 0.1
"""The share of an area's sites that must change hands."""


@dataclass(frozen=True)
class Break:
    """A stretch of days on which a type or an area was not recorded as it is otherwise.

    Attributes
    ----------
    kind : "started" (a new name), "stopped", "paused", or "redefined" (it gained or lost another's records).
    code : the type or area.
    start, stop : the days that cannot be compared with the present, `stop` excluded.
    other : the code with which it traded records, if one was found.
    """

    kind: Literal["started", "stopped", "paused", "redefined"]
    code: int
    start: int
    stop: int
    other: int | None = None

    @property
    def day(self) -> int:
        """The day on which the recording changed."""
        return self.stop if self.kind in ("started", "redefined") else self.start


def comparable_days(breaks: list[Break], shape: tuple[int, int]) -> np.ndarray:
    """(codes, days) False on the days of each break."""
    comparable = np.ones(shape, dtype=bool)
    for found in breaks:
        comparable[found.code, found.start : found.stop] = False
    return comparable


def find_breaks(daily: np.ndarray, completeness: np.ndarray, of_areas: History | None = None) -> list[Break]:
    """The silences in `daily` (codes, D), and the codes that took or gave up those records.

    `completeness` (D,) is the feed's: a day that is missing for every code is no silence. If the codes are
    areas, pass their history as `of_areas`: an area can trade records only with one on the same ground.
    """
    silences = [found for code, counts in enumerate(daily) for found in _silences(code, counts, completeness)]
    ground = _ground(of_areas) if of_areas is not None and silences else None
    breaks = []
    for silence in silences:
        other = None
        if silence.kind != "paused":
            candidates = np.ones(len(daily), dtype=bool) if ground is None else _neighbours(ground, silence.code)
            other = _counterpart(silence, daily, completeness, candidates)
        breaks.append(Break(silence.kind, silence.code, silence.start, silence.stop, other))
        has_own_break = any(found.code == other and abs(found.day - silence.day) <= 4 * WEEK for found in silences)
        if other is not None and not has_own_break:
            breaks.append(Break("redefined", other, 0, silence.day, silence.code))
    return breaks


def _silences(code: int, counts: np.ndarray, completeness: np.ndarray) -> list[Break]:
    """The runs of empty days in `counts` (D,) that the days on each side make too unlikely to be chance."""
    n_days = len(counts)
    busy_days = np.flatnonzero(counts)
    if counts.sum() < 3:
        return []
    starts = np.append(0, busy_days + 1)
    stops = np.append(busy_days, n_days)
    exposure = np.append(0, np.cumsum(completeness))
    lengths = exposure[stops] - exposure[starts]
    # A run could lie anywhere among the days, except the one that ends today.
    needed = np.where(stops == n_days, LEAST_SURPRISE, LEAST_SURPRISE + np.log(n_days))
    mean_while_active = counts.sum() / (busy_days[-1] - busy_days[0] + 1)
    candidates = np.flatnonzero(2 * mean_while_active * lengths > needed)

    silences = []
    for run in candidates:
        start, stop = int(starts[run]), int(stops[run])
        before = slice(max(start - NEIGHBOURING_DAYS, busy_days[0]), start)
        after = slice(stop, min(stop + NEIGHBOURING_DAYS, busy_days[-1] + 1))
        if start == 0:
            after = slice(stop, stop + NEIGHBOURING_DAYS)
        sides = [counts[side][completeness[side] > 0.5] for side in (before, after)]
        surprises = [_surprise_of_empty_day(side) for side in sides if len(side)]
        if lengths[run] * min(surprises, default=0) > needed[run]:
            kind: Literal["started", "stopped", "paused"] = "paused"
            if start == 0:
                kind = "started"
            elif stop == n_days:
                kind = "stopped"
            silences.append(Break(kind, code, start, stop))
    return silences


def _surprise_of_empty_day(counts: np.ndarray) -> float:
    """−log of the chance of no record on a day like these, from their share of empty days or their mean."""
    n_empty = np.count_nonzero(counts == 0)
    if n_empty >= 3:
        return -float(np.log(n_empty / len(counts)))
    mean = counts.mean()
    dispersion = max(counts.var() / max(mean, 1e-9), 1.001)
    return float(mean * np.log(dispersion) / (dispersion - 1))


def _ground(history: History) -> sparse.csr_array:
    """(areas, squares) the number of each area's records in each square of `GROUND_KM`."""
    is_placed = ~np.isnan(history.points[:, 0])
    squares, distinct = pd.factorize(np.floor(history.points[is_placed] / GROUND_KM) @ [2**20, 1])
    entries = np.ones(len(squares)), (history.areas.codes[is_placed], squares)
    return sparse.csr_array(entries, shape=(history.areas.size, len(distinct)))


def _neighbours(ground: sparse.csr_array, code: int) -> np.ndarray:
    """(areas,) which have more than a stray record where this one has its own. All, if it has no places."""
    own = ground[[code]].toarray()[0]
    if not own.any():
        return np.ones(ground.shape[0], dtype=bool)
    return ground @ (own > 0).astype(float) >= LEAST_SHARED


def _counterpart(silence: Break, daily: np.ndarray, completeness: np.ndarray, candidates: np.ndarray) -> int | None:
    """The candidate whose count stepped the other way, by about as much, when this one started or stopped."""
    before = slice(max(silence.day - 8 * WEEK, 0), silence.day)
    after = slice(silence.day, silence.day + 4 * WEEK)
    exposure_before, exposure_after = completeness[before].sum(), completeness[after].sum()
    if min(exposure_before, exposure_after) == 0:
        return None
    rate_before = daily[:, before].sum(axis=1) / exposure_before
    rate_after = daily[:, after].sum(axis=1) / exposure_after
    step = rate_after - rate_before
    if step[silence.code] == 0:
        return None
    pooled_rate = (rate_before * exposure_before + rate_after * exposure_after) / (exposure_before + exposure_after)
    sampling_variance = pooled_rate * (1 / exposure_before + 1 / exposure_after)
    # Large counts also move by some per cent with the season.
    standard_error = np.sqrt(sampling_variance + (0.05 * pooled_rate) ** 2 + 1e-9)

    part_explained = -step / step[silence.code]
    z_scores = np.abs(step) / standard_error
    z_scores[~candidates | (part_explained < 0.4) | (part_explained > 2.5)] = 0
    return int(np.argmax(z_scores)) if z_scores.max() >= 3 else None


def find_redrawings(history: History) -> tuple[list[Break], list[Break]]:
    """Areas whose line moved: those of which that is sure, and those of which it is suspected in the last 28 days.

    A site on a boundary flips between two areas in both directions alike. When a line moves, many sites flip one
    way across one date. For each pair of areas and each date, a sign test compares the two directions.
    """
    old_area, new_area, first_day, last_day = _successive_records(history)
    n_areas, n_days = history.areas.size, history.n_days
    sites_seen = _spanning(old_area, first_day, last_day, (n_areas, n_days))

    flipped = old_area != new_area
    old_area, new_area, first_day, last_day = (part[flipped] for part in (old_area, new_area, first_day, last_day))
    pair_keys = np.minimum(old_area, new_area).astype(np.int64) * n_areas + np.maximum(old_area, new_area)
    keys, pair_of_flip, n_flips = np.unique(pair_keys, return_inverse=True, return_counts=True)

    sure: list[Break] = []
    suspected: list[Break] = []
    for pair in np.flatnonzero(n_flips >= -np.log2(SUSPECTED)):
        areas = divmod(int(keys[pair]), n_areas)
        flips = pair_of_flip == pair
        direction = (old_area[flips] > new_area[flips]).astype(int)
        forward, backward = _spanning(direction, first_day[flips], last_day[flips], (2, n_days))
        net = np.abs(forward - backward)
        is_material = net >= LEAST_MOVED * sites_seen[list(areas)].min(axis=0)
        z_scores = np.where(is_material, net / np.sqrt(np.maximum(forward + backward, 1)), 0)
        for found, threshold, earliest in ((sure, SURE, 0), (suspected, SUSPECTED, max(n_days - 4 * WEEK, 0))):
            day = earliest + int(np.argmax(z_scores[earliest:]))
            fewer = min(forward[day], backward[day])
            if z_scores[day] > 2.5 and stats.binom.cdf(fewer, forward[day] + backward[day], 0.5) < threshold:
                found += [Break("redefined", code, 0, day, other) for code, other in (areas, areas[::-1])]
                break
    return sure, suspected


def _successive_records(history: History) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each record and the next at its site: the earlier area, the later area, and their two days."""
    usable = ~np.isnan(history.points[:, 0]) & history.areas.is_given[history.areas.codes]
    cells = np.floor(history.points[usable] / SITE_KM).astype(np.int64)
    sites = cells[:, 0] * 2**20 + cells[:, 1]
    days = history.days[usable]
    order = np.argsort(sites * history.n_days + days)
    sites, days, areas = sites[order], days[order], history.areas.codes[usable][order]
    earlier = np.flatnonzero(sites[:-1] == sites[1:])
    return areas[earlier], areas[earlier + 1], days[earlier], days[earlier + 1]


def _spanning(groups: np.ndarray, first_day: np.ndarray, last_day: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """(groups, days) how many spans begin before each day and end on it or later."""
    opened = cross_count(groups, first_day, shape)
    closed = cross_count(groups, last_day, shape)
    open_after_day = np.cumsum(opened - closed, axis=1)
    return np.pad(open_after_day[:, :-1], ((0, 0), (1, 0)))
