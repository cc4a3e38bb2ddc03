"""What was done: where, when, and against which incidents."""

import datetime
from dataclasses import dataclass, field, replace

from icpp_core.errors import InputError
from icpp_core.geometry.zones import Zone
from icpp_core.records import RecordSelection
from icpp_core.stats.clock import Shift
from icpp_core.words import WEEKDAYS, date_words, listed, span_words

RING_KM = 0.25
"""The width of the ring round the zones, into which incidents may be displaced."""
MIN_YEAR, MAX_YEAR = 1900, 2200


@dataclass(frozen=True)
class Operation:
    """Something that was done in some zones, from a date. Operations that are described alike are equal.

    Attributes
    ----------
    zones : one or more. They may overlap.
    began, ended : the first and the last day, as dates or like "2024-12-31". The end may be a planned one, or None.
    selection : the incidents that it was aimed at. The zones and dates above take the place of
        its own areas, zone and dates.
    hours : the clock hours from and up to which it ran, such as (22, 4). None is all day.
    weekdays : the days on which it ran, with Monday as 0. Empty is every day.
    name : for titles.
    """

    zones: tuple[Zone, ...]
    began: datetime.date
    ended: datetime.date | None = None
    selection: RecordSelection = field(default_factory=RecordSelection)
    hours: tuple[int, int] | None = None
    weekdays: tuple[int, ...] = ()
    name: str = "The operation"

    def __post_init__(self) -> None:
        selection = replace(self.selection, areas=(), zone=None, start=None, end=None)
        weekdays = tuple(sorted(set(self.weekdays)))
        object.__setattr__(self, "zones", tuple(self.zones))
        object.__setattr__(self, "began", as_date(self.began))
        object.__setattr__(self, "ended", as_date(self.ended) if self.ended else None)
        object.__setattr__(self, "selection", selection)
        object.__setattr__(self, "hours", as_hours(*self.hours) if self.hours else None)
        object.__setattr__(self, "weekdays", () if len(weekdays) == 7 else weekdays)
        if not self.zones:
            raise InputError("An operation needs a zone. Choose one or more.")
        if self.ended and self.ended < self.began:
            raise InputError(f"The operation ends on {self.ended}, before it began on {self.began}. Swap the dates.")
        if not set(weekdays) <= set(range(7)):
            raise InputError("Weekdays are numbered from 0, which is Monday, to 6.")

    def when(self) -> str:
        """The dates, with any weekdays and hours, such as "from 3 March 2016, Friday and Saturday, 22:00 to 04:00"."""
        parts = [span_words(self.began, self.ended) if self.ended else f"from {date_words(self.began)}"]
        if self.weekdays:
            is_run = len(self.weekdays) == self.weekdays[-1] - self.weekdays[0] + 1 > 2
            names = [WEEKDAYS[day] for day in self.weekdays]
            parts.append(f"{names[0]} to {names[-1]}" if is_run else listed(names))
        if self.hours:
            parts.append(str(Shift(*self.hours)))
        return ", ".join(parts)


def as_date(given: object) -> datetime.date:
    """A date from what was `given`: a date, or text like "2024-12-31". Raises `InputError` for anything else."""
    try:
        day = datetime.datetime.fromisoformat(str(given).strip()).date()
    except ValueError:
        day = None
    if day is None or not MIN_YEAR <= day.year <= MAX_YEAR:
        raise InputError(f"{str(given)[:40]!r} is not a date. Write it like 2024-12-31.")
    return day


def as_hours(first: int, last: int) -> tuple[int, int] | None:
    """The clock hours from `first` up to `last`, or None if that is the whole day."""
    if first not in range(24) or last not in range(25) or first == last:
        raise InputError("Hours must be two different whole numbers from 0 to 24, such as 22 and 4.")
    return None if last - first == 24 else (int(first), int(last))
