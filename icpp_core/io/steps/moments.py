"""From dates and clocks as written to the local day and hour of each row."""

from collections.abc import Callable
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from icpp_core.io.options import NO_COLUMN, ReadOptions
from icpp_core.io.report import Ledger, Notes, Question, n_rows
from icpp_core.io.values.clocks import DAY, UNKNOWN, clocks_from_numbers
from icpp_core.io.values.dates import BLANK, EPOCH, MONTH_ONLY, ORDERS, SERIAL, UNREADABLE
from icpp_core.io.values.stamps import Stamps

ORDER_NAMES = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_LOPSIDED = 20
"""Dates that need one order must outnumber those that need the other by this much to settle it."""
_ALL_BUT_A_FEW = 0.95
_YEARS_WITH_ZONES = (-25_000, 80_000)


@dataclass
class Moments:
    """Local `days` since 1970 and `seconds` of the clock, either of which may be UNKNOWN."""

    days: np.ndarray
    seconds: np.ndarray
    order: str | None
    by_month: bool
    whole_hours: bool = False


def local_moments(
    stamps: Stamps,
    times: np.ndarray | None,
    find_zone: Callable[[], str],
    options: ReadOptions,
    ledger: Ledger,
    notes: Notes,
) -> Moments:
    order = options.date_order or _settle_order(stamps, notes)
    days = stamps.days[:, ORDERS.index(order or "dmy")].copy()
    by_month = np.sum(stamps.form == MONTH_ONLY) > np.sum(stamps.form > MONTH_ONLY)
    if not by_month and options.period != "month":
        ledger.drop(stamps.form == MONTH_ONLY, "only a month for a date")
    ledger.drop(stamps.form == BLANK, "no date")
    if (count := ledger.drop(days == UNKNOWN, "unreadable date")) > 0.01 * len(days):
        notes.warn(f"{n_rows(count).capitalize()} had a date that could not be read. See the dropped rows.")
    for form, meaning in ((SERIAL, "Excel's serial numbers"), (EPOCH, "time since 1970, in UTC")):
        if np.any(stamps.form == form):
            notes.chose(f"Dates that are plain numbers were read as {meaning}.")

    moments = Moments(days, stamps.seconds.copy(), order, by_month=bool(by_month))
    offsets = stamps.offset
    if _is_one_clock(moments.seconds, 0) or _is_one_clock(moments.seconds, DAY // 2):
        # These are plain dates, which must not slip into the day before because they say UTC.
        moments.seconds[:] = UNKNOWN
    elif options.clock == "utc" and times is None:
        offsets = np.where(offsets == UNKNOWN, 0, offsets)
    is_fixed = _is_one_clock(moments.seconds) and not _is_handful(moments.seconds)
    _to_local(moments, offsets, find_zone, options, notes)
    if is_fixed:
        # A midnight written with a fixed offset comes out an hour off for part of the year.
        moments.days[(offsets != UNKNOWN) & (moments.days != UNKNOWN) & (moments.seconds >= 22 * 3600)] += 1
        moments.seconds[:] = UNKNOWN
    if times is not None:
        offsets = _take_clock_from(times, moments, notes)
        offsets = np.where(offsets == UNKNOWN, 0, offsets) if options.clock == "utc" else offsets
        _to_local(moments, offsets, find_zone, options, notes)
    if options.time == NO_COLUMN or (_is_one_clock(moments.seconds) and not _is_handful(moments.seconds)):
        moments.seconds[:] = UNKNOWN
    late = moments.seconds == DAY
    moments.days[late & (moments.days != UNKNOWN)] += 1
    moments.seconds[late] = 0
    return moments


def _settle_order(stamps: Stamps, notes: Notes) -> str | None:
    """The one order that reads the column, or None if no date in it depends on the order."""
    dmy, mdy, ymd = stamps.days.T
    open_days = stamps.days[(stamps.form > UNREADABLE) & ((dmy != mdy) | ((ymd != UNKNOWN) & (ymd != dmy)))]
    if len(open_days) == 0:
        return None
    valid = dict(zip(ORDERS, (open_days != UNKNOWN).T, strict=True))
    best = max(ORDERS, key=lambda order: valid[order].sum())
    rivals = [
        order
        for order in ORDERS
        if valid[order].any() and np.sum(valid[best] & ~valid[order]) <= _LOPSIDED * np.sum(valid[order] & ~valid[best])
    ]
    if "ymd" in rivals and len(rivals) > 1:
        # With two-digit years, taking days for years scatters the dates over decades.
        spans = {o: np.ptp(np.quantile(open_days[valid[o], ORDERS.index(o)], [0.1, 0.9])) for o in rivals}
        rivals = [order for order in rivals if spans[order] <= 2 * min(spans.values()) + 366]
    if len(rivals) == 1:
        notes.chose(f"Dates are in the order {ORDER_NAMES[rivals[0]]}: no other order fits them.")
        return rivals[0]
    in_both = np.all([valid[order] for order in rivals], axis=0)
    columns = [ORDERS.index(order) for order in rivals]
    if in_both.all() and np.all(open_days[:, columns] == open_days[:, columns[:1]]):
        return rivals[0]
    example = open_days[in_both & (open_days[:, columns[0]] != open_days[:, columns[1]])][:1, columns]
    readings = " or ".join(f"{day.day} {day:%B %Y}" for day in example.astype("datetime64[D]").ravel().tolist())
    cause = "No day is above 12" if in_both.all() else "Some dates fit only one order, and some only another"
    raise Question(
        f"{cause}, so the order of day and month is ambiguous{f': one date could be {readings}' * bool(readings)}. "
        "In which order are the dates written?",
        "date_order",
        [(order, ORDER_NAMES[order]) for order in rivals],
    )


def _take_clock_from(times: np.ndarray, moments: Moments, notes: Notes) -> np.ndarray:
    """Put a time column's clock in place of the date's own, and return its offsets from UTC."""
    numbers, seconds, offsets = times.T
    moments.seconds = seconds.astype(np.int32)
    if (bare := np.isfinite(numbers)).any():
        moments.seconds[bare], form = clocks_from_numbers(numbers[bare])
        moments.whole_hours = form == "whole hours" and bare.mean() > 0.5
        notes.chose(f"Times that are plain numbers were read as {form}.")
    return offsets.astype(np.int32)


def _to_local(
    moments: Moments, offsets: np.ndarray, find_zone: Callable[[], str], options: ReadOptions, notes: Notes
) -> None:
    """Times with no offset are local already, so the nights when clocks change lose no row."""
    known = (moments.days > _YEARS_WITH_ZONES[0]) & (moments.days < _YEARS_WITH_ZONES[1])
    rows = np.flatnonzero((offsets != UNKNOWN) & (moments.seconds != UNKNOWN) & known)
    if len(rows) == 0 or options.clock == "local":
        return
    zone = options.timezone or find_zone()
    origin = "" if options.timezone else ", the time zone of their location"
    notes.chose(f"Times in UTC or with an offset were converted to {zone}{origin}.")
    written = moments.seconds[rows]
    instants = moments.days[rows].astype(np.int64) * DAY + written - offsets[rows]
    local = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC").tz_convert(ZoneInfo(zone)).tz_localize(None)
    moments.days[rows], moments.seconds[rows] = np.divmod(
        local.to_numpy().astype("datetime64[s]").astype(np.int64), DAY
    )
    converted = moments.seconds[rows]
    if len(rows) > 200 and not _is_one_clock(converted) and _before_dawn(converted) > 2 * _before_dawn(written) + 0.02:
        notes.warn(
            "Converted from UTC, the hours before dawn are busy, and as written they are quiet. The file may "
            "hold local times that are only labelled UTC.",
            "Read them as local",
            clock="local",
        )


def _before_dawn(seconds: np.ndarray) -> float:
    return float(np.mean((seconds >= 4 * 3600) & (seconds < 7 * 3600)))


def _is_one_clock(seconds: np.ndarray, clock: int | None = None) -> bool:
    """Whether nearly all the clocks show the same time, or this one."""
    known = seconds[seconds != UNKNOWN]
    return len(known) > 0 and np.mean(known == (np.median(known) if clock is None else clock)) >= _ALL_BUT_A_FEW


def _is_handful(seconds: np.ndarray) -> bool:
    """A few rows may well share a real time, though hardly midnight."""
    known = seconds[seconds != UNKNOWN]
    return len(known) < 10 and bool(known.any())
