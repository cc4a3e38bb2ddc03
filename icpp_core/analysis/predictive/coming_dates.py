"""The days, weeks or months that come after a fit's data."""

from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from icpp_core.analysis.predictive.level import History, period_numbers
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns

if TYPE_CHECKING:
    from icpp_core import ICPP

MAX_YEARS_AHEAD = 50


def next_date(model: "ICPP", recent: History | None = None) -> np.datetime64:
    """The first day of the period after the last one that `model` was fitted to, or that `recent` counts cover."""
    frame = model.training_.replicates
    if frame.dates is None:
        raise InputError("An outlook needs dated replicates. Read the data with a date column and fit again.")
    last = frame.dates.max()
    newer = 0 if recent is None else int(recent.times[-1] - period_numbers(last, frame.period))
    return _step(last, max(newer, 0) + 1, frame)


def start_of_period(model: "ICPP", date: Any, recent: History | None = None) -> np.datetime64:
    """The first day of the coming day, week or month that holds `date`, in the periods that `model` was fitted to.

    For None it is the first period after the fitted ones and any `recent` counts.
    """
    frame, following = model.training_.replicates, next_date(model, recent)
    if date is None:
        return following
    day = as_day(date)
    if day < following:
        raise InputError(f"There is already data for {day} or later. Choose {following} or a later date.")
    if day > following + 366 * MAX_YEARS_AHEAD:
        raise InputError(f"{day} is over {MAX_YEARS_AHEAD} years after the data. Choose an earlier date.")
    if frame.period == "month":
        return _step(day, 0, frame)
    return _step(following, int((day - following).astype(int)) // (7 if frame.period == "week" else 1), frame)


def _step(day: np.datetime64, periods: int, frame: PointPatterns) -> np.datetime64:
    if frame.period == "month":
        return (day.astype("datetime64[M]") + periods).astype("datetime64[D]")
    return day + periods * (7 if frame.period == "week" else 1)


def as_day(date: Any) -> np.datetime64:
    """A date, or text like "2025-07-31", as a day. Raises `InputError` for anything else."""
    try:
        return np.datetime64(datetime.fromisoformat(str(date)).date())
    except ValueError as error:
        raise InputError(f"{str(date)!r} is not a date. Write it like 2025-07-31.") from error
