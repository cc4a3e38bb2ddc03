"""What one fit, without its dataset, expects of a coming date and shift."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from icpp_core.analysis.maps.area_totals import areas_or_zones
from icpp_core.analysis.predictive.area_forecast import AreaRule
from icpp_core.analysis.predictive.coming_dates import start_of_period
from icpp_core.analysis.predictive.counts import forecast_parts
from icpp_core.analysis.predictive.level import (
    History,
    LevelRule,
    calendar_terms,
    learn_level_rule,
    period_numbers,
    training_history,
)
from icpp_core.analysis.predictive.shifts import Shift, shift_shares
from icpp_core.errors import InputError
from icpp_core.geometry import Areas, PointPatterns

if TYPE_CHECKING:
    from icpp_core import ICPP, FitResult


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

    # A shift that spans two days is given the spread of one, which errs on the wide side.
    main = [int(in_shift.sum(axis=1).argmax())]
    day, part = (
        (prior.alpha[main], level * prior.mean[main], rule.shape),
        scores / level / prior.expected[main],
    )
    low, high = forecast_parts(*day, part, len(frame)).interval(probability)
    notes, table = _notes(model, rule, lead, values), None
    if areas := areas or areas_or_zones(result):
        by_area = _area_rule(model, result.patterns, areas, model.coef_.tobytes())
        forecast = by_area.forecast(*day, part)
        (lows,), (highs,) = forecast.interval(probability)
        columns = {"expected": forecast.mean[0], "low": lows, "high": highs, "usual": by_area.shares @ usual}
        table = pd.DataFrame({"area": areas.names} | columns)
        if result.patterns is None:
            notes.append("This fit does not hold its incidents, so counts by area rest on the map alone.")
    return Outlook(
        date=start,
        shift=shift,
        probability=probability,
        scores=scores,
        total=float(scores.sum()),
        low=int(low.item()),
        high=int(high.item()),
        usual=float(usual.sum()),
        areas=table,
        level=level,
        lead=lead,
        notes=notes,
    )


def own_covariates(model: "ICPP") -> dict[str, np.ndarray]:
    """The user's columns that the fit uses, with their values on the fitted replicates."""
    columns = model.training_.replicates.covariates
    return {name: columns[name] for name in model.calendar_.design.scales} if model.calendar_ else {}


@lru_cache(maxsize=4)
def _area_rule(model: "ICPP", patterns: PointPatterns | None, areas: Areas, coefficients: bytes) -> AreaRule:
    """`coefficients` is part of the cache's key, since an estimator can be fitted again."""
    return AreaRule.learn(model, patterns, areas)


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
