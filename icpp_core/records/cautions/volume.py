"""Dates on which the number of records halves or doubles and stays so, in most types at once. Crime does not."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy  # It loads `special` on first use, and stored records are never judged.

from icpp_core.records.cautions.caution import Caution
from icpp_core.records.cautions.daily import WEEK, DaySpan
from icpp_core.records.cautions.last_days import LATE_RATIO, find_shortfalls, trickling_days
from icpp_core.records.cautions.parts import Parts
from icpp_core.records.periods import runs_of

SIDE_WEEKS = 3
"""A step is seen in this many weeks on each side of its date."""
MIN_RATIO = 2.0
MIN_PARTIAL_RATIO = 1.5
"""For each week of one side against each of the other, for a type or an area, and for that date in another year."""
SIGNIFICANCE, PART_SIGNIFICANCE = 1e-7, 1e-3
MIN_TYPES, MIN_CASES_OF_A_PART = 3, 8
YEAR, SEASON_DAYS = 52 * WEEK, 3 * WEEK


class Step(NamedTuple):
    """The cases a week `before` a `day` and `after` it. It is `about` the types and areas named, as a caution is."""

    day: int
    before: float
    after: float
    about: dict[str, tuple[str, ...]]


def find_steps(totals: np.ndarray, all_parts: Sequence[Parts], calendar: DaySpan) -> list[Step]:
    """The steps in the (D,) `totals` that most types of `all_parts` share, and that no other year has."""
    whole = np.flatnonzero(calendar.is_whole & ~trickling_days(totals)[0])
    side = SIDE_WEEKS * WEEK
    if len(whole) < 2 * side:
        return []
    windows = np.lib.stride_tricks.sliding_window_view(totals[whole], 2 * side)
    weeks = windows.reshape(len(windows), 2, SIDE_WEEKS, WEEK).sum(axis=3)
    before, after = weeks.sum(axis=2).T
    days, log_ratios = whole[side : side + len(weeks)], np.log((after + 1) / (before + 1))

    # Every week must differ, so that a riot or a holiday is no step.
    is_step = weeks.min(axis=2).max(axis=1) >= MIN_PARTIAL_RATIO * weeks.max(axis=2).min(axis=1)
    is_step &= np.abs(log_ratios) >= np.log(MIN_RATIO)
    is_step &= scipy.special.bdtr(np.minimum(before, after), before + after, 0.5) < SIGNIFICANCE
    evidence = is_step * np.abs(after - before) / np.sqrt(before + after + 1)
    steps = []
    while evidence[best := int(evidence.argmax())] > 0:
        evidence[max(best - side + 1, 0) : best + side] = 0
        direction = int(np.sign(log_ratios[best]))
        in_other_years = np.abs(np.abs(days - days[best]) - YEAR) <= SEASON_DAYS
        is_season = np.any(direction * log_ratios[in_other_years] >= np.log(MIN_PARTIAL_RATIO))
        if is_season or _begins_late_days(days[best], totals, calendar):
            continue
        low_days, high_days = whole[best : best + 2 * side].reshape(2, side)[::direction]
        if (about := _moved_parts(all_parts, low_days, high_days)) is not None:
            steps.append(Step(int(days[best]), before[best] / SIDE_WEEKS, after[best] / SIDE_WEEKS, about))
    return sorted(steps, key=lambda step: step.day)


def _begins_late_days(day: int, totals: np.ndarray, calendar: DaySpan) -> bool:
    """Then it is the days after it that cannot be trusted."""
    shortfalls = find_shortfalls(totals[None], calendar.is_whole, LATE_RATIO, of_parts=False)
    return any(len(totals) - len(late.usual) <= day + WEEK // 2 for late in shortfalls)


def _moved_parts(
    all_parts: Sequence[Parts], low_days: np.ndarray, high_days: np.ndarray
) -> dict[str, tuple[str, ...]] | None:
    """A `Step`'s `about`. None if few types moved, which is news, or if areas began or ended, which is told apart."""
    about: dict[str, tuple[str, ...]] = {}
    for parts in all_parts:
        if parts.field in about:  # The largest level of area has the most evidence.
            continue
        low, high = (parts.daily[:, days].sum(axis=1) for days in (low_days, high_days))
        has_moved = (high >= MIN_PARTIAL_RATIO * low) & (high >= MIN_CASES_OF_A_PART) & (low > 0)
        chance_if_moved = scipy.special.bdtr(high, high + low, high.sum() / max((high + low).sum(), 1))
        has_held = (high < MIN_PARTIAL_RATIO * low) & (chance_if_moved < PART_SIGNIFICANCE)
        if parts.field == "types" and has_moved.sum() < max(MIN_TYPES, 2 * has_held.sum()):
            return None
        if parts.field == "areas" and has_held.any() and not has_moved.any():
            return None
        names = tuple(name for code in np.flatnonzero(~has_held) for name in parts.members[code])
        about[parts.field] = names if has_held.any() else ()
    return about if "types" in about else None


def changes_of_volume(steps: Sequence[Step], calendar: DaySpan) -> Iterator[Caution]:
    """A caution for each run of days that the `steps` since have left unlike today. Some steps undo earlier ones."""
    since = np.zeros(len(calendar))
    for step in steps:
        since[: step.day] += np.log((step.after + 1) / (step.before + 1))
    for start, stop in runs_of(np.abs(since) >= np.log(MIN_PARTIAL_RATIO)):
        step = next(step for step in steps if step.day == stop)
        where = ", though not in every area" if step.about.get("areas") else ""
        text = (
            f"About {calendar.words(stop)}, the records {'rose' if step.after > step.before else 'fell'} from "
            f"{step.before:,.0f} to {step.after:,.0f} incidents a week, in most types at once{where}."
        )
        if start > 0:
            text += f" They had been at the earlier level since about {calendar.words(start)}."
        is_old = stop < len(calendar) - 2 * 365
        yield calendar.caution("volume_changed", text, start, stop, minor=is_old, **step.about)
