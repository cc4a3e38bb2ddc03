"""What to expect on a coming date and shift."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from icpp_core.analysis.area_totals import area_shares, areas_or_zones
from icpp_core.analysis.counts import forecast_parts
from icpp_core.analysis.level import (
    History,
    LevelRule,
    calendar_terms,
    learn_level_rule,
    period_numbers,
    training_history,
)
from icpp_core.analysis.shifts import Shift, shift_shares
from icpp_core.errors import InputError
from icpp_core.geometry import Areas, PointPatterns

if TYPE_CHECKING:
    from icpp_core import ICPP, FitResult

CAVEATS = (
    "These are recorded incidents, not all crime.",
    "Patrols change what gets recorded.",
    "Nothing here is grounds for action against a person.",
)
MAX_YEARS_AHEAD = 50


@dataclass(frozen=True)
class Outlook:
    """Expected counts for one date and shift, with predictive intervals.

    Attributes
    ----------
    date : the first day of the day, week or month.
    scores : (p,) each component's expected count; `model.intensity(points, scores)` is the expected map.
    total, low, high : the expected count in the whole window, and its interval at `probability`.
    usual : the same shift's count on an average fitted replicate.
    areas : a table with the columns area, expected, low, high and usual; None if the fit is not a map.
    level : recent counts over what the fit expects of them. All of the above is scaled by it.
    lead : periods since the last one with data.
    notes : what to keep in mind about this outlook.
    """

    date: np.datetime64
    shift: Shift | None
    probability: float
    scores: np.ndarray
    total: float
    low: int
    high: int
    usual: float
    areas: pd.DataFrame | None
    level: float
    lead: int
    notes: list[str]


def make_outlook(
    result: "FitResult",
    date: Any = None,
    shift: Shift | None = None,
    *,
    areas: Areas | None = None,
    covariates: Mapping[str, float] | None = None,
    probability: float = 0.9,
    recent: History | None = None,
) -> Outlook:
    """The outlook for a date after the fitted ones; by default the next.

    Parameters
    ----------
    shift : hours that start on that date and may run into the next. By default the whole replicate.
    areas : by default the fit's areas, or compass zones.
    covariates : the value on that date of each of the user's columns that the fit uses.
    recent : newer counts from which to follow the level, such as `apply_fit(...).history`.
    """
    model = result.model
    frame = model.training_.replicates
    fitted = training_history(model)
    history = fitted if recent is None else fitted.updated(recent)
    start = start_of_period(model, date, recent)
    lead = int(period_numbers(start, frame.period) - history.times[-1])
    rule = learn_level_rule(fitted, lead, calendar_terms(model))
    level = float(history.levels(history.times[-1:], rule.half_life)[0])
    values = _checked_covariates(model, covariates or {})

    offsets, in_shift = _pieces(model, shift)
    days = frame.blank(start + offsets)
    days.covariates = {name: np.full(len(days), value) for name, value in values.items()}
    prior = model.prior(days)
    scores = level * (prior.expected * in_shift).sum(axis=0)
    usual = model.training_.scores.mean(axis=0) * in_shift.sum(axis=0)

    areas = areas or areas_or_zones(result)
    whole = np.ones((1, len(scores)))
    shares = whole if areas is None else np.vstack([whole, area_shares(model, areas)])
    # A shift that spans two days is given the spread of one, which errs on the wide side.
    main = [int(in_shift.sum(axis=1).argmax())]
    parts = shares * scores / (level * prior.expected[main])
    forecast = forecast_parts(prior.alpha[main], level * prior.mean[main], rule.shape, parts, len(frame))
    (low,), (high,) = forecast.interval(probability)
    table = None
    if areas is not None:
        columns = {"expected": forecast.mean[0], "low": low, "high": high, "usual": shares @ usual}
        table = pd.DataFrame({"area": areas.names} | {name: rows[1:] for name, rows in columns.items()})
    return Outlook(
        date=start,
        shift=shift,
        probability=probability,
        scores=scores,
        total=float(scores.sum()),
        low=int(low[0]),
        high=int(high[0]),
        usual=float(usual.sum()),
        areas=table,
        level=level,
        lead=lead,
        notes=_notes(model, rule, lead, values),
    )


def own_covariates(model: "ICPP") -> dict[str, np.ndarray]:
    """The user's columns that the fit uses, with their values on the fitted replicates."""
    columns = model.training_.replicates.covariates
    return {name: columns[name] for name in model.calendar_.design.scales} if model.calendar_ else {}


def next_date(model: "ICPP", recent: History | None = None) -> np.datetime64:
    """The first day of the period after the last one with data."""
    frame = model.training_.replicates
    if frame.dates is None:
        raise InputError("An outlook needs dated replicates. Read the data with a date column and fit again.")
    last = frame.dates.max()
    newer = 0 if recent is None else int(recent.times[-1] - period_numbers(last, frame.period))
    return _step(last, max(newer, 0) + 1, frame)


def start_of_period(model: "ICPP", date: Any, recent: History | None = None) -> np.datetime64:
    """The first day of the coming day, week or month that holds `date`."""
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
    try:
        return np.datetime64(datetime.fromisoformat(str(date)).date())
    except ValueError as error:
        raise InputError(f"{str(date)!r} is not a date. Write it like 2025-07-31.") from error


def _checked_covariates(model: "ICPP", given: Mapping[str, float]) -> dict[str, float]:
    needed = own_covariates(model)
    for name in given.keys() - needed.keys():
        raise InputError(f"The fit does not use a column called {name!r}. Leave it out.")
    for name in needed:
        value = given.get(name)
        if not isinstance(value, Real) or not np.isfinite(value):
            raise InputError(f"The fit uses the column {name!r}. Give its value on that date, as a number.")
    return {name: float(given[name]) for name in needed}


def _pieces(model: "ICPP", shift: Shift | None) -> tuple[np.ndarray, np.ndarray]:
    """The replicates that a shift touches, in days after its date, and each component's share in each."""
    frame = model.training_.replicates
    if shift is None:
        return np.array([0]), np.ones((1, len(model.coef_)))
    if frame.period != "day":
        return np.array([0]), shift_shares(model, shift)[None]
    first = int((shift.start - frame.day_start) // 24)
    if shift.start + shift.length <= frame.day_start + 24 * (first + 1):
        return np.array([first]), shift_shares(model, shift)[None]
    halves = [Shift(shift.start, frame.day_start), Shift(frame.day_start, shift.end)]
    return np.array([first, first + 1]), np.array([shift_shares(model, half) for half in halves])


def _notes(model: "ICPP", rule: LevelRule, lead: int, values: Mapping[str, float]) -> list[str]:
    frame = model.training_.replicates
    notes = []
    if lead > rule.lead:
        notes.append(
            f"This date is {lead:,} {frame.period}s after the last data, and the ranges could be checked "
            f"only {rule.lead:,} ahead. The level may have drifted further than they allow for."
        )
    for name, seen in own_covariates(model).items():
        if not seen.min() <= values[name] <= seen.max():
            notes.append(
                f"{name} = {values[name]:g} is outside what the fit has seen ({seen.min():g} to "
                f"{seen.max():g}), so its effect is a guess."
            )
    return notes
