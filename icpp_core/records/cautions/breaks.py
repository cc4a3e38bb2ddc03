"""Breaks in recording: types and areas that fall silent, lines that move, and the heap on 1 January."""

from typing import NamedTuple

import numpy as np
import scipy  # It loads `special` on first use, and stored records are never judged.

from icpp_core.records.cautions.daily import WEEK, DaySpan
from icpp_core.records.columns import cross_count

MIN_SURPRISE = 10.0
"""A run of empty days at the end is a break when −log of its chance is above this."""
NEIGHBOURING_DAYS = 26 * WEEK
RECENT_DAYS = 6 * WEEK
MIN_HABIT_DAYS = 3 * WEEK
"""Records on fewer days than this are a burst, whose end is no break."""
SITES_KM = (0.05, 0.1, 0.2, 0.4)
"""Records in one square are at the same site. Its side is the first of these at which sites have enough records."""
MIN_RECORDS_A_SITE = 3
MOVED_LINE_SIGNIFICANCE = 1e-7
MIN_MOVED_SHARE = 0.1
"""The share of an area's sites that must change hands."""
STEP_SIGNIFICANCE = 1e-4
HEAP_RATIO, HEAP_SIGNIFICANCE = 2.0, 1e-4


class Silence(NamedTuple):
    """The series `code` is empty from the day `start` to the one before `stop`, which would have held `expected`."""

    code: int
    start: int
    stop: int
    expected: float


def find_silences(daily: np.ndarray, is_whole: np.ndarray) -> list[Silence]:
    """The runs of empty days in `daily` (codes, D) that the days on each side make too unlikely to be chance.

    Only the days that are `is_whole` (D,) are evidence: a day that is missing for every code is no silence.
    """
    n_days = len(is_whole)
    exposure = np.append(0, np.cumsum(is_whole))
    silences = []
    for code in np.flatnonzero(daily.sum(axis=1) >= 3):
        counts = daily[code]
        busy_days = np.flatnonzero(counts)
        starts = np.append(0, busy_days + 1)
        stops = np.append(busy_days, n_days)
        lengths = exposure[stops] - exposure[starts]
        # A run could lie anywhere among the days, except the one that ends today.
        needed = np.where(stops == n_days, MIN_SURPRISE, MIN_SURPRISE + np.log(n_days))
        mean_while_active = counts.sum() / (busy_days[-1] - busy_days[0] + 1)
        for run in np.flatnonzero(2 * mean_while_active * lengths > needed):
            start, stop = int(starts[run]), int(stops[run])
            before = slice(max(start - NEIGHBOURING_DAYS, busy_days[0]), start)
            after = slice(stop, min(stop + NEIGHBOURING_DAYS, busy_days[-1] + 1 if start else n_days))
            min_days = 1 if start == 0 else WEEK  # A name may be only days old.
            sides = [counts[side][is_whole[side]] for side in (before, after) if is_whole[side].sum() >= min_days]
            is_habit = sum(map(len, sides)) >= MIN_HABIT_DAYS or (start == 0 and len(sides) > 0)
            if is_habit and stop == n_days:  # A type that goes out of season has been fading for weeks.
                sides.append(sides[0][-RECENT_DAYS:])
            if is_habit and lengths[run] * min(map(_surprise_of_empty_day, sides)) > needed[run]:
                silences.append(Silence(int(code), start, stop, float(sides[0].mean() * lengths[run])))
    return silences


def _surprise_of_empty_day(counts: np.ndarray) -> float:
    """−log of the chance of no record on a day like these, from their share of empty days or their mean."""
    n_empty = np.count_nonzero(counts == 0)
    if n_empty >= 3:
        return -float(np.log(n_empty / len(counts)))
    mean = counts.mean()
    dispersion = max(counts.var() / max(mean, 1e-9), 1.001)
    return float(mean * np.log(dispersion) / (dispersion - 1))


def find_part_that_gave_way(daily: np.ndarray, is_whole: np.ndarray, new: list[int], day: int) -> int | None:
    """The series of `daily` (codes, D) that fell, on the `day` when the `new` ones began, by about what they hold.

    It is measured against the other series, on the days that are `is_whole` (D,), so that the season cancels out.
    """
    sides = slice(max(day - NEIGHBOURING_DAYS, 0), day), slice(day, day + NEIGHBOURING_DAYS)
    before, after = (daily[:, side] @ is_whole[side].astype(int) for side in sides)
    n_new = after[new].sum()
    before[new] = after[new] = 0
    growth = (after.sum() - after + 1) / (before.sum() - before + 1)
    lost = before * growth - after
    chance = scipy.special.bdtr(after, before + after, growth / (1 + growth))
    fits = (chance < STEP_SIGNIFICANCE / len(daily)) & (lost > n_new / 2) & (lost < 2 * n_new)
    return int(np.argmax(fits * lost)) if fits.any() else None


def find_moved_lines(
    points: np.ndarray, days: np.ndarray, areas: np.ndarray, n_days: int
) -> list[tuple[int, int, int]]:
    """For each line that moved: the area that lost sites, the one that gained them, and the day.

    `points` (N, 2), `days` and the codes `areas` (N,) are those of placed rows. A site on a boundary flips between two
    areas in both directions alike. When a line moves, many sites flip one way across one date. For each pair of areas
    and each date, a sign test compares the two directions.
    """
    for side in SITES_KM:
        squares = np.floor(points / side).astype(np.int64)
        sites = squares[:, 0] * 2**20 + squares[:, 1]
        order = np.argsort(sites * n_days + days)
        earlier = np.flatnonzero(np.diff(sites[order]) == 0)
        if len(sites) >= MIN_RECORDS_A_SITE * (len(sites) - len(earlier)):
            break
    days, areas = days[order], areas[order].astype(np.int64)
    n_areas = int(areas.max(initial=0)) + 1
    sites_seen = _spanning(areas[earlier], days[earlier], days[earlier + 1], n_areas, n_days)

    earlier = earlier[areas[earlier] != areas[earlier + 1]]
    old_area, new_area = areas[earlier], areas[earlier + 1]
    pair_keys = np.minimum(old_area, new_area) * n_areas + np.maximum(old_area, new_area)
    keys, pair_of_flip, n_flips = np.unique(pair_keys, return_inverse=True, return_counts=True)
    moved = []
    for pair in np.flatnonzero(n_flips >= -np.log2(MOVED_LINE_SIGNIFICANCE)):
        low, high = divmod(int(keys[pair]), n_areas)
        flips = earlier[pair_of_flip == pair]
        up, down = _spanning(areas[flips] == high, days[flips], days[flips + 1], 2, n_days)
        net = np.abs(up - down)
        is_material = net >= MIN_MOVED_SHARE * sites_seen[[low, high]].min(axis=0)
        day = int(np.argmax(is_material * net / np.sqrt(np.maximum(up + down, 1))))
        chance = scipy.special.bdtr(min(up[day], down[day]), up[day] + down[day], 0.5)
        if is_material[day] and chance < MOVED_LINE_SIGNIFICANCE:
            moved.append((low, high, day) if up[day] > down[day] else (high, low, day))
    return moved


def _spanning(
    groups: np.ndarray, first_day: np.ndarray, last_day: np.ndarray, n_groups: int, n_days: int
) -> np.ndarray:
    """(groups, days) how many spans begin before each day and end on it or later."""
    change = cross_count(groups, first_day, (n_groups, n_days)) - cross_count(groups, last_day, (n_groups, n_days))
    return np.pad(np.cumsum(change, axis=1)[:, :-1], ((0, 0), (1, 0)))


def find_new_year_heaps(daily: np.ndarray, calendar: DaySpan) -> dict[int, np.ndarray]:
    """For each 1 January of the `calendar` that has any, the series of `daily` (codes, D) that are heaped on it."""
    whole_days = np.flatnonzero(calendar.is_whole)
    dates = calendar.first + whole_days
    heaps = {}
    for day in whole_days[dates == dates.astype("datetime64[Y]")]:
        around = whole_days[(np.abs(whole_days - day) <= 2 * WEEK) & (whole_days != day)]
        ordinary = (daily[:, around].sum(axis=1) + 1) / max(len(around), 1)
        chance = scipy.special.pdtrc(np.maximum(daily[:, day] - 1, 0), ordinary)
        codes = np.flatnonzero((daily[:, day] >= HEAP_RATIO * ordinary) & (chance < HEAP_SIGNIFICANCE))
        if len(codes) and len(around) >= WEEK:
            heaps[int(day)] = codes
    return heaps
