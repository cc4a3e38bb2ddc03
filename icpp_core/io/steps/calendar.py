"""The day in which each row counts, the days that the file covers, and what to say about the others."""

from dataclasses import dataclass

import numpy as np

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.ledger import Ledger
from icpp_core.io.options import ReadOptions
from icpp_core.io.report import TOO_LITTLE_TO_FIT, Notes
from icpp_core.io.times.clocks import HOUR, UNKNOWN
from icpp_core.io.times.local_times import LocalTimes
from icpp_core.records import Records
from icpp_core.records.cautions.coverage import Coverage, months_a_date
from icpp_core.records.periods import first_days, period_names, period_numbers
from icpp_core.words import counted, listed

FEW_A_PERIOD = 2.0
MAX_LISTED = 5


@dataclass(frozen=True)
class RowTiming:
    """When each row counts.

    Attributes
    ----------
    days : (N,) the day since 1970 that holds the row's time, or the middle of its range. 0 if it has no date.
    hours_into_day : (N,) the hours since that day began, NaN if unknown.
    durations : (N,) the hours that each range lasts, or None if no ranges were read.
    period, day_start, keep_incomplete : as in `Records`.
    """

    days: np.ndarray
    hours_into_day: np.ndarray
    durations: np.ndarray | None
    period: str
    day_start: int
    keep_incomplete: bool


def find_timing(times: LocalTimes, durations: np.ndarray | None, options: ReadOptions, notes: Notes) -> RowTiming:
    """Give each row to a day. A row with no clock time is taken to be in the middle of its date."""
    is_timed = times.seconds != UNKNOWN
    day_start = options.day_start if is_timed.any() and not times.by_month else 0
    hours = np.where(is_timed, times.seconds / HOUR - day_start, 12.0)
    if durations is not None:
        hours += np.nan_to_num(durations) / 2
    days_later = np.floor(hours / 24)
    days = np.where(times.days == UNKNOWN, 0, times.days) + days_later.astype(np.int64)
    if times.by_month:
        days = first_days(period_numbers(days, "month"), "month")
    return RowTiming(
        days=days,
        hours_into_day=np.where(is_timed, hours - 24 * days_later, np.nan),
        durations=durations,
        period=_choose_period(times, options, notes),
        day_start=day_start,
        keep_incomplete=options.keep_incomplete or times.by_week,
    )


def _choose_period(times: LocalTimes, options: ReadOptions, notes: Notes) -> str:
    """What a replicate is: "day", "week" or "month"."""
    if times.by_week:
        notes.chose("All dates fall on the same day of the week, so each week is a replicate.")
        return "week"
    if not times.by_month:
        return options.period or "day"
    if options.period not in (None, "month"):
        raise InputError(f"The dates give only the month, so they cannot be grouped by {options.period}. Use months.")
    notes.chose("The dates give only the month, so each month is a replicate.")
    return "month"


def in_date_range(days: np.ndarray, by_month: bool, options: ReadOptions) -> np.ndarray:
    """Whether each of (N,) days since 1970 lies between the options' `start` and `end`."""
    inside = np.ones(len(days), dtype=bool)
    if options.start:
        first = np.datetime64(options.start[:7] if by_month else options.start, "D")
        inside &= days >= first.astype(np.int64)
    if options.end:
        inside &= days <= np.datetime64(options.end).astype(np.int64)
    return inside


def check_length(coverage: Coverage, period: str) -> None:
    """Raise `InputError` if the span holds too many periods."""
    end_days = first_days(np.array([coverage.first, coverage.last]), coverage.step)
    first, last = period_numbers(end_days, period)
    limits.check_replicates(int(last - first) + 1, "Narrow the dates, or use a longer period.")


def drop_unused(records: Records, rows: np.ndarray, coverage: Coverage, ledger: Ledger, notes: Notes) -> None:
    """Drop the `rows` of the file whose `records` are in no replicate. The cautions explain all but partial periods."""

    def drop(is_dropped: np.ndarray, reason: str) -> int:
        mask = np.zeros(len(ledger.codes), dtype=bool)
        mask[rows[is_dropped]] = True
        return ledger.drop(mask, reason)

    days = records.dates.view(np.int64)
    steps = period_numbers(days, coverage.step)
    drop(~records.placed, "at a default location")
    drop((steps < coverage.first) | (steps > coverage.last), "date far from the rest")
    drop(records.covered & ~records.usable, "on a day with few places")
    period = records.period
    numbers = period_numbers(days, period)
    is_partial = ledger.kept[rows] & ~(records.usable & np.isin(numbers, records.pattern_rows()[0]))
    count = drop(is_partial, f"in a partly recorded {period}")
    if count and period != "day":
        names = listed(period_names(np.unique(numbers[is_partial]), period), MAX_LISTED)
        text = f"Left out {counted(count, 'row')} in {period}s that the records cover only in part: {names}."
        notes.warn(text, "Count them as real", keep_incomplete=True)


def report_quarters(coverage: Coverage, notes: Notes) -> None:
    """Warn if each date stands for several months."""
    if coverage.step == "month" and (spacing := months_a_date(~coverage.is_gap)) > 1:
        notes.warn(
            f"The dates fall in only one month of every {spacing}, so each seems to stand for {spacing} months. "
            "Each is one replicate, and what is called a month is that long."
        )


def suggest_period(mean_count: float, period: str, notes: Notes) -> None:
    """Offer a longer period if a replicate holds too few incidents on average."""
    if mean_count >= FEW_A_PERIOD or period == "month":
        return
    weeks_suffice = period == "day" and 7 * mean_count >= 2 * FEW_A_PERIOD
    longer = "week" if weeks_suffice else "month"
    notes.warn(
        f"There are only {mean_count:.2g} incidents a {period}, too few to tell one {period} from another. "
        f"A longer period, {'weeks or months' if period == 'day' else 'months'}, will say more.",
        f"Group by {longer}",
        kind=TOO_LITTLE_TO_FIT,
        period=longer,
    )
