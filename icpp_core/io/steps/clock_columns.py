"""Columns that hold times of day, as read from a sample of rows, and which of two comes first."""

import numpy as np

from icpp_core.io import names
from icpp_core.io.values.cells import is_blank
from icpp_core.io.values.clocks import DAY, UNKNOWN, clocks_from_numbers
from icpp_core.io.values.stamps import parse_time

WHOLE_HOURS = 1
PACKED_NUMBERS = 2
CLOCK_TEXT = 3
"""The kinds of time column, like 15, 1530 and 15:30."""


def clock_kind(name: str, texts: list[str]) -> int:
    """`CLOCK_TEXT`, `PACKED_NUMBERS` or `WHOLE_HOURS`; 0 for a column that holds no times."""
    filled = [text for text in texts if not is_blank(text)]
    if not filled or names.says(name, names.NOT_A_CLOCK):
        return 0
    is_named = names.says(name, names.TIME)
    if not is_named and np.mean([":" in text and len(text) <= 11 for text in filled]) <= 0.6:
        return 0
    numbers, seconds, _ = np.array([parse_time(text) for text in filled]).T
    if np.mean(seconds != UNKNOWN) > 0.6 and len(set(seconds)) > 1:
        return CLOCK_TEXT
    if is_named and np.mean((numbers >= 0) & (numbers < 240_000)) > 0.6:
        return WHOLE_HOURS if np.nanquantile(numbers, 0.9) <= 24 else PACKED_NUMBERS
    return 0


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
