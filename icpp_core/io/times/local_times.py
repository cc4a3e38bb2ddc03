"""From dates and clocks as written to the local day and time of each row."""

from collections.abc import Callable
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from icpp_core.io import names
from icpp_core.io.columns.date_parts import is_named_as
from icpp_core.io.ledger import Ledger
from icpp_core.io.options import NO_COLUMN, ReadOptions
from icpp_core.io.report import Notes
from icpp_core.io.times import rhythm
from icpp_core.io.times.clocks import DAY, HOUR, UNKNOWN, clocks_from_numbers
from icpp_core.io.times.date_order import settle_order, stand_for_months, stand_for_weeks
from icpp_core.io.times.dates import BLANK, EPOCH, MONTH_ONLY, ORDERS, SERIAL
from icpp_core.io.times.stamps import Stamps
from icpp_core.words import counted

_ALL_BUT_A_FEW = 0.95
_DAYS_WITH_ZONES = (-25_000, 80_000)
"""The days since 1970, about 1900 to 2190, for which time zones can be looked up."""
MAX_JUDGED = 50_000
MIN_TO_DOUBT_CLOCKS = 10


@dataclass
class LocalTimes:
    """Each row's local date and time.

    Attributes
    ----------
    days, seconds : (N,) days since 1970 and seconds since midnight. Either may be UNKNOWN.
    order : the order of day, month and year, if any date depended on it.
    by_month, by_week : whether the dates stand for whole months, or whole weeks.
    whole_hours : whether the times give no minutes.
    was_converted : whether any time came from UTC or had an offset.
    """

    days: np.ndarray
    seconds: np.ndarray
    order: str | None
    by_month: bool
    by_week: bool = False
    whole_hours: bool = False
    was_converted: bool = False


def read_local_times(
    stamps: Stamps,
    clocks: np.ndarray | None,
    find_zone: Callable[[], str],
    options: ReadOptions,
    ledger: Ledger,
    notes: Notes,
    date_name: str = "",
    time_name: str = "",
    check_clock: rhythm.ClockCheck | None = None,
) -> LocalTimes:
    """Read a column of dates, and drop the rows that have none.

    Parameters
    ----------
    stamps : the parsed date column.
    clocks : (N, 3) the parsed time column, as from `parse_time`, if there is one.
    find_zone : gives the name of the incidents' time zone. It is called only if needed.
    date_name, time_name : the names of the two columns, which may speak of months or of UTC.
    check_clock : judges times that have no label.
    """
    times = _read_days(stamps, options, ledger, notes, is_named_as(date_name, names.MONTH))
    offsets = stamps.offset
    is_utc = options.clock == "utc" or names.says_utc(time_name or date_name)
    # An earlier file with real clocks has settled what its placeholders are. A few later rows cannot overrule it.
    has_real_clocks = options.placeholder_times != "auto" and np.sum(times.days != UNKNOWN) < MIN_TO_DOUBT_CLOCKS
    is_midnight_or_noon = _is_one_clock(times.seconds, 0) or _is_one_clock(times.seconds, DAY // 2)
    if is_midnight_or_noon and (clocks is not None or not has_real_clocks):
        # These are plain dates, which must not slip into the day before because they say UTC.
        times.seconds[:] = UNKNOWN
    elif is_utc and clocks is None:
        offsets = np.where(offsets == UNKNOWN, 0, offsets)
    is_fixed = _is_no_real_clock(times.seconds) and not has_real_clocks
    _convert_to_local(times, offsets, find_zone, options, notes, judge=clocks is None, is_named_utc=is_utc)
    if is_fixed:
        # A midnight written with a fixed offset comes out an hour early for part of the year.
        is_early = (offsets != UNKNOWN) & (times.days != UNKNOWN) & (times.seconds >= 22 * HOUR)
        times.days[is_early] += 1
        times.seconds[:] = UNKNOWN

    if clocks is not None:
        offsets = _take_clock_from(clocks, times, notes)
        if is_utc:
            offsets = np.where(offsets == UNKNOWN, 0, offsets)
        _convert_to_local(times, offsets, find_zone, options, notes, judge=True, is_named_utc=is_utc)
    if options.time == NO_COLUMN or (_is_no_real_clock(times.seconds) and not has_real_clocks):
        times.seconds[:] = UNKNOWN
    is_24_00 = times.seconds == DAY
    times.days[is_24_00 & (times.days != UNKNOWN)] += 1
    times.seconds[is_24_00] = 0

    _recognise_longer_periods(times, options, notes)
    if check_clock and options.clock == "auto" and not times.was_converted and "clock" not in notes.inferred:
        _check_unlabelled_clock(times, ledger.kept, lambda: options.timezone or find_zone(), check_clock, notes)
    return times


def _read_days(stamps: Stamps, options: ReadOptions, ledger: Ledger, notes: Notes, is_named_month: bool) -> LocalTimes:
    order = options.date_order or settle_order(stamps, is_named_month, notes)
    if order:
        notes.inferred["date_order"] = order
    days = stamps.days[:, ORDERS.index(order or "dmy")].copy()
    is_month_only = stamps.form == MONTH_ONLY
    by_month = bool(is_month_only.sum() > np.sum(stamps.form > MONTH_ONLY))
    if not by_month and options.period != "month":
        ledger.drop(is_month_only, "only a month for a date")
        days[is_month_only] = UNKNOWN
    ledger.drop(stamps.form == BLANK, "no date")
    n_unreadable = ledger.drop(days == UNKNOWN, "unreadable date")
    if n_unreadable > 0.01 * len(days):
        notes.warn(f"{counted(n_unreadable, 'row')} had a date that could not be read. See the dropped rows.")
    if np.mean(days > _DAYS_WITH_ZONES[1]) > 0.5:
        notes.warn(
            "The dates lie centuries ahead. They may be in another calendar, such as the Buddhist, and then the days "
            "of the week are wrong. Export them in the Gregorian calendar."
        )
    for form, meaning in ((SERIAL, "Excel's serial numbers"), (EPOCH, "time since 1970")):
        if np.any(stamps.form == form):
            notes.chose(f"Dates that are plain numbers were read as {meaning}.")
    return LocalTimes(days, stamps.seconds.copy(), order, by_month)


def _recognise_longer_periods(times: LocalTimes, options: ReadOptions, notes: Notes) -> None:
    """A month or a week is often written as one of its days, such as 2022-01-01."""
    days = times.days[times.days != UNKNOWN]
    if times.by_month or len(days) == 0 or options.period == "day":
        return
    if options.period != "week" and stand_for_months(days, fewest_months=1 if options.period == "month" else 2):
        is_timed = (times.seconds != UNKNOWN).any()
        times.by_month = not is_timed or np.ptp(days) > 0
        notes.inferred["period"] = "month"
    elif options.period != "month" and (times.seconds == UNKNOWN).all() and stand_for_weeks(days):
        times.by_week = True
        notes.inferred |= {"period": "week", "keep_incomplete": True}


def _take_clock_from(clocks: np.ndarray, times: LocalTimes, notes: Notes) -> np.ndarray:
    """Put a time column's clock in place of the date's own, and return its offsets from UTC."""
    numbers, seconds, offsets = clocks.T
    # Where the column is blank, the date's own clock stands, unless that is midnight.
    keeps_own = np.isnan(numbers) & (seconds == UNKNOWN) & (times.seconds > 0)
    times.seconds = np.where(keeps_own, times.seconds, seconds).astype(np.int32)
    is_number = np.isfinite(numbers)
    if is_number.any():
        times.seconds[is_number], form = clocks_from_numbers(numbers[is_number])
        times.whole_hours = form == "whole hours" and is_number.mean() > 0.5
        notes.chose(f"Times that are plain numbers were read as {form}.")
    times.was_converted = False
    return offsets.astype(np.int32)


def _convert_to_local(
    times: LocalTimes,
    offsets: np.ndarray,
    find_zone: Callable[[], str],
    options: ReadOptions,
    notes: Notes,
    judge: bool,
    is_named_utc: bool,
) -> None:
    """Convert the times that have an offset from UTC, in place. With `judge`, first see whether to believe it.

    Times with no offset are local already, so the nights when clocks change lose no row.
    """
    rows = np.flatnonzero((offsets != UNKNOWN) & _can_be_converted(times))
    if len(rows) == 0 or options.clock == "local":
        return
    zone = options.timezone or find_zone()
    written = times.seconds[rows]
    days, seconds = _in_zone(times.days[rows], written - offsets[rows], zone)
    says_utc = not offsets[rows].any()
    is_in_doubt = says_utc and (seconds != written).any() and not _is_one_clock(seconds) and not _is_one_clock(written)
    if judge and options.clock == "auto" and is_in_doubt:
        readings = _instants(times.days[rows], written), _instants(days, seconds)
        if not _believe_utc(*readings, zone, is_named_utc, notes):
            return
    times.days[rows] = days
    times.seconds[rows] = seconds
    times.was_converted = True
    origin = "" if options.timezone else ", the time zone of their location"
    notes.chose(f"Times in UTC or with an offset were converted to {zone}{origin}.")


def _believe_utc(written: np.ndarray, converted: np.ndarray, zone: str, is_named_utc: bool, notes: Notes) -> bool:
    """Many exports stamp local clocks as UTC. Raises `Question` unless the evidence shows whether this one does.

    `written` and `converted` are the two readings, as (N,) seconds since 1970. Software adds a Z unasked, but a
    column that `is_named_utc` was named by a person, and is believed unless the evidence is against it.
    """
    verdict = rhythm.better_reading(written, converted)
    if verdict == "unclear" and not is_named_utc:
        doubt = "The times are marked as UTC, but some exports hold local times that are only labelled UTC."
        if len(written) >= rhythm.MIN_TO_JUDGE:
            raise rhythm.ask_for_clock(doubt, written, converted)
        # So few have no busiest hour to show. Nothing is settled, and the next file is judged afresh.
        notes.warn(f"{doubt} These few were converted to {zone}.", "Read them as local", clock="local")
        return True
    if verdict == "first":
        notes.warn(
            "The times are marked as UTC, but were read as local clock times that are only labelled UTC. As written "
            f"they follow the daily rhythm of incidents, and converted to {zone} they do not.",
            "Convert them from UTC",
            clock="utc",
        )
    notes.inferred["clock"] = "local" if verdict == "first" else "labelled"
    return verdict != "first"


def _check_unlabelled_clock(
    times: LocalTimes, kept: np.ndarray, find_zone: Callable[[], str], check: rhythm.ClockCheck, notes: Notes
) -> None:
    rows = np.flatnonzero(kept & _can_be_converted(times))
    rows = rows[:: len(rows) // MAX_JUDGED + 1]

    def from_utc() -> np.ndarray:
        return _instants(*_in_zone(times.days[rows], times.seconds[rows], find_zone()))

    check(_instants(times.days[rows], times.seconds[rows]), from_utc, notes)


def _instants(days: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """(N,) seconds since 1970."""
    return days.astype(np.int64) * DAY + seconds


def _can_be_converted(times: LocalTimes) -> np.ndarray:
    first, last = _DAYS_WITH_ZONES
    return (times.seconds != UNKNOWN) & (times.days > first) & (times.days < last)


def _in_zone(utc_days: np.ndarray, utc_seconds: np.ndarray, zone: str) -> tuple[np.ndarray, np.ndarray]:
    """The local days and seconds of these instants."""
    instants = _instants(utc_days, utc_seconds).astype("datetime64[s]")
    local = pd.DatetimeIndex(instants, tz="UTC").tz_convert(ZoneInfo(zone)).tz_localize(None)
    return np.divmod(local.to_numpy().astype("datetime64[s]").astype(np.int64), DAY)


def _is_one_clock(seconds: np.ndarray, clock: int | None = None) -> bool:
    """Whether nearly all the clocks show the same time, or this one."""
    known = seconds[seconds != UNKNOWN]
    if len(known) == 0:
        return False
    commonest = np.median(known[:: len(known) // MAX_JUDGED + 1]) if clock is None else clock
    return bool(np.mean(known == commonest) >= _ALL_BUT_A_FEW)


def _is_no_real_clock(seconds: np.ndarray) -> bool:
    """Whether all rows share one time. A handful may well share a real one, though hardly midnight."""
    known = seconds[seconds != UNKNOWN]
    is_handful = len(known) < MIN_TO_DOUBT_CLOCKS and known.any()
    return _is_one_clock(seconds) and not is_handful
