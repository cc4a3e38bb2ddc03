"""Columns that hold dates, as read from a sample of rows, and which of two comes first."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from icpp_core.io import names
from icpp_core.io.cells import Sample, is_blank
from icpp_core.io.names import Milestone
from icpp_core.io.numbers import parse_number
from icpp_core.io.times.clocks import DAY, HOUR, UNKNOWN
from icpp_core.io.times.dates import EPOCH, FULL, MONTH_ONLY, SERIAL, UNREADABLE, Stamp, parse_stamp

MIN_READABLE = 0.4
"""The share of a column's filled cells that must be dates."""
MAX_DELAY_DAYS = 90
"""A date that typically comes longer than this before another may be about something else, such as a licence."""
LIFETIME_DAYS = 8 * 365
"""A date that typically comes this long before another is a date of birth."""
_DAYS_TO_1990 = 7305


@dataclass
class DateCandidate:
    """Columns that hold a date, with what they say in M rows of the sample.

    Attributes
    ----------
    columns : one column, or those of the year, the month and perhaps the day.
    days, seconds : (M,) days since 1970 and seconds since midnight. NaN where unknown.
    filled_share : the share of the rows that have a readable date.
    by_month, has_offset, has_own_clock : whether the cells give only months, an offset from UTC, and a time of day.
    """

    columns: list[str]
    days: np.ndarray
    seconds: np.ndarray
    filled_share: float
    by_month: bool
    has_offset: bool
    has_own_clock: bool

    @property
    def milestone(self) -> Milestone:
        """What the date records, by its name."""
        return names.milestone_named(self.columns[0])

    @property
    def n_days(self) -> int:
        """The number of distinct days."""
        return len(np.unique(self.days[np.isfinite(self.days)]))

    @property
    def span_days(self) -> float:
        """The days from the first to the last."""
        return float(np.nanmax(self.days) - np.nanmin(self.days))


class DateRivalry:
    """A `date` beside all the `candidates` of its table.

    Attributes
    ----------
    rivals : those that could stand in for it: not often blank, and not only of the week or the month.
    has_few_days : whether another has three times as many distinct days.
    """

    def __init__(self, date: DateCandidate, candidates: list[DateCandidate]) -> None:
        events = [each for each in candidates if not _spans_generations(each, candidates)] or candidates
        most_days = max(each.n_days for each in events)
        self.date = date
        self.has_few_days = 3 * date.n_days <= most_days
        self.rivals = [
            each
            for each in events
            if each.filled_share >= 0.8 * date.filled_share and not each.by_month and 3 * each.n_days > most_days
        ]

    def to_any(self, relation: Callable[[DateCandidate, DateCandidate], bool]) -> bool:
        """Whether the date has this `relation` to any of its rivals."""
        return any(relation(self.date, rival) for rival in self.rivals)


def read_candidate(sample: Sample, columns: list[str]) -> DateCandidate | None:
    """Read one column, or the parts of a date, from a sample. None if they do not hold dates."""
    texts = _joined(sample, columns)
    n_filled = sum(not is_blank(text) for text in texts)
    numbers_count = names.says(columns[0], names.DATE | names.TIME | names.MONTH)
    numbers_count = numbers_count or _are_dates_as_a_whole(texts)
    first_filled = [text for text in texts if not is_blank(text)][:30]
    if not any(_stamp(text, numbers_count).form > UNREADABLE for text in first_filled):
        return None
    table = np.array([tuple(_stamp(text, numbers_count)) for text in texts], dtype=float)
    table[table == UNKNOWN] = np.nan
    forms, seconds, offsets = table[:, 3:].T
    is_readable = forms > UNREADABLE
    if is_readable.sum() <= MIN_READABLE * n_filled:
        return None
    table[~is_readable] = np.nan
    days = _in_likeliest_order(table[:, :3])
    if not numbers_count and all(text.isdecimal() for text in first_filled) and _are_scattered(days):
        return None
    has_own_clock = _is_real_clock(seconds[np.isfinite(seconds)])
    return DateCandidate(
        columns=columns,
        days=days,
        seconds=seconds if has_own_clock else np.full(len(texts), np.nan),
        filled_share=float(is_readable.mean()),
        by_month=bool(np.mean(forms[is_readable] == MONTH_ONLY) > 0.5),
        has_offset=bool(np.isfinite(offsets).any()) or names.says_utc(columns[0]),
        has_own_clock=has_own_clock,
    )


def _joined(sample: Sample, columns: list[str]) -> list[str]:
    if len(columns) == 1:
        return sample[columns[0]]
    rows = zip(*(sample[name] for name in columns[:3]), strict=True)
    return ["-".join(part.strip().removesuffix(".0").removesuffix(",0") for part in row) for row in rows]


def _stamp(text: str, numbers_count: bool) -> Stamp:
    """Almost any number could be a date, so those count only if `numbers_count`, or if they plainly are one."""
    stamp = parse_stamp(text)
    if stamp.form <= UNREADABLE or numbers_count or math.isnan(parse_number(text)):
        return stamp
    return stamp if _is_plainly_a_date(text.strip(), stamp) else stamp._replace(form=UNREADABLE)


def _are_dates_as_a_whole(texts: list[str]) -> bool:
    """Whether bare numbers are a run of months like 202403, or times since 1970 that rise and fall with the day."""
    digits = [text for text in texts if text.isdecimal() and len(text) in (6, 10, 13)]
    if len(digits) < max(30, 0.5 * len(texts)):
        return False
    stamps = [parse_stamp(text) for text in digits]
    days = np.array([stamp.ymd for stamp in stamps])
    n_days = len(np.unique(days))
    if days.min() < _DAYS_TO_1990 or days.max() > time.time() / DAY + 366:
        return False
    if all(stamp.form == MONTH_ONLY for stamp in stamps):
        return n_days >= 3 and np.ptp(days) < 31 * n_days
    seconds = np.array([stamp.seconds for stamp in stamps])
    if n_days < 7 or len(np.unique(seconds // HOUR)) < 16:
        return False
    # Rayleigh's test: numbers that are no times pass it about once in 150.
    return bool(np.abs(np.exp(2j * np.pi * seconds / DAY).sum()) ** 2 > 5 * len(seconds))


def _are_scattered(days: np.ndarray) -> bool:
    """Whether days lie about a year apart, as case numbers do if their last four digits are taken for a year."""
    distinct = np.unique(days[np.isfinite(days)])
    return len(distinct) > 5 and bool(np.median(np.diff(distinct)) > 200)


def _is_plainly_a_date(number: str, stamp: Stamp) -> bool:
    """Whether a number is written like 20240331, or falls on a round time, as few IDs or measurements do."""
    is_whole_minute = stamp.seconds % 60 == 0
    if stamp.form == EPOCH:
        return is_whole_minute or (len(number) >= 12 and number.removesuffix(".0").endswith("000"))
    if stamp.form == SERIAL:
        return is_whole_minute and len(number) >= len("45170.1234")
    return stamp.form == FULL and len(number) >= 7


def _in_likeliest_order(days_by_order: np.ndarray) -> np.ndarray:
    """Of (rows, 3) readings, the one that fits most rows, and then that spans the fewest days."""

    def merit(days: np.ndarray) -> tuple[int, float]:
        known = days[np.isfinite(days)]
        return len(known), -np.ptp(known) if len(known) else 0.0

    return max(days_by_order.T, key=merit)


def _is_real_clock(seconds: np.ndarray) -> bool:
    """Midnight is no clock, whether it is local or in UTC, where summer time gives it two values an hour apart."""
    distinct = np.unique(seconds)
    return len(distinct) > 2 or (len(distinct) == 2 and np.ptp(distinct) not in (HOUR, DAY - HOUR))


def _delays(first: DateCandidate, second: DateCandidate) -> np.ndarray:
    """The days from `first` to `second`, in the rows that have both. Whole days, unless both have a clock."""
    clock_difference = np.nan_to_num(second.seconds - first.seconds) / DAY
    delays = second.days - first.days + clock_difference
    delays = delays[np.isfinite(delays)]
    if first.has_offset != second.has_offset:
        # One may be in UTC and the other local, so less than a day between them means nothing.
        delays[np.abs(delays) <= 1] = 0
    return delays


def _median_delay(first: DateCandidate, second: DateCandidate) -> float:
    """The typical number of days from `first` to `second`."""
    delays = _delays(first, second)
    return float(np.median(delays)) if len(delays) else 0.0


def comes_before(first: DateCandidate, second: DateCandidate, longest_days: float) -> bool:
    """Whether `first` is often earlier, hardly ever later, and typically within `longest_days`."""
    delays = _delays(first, second)
    n_earlier = int(np.sum(delays > 0))
    n_later = int(np.sum(delays < 0))
    return bool(n_earlier >= max(3, 0.05 * len(delays), 9 * n_later) and np.median(delays) <= longest_days)


def follows(later: DateCandidate, earlier: DateCandidate) -> bool:
    """Whether `later` records a later milestone. A long delay counts only if the names do not say otherwise."""
    longest_days = LIFETIME_DAYS if earlier.milestone >= later.milestone else MAX_DELAY_DAYS
    return comes_before(earlier, later, longest_days) and not is_rounding_of(earlier, later)


def is_a_lifetime_before(first: DateCandidate, second: DateCandidate) -> bool:
    """Whether `first` comes as long before `second` as a date of birth does."""
    return _median_delay(first, second) > LIFETIME_DAYS


def _spans_generations(date: DateCandidate, candidates: list[DateCandidate]) -> bool:
    """Whether its days are spread over decades and long before another's, as dates of birth are."""
    is_long_before = any(_median_delay(date, each) > 2 * LIFETIME_DAYS for each in candidates)
    others = [each for each in candidates if each is not date and each.n_days > 1]
    return is_long_before and bool(others) and date.span_days > 3 * LIFETIME_DAYS


def is_more_often_later(first: DateCandidate, second: DateCandidate) -> bool:
    """Whether `first` falls on a later day more often than on an earlier one, however seldom the two differ."""
    differences = first.days - second.days
    return bool(np.sum(differences > 0) > np.sum(differences < 0))


def is_rounding_of(coarse: DateCandidate, exact: DateCandidate) -> bool:
    """Whether `coarse` only gives the start of the hour or the shift in which `exact` lies."""
    if not (coarse.has_own_clock and exact.has_own_clock):
        return False
    clocks = np.unique(coarse.seconds[np.isfinite(coarse.seconds)])
    delays = _delays(coarse, exact)
    if len(delays) == 0 or np.any(clocks % (HOUR // 4)) or not np.any(exact.seconds % (HOUR // 4) > 0):
        return False
    steps = np.diff(clocks, append=clocks[0] + DAY)
    # Shifts may differ in length. Of hours, some quiet ones may be missing from the sample.
    step = steps.max() if len(clocks) <= 4 else steps.min()
    return bool(np.mean((delays >= 0) & (delays < step / DAY)) >= 0.98)


def differ(first: DateCandidate, second: DateCandidate) -> bool:
    """Whether two candidates often give different days, and so are not two spellings of one date."""
    differences = second.days - first.days
    return bool(np.sum(np.abs(differences) > 0) > 0.05 * len(differences))
