"""The dates, the shift and the share of the map that the user has chosen. They live in the address."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self
from urllib.parse import parse_qsl, urlencode

import flask
import numpy as np

from icpp_core.analysis.forecast import GROUND_SHARES, OUTLOOK_DAYS, DatasetOutlook
from icpp_core.errors import InputError
from icpp_core.stats.clock import SHIFTS, Shift
from icpp_core.words import date_words

SPANS = ("7", "14", "28")
"""In days from the first that is forecast."""
MONTHS_AHEAD = 3
DEFAULT_COVER = 0.02
COVER_VALUES = {f"{100 * share:g}": share for share in GROUND_SHARES}
"""By the percentage that stands in the address."""
PARAMETERS = ("dates", "until", "shift", "cover")
COOKIE = "icpp-outlook"
"""Holds the last choice until the browser is closed, for an address that names none."""


@dataclass(frozen=True)
class Choice:
    """What the outlook is asked about.

    Attributes
    ----------
    dates : as in the address: a number of days from the first that is forecast, a date, or a month.
    first, n_days : the dates that this stands for, with any "until".
    shift : the hours, or None for whole days.
    ground_share : how much of the selection's part of the map to mark.
    """

    dates: str
    first: np.datetime64
    n_days: int
    shift: Shift | None
    ground_share: float

    @classmethod
    def of(cls, query: Mapping[str, Any], outlook: DatasetOutlook) -> Self:
        """From the `PARAMETERS`. What is missing or out of date gives way to the default."""
        offered = date_options(outlook)
        dates, until = str(query.get("dates")), str(query.get("until"))
        dates = dates if dates in offered else next(iter(offered))
        if dates in SPANS:
            first, n_days = outlook.forecast.start, int(dates)
        else:
            last = until if until in offered and until not in SPANS else dates
            if last < dates:
                raise InputError(f"Until, {offered[last]}, is before When, {offered[dates]}. Choose a later date.")
            first = np.datetime64(dates, "D")
            n_days = int(((np.datetime64(last) + 1).astype("datetime64[D]") - first).astype(int))
        shift = shift_of(query) if outlook.forecast.timing.has_clock else None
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

    def query(self) -> dict[str, str | None]:
        """The parameters from which `of` gives this choice again."""
        cover = f"{100 * self.ground_share:g}"
        return {"dates": self.dates, "until": self.until, "shift": shift_name(self.shift), "cover": cover}

    def __str__(self) -> str:
        days = date_words(self.last, weekday=True)
        if self.n_days > 1:
            days = f"{date_words(self.first, weekday=True, year=False)} to {days}"
        return days if self.shift is None else f"{days}, {self.shift}{' each day' if self.n_days > 1 else ''}"


def chosen_query(query: Mapping[str, Any]) -> Mapping[str, Any]:
    """The parameters of an address if they make any choice, and else this browser's last choice."""
    if any(name in query for name in PARAMETERS) or not flask.has_request_context():
        return query
    return dict(parse_qsl(flask.request.cookies.get(COOKIE, "")))


def remember(choice: Choice) -> None:
    """Have the browser keep a choice, so that it is still there after a look at another page."""
    value = urlencode({name: value for name, value in choice.query().items() if value})

    @flask.after_this_request
    def set_cookie(response: flask.Response) -> flask.Response:
        response.set_cookie(COOKIE, value, httponly=True, samesite="Lax")
        return response


def ground_share_of(query: Mapping[str, Any]) -> float:
    """The share of the map that the parameter `cover` names."""
    return COVER_VALUES.get(str(query.get("cover")), DEFAULT_COVER)


def shift_of(query: Mapping[str, Any]) -> Shift | None:
    """The hours that the parameter `shift` names, or None for whole days."""
    name = str(query.get("shift"))
    hours = re.fullmatch(r"([01]?[0-9]|2[0-3])-([01]?[0-9]|2[0-3])", name)
    return Shift(int(hours[1]), int(hours[2])) if hours else SHIFTS.get(name)


def shift_name(shift: Shift | None) -> str | None:
    """A shift as in the address: "night", or hours such as "22-6"."""
    if shift is None:
        return None
    names = {hours: name for name, hours in SHIFTS.items()}
    return names.get(shift, f"{shift.start:g}-{shift.end:g}")


def date_options(outlook: DatasetOutlook) -> dict[str, str]:
    """The values that `dates` can take, with their labels. The first is the default."""
    start = outlook.forecast.start
    if outlook.monthly:
        months = start.astype("datetime64[M]") + np.arange(MONTHS_AHEAD)
        return {str(month): f"{month.item():%B %Y}" for month in months}
    spans = {span: f"Next {span} days" for span in SPANS}
    return spans | {str(day): date_words(day, weekday=True, year=False) for day in start + np.arange(OUTLOOK_DAYS)}


def until_options(outlook: DatasetOutlook, dates: str) -> dict[str, str]:
    """The values that `until` can take: those after `dates`."""
    later = {value: label for value, label in date_options(outlook).items() if value not in SPANS}
    return later if dates in SPANS else {value: label for value, label in later.items() if value > dates}
