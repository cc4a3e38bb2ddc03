"""Our forecaster: level × share of place × timing, each learnt by forecasting past weeks."""

import numpy as np

from icpp_core.analysis.forecast.forecaster import Forecaster, on_one_thread
from icpp_core.analysis.forecast.history import IncidentHistory
from icpp_core.analysis.forecast.places import PlaceModel
from icpp_core.analysis.forecast.scope import restore_doubted_areas
from icpp_core.analysis.forecast.timing import Components, Timing
from icpp_core.geometry.grid import CELL_KM
from icpp_core.progress import Progress, subtask
from icpp_core.stats.calendar import DAYS_FOR_SEASON
from icpp_core.stats.level import RECENT_DAYS, Level, forecast_level

MIN_PERIODS = 4


class LayeredForecaster(Forecaster):
    """Forecasts each type from its own addresses, from recent weeks and from the other types.

    Any step that past weeks do not support is dropped.

    Parameters
    ----------
    hours_by_place : whether to fit components, so that places can differ in their hours. Whole weeks need none.

    Attributes
    ----------
    places_ : the `PlaceModel`.
    timings_ : each group's `Timing`.
    """

    name = "The outlook"

    def __init__(self, hours_by_place: bool = True) -> None:
        self.hours_by_place = hours_by_place

    @on_one_thread
    def shares(self) -> np.ndarray:
        """(n_groups, n_cells) each cell's share of the coming incidents."""
        pairs = zip(self.places_.predict(), self.groups_, strict=True)
        return np.array([restore_doubted_areas(shares, self.past_, group) for shares, group in pairs])

    def level(self, number: int, n_days: int) -> Level:
        """The calendar times the recent level, on `n_days` days, for the group at the position `number`."""
        group = self.groups_[number]
        return forecast_level(self.past_, group, n_days, self.past_.other_types(group))

    def timing(self, number: int) -> Timing:
        """The weekly clock of the group at the position `number`, tilted by place if the components help."""
        return self.timings_[number]

    def notes(self, number: int) -> list[str]:
        """What could not be learnt for the group at the position `number`, and why."""
        past = self.past_
        _, exposure = past.trusted_counts(self.groups_[number])
        notes = []
        if self.places_.n_periods_ < MIN_PERIODS:
            notes.append(f"There are too few past {past.period}s to learn from, so places follow a standard blend.")
        if exposure[-RECENT_DAYS:].mean() < 0.995:
            notes.append("Some recent records look incomplete, so the total was not learnt from them.")
        if np.count_nonzero(exposure) < DAYS_FOR_SEASON:
            notes.append("There is under a year of records, so the season is not taken into account.")
        if past.grid.step > CELL_KM:
            notes.append(f"The region is so large that its cells are {1000 * past.grid.step:,.0f} m across.")
        return notes

    def _learn(self, progress: Progress | None) -> None:
        past, middle = self.past_, 0.5 if self.hours_by_place else 1.0
        self.places_ = PlaceModel(self.groups_).fit(past, subtask(progress, 0, middle))
        self.timings_ = []
        fitted: dict[frozenset[int], Components | None] = {}
        for group in self.groups_:
            timing = Timing.of(past, group)
            if self.hours_by_place and timing.has_clock:
                # Police activity shapes the components only for its own forecast.
                types = frozenset((*past.reported_types, *group))
                if types not in fitted:
                    fitted[types] = Components.fit(past, tuple(types), subtask(progress, middle))
                if (components := fitted[types]) is not None:
                    timing = components.tilt(timing, group)
            self.timings_.append(timing)

    def _observe(self, newer: IncidentHistory) -> None:
        self.places_.observe(newer)
