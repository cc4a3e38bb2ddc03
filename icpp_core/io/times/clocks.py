"""Times of day, as text with an optional zone or as bare numbers."""

import re
from functools import lru_cache

import numpy as np

HOUR = 3600
DAY = 86_400
UNKNOWN = -(2**31)
"""In an array of whole numbers: no clock, no offset from UTC, or no such date."""

_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0}
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2})(?:(?:[:.]| ?h ?)(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,:]\d+)?)?)?"
    r" ?(?P<suffix>h|hrs?|uhr|uur|[ap]\.? ?m\.?)?"
    r" ?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?: ?[\[(].*[\])])?"
)
_HALF_DAY_WORDS = {
    **dict.fromkeys(["午前", "上午", "오전", "π.μ.", "πμ"], "am"),
    **dict.fromkeys(["午後", "下午", "오후", "μ.μ.", "μμ"], "pm"),
}
_HALF_DAY_WORD = re.compile("|".join(map(re.escape, _HALF_DAY_WORDS)))
_HALF_DAY_FIRST = re.compile(r"(?<![a-z])([ap]m) ?(\d{1,2}:[\d:]+)$")
_EAST_ASIAN_CLOCK = re.compile(r"(\d{1,2}) ?[時时시点](?: ?(\d{1,2}) ?[分분])?(?: ?(\d{1,2}) ?[秒초])?頃?")
_MILITARY = re.compile(r"^(\d\d)(\d\d)(\d\d)?(?!\d)")


def with_western_clock(text: str) -> str:
    """Lower-case text in which a clock like 午後3時5分 has become 3:05:00 pm."""

    def with_colons(found: re.Match[str]) -> str:
        hour, minute, second = found.groups("0")
        return f" {hour}:{minute:0>2}:{second:0>2}"

    if not text.isascii():
        text = _EAST_ASIAN_CLOCK.sub(with_colons, text)
        text = _HALF_DAY_WORD.sub(lambda found: f" {_HALF_DAY_WORDS[found[0]]} ", text)
        text = " ".join(text.split())
    found = _HALF_DAY_FIRST.search(text)
    return f"{text[: found.start()]}{found[2]} {found[1]}" if found else text


@lru_cache(maxsize=2**17)
def parse_clock(text: str) -> tuple[int, int]:
    """Seconds since midnight and seconds east of UTC, from tidy lower-case text such as "3:05 pm".

    A zone's abbreviation, such as CST, is taken to say that the time is local already.
    """
    if military := _MILITARY.match(text):
        text = ":".join(filter(None, military.groups())) + text[military.end() :]
    found = _CLOCK.fullmatch(text)
    if not found or not (found["minute"] or found["suffix"]):
        return UNKNOWN, UNKNOWN
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    half = (found["suffix"] or " ")[0]
    if half in "ap" and hour <= 12:
        hour = hour % 12 + 12 * (half == "p")
    seconds = HOUR * hour + 60 * minute + min(second, 59)
    if minute > 59 or second > 60 or seconds > DAY:
        return UNKNOWN, UNKNOWN
    if found["sign"]:
        offset = HOUR * int(found["hours"]) + 60 * int(found["minutes"] or 0)
        return seconds, offset if found["sign"] == "+" else -offset
    return seconds, _ZONE_HOURS.get(found["zone"], UNKNOWN)


def clocks_from_numbers(numbers: np.ndarray) -> tuple[np.ndarray, str]:
    """(N,) seconds since midnight for a column of bare numbers, and its form in words.

    The column is read as a whole, since "30" means nothing without its neighbours.
    """
    seconds, form = _in_likeliest_form(numbers)
    is_valid = (seconds >= 0) & (seconds <= DAY)
    return np.where(is_valid, np.round(seconds), UNKNOWN).astype(np.int32), form


def _in_likeliest_form(numbers: np.ndarray) -> tuple[np.ndarray, str]:
    known = numbers[np.isfinite(numbers) & (numbers >= 0)]
    # The largest number is often a code for an unknown time, such as 99 or 9999.
    below_largest = known[known < known.max(initial=0)]
    if len(below_largest) >= max(20, len(known) / 4):
        known = below_largest
    high = np.quantile(known, 0.9, method="higher") if len(known) else 0
    has_fractions = np.any(known % 1 > 0)
    if has_fractions and high <= 1:
        return numbers * DAY, "fractions of a day"
    if high <= 24:
        hundredths = np.round(known % 1 * 100, 6)
        if has_fractions and len(known) > 20 and np.all(hundredths <= 59):
            return _from_hhmmss(np.round(numbers * 100) * 100), "hours and minutes, like 15.30"
        return numbers * HOUR, "decimal hours" if has_fractions else "whole hours"

    # In military time, no pair of digits after the hour's reaches 60.
    last_pair_overflows = np.mean(known % 100 >= 60) > 0.1
    middle_pair_overflows = high > 2400 and np.mean(known // 100 % 100 >= 60) > 0.1
    if last_pair_overflows or middle_pair_overflows:
        return (numbers * 60, "minutes since midnight") if high <= 1440 else (numbers, "seconds since midnight")
    if high <= 2400:
        return _from_hhmmss(numbers * 100), "military time, like 0330"
    return _from_hhmmss(numbers), "military time with seconds, like 033000"


def _from_hhmmss(hhmmss: np.ndarray) -> np.ndarray:
    minutes = hhmmss // 100 % 100
    seconds = hhmmss % 100
    return np.where((minutes < 60) & (seconds < 60), hhmmss // 10_000 * HOUR + minutes * 60 + seconds, np.nan)
