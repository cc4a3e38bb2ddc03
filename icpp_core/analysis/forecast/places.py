"""The share of next week's incidents that each cell will hold, learnt by forecasting past weeks."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from icpp_core.analysis.forecast.group_maps import SOURCES, GroupMaps
from icpp_core.analysis.forecast.history import IncidentHistory
from icpp_core.analysis.forecast.place_steps import MIN_FOR_TILT, CellSample, PlaceSteps
from icpp_core.progress import Progress, subtask
from icpp_core.stats.fading_maps import FadingMaps
from icpp_core.stats.history import TypeGroup

LEARNING_WEEKS = 52
MAX_SAMPLED_INCIDENTS = 20_000
EMPTY_CELLS_AN_INCIDENT = 3
MIN_SAMPLED_CELLS = 15_000


class PlaceModel:
    """Forecasts the share of each cell, for groups of types, from their own history and that of other types.

    Parameters
    ----------
    groups : the groups of types to forecast.

    Attributes
    ----------
    steps_ : the learnt `PlaceSteps` of each group.
    group_maps_ : the `GroupMaps` of each group.
    maps_ : the `FadingMaps` that they share.
    n_periods_ : the number of past weeks, or months, that it learnt from.
    """

    def __init__(self, groups: Sequence[TypeGroup]) -> None:
        self.groups = groups

    def fit(self, past: IncidentHistory, progress: Progress | None = None) -> Self:
        """Learn by forecasting each of the last weeks of `past` from the weeks before it."""
        self.group_maps_ = [GroupMaps(group, past) for group in self.groups]
        recipes = dict.fromkeys(recipe for of_group in self.group_maps_ for recipe in of_group.recipes)
        self.n_periods_ = min(LEARNING_WEEKS, past.n_periods // 2)
        earlier, periods = past.split(self.n_periods_)
        self.maps_ = FadingMaps(list(recipes), earlier)

        samples = self._sample_past_weeks(periods, subtask(progress, 0, 0.5))
        self.steps_: list[PlaceSteps] = []
        for number, of_group in enumerate(self.group_maps_):
            subtask(progress, 0.5)(number / len(self.groups), "Learning what marks a place")
            self.steps_.append(PlaceSteps.fit(CellSample.join(samples.pop(0)), of_group.default_weights))
        return self

    def observe(self, newer: IncidentHistory) -> None:
        """Add the days that follow those seen so far to the maps. What was learnt stays as it is."""
        self.maps_.observe(newer)

    def predict(self) -> np.ndarray:
        """(n_groups, n_cells) each cell's share of the coming incidents. Each row sums to 1."""
        pairs = zip(self.steps_, self.group_maps_, strict=True)
        return np.array([steps.predict(of_group.densities(self.maps_)) for steps, of_group in pairs])

    def sources(self, number: int) -> np.ndarray:
        """(4, n_cells) the part of each cell's mixture that comes from each of `SOURCES`, for the group `number`."""
        steps, of_group = self.steps_[number], self.group_maps_[number]
        is_from_source = of_group.sources == np.arange(len(SOURCES))[:, None]
        densities = of_group.densities(self.maps_)
        return (is_from_source * steps.weights).astype(np.float32) @ densities / steps.mixture(densities)

    def _sample_past_weeks(self, weeks: list[IncidentHistory], report: Progress) -> list[list[CellSample]]:
        """For each group, a sample of cells from each week. This brings the maps up to the end of the last."""
        samples = [[_empty_sample(len(of_group.sources))] for of_group in self.group_maps_]
        # Each group draws its own numbers, so that its forecast does not depend on which others were asked for.
        generators = [np.random.default_rng(0) for _ in self.groups]
        # The mixture learns from cells with incidents alone. Only the tilt needs the others, drawn by a rough map.
        n_incidents = [sum(int(week.is_in(group).sum()) for week in weeks) for group in self.groups]
        rough_maps = [
            PlaceSteps(of_group.default_weights).mixture(of_group.densities(self.maps_)) * (number >= MIN_FOR_TILT)
            for of_group, number in zip(self.group_maps_, n_incidents, strict=True)
        ]
        for number, week in enumerate(weeks):
            report(number / len(weeks), "Replaying past weeks")
            age = len(weeks) - 1 - number
            for i, group in enumerate(self.groups):
                counts = week.cell_counts(group)
                if counts.any():
                    chance = self._chance_of_draw(counts, rough_maps[i])
                    samples[i].append(self._sample_week(counts, chance, self.group_maps_[i], age, generators[i]))
            self.maps_.observe(week)
        return samples

    def _chance_of_draw(self, counts: np.ndarray, rough_map: np.ndarray) -> np.ndarray:
        """(n_cells,) to draw the cells with incidents, or enough of them, and others in proportion to a rough map."""
        n_occupied = int(np.count_nonzero(counts))
        n_wanted = min(n_occupied, MAX_SAMPLED_INCIDENTS / self.n_periods_)
        n_others = max(EMPTY_CELLS_AN_INCIDENT * n_wanted, MIN_SAMPLED_CELLS / self.n_periods_)
        return np.maximum((counts > 0) * (n_wanted / n_occupied), np.minimum(rough_map * (n_others / len(counts)), 1))

    def _sample_week(
        self, counts: np.ndarray, chance: np.ndarray, of_group: GroupMaps, week: int, rng: np.random.Generator
    ) -> CellSample:
        """Draw each cell of one week with its (n_cells,) `chance`."""
        n_cells = len(counts)
        drawn = np.flatnonzero(rng.random(n_cells) < chance)
        return CellSample(
            densities=of_group.densities(self.maps_, drawn),
            counts=counts[drawn] / chance[drawn],
            exposure=counts.sum() / n_cells / chance[drawn],
            weeks=np.full(len(drawn), week),
        )


def _empty_sample(n_maps: int) -> CellSample:
    return CellSample(np.zeros((n_maps, 0), dtype=np.float32), np.zeros(0), np.zeros(0), np.zeros(0, dtype=int))
