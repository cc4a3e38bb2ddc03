"""Times of day, as text with an optional zone or as bare numbers."""

import re
from functools import lru_cache

import numpy as np

DAY = 86_400
UNKNOWN = -(2**31)
"""In an array of whole numbers: no clock, no offset from UTC, or no such date."""

_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0}
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:(?:[:.]| ?h ?)(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,:]\d+)?)?)?"
    r" ?(?P<suffix>h|hrs?|uhr|[ap]\.? ?m\.?)?"
    r" ?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?: ?[\[(].*[\])])?"
)
_MILITARY = re.compile(r"^(\d\d)(\d\d)(\d\d)?(?!\d)")


@lru_cache(maxsize=2**17)
def parse_clock(text: str) -> tuple[int, int]:
    """Seconds since midnight and seconds east of UTC, from tidy lower-case text such as "3:05 pm".

    A zone's abbreviation, such as CST, is taken to say that the time is local already.
    """
    found = _CLOCK.fullmatch(_MILITARY.sub(lambda m: ":".join(filter(None, m.groups())), text))
    if not found or not (found["minute"] or found["suffix"]):
        return UNKNOWN, UNKNOWN
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    half = (found["suffix"] or " ")[0]
    if half in "ap" and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    seconds = 3600 * hour + 60 * minute + min(second, 59)
    if minute > 59 or second > 60 or seconds > DAY:
        return UNKNOWN, UNKNOWN
    if found["sign"]:
        offset = 3600 * int(found["hours"]) + 60 * int(found["minutes"] or 0)
        return seconds, offset if found["sign"] == "+" else -offset
    return seconds, _ZONE_HOURS.get(found["zone"], UNKNOWN)


def clocks_from_numbers(numbers: np.ndarray) -> tuple[np.ndarray, str]:
    """Seconds for a column of bare numbers, and what it holds: "30" means nothing without its neighbours."""
    known = numbers[np.isfinite(numbers) & (numbers >= 0)]
    top = np.quantile(known, 0.9, method="higher") if len(known) else 0
    fractional = np.any(known % 1 > 0)
    if fractional and top <= 1:
        seconds, form = numbers * DAY, "fractions of a day"
    elif fractional and top <= 24 and len(known) > 20 and np.all(np.round(known % 1 * 100, 6) <= 59):
        seconds, form = _packed(np.round(numbers * 100) * 100), "hours and minutes, like 15.30"
    elif top <= 24:
        seconds, form = numbers * 3600, "decimal hours" if fractional else "whole hours"
    elif np.mean(known % 100 >= 60) > 0.1 or (top > 2400 and np.mean(known // 100 % 100 >= 60) > 0.1):
        seconds, form = (numbers * 60, "minutes") if top <= 1440 else (numbers, "seconds")
        form += " since midnight"
    elif top <= 2400:
        seconds, form = _packed(numbers * 100), "military time, like 0330"
    else:
        seconds, form = _packed(numbers), "military time with seconds, like 033000"
    valid = (seconds >= 0) & (seconds <= DAY)
    return np.where(valid, np.round(seconds), UNKNOWN).astype(np.int32), form


def _packed(hhmmss: np.ndarray) -> np.ndarray:
    minutes, seconds = hhmmss // 100 % 100, hhmmss % 100
    return np.where((minutes < 60) & (seconds < 60), hhmmss // 10_000 * 3600 + minutes * 60 + seconds, np.nan)
