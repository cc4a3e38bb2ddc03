"""What every forecaster can do, so that ours and its rivals are run and scored alike."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Self

import numpy as np
from threadpoolctl import ThreadpoolController

from icpp_core.analysis.forecast.history import IncidentHistory
from icpp_core.analysis.forecast.result import Forecast
from icpp_core.analysis.forecast.scope import placed_share
from icpp_core.analysis.forecast.timing import Timing
from icpp_core.errors import InputError
from icpp_core.progress import Progress
from icpp_core.stats.history import YEAR, TypeGroup
from icpp_core.stats.level import Level, recent_average

MAX_DAYS = YEAR + 1

# On arrays this small, more threads gain nothing, and on a busy machine they wait for each other.
on_one_thread = ThreadpoolController().wrap(limits=1)


class Forecaster(ABC):
    """Learns from a history, and forecasts the days after it.

    A subclass gives the share of each cell. Unless it does better, the level is the average of the last four
    weeks, and the timing is the types' own weekly clock.

    Attributes
    ----------
    name : what it is called on a page.
    past_ : all that it has been shown.
    groups_ : the groups of types that it forecasts.

    Examples
    --------
    >>> history = IncidentHistory.of(records)  # doctest: +SKIP
    >>> (burglary,) = LayeredForecaster().fit(history, [history.group(["BURGLARY"])]).forecast(7)  # doctest: +SKIP
    """

    name: str

    @on_one_thread
    def fit(
        self, past: IncidentHistory, groups: Sequence[TypeGroup] | None = None, progress: Progress | None = None
    ) -> Self:
        """Learn to forecast, and return this forecaster.

        Parameters
        ----------
        past : all that is known on the morning of the first forecast day.
        groups : the sets of types to forecast. By default, each type that is not police activity, by itself.
        progress : is called with the share done and a message, and cancels by raising.
        """
        groups = [(code,) for code in past.reported_types] if groups is None else groups
        self.groups_ = [tuple(sorted(int(code) for code in group)) for group in groups]
        if not self.groups_ or not all(self.groups_):
            raise InputError("Every type here is marked as police activity. Name a type to forecast, or mark fewer.")
        self.past_ = past
        self._learn(progress)
        return self

    @on_one_thread
    def update(self, past: IncidentHistory) -> Self:
        """Move on to the end of `past`, a longer run of the same history. What was learnt stays as it is."""
        newer = past.between(self.past_.end, past.end)
        self.past_ = past
        if newer.n_days:
            self._observe(newer)
        return self

    @on_one_thread
    def forecast(self, n_days: int) -> list[Forecast]:
        """For each group, the forecast of the `n_days` days after the history."""
        if not 1 <= n_days <= MAX_DAYS:
            raise InputError(f"Cannot forecast {n_days} days. Ask for 1 to {MAX_DAYS}.")
        return [self._forecast(number, shares, n_days) for number, shares in enumerate(self.shares())]

    @abstractmethod
    def shares(self) -> np.ndarray:
        """(n_groups, n_cells) each cell's share of the coming incidents. Each row is positive, and sums to 1."""

    def level(self, number: int, n_days: int) -> Level:
        """The expected count of each of the coming `n_days`, for the group at the position `number`."""
        return recent_average(self.past_, self.groups_[number], n_days)

    def timing(self, number: int) -> Timing:
        """The hours of the group at the position `number`."""
        return Timing.of(self.past_, self.groups_[number])

    def notes(self, number: int) -> list[str]:
        """What a reader should know of the forecast of the group at the position `number`."""
        return []

    @abstractmethod
    def _learn(self, progress: Progress | None) -> None:
        """Learn from `past_`."""

    def _observe(self, newer: IncidentHistory) -> None:  # noqa: B027
        """Take in the days that have just been added to `past_`, if anything is kept from one week to the next."""

    def _forecast(self, number: int, shares: np.ndarray, n_days: int) -> Forecast:
        past, group, level = self.past_, self.groups_[number], self.level(number, n_days)
        notes = self.notes(number)
        if level.is_recent_average:
            notes.append("The total is the average of the last four weeks, which did best on past weeks.")
        # A history with no places at all is that of a fit which has lost its points.
        return Forecast(
            types=tuple(past.type_names[code] for code in group),
            grid=past.grid,
            start=past.end,
            level=level,
            placed_share=placed_share(past, group) if past.placed.any() else 1.0,
            shares=shares,
            timing=self.timing(number),
            notes=tuple(notes),
        )
