"""What does one fit, without its dataset, expect of a coming date and shift?"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from icpp_core.analysis.forecast import MAX_DAYS, FitForecaster, Forecast, IncidentHistory
from icpp_core.analysis.maps import areas_or_zones
from icpp_core.errors import InputError
from icpp_core.geometry import Areas
from icpp_core.records import RecordSelection
from icpp_core.stats.clock import Shift
from icpp_core.stats.history import WEEK

if TYPE_CHECKING:
    from icpp_core import FitResult

TRUSTING_COUNT = 20.0
"""An area's own record and the map have equal say once the map expects this many incidents in it."""


@dataclass(frozen=True)
class FitOutlook:
    """Expected counts for one day, week or month, with their ranges.

    Attributes
    ----------
    date : its first day.
    total, low, high : the expected count in the whole window, and the ends of its range.
    areas : a table with the columns area, expected, low and high; None if the fit is not a map.
    notes : what to keep in mind.
    """

    date: np.datetime64
    total: float
    low: int
    high: int
    areas: pd.DataFrame | None
    notes: tuple[str, ...]


def make_outlook(
    result: "FitResult",
    date: Any = None,
    shift: Shift | None = None,
    *,
    areas: Areas | None = None,
    covariates: Mapping[str, float] | None = None,
    probability: float = 0.9,
) -> FitOutlook:
    """Forecast from the model alone. With records, `LayeredForecaster` does better.

    Parameters
    ----------
    result : a fit to dated replicates, with its points or without.
    date : one in the year after the fitted ones; by default the next.
    shift : hours that start on that date and may run into the next. By default the whole replicate.
    areas : by default the fit's areas, or compass zones.
    covariates : the value on that date of any of the user's own columns in the fit. By default their means.
    probability : the chance with which each range should hold its count.
    """
    training = result.model.training_
    if training.replicates.dates is None:
        raise InputError("An outlook needs dated replicates. Read the data with a date column and fit again.")
    if result.patterns is None:
        history = IncidentHistory.of_patterns(training.replicates, training.counts)
    else:
        history = IncidentHistory.of_patterns(result.patterns)
    first, n_days = _coming_period(history, date)
    forecaster = FitForecaster(result.model, covariates, first).fit(history, [(0,)])
    # A night ends on the day after.
    (forecast,) = forecaster.forecast(min(history.day(first) - history.n_days + n_days + 1, MAX_DAYS))
    _, total, low, high = forecast.expect(first, n_days, shift, probability=probability)
    table = None
    if areas := areas or areas_or_zones(result):
        table = _area_table(forecaster, forecast, forecast.parts_of_days(first, n_days, shift), areas, probability)
    return FitOutlook(first, total, low, high, table, forecast.notes)


def _coming_period(history: IncidentHistory, date: Any) -> tuple[np.datetime64, int]:
    """The first day and the length of the day, week or month that holds `date`."""
    day = history.end if date is None else np.datetime64(RecordSelection(start=date).start)
    if day < history.end:
        raise InputError(f"There is already data for {day} or later. Choose {history.end} or a later date.")
    if day >= history.end + MAX_DAYS:
        raise InputError(f"{day} is over a year after the data. Choose an earlier date.")
    if history.resolution == "month":
        first, following = (day.astype("datetime64[M]") + np.arange(2)).astype("datetime64[D]")
        return first, int((following - first).astype(int))
    length = WEEK if history.resolution == "week" else 1
    return day - history.day(day) % length, length


def _area_table(
    forecaster: FitForecaster, forecast: Forecast, parts: np.ndarray, areas: Areas, probability: float
) -> pd.DataFrame:
    history = forecaster.past_
    area_of_cell = areas.locate(forecast.grid.centres)
    # The last place is for what lies in no area.
    n_codes = len(areas) + 1
    by_cell = forecast.by_cell(parts)
    shares = np.bincount(area_of_cell % n_codes, by_cell / by_cell.sum(), n_codes)
    if history.placed.any():
        # A smooth map leaks across borders, which often are the busiest streets. The areas' own counts show how far.
        observed = np.bincount(areas.locate(history.points) % n_codes, minlength=n_codes)
        expected = np.bincount(area_of_cell % n_codes, len(history) * forecaster.fitted_shares(), n_codes)
        shares *= (observed + TRUSTING_COUNT) / (expected + TRUSTING_COUNT)
    shares = shares[:-1] / shares.sum()
    totals = forecast.level.total(shares[:, None] * parts.sum(axis=1), (1 - shares) / (shares * len(history) + 1))
    low, high = totals.nearest_interval(probability)
    return pd.DataFrame(
        {"area": areas.names, "expected": totals.mean, "low": low.astype(int), "high": high.astype(int)}
    )
