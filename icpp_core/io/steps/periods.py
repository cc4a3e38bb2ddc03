"""Grouping rows into days, weeks or months, or by the values of a column."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.options import ReadOptions
from icpp_core.io.report import Ledger, Notes, n_rows, quoted
from icpp_core.io.steps import coverage
from icpp_core.io.steps.moments import Moments
from icpp_core.io.values.clocks import DAY, UNKNOWN

MONDAY = 4
"""The first Monday, in days since 1970."""
FEW_A_PERIOD = 2.0
MOST_PARTIAL_DAYS = 7
_KEEP_ALL: dict[str, Any] = {"remedy": "Count them as real", "keep_incomplete": True}


@dataclass
class Grouping:
    """The replicate of each row, which only means something for rows in use, and the replicates' details."""

    index: np.ndarray
    n_replicates: int
    details: dict[str, Any]


def group_by_label(replicates: np.ndarray, labels: list[str], ledger: Ledger) -> Grouping:
    """In natural order, so that trial 10 follows trial 9."""
    ledger.drop(replicates < 0, "no replicate")
    ledger.require_rows("Check the replicate column.")

    def natural(place: int) -> list[Any]:
        return [(len(p), p) if i % 2 else p for i, p in enumerate(re.split(r"(\d+)", labels[place]))]

    order = sorted(range(len(labels)), key=natural)
    return Grouping(np.argsort(order)[replicates], len(labels), {"labels": [labels[place] for place in order]})


def report_untimed(replicates: np.ndarray, labels: list[str], timed: np.ndarray, notes: Notes) -> None:
    """A label with no time is how a file records an empty trial, but a row of totals or units looks the same."""
    n_timed = np.bincount(replicates[timed & (replicates >= 0)], minlength=len(labels))
    if untimed := [labels[place] for place in np.flatnonzero(n_timed == 0)]:
        notes.warn(
            f"No time is given for {quoted(untimed, 5)}. Each counts as a replicate with no events: "
            "if it is a note or a total, remove its row."
        )


def group_by_date(moments: Moments, dated: np.ndarray, options: ReadOptions, ledger: Ledger, notes: Notes) -> Grouping:
    """`dated` marks all rows with a date, filtered out or not: each shows that its day was recorded."""
    period = _period(moments, options, notes)
    timed = moments.seconds != UNKNOWN
    day_start = options.day_start if timed.any() and not moments.by_month else 0
    days = np.where(dated, moments.days, 0).astype(np.int64) - (timed & (moments.seconds < 3600 * day_start))
    for end, is_beyond in ((options.start, np.less), (options.end, np.greater)):
        if end:
            beyond = is_beyond(days, np.datetime64(f"{end[:7]}-01" if moments.by_month else end).astype(np.int64))
            ledger.drop(beyond, "outside the date range")
            dated = dated & ~beyond
    ledger.require_rows("Check the dates and the filter.")

    # Gaps are looked for in the finest steps that the dates have.
    step = "month" if moments.by_month else "day"
    steps = _numbers(days, step)
    first, last = int(steps[dated].min()), int(steps[dated].max())
    if not options.keep_incomplete:
        first, last = _drop_tails(steps, dated, step, ledger, notes)
    limits.check_replicates(
        int(np.diff(_numbers(_starts(np.array([first, last]), step), period))[0]) + 1,
        "Narrow the dates, or use a longer period.",
    )
    dated = dated & (steps >= first) & (steps <= last)
    counts = np.bincount(steps[ledger.kept] - first, minlength=last - first + 1)
    recorded = np.ones(len(counts), dtype=bool)
    if not options.keep_incomplete:
        recorded = ~(coverage.gaps(counts) | coverage.gaps(np.bincount(steps[dated] - first)))
        _report_gaps(recorded, first, step, notes)
        if step == period == "day":
            since_start = np.where(timed, (moments.seconds - 3600 * day_start) % DAY, np.nan)
            _mark_partial_ends(recorded, counts, steps[ledger.kept] - first, since_start[ledger.kept])

    numbers, of_step = _numbers(days, period), _numbers(_starts(first + np.arange(len(counts)), step), period)
    periods = np.unique(of_step[recorded])
    if period != step and not options.keep_incomplete:
        periods = _complete(periods, of_step[recorded], period, counts[recorded].mean())
    partial = ledger.kept & ~np.isin(numbers, periods)
    if len(periods) and partial.any():
        names = ", ".join(_written(np.unique(numbers[partial]), period)[:6])
        count = ledger.drop(partial, f"in a partly recorded {period}")
        notes.warn(
            f"Left out {n_rows(count)} in {period}s that the records cover only in part: {names}.",
            **_KEEP_ALL,
        )
    elif partial.any():
        periods = np.unique(numbers[partial])
    _suggest_period(ledger.kept.sum() / len(periods), period, notes)
    details = {
        "dates": _starts(periods, period).astype("datetime64[D]"),
        "period": period,
        "day_start": day_start,
    }
    return Grouping(np.searchsorted(periods, numbers), len(periods), details)


def _period(moments: Moments, options: ReadOptions, notes: Notes) -> str:
    if not moments.by_month:
        return options.period or "day"
    if options.period not in (None, "month"):
        raise InputError(f"The dates give only the month, so they cannot be grouped by {options.period}. Use months.")
    notes.chose("The dates give only the month, so each month is a replicate.")
    return "month"


def _numbers(days: np.ndarray, period: str) -> np.ndarray:
    if period == "month":
        return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return (days - MONDAY) // 7 if period == "week" else days


def _starts(numbers: np.ndarray, period: str) -> np.ndarray:
    if period == "month":
        return numbers.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return 7 * numbers + MONDAY if period == "week" else numbers


def _written(numbers: np.ndarray, period: str) -> list[str]:
    dates = _starts(numbers, period).astype("datetime64[D]")
    return np.datetime_as_string(dates, unit="M" if period == "month" else "D").tolist()


def _drop_tails(steps: np.ndarray, dated: np.ndarray, step: str, ledger: Ledger, notes: Notes) -> tuple[int, int]:
    first, last = coverage.without_thin_tails(steps[dated])
    stray = ledger.kept & ((steps < first) | (steps > last))
    if stray.sum() == ledger.kept.sum():
        return int(steps[dated].min()), int(steps[dated].max())
    if count := ledger.drop(stray, "date far from the rest"):
        bulk, strays = (
            _written(np.array(ends), step) for ends in ([first, last], [steps[stray].min(), steps[stray].max()])
        )
        notes.warn(
            f"Nearly all records run from {bulk[0]} to {bulk[1]}. Left out {n_rows(count)} scattered beyond that "
            f"({' to '.join(dict.fromkeys(strays))}): the {step}s between would have counted as free of incidents.",
            **_KEEP_ALL,
        )
    return first, last


def _report_gaps(recorded: np.ndarray, first: int, step: str, notes: Notes) -> None:
    if recorded.all():
        return
    runs = np.flatnonzero(np.diff(np.concatenate([[0], ~recorded, [0]]))).reshape(-1, 2) - [0, 1] + first
    listed = "; ".join(" to ".join(dict.fromkeys(_written(run, step))) for run in runs[:5])
    count = int(np.sum(~recorded))
    notes.warn(
        f"The records have a gap of {count:,} {step}{'s' * (count > 1)} ({listed}{'; and more' * (len(runs) > 5)}). "
        f"In data this busy they are missing, not quiet, so they are not counted as {step}s with no incidents.",
        **_KEEP_ALL,
    )


def _mark_partial_ends(recorded: np.ndarray, counts: np.ndarray, days: np.ndarray, clocks: np.ndarray) -> None:
    """Work inwards from each end until a day is whole."""
    known = clocks[np.isfinite(clocks)]
    for sign in (1, -1):
        inward = np.flatnonzero(recorded)[::sign]
        for place, end in enumerate(inward[:MOST_PARTIAL_DAYS]):
            own = sign * clocks[(days == end) & np.isfinite(clocks)]
            uncovered = float(np.mean(sign * known < own.min())) if len(own) else 0.0
            if not coverage.is_partial_day(int(counts[end]), counts[inward[place + 1 : place + 15]], uncovered):
                break
            recorded[end] = False


def _complete(periods: np.ndarray, of_recorded_day: np.ndarray, period: str, rate: float) -> np.ndarray:
    """In sparse data, a few days before the first incident are no sign that the records start late."""
    lengths = _starts(periods + 1, period) - _starts(periods, period)
    lacking = lengths - np.unique(of_recorded_day, return_counts=True)[1]
    return periods[(lacking <= 0.1 * lengths) | (lacking * rate < 5)]


def _suggest_period(mean: float, period: str, notes: Notes) -> None:
    if mean < FEW_A_PERIOD and period != "month":
        longer = "week" if period == "day" and 7 * mean >= 2 * FEW_A_PERIOD else "month"
        notes.warn(
            f"There are only {mean:.2g} incidents a {period}, too few to tell one {period} from another. "
            f"A longer period, {'weeks or months' if period == 'day' else 'months'}, will say more.",
            f"Group by {longer}",
            period=longer,
        )
