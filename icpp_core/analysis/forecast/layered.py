"""Our forecaster: level × share of place × timing, each learnt by forecasting past weeks."""

import numpy as np

from icpp_core.analysis.forecast.calendar import DAYS_FOR_SEASON
from icpp_core.analysis.forecast.forecaster import Forecaster, one_thread
from icpp_core.analysis.forecast.grid import CELL_KM
from icpp_core.analysis.forecast.history import IncidentHistory
from icpp_core.analysis.forecast.level import Level, forecast_level
from icpp_core.analysis.forecast.place_steps import STEPS
from icpp_core.analysis.forecast.places import PlaceModel
from icpp_core.analysis.forecast.timing import Timing, fit_components, own_timing, tilt_by_place
from icpp_core.progress import Progress, subtask

FEW_PERIODS = 4


class LayeredForecaster(Forecaster):
    """Forecasts each type from its own addresses, from recent weeks and from the other types.

    Any step that past weeks do not support is dropped, and the forecast's `notes` say so.

    Parameters
    ----------
    n_steps : 1 for the mixture of maps alone, which is quick; 2 to try the tilt; 3 to try boosted trees as well.
    hours_by_place : whether to fit components, so that places can differ in their hours. Whole days need none.

    Attributes
    ----------
    places_ : the `PlaceModel`.
    components_ : for each group, the `ICPP` fits that may tilt its clock: of all types together, and of its own.
    """

    name = "The outlook"

    def __init__(self, n_steps: int = len(STEPS), hours_by_place: bool = True) -> None:
        self.n_steps = n_steps
        self.hours_by_place = hours_by_place

    def shares(self) -> np.ndarray:
        """(n_groups, n_cells) each cell's share of the coming incidents."""
        with one_thread():
            return self.places_.predict()

    def level(self, number: int, n_days: int) -> Level:
        """The calendar times the recent level, for the group at the position `number`."""
        with one_thread():
            return forecast_level(self.past_, self.groups_[number], n_days)

    def timing(self, number: int) -> Timing | None:
        """That group's own weekly clock, tilted by place if the components help."""
        timing = own_timing(self.past_, self.groups_[number])
        if timing is None or not self.components_[number]:
            return timing
        with one_thread():
            return tilt_by_place(timing, self.components_[number], self.past_, self.groups_[number])

    def notes(self, number: int) -> list[str]:
        """Which steps were dropped for that group, and why."""
        past = self.past_
        notes = []
        n_used = len(self.places_.steps_[number].names)
        if self.places_.n_periods_ < FEW_PERIODS:
            notes.append(f"There are too few past {past.period}s to learn from, so places follow a standard blend.")
        elif n_used < self.n_steps:
            notes.append(
                f"The map uses {n_used} of the method's {self.n_steps} steps: "
                f"past {past.period}s had too few incidents for more, or showed no gain from more."
            )
        if past.n_thin_days:
            last_whole = past.end - 1 - past.n_thin_days
            notes.append(f"The records after {last_whole} look incomplete, so the totals do not rest on them.")
        if past.covered.sum() < DAYS_FOR_SEASON:
            notes.append("There is under a year of records, so the season is not taken into account.")
        if past.grid.size > CELL_KM:
            notes.append(f"The region is so large that its squares are {1000 * past.grid.size:,.0f} m across.")
        return notes

    def _learn(self, progress: Progress | None) -> None:
        middle = 0.7 if self.hours_by_place else 1.0
        self.places_ = PlaceModel(self.groups_, self.n_steps).fit(self.past_, subtask(progress, 0, middle))
        everything = self.past_.reported_types
        wanted = list(dict.fromkeys([everything, *self.groups_])) if self.hours_by_place else []
        models = {}
        for number, group in enumerate(wanted):
            part = subtask(subtask(progress, middle), number / len(wanted), (number + 1) / len(wanted))
            models[group] = fit_components(self.past_, group, part)
        self.components_ = [
            [model for each, model in models.items() if model is not None and each in (group, everything)]
            for group in self.groups_
        ]

    def _observe(self, newer: IncidentHistory) -> None:
        self.places_.observe(newer)
