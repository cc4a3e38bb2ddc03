"""Columns that hold times of day, as read from a sample of rows, and which of two comes first."""

import re

import numpy as np

from icpp_core.io import names
from icpp_core.io.cells import is_blank
from icpp_core.io.times.clocks import DAY, HOUR, UNKNOWN, clocks_from_numbers
from icpp_core.io.times.stamps import parse_time

WHOLE_HOURS = 1
PACKED_NUMBERS = 2
CLOCK_TEXT = 3
"""The kinds of time column, like 15, 1530 and 15:30."""
MIN_TO_RECOGNISE = 30
"""With fewer cells than this, numbers are not taken for times unless their column is named like one."""
_CLOCK_MARK = re.compile(r"\d ?[:時时시点]|\d ?h ?\d|\d ?[ap]\.?m|\d ?uhr", re.IGNORECASE)
_DIGITS_OF_A_CLOCK = re.compile(r"(\d{1,2})[.,](\d\d)(?:\.\d\d)?|(\d{0,2}?)(\d{1,2})(?:\.0)?")


def clock_kind(name: str, texts: list[str]) -> int:
    """`CLOCK_TEXT`, `PACKED_NUMBERS` or `WHOLE_HOURS`; 0 for a column that holds no times."""
    filled = [text for text in texts if not is_blank(text)]
    if not filled or names.says(name, names.NOT_A_CLOCK):
        return 0
    is_named = names.says(name, names.TIME)
    n_marked = sum(len(text) <= 14 and bool(_CLOCK_MARK.search(text)) for text in filled[:MIN_TO_RECOGNISE])
    if not is_named and n_marked <= 0.6 * len(filled[:MIN_TO_RECOGNISE]):
        return PACKED_NUMBERS if _run_round_the_clock(filled) else 0
    numbers, seconds, _ = np.array([parse_time(text) for text in filled]).T
    if np.mean(seconds != UNKNOWN) > 0.6 and len(set(seconds)) > 1:
        is_duration = len(filled) >= MIN_TO_RECOGNISE and np.quantile(seconds, 0.9) < 2 * HOUR
        return 0 if is_duration and not is_named else CLOCK_TEXT
    if is_named and np.mean((numbers >= 0) & (numbers < 240_000)) > 0.6:
        return WHOLE_HOURS if np.nanquantile(numbers, 0.9) <= 24 else PACKED_NUMBERS
    return 0


def _run_round_the_clock(texts: list[str]) -> bool:
    """Whether numbers like 1530 or 15.30 use most hours of the day and all parts of the hour, and nothing beyond.

    Amounts and codes seldom do: their last two digits pass 59, or stay small, or are round.
    """
    if len(texts) < MIN_TO_RECOGNISE or not any(_DIGITS_OF_A_CLOCK.fullmatch(text.strip()) for text in texts[:5]):
        return False
    matches = [_DIGITS_OF_A_CLOCK.fullmatch(text.strip()) for text in texts]
    pairs = [(int(found[1] or found[3] or 0), int(found[2] or found[4])) for found in matches if found]
    clocks = [(hour, minute) for hour, minute in pairs if hour <= 24 and minute < 60]
    if len(clocks) < 0.97 * len(texts):
        return False
    hours = {hour for hour, _ in clocks}
    tens_of_minutes = {minute // 10 for _, minute in clocks}
    return len(hours) >= 12 and max(hours) >= 20 and len(tens_of_minutes) == 6


def clock_seconds(texts: list[str]) -> np.ndarray:
    """The seconds since midnight in each cell of a time column, or NaN."""
    numbers, seconds, _ = np.array([parse_time(text) for text in texts]).T
    is_number = np.isfinite(numbers)
    if is_number.any():
        seconds[is_number] = clocks_from_numbers(numbers[is_number])[0]
    return np.where(seconds == UNKNOWN, np.nan, seconds)


def clock_comes_before(first: np.ndarray, second: np.ndarray, same_day: np.ndarray | None = None) -> bool:
    """Whether one column of clocks, in seconds, is nearly always before another.

    The rows of the mask `same_day` have one date for both, and decide if there are enough. Otherwise "before" means
    by up to twelve hours, across midnight or not.
    """
    if same_day is not None:
        n_earlier = np.sum(same_day & (first < second))
        n_later = np.sum(same_day & (first > second))
        if n_earlier + n_later >= 5:
            return bool(n_earlier >= 6 * n_later)
    delays = (second - first) % DAY
    delays = delays[delays > 0]
    return len(delays) >= 5 and bool(np.mean(delays < DAY / 2) >= 0.85)
