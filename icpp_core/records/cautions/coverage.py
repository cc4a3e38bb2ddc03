"""Which days the records cover: a day with no record is not always a day with no incident."""

from dataclasses import dataclass

import numpy as np

from icpp_core.records.periods import first_days, period_numbers, runs_of, strong_runs

THIN = 0.1
"""A tail is thin when it runs at under this share of the usual rate."""
QUIET = 0.2
LEAP = 4.0
"""A start that runs at under `QUIET` of the usual rate is a tail too, if the rate then leaps by this factor."""
MAX_BEFORE_LEAP = 0.2, 2 / 3
"""The share of the rows that such a start may hold: before under `NEIGHBOURS` steps of records, and before more."""
MAX_IN_TAILS = 1 / 3
FEW_IN_TAILS = 0.05
SIGNIFICANCE = 1e-3
NEIGHBOURS = 28
MAX_PARTIAL_DAYS = 7
MAX_DAYS_AHEAD = 366
MIN_UNPLACED = 5
"""Days lack their places if they have this many fewer than half the usual share would give them."""


@dataclass(frozen=True)
class Coverage:
    """What is known of each `step` ("day" or "month") from the number `first` to the end of the bulk of the records.

    `is_gap` marks the steps that are missing from the records, and `is_partial` the days at either end that are
    recorded only in part.
    """

    step: str
    first: int
    is_gap: np.ndarray
    is_partial: np.ndarray

    @property
    def last(self) -> int:
        """The number of the last step."""
        return self.first + len(self.is_gap) - 1

    @property
    def dates(self) -> np.ndarray:
        """The first day of each step that is wholly recorded, as datetime64[D]."""
        numbers = self.first + np.flatnonzero(~self.is_gap & ~self.is_partial)
        return first_days(numbers, self.step).astype("datetime64[D]")


def find_coverage(
    days: np.ndarray,
    used: np.ndarray | None = None,
    hours_into_day: np.ndarray | None = None,
    by_month: bool = False,
    keep_incomplete: bool = False,
) -> Coverage:
    """Find the bulk of the records, the gaps in it, and its partly recorded ends.

    Parameters
    ----------
    days : (N,) days since 1970 of all the rows that have one. Each shows that its day was recorded.
    used : (N,) which of them count, and so must be there for a day to be whole. At least one; by default all.
    hours_into_day : (N,) hours since each row's day began, NaN if unknown. With None, no day is partial.
    by_month : whether the dates give only the month.
    keep_incomplete : take every step from the first row to the last as wholly recorded.
    """
    used = np.ones(len(days), dtype=bool) if used is None else used
    step = "month" if by_month else "day"
    steps = period_numbers(days, step)
    earliest = int(steps.min())
    all_counts = np.bincount(steps - earliest)
    used_counts = np.bincount(steps[used] - earliest, minlength=len(all_counts))
    if keep_incomplete:
        nothing = np.zeros(len(all_counts), dtype=bool)
        return Coverage(step, earliest, nothing, nothing)

    if by_month and months_a_date(all_counts > 0) > 1 and len(days) >= 5 * np.count_nonzero(all_counts):
        return Coverage(step, earliest, all_counts == 0, np.zeros(len(all_counts), dtype=bool))

    bulk = _without_thin_tails(all_counts)
    if not used_counts[bulk].any():
        bulk = slice(0, len(all_counts))
    first = earliest + bulk.start
    is_gap = _gaps(used_counts[bulk]) | _gaps(all_counts[bulk])
    is_partial = np.zeros_like(is_gap)
    if hours_into_day is not None and not by_month:
        timed = used & np.isfinite(hours_into_day) & (steps >= first) & (steps < earliest + bulk.stop)
        is_partial = _partial_ends(used_counts[bulk], is_gap, steps[timed] - first, hours_into_day[timed])
    if not used_counts[bulk][~is_gap & ~is_partial].any():
        is_partial[:] = False
    return Coverage(step, first, is_gap, is_partial)


def find_unmapped_dates(dates: np.ndarray, placed: np.ndarray, covered_dates: np.ndarray) -> np.ndarray:
    """The `covered_dates` of the spans in which under half as many rows as usual are `placed`, as before geocoding.

    `dates` and `placed` are (N,).
    """
    is_covered = np.isin(dates.view(np.int64), covered_dates.view(np.int64))
    if placed[is_covered].all():
        return covered_dates[:0]
    steps = np.searchsorted(covered_dates.view(np.int64), dates.view(np.int64)[is_covered])
    n_rows = np.bincount(steps, minlength=len(covered_dates))
    n_placed = np.bincount(steps, placed[is_covered], len(covered_dates))
    runs = strong_runs(n_placed.sum() / n_rows.sum() / 2 * n_rows - n_placed, MIN_UNPLACED)
    return np.concatenate([covered_dates[:0], *(covered_dates[start:stop] for start, stop in runs)])


def months_a_date(has_rows: np.ndarray) -> int:
    """3 if, of consecutive months, only every third has rows, as with quarters. Also 6 or 12; else 1."""
    months = np.flatnonzero(has_rows)
    spacing = int(np.gcd.reduce(np.diff(months))) if len(months) >= 3 else 1
    return spacing if spacing in (3, 6, 12) else 1


def _without_thin_tails(counts: np.ndarray) -> slice:
    """The bulk of the records. Mistyped years and late reports lie outside."""
    rate = _usual_rate(counts)
    # Late reports gather only before the first day asked for, and there they can be less thin.
    later_rate = float(np.median(counts[-NEIGHBOURS:]))
    start = max(_tail_length(counts, rate), _length_before_leap(counts, max(rate, later_rate)))
    stop = len(counts) - _tail_length(counts[::-1], rate)
    return slice(start, stop - _length_ahead(counts[start:stop]))


def _length_ahead(counts: np.ndarray) -> int:
    """How many last steps follow the real end of the records: empty ones, and then a stray row or two."""
    best_length, best_evidence = 0, -np.log(SIGNIFICANCE)
    for start, _ in runs_of(counts == 0):
        length = len(counts) - start
        if start < NEIGHBOURS / 2 or length > MAX_DAYS_AHEAD:
            continue
        before, after = counts[max(start - 2 * NEIGHBOURS, 0) : start], counts[start:]
        if after.max() <= max(2, QUIET * before.mean()) and after.sum() <= max(2, THIN * before.mean() * length):
            evidence = (1 - THIN) * _surprise_of_zero(before) * length + after.sum() * np.log(THIN)
            if evidence > best_evidence:
                best_length, best_evidence = length, evidence
    return best_length


def _length_before_leap(counts: np.ndarray, rate: float) -> int:
    """How many steps at the start, a week or more, are all quiet and end in one leap to `rate`. 0 if there is none."""
    shortfall = np.cumsum(2 * QUIET * rate - counts)
    max_share = np.where(np.arange(len(counts))[::-1] < NEIGHBOURS, *MAX_BEFORE_LEAP)
    shortfall[np.cumsum(counts) > max_share * counts.sum()] = 0
    length = int(shortfall.argmax()) + 1
    if length < 7 or len(counts) - length < 7 or shortfall[length - 1] <= -2 * np.log(SIGNIFICANCE):
        return 0
    is_quiet = counts[:length].mean() < QUIET * rate
    is_leap = counts[length : length + 3].mean() >= LEAP * counts[length - 5 : length].mean()
    is_busy_at_once = counts[length : length + 7].mean() >= 0.7 * rate
    return length if is_quiet and is_leap and is_busy_at_once else 0


def _usual_rate(counts: np.ndarray) -> float:
    """Incidents a step around a typical incident, whatever gaps and strays there are."""
    total = int(counts.sum())
    run = min(max(20, total // 50), total - 1)
    run_starts = np.arange(0, total - run, total // 20_000 + 1)
    cumulative = np.cumsum(counts)
    first_steps = np.searchsorted(cumulative, run_starts, side="right")
    last_steps = np.searchsorted(cumulative, run_starts + run, side="right")
    return float(np.median((run + 1) / (last_steps - first_steps + 1)))


def _tail_length(counts: np.ndarray, rate: float) -> int:
    """How many steps at the start run far below `rate`."""
    shortfall = np.cumsum(THIN * rate - counts)
    shortfall[np.cumsum(counts) > MAX_IN_TAILS * counts.sum()] = 0
    length = int(shortfall.argmax()) + 1
    if shortfall[length - 1] <= -np.log(SIGNIFICANCE):
        return 0
    # A season that is merely quiet has records on most days, holds a fair share of them, and ends gradually.
    tail = counts[:length]
    is_mostly_empty = np.mean(tail == 0) >= 0.5
    holds_few = tail.sum() <= FEW_IN_TAILS * counts.sum()
    ends_in_a_leap = np.mean(counts[length : length + 7]) >= rate / 2
    return length if is_mostly_empty or (holds_few and ends_in_a_leap) else 0


def _gaps(counts: np.ndarray) -> np.ndarray:
    """Whether each step is in a run of empty ones that its neighbours make too unlikely to be real."""
    runs = runs_of(counts == 0)
    threshold = np.log(len(counts) / SIGNIFICANCE)
    missing = np.zeros(len(counts), dtype=bool)
    # Longest first, so that a shorter run is not judged by neighbours that are themselves missing.
    for start, stop in sorted(runs, key=lambda run: run[0] - run[1]):
        length = stop - start
        reach = max(NEIGHBOURS, min(length, 365))
        sides = [slice(max(start - reach, 0), start), slice(stop, stop + reach)]
        neighbours = [_known_counts(counts[side], missing[side]) for side in sides]
        evidence = [_surprise_of_zero(side) for side in neighbours if len(side)]
        missing[start:stop] = length * min(evidence, default=0) > threshold
    return missing


def _known_counts(counts: np.ndarray, missing: np.ndarray) -> np.ndarray:
    """Without known gaps, or the empty stretch beyond a short burst of records."""
    known = counts[~missing]
    is_burst = known.sum() >= 20 and np.mean(known == 0) > 0.5
    return np.trim_zeros(known) if is_burst else known


def _surprise_of_zero(counts: np.ndarray) -> float:
    """−log of the chance of a zero, in a negative binomial with the mean and variance of these counts."""
    mean = counts.mean()
    variance = counts.var()
    if variance <= mean * 1.001:
        return float(mean)
    return float(mean**2 / (variance - mean) * np.log(variance / mean))


def _partial_ends(counts: np.ndarray, is_gap: np.ndarray, days: np.ndarray, hours: np.ndarray) -> np.ndarray:
    """Work inwards from each end until a day is whole. `days` and `hours` are those of the timed rows."""
    is_partial = np.zeros_like(is_gap)
    for direction in (1, -1):
        inward = np.flatnonzero(~is_gap & ~is_partial)[::direction]
        hours_from_end = direction * hours
        for position, day in enumerate(inward[:MAX_PARTIAL_DAYS]):
            own_hours = hours_from_end[days == day]
            uncovered = float(np.mean(hours_from_end < own_hours.min())) if len(own_hours) else 0.0
            neighbours = counts[inward[position + 1 : position + 15]]
            if not _is_partial_day(int(counts[day]), neighbours, uncovered):
                break
            is_partial[day] = True
    return is_partial


def _is_partial_day(count: int, neighbours: np.ndarray, uncovered: float) -> bool:
    """Whether the records begin or end part-way through a day.

    `uncovered` is the share of a usual day's incidents that come before its first one, or after its last.
    """
    usual = float(np.median(neighbours)) if len(neighbours) >= 3 else 0.0
    misses_much = uncovered >= 0.25 and usual * uncovered >= 10
    is_beyond_chance = (1 - uncovered) ** count < SIGNIFICANCE
    is_far_too_quiet = usual >= 15 and count < 0.25 * usual
    return (misses_much and is_beyond_chance) or is_far_too_quiet
