"""A forecaster made from one fit, which needs no records and may be of event times."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from icpp_core.analysis.forecast.forecaster import Forecaster
from icpp_core.analysis.forecast.timing import Timing
from icpp_core.analysis.predictive import clock_profiles
from icpp_core.errors import InputError
from icpp_core.progress import Progress
from icpp_core.records.periods import weekdays
from icpp_core.stats.clock import HOURS
from icpp_core.stats.history import WEEK
from icpp_core.stats.level import Level, forecast_level

if TYPE_CHECKING:
    from icpp_core import ICPP

MIN_UNIFORM_SHARE = 0.001


class FitForecaster(Forecaster):
    """Takes places and hours from a fitted model's components, and the total from the recent level.

    Parameters
    ----------
    model : a fitted `ICPP`. Show this forecaster the history of its patterns.
    covariates : the coming value of any of the user's own columns in the fit. The others are taken at their mean.
    date : the day whose season sets the mix of the components. By default the first that is forecast.
    """

    name = "The fit"

    def __init__(
        self, model: "ICPP", covariates: Mapping[str, float] | None = None, date: np.datetime64 | None = None
    ) -> None:
        self.model = model
        self.covariates = dict(covariates or {})
        self.date = date

    def shares(self) -> np.ndarray:
        """(1, n_cells) each cell's share of the coming week's incidents."""
        rates = self._masses @ self._expected(self.covariates).sum(axis=0)
        return (rates / rates.sum())[None]

    def fitted_shares(self) -> np.ndarray:
        """(n_cells,) each cell's share of the incidents of an average fitted replicate."""
        rates = self._masses @ self.model.expected_counts_
        return rates / rates.sum()

    def level(self, number: int, n_days: int) -> Level:
        """The level of the coming `n_days`, moved by the effect of the `covariates`. There is only the `number` 0."""
        level = forecast_level(self.past_, self.groups_[number], n_days)
        return replace(level, means=level.means * self._expected(self.covariates).sum() / self._expected({}).sum())

    def timing(self, number: int) -> Timing:
        """The components' own weekdays and hours. There is only the `number` 0."""
        expected, profiles = self._expected(self.covariates), clock_profiles(self.model)
        day_start = self.past_.day_start
        hourly = np.full((HOURS, expected.shape[1]), 1 / HOURS)
        if profiles is not None:
            from_day_start = np.roll(profiles, -round(day_start * len(profiles) / HOURS), axis=0)
            hourly = from_day_start.reshape(HOURS, -1, expected.shape[1]).sum(axis=1) + 1e-9
        by_hour = np.einsum("wk,hk->kwh", expected, hourly)
        clock, rates = by_hour.sum(axis=0), self._masses * expected.sum(axis=0)
        return Timing(
            clock=clock / clock.sum(axis=1, keepdims=True),
            has_clock=profiles is not None,
            day_start=day_start,
            cell_mix=rates / rates.sum(axis=1, keepdims=True),
            component_clocks=by_hour / by_hour.sum(axis=(1, 2), keepdims=True),
        )

    def notes(self, number: int) -> list[str]:
        """Which of the user's columns were not given, or given values that the fit has not seen, for any `number`."""
        notes = []
        for name, seen in self._columns.items():
            if name not in self.covariates:
                notes.append(f"{name} is taken at its mean, {seen.mean():.3g}.")
            elif not seen.min() <= self.covariates[name] <= seen.max():
                notes.append(
                    f"The fit has seen {name} only from {seen.min():g} to {seen.max():g}. Its effect is a guess."
                )
        return notes

    def _learn(self, progress: Progress | None) -> None:
        model, grid = self.model, self.past_.grid
        names = model.calendar_.design.scales if model.calendar_ else ()
        self._columns = {name: model.training_.replicates.covariates[name] for name in names}
        for name, value in self.covariates.items():
            if name not in self._columns:
                raise InputError(f"The fit does not use a column called {name!r}. Leave it out.")
            if not isinstance(value, Real) or not np.isfinite(value):
                raise InputError(f"Give the value of {name!r} as a number.")
        masses = model.components_on_grid(grid.axes)[grid.inside] * grid.coverage[grid.inside, None]
        self._masses = masses / masses.sum(axis=0) + MIN_UNIFORM_SHARE / len(masses)

    def _expected(self, covariates: Mapping[str, float]) -> np.ndarray:
        """(7, p) each component's expected count on each weekday, from Monday, of the coming week."""
        frame = self.model.training_.replicates
        dates = np.array([self.past_.end if self.date is None else self.date])
        if frame.period == "day":
            dates = dates + (np.arange(WEEK) - weekdays(dates)) % WEEK
        if frame.dates is None:
            return np.tile(self.model.expected_counts_, (WEEK, 1))
        coming = frame.blank(np.sort(dates))
        coming.covariates = {
            name: np.full(len(coming), covariates.get(name, seen.mean())) for name, seen in self._columns.items()
        }
        expected = self.model.prior(coming).expected[np.argsort(np.argsort(dates))]
        return np.broadcast_to(expected, (WEEK, expected.shape[1])) + 1e-12
