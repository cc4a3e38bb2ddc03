"""Whole columns of dates and of clock times."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from icpp_core.io.cells import parse_each, tidy
from icpp_core.io.numbers import parse_number
from icpp_core.io.times.clocks import DAY, HOUR, UNKNOWN, parse_clock, with_western_clock
from icpp_core.io.times.dates import FULL, Stamp, parse_stamp

HALF_DAY = DAY // 2


class Stamps(NamedTuple):
    """A column's `Stamp`s, field by field. `days` is (rows, 3), for each order of day, month and year."""

    days: np.ndarray
    form: np.ndarray
    seconds: np.ndarray
    offset: np.ndarray

    @classmethod
    def of(cls, table: np.ndarray) -> "Stamps":
        """From the (rows, 6) array that `parse_stamps` gives."""
        return cls(table[:, :3], *table[:, 3:].T)


def parse_stamps(cells: pa.Array) -> np.ndarray:
    """(rows, 6) `parse_stamp` of every cell.

    Nearly every cell of a long column is distinct, but the halves on either side of its first colon repeat.
    So each half is parsed once, and only the cells for which that fails are parsed whole.
    """
    halves = pc.split_pattern(pc.binary_join_element_wise(cells, "", ":"), ":", max_splits=1)
    stamps = _parse_heads(pc.list_element(halves, 0))
    tails = pc.list_element(halves, 1)
    if len(tails) and "." in tails[0].as_py():
        tails = pc.replace_substring_regex(tails, r"^(\d\d:\d\d)\.\d+", r"\1")
    into_hour, half_day_start, tail_offset = parse_each(tails, _parse_tail, np.int32).T

    parsed = Stamps.of(stamps)  # Its fields are views, so they write into `stamps`.
    hour_start = parsed.seconds
    is_whole_hour = (hour_start != UNKNOWN) & (hour_start < DAY) & (hour_start % HOUR == 0)
    halves_fit = (parsed.form == FULL) & is_whole_hour & (parsed.offset == UNKNOWN) & (into_hour != UNKNOWN)
    has_am_or_pm = (half_day_start >= 0) & (hour_start <= HALF_DAY)
    hour_start = np.where(has_am_or_pm, hour_start % HALF_DAY + half_day_start, hour_start)
    parsed.seconds[:] = hour_start + into_hour
    parsed.offset[:] = tail_offset
    if not halves_fit.all():
        stamps[~halves_fit] = parse_each(cells.filter(pa.array(~halves_fit)), parse_stamp, np.int32)
    return stamps


def _parse_heads(heads: pa.Array) -> np.ndarray:
    """(rows, 6) the stamp of the whole hour, for the likes of "03/04/2024 11". The hours of a day share one parsing."""
    encoded = pc.dictionary_encode(heads)
    distinct = encoded.dictionary
    dates = pc.ascii_rtrim(distinct, "0123456789")
    stamps = parse_each(dates, _parse_midnight, np.int32)
    n_digits = pc.binary_length(distinct).to_numpy() - pc.binary_length(dates).to_numpy()
    seconds = Stamps.of(stamps).seconds  # A view, so it writes into `stamps`.
    is_date_and_hour = (seconds == 0) & (n_digits >= 1) & (n_digits <= 2)
    last_two = pc.utf8_slice_codeunits(distinct.filter(pa.array(is_date_and_hour)), -2)
    seconds[is_date_and_hour] = HOUR * pc.ascii_ltrim(last_two, " T").cast(pa.int32()).to_numpy()
    if not is_date_and_hour.all():
        others = distinct.filter(pa.array(~is_date_and_hour))
        stamps[~is_date_and_hour] = parse_each(others, lambda head: parse_stamp(f"{head}:00"), np.int32)
    return stamps.take(encoded.indices.to_numpy(), axis=0)


def _parse_midnight(date: str) -> Stamp:
    """The start of the day for the likes of "03/04/2024 ". Blank unless an hour of the 24 can follow as it is."""
    # Words in other scripts may say AM or PM, as in 午前 12.
    is_plain = date.endswith((" ", "T")) and date.isascii() and "M " not in date.upper()
    return parse_stamp(f"{date}00:00" if is_plain else "")


@lru_cache(maxsize=2**14)
def _parse_tail(tail: str) -> tuple[int, int, int]:
    """For the likes of "05:30 PM:", the seconds into the hour, the start of its half-day or -1, and the offset."""
    text = tidy(tail.removesuffix(":")).lower()
    after_one, offset = parse_clock(f"1:{text}")
    if after_one == UNKNOWN:
        return UNKNOWN, -1, UNKNOWN
    # Twelve o'clock comes eleven hours after one only if there is no AM or PM.
    after_twelve, _ = parse_clock(f"12:{text}")
    has_am_or_pm = after_twelve - after_one != 11 * HOUR
    half_day_start = after_one // HALF_DAY * HALF_DAY if has_am_or_pm else -1
    return after_one % HOUR, half_day_start, offset


def parse_time(text: str) -> tuple[float, float, float]:
    """A cell of a time column: as a bare number, or NaN and then its seconds and its offset from UTC."""
    number = parse_number(text)
    # In a file of a few rows nothing else may show that 0015 is a quarter past midnight.
    if not math.isnan(number) and not re.fullmatch(r"00[0-5]\d", text):
        return number, UNKNOWN, UNKNOWN
    # `join_parts` leaves a colon before an AM or PM that has its own column.
    text = re.sub(r":(?=[ap]\.?m)", " ", tidy(text).lower())
    seconds, offset = parse_clock(with_western_clock(text))
    if seconds == UNKNOWN:
        stamp = parse_stamp(text)
        return math.nan, stamp.seconds, stamp.offset
    return math.nan, seconds, offset


def join_parts(parts: list[pa.Array], mark: str) -> pa.Array:
    """A date or a time that comes in parts, as one text. Numbers are padded, and lose a trailing .0."""
    if len(parts) == 1:
        return parts[0]
    whole = [pc.replace_substring_regex(pc.utf8_trim_whitespace(part), r"[.,]0+$", "") for part in parts]
    joined = pc.binary_join_element_wise(*(pc.utf8_lpad(part, 2, "0") for part in whole), mark)
    return pc.if_else(pc.equal(whole[0], ""), "", joined)
