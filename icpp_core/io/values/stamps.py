"""Whole columns of dates and of clock times."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from icpp_core.io.values.cells import parse_each, tidy
from icpp_core.io.values.clocks import UNKNOWN, parse_clock
from icpp_core.io.values.dates import FULL, parse_stamp
from icpp_core.io.values.numbers import parse_number

HALF_DAY = 43_200
_TO_THE_END = 2**31 - 1


class Stamps(NamedTuple):
    """A column's `Stamp`s, field by field. `days` is (rows, 3), for each order of day, month and year."""

    days: np.ndarray
    form: np.ndarray
    seconds: np.ndarray
    offset: np.ndarray

    @classmethod
    def of(cls, table: np.ndarray) -> "Stamps":
        return cls(table[:, :3], *table[:, 3:].T)


def parse_stamps(cells: pa.Array) -> np.ndarray:
    """(rows, 6) `parse_stamp` of every cell.

    Nearly every cell of a long column is distinct, but the halves on either side of its first colon repeat.
    So each half is parsed once, and only the cells for which that fails are parsed whole.
    """
    heads, tails = _halves(cells)
    stamps = parse_each(heads, _parse_head, np.int32)
    if len(tails) and "." in tails[0].as_py():
        tails = pc.replace_substring_regex(tails, r"^(\d\d:\d\d)\.\d+", r"\1")
    within_hour, half, offset = parse_each(tails, _parse_tail, np.int32).T
    hour = stamps[:, 4]
    joined = (stamps[:, 3] == FULL) & (hour != UNKNOWN) & (hour < 2 * HALF_DAY) & (within_hour != UNKNOWN)
    joined &= (hour % 3600 == 0) & (stamps[:, 5] == UNKNOWN)
    stamps[:, 4] = np.where((half >= 0) & (hour <= HALF_DAY), hour % HALF_DAY + half, hour) + within_hour
    stamps[:, 5] = offset
    if not joined.all():
        stamps[~joined] = parse_each(cells.filter(pa.array(~joined)), parse_stamp, np.int32)
    return stamps


def _halves(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    """Before and after the first colon. Where that is always in one place, slicing is quicker than splitting."""
    first, last = pc.min_max(pc.find_substring(cells, ":")).as_py().values()
    if first is not None and first == last >= 0:
        heads, tails = _bytes_between(cells, 0, first), _bytes_between(cells, first + 1, _TO_THE_END)
    else:
        halves = pc.split_pattern(pc.binary_join_element_wise(cells, "", ":"), ":", max_splits=1)
        heads, tails = pc.list_element(halves, 0), _bytes_between(pc.list_element(halves, 1), 0, -1)
    return heads, tails


def _bytes_between(cells: pa.Array, start: int, stop: int) -> pa.Array:
    return pc.binary_slice(cells.cast(pa.binary()), start, stop).view(pa.string())


def _parse_head(head: str) -> tuple[int, ...]:
    """The stamp of the whole hour, for the likes of "03/04/2024 11". The hours of a day share one parsing."""
    date = head.rstrip("0123456789")
    hour = head[len(date) :]
    if date.endswith((" ", "T")) and len(hour) in (1, 2) and (midnight := parse_stamp(f"{date}00:00")).seconds == 0:
        return (*midnight[:4], 3600 * int(hour), midnight.offset)
    return parse_stamp(f"{head}:00")


@lru_cache(maxsize=2**14)
def _parse_tail(tail: str) -> tuple[int, int, int]:
    """For the likes of "05:30 PM", the seconds into the hour, the start of its half-day or -1, and the offset."""
    text = tidy(tail).lower()
    (one, offset), (twelve, _) = parse_clock(f"1:{text}"), parse_clock(f"12:{text}")
    if one == UNKNOWN:
        return UNKNOWN, -1, UNKNOWN
    return one % 3600, -1 if twelve - one == 11 * 3600 else one // HALF_DAY * HALF_DAY, offset


def parse_time(text: str) -> tuple[float, float, float]:
    """A cell of a time column: as a bare number, or NaN and then its seconds and its offset from UTC."""
    if not math.isnan(number := parse_number(text)):
        return number, UNKNOWN, UNKNOWN
    seconds, offset = parse_clock(tidy(text).lower())
    return (math.nan, *(parse_stamp(text)[4:] if seconds == UNKNOWN else (seconds, offset)))


def join_parts(parts: list[pa.Array], mark: str) -> pa.Array:
    """A date or a time that comes in parts, as one text. Numbers are padded, and lose a trailing .0."""
    if len(parts) == 1:
        return parts[0]
    whole = [pc.replace_substring_regex(pc.utf8_trim_whitespace(part), r"[.,]0+$", "") for part in parts]
    joined = pc.binary_join_element_wise(*(pc.utf8_lpad(part, 2, "0") for part in whole), mark)
    return pc.if_else(pc.equal(whole[0], ""), "", joined)
