"""The dates, shift and ground that the user has chosen. They live in the address."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from icpp_core.analysis.forecast import GROUND_SHARES, OUTLOOK_DAYS, DatasetOutlook
from icpp_core.analysis.predictive import SHIFTS, Shift

SPANS = ("7", "14", "28")
"""In days from the first that is forecast."""
MONTHS_AHEAD = 3
DEFAULT_GROUND = 0.02
GROUND_VALUES = {f"{100 * share:g}": share for share in GROUND_SHARES}
"""By the percentage that stands in the address."""


@dataclass(frozen=True)
class Choice:
    """What the outlook is asked about.

    Attributes
    ----------
    dates : as in the address: a number of days from the first that is forecast, a date, or a month.
    first, n_days : the dates that this stands for, with any "until".
    shift : the hours, or None for whole days.
    ground_share : how much of the ground to mark.
    """

    dates: str
    first: np.datetime64
    n_days: int
    shift: Shift | None
    ground_share: float

    @classmethod
    def of(cls, query: Mapping[str, Any], outlook: DatasetOutlook) -> Self:
        """From `dates`, `until`, `shift` and `ground`. What is missing or out of date gives way to the default."""
        offered = date_options(outlook)
        dates = str(query.get("dates"))
        dates = dates if dates in offered else next(iter(offered))
        if dates in SPANS:
            first, n_days = outlook.forecast.start, int(dates)
        else:
            until = str(query.get("until"))
            last = until if until in offered and until not in SPANS and until > dates else dates
            first = np.datetime64(dates, "D")
            n_days = int(((np.datetime64(last) + 1).astype("datetime64[D]") - first).astype(int))
        shift = _shift(str(query.get("shift"))) if outlook.forecast.timing else None
        return cls(dates, first, n_days, shift, ground_share_of(query))

    @property
    def last(self) -> np.datetime64:
        """The last date."""
        return self.first + self.n_days - 1

    @property
    def until(self) -> str | None:
        """The last date or month as in the address, if it was chosen by itself."""
        last = str(self.last)[: len(self.dates)]
        return None if self.dates in SPANS or last == self.dates else last

    @property
    def shift_name(self) -> str | None:
        """The shift as in the address: "night", or hours such as "22-6"."""
        if self.shift is None:
            return None
        names = {shift: name for name, shift in SHIFTS.items()}
        return names.get(self.shift, f"{self.shift.start:g}-{self.shift.end:g}")

    def query(self) -> dict[str, str | None]:
        """The parameters from which `of` gives this choice again."""
        ground = f"{100 * self.ground_share:g}"
        return {"dates": self.dates, "until": self.until, "shift": self.shift_name, "ground": ground}

    def __str__(self) -> str:
        days = day_name(self.last) if self.n_days == 1 else f"{day_name(self.first, False)} to {day_name(self.last)}"
        return days if self.shift is None else f"{days}, {self.shift}{' each day' if self.n_days > 1 else ''}"


def ground_share_of(query: Mapping[str, Any]) -> float:
    """The share of the ground that the parameter `ground` names."""
    return GROUND_VALUES.get(str(query.get("ground")), DEFAULT_GROUND)


def date_options(outlook: DatasetOutlook) -> dict[str, str]:
    """The values that `dates` can take, with their labels. The first is the default."""
    start = outlook.forecast.start
    if outlook.monthly:
        months = start.astype("datetime64[M]") + np.arange(MONTHS_AHEAD)
        return {str(month): f"{month.item():%B %Y}" for month in months}
    spans = {span: f"Next {span} days" for span in SPANS}
    return spans | {str(day): day_name(day, False) for day in start + np.arange(OUTLOOK_DAYS)}


def day_name(day: np.datetime64, with_year: bool = True) -> str:
    """Such as "Friday 6 January 2017"."""
    date: Any = day.item()
    return f"{date:%A} {date.day} {date:%B}" + (f" {date.year}" if with_year else "")


def _shift(name: str) -> Shift | None:
    hours = re.fullmatch(r"([01]?[0-9]|2[0-3])-([01]?[0-9]|2[0-3])", name)
    return Shift(int(hours[1]), int(hours[2])) if hours else SHIFTS.get(name)
