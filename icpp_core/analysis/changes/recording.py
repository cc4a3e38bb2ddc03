"""Everything that is known of how the records were kept, as opposed to what happened."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from icpp_core.analysis.changes.breaks import Break, comparable_days, find_breaks, find_redrawings
from icpp_core.analysis.changes.history import History, by_week, whole_weeks
from icpp_core.analysis.forecast.feed import Feed

MATERIAL_BREAK = 0.02
"""A total is not judged across a break in a type or an area that makes up this share of it."""


@dataclass(frozen=True)
class Recording:
    """Which days, types and areas of a `History` can be compared with one another.

    Attributes
    ----------
    feed : how complete each day is.
    type_breaks, area_breaks : where a name started, stopped or changed its meaning.
    doubted_areas : areas whose line may have moved in the last 28 days. They are not judged, but keep their history.
    type_weeks, area_weeks : (types, W) and (areas, W) whether each week is free of breaks, and mostly recorded.
    """

    feed: Feed
    type_breaks: list[Break]
    area_breaks: list[Break]
    doubted_areas: list[Break]
    type_weeks: np.ndarray
    area_weeks: np.ndarray

    @classmethod
    def of(cls, history: History) -> Self:
        """Find the incomplete days, and the breaks in types and areas."""
        by_type = history.daily_counts(history.types)
        by_area = history.daily_counts(history.areas)
        feed = Feed.of(by_type)
        type_breaks = find_breaks(by_type, feed.completeness) if len(by_type) > 1 else []
        area_breaks: list[Break] = []
        doubted_areas: list[Break] = []
        if len(by_area) > 1:
            redrawn_areas, doubted_areas = find_redrawings(history)
            area_breaks = find_breaks(by_area, feed.completeness, of_areas=history) + redrawn_areas

        is_mostly_recorded = by_week(feed.completeness).mean(axis=1) >= 0.5
        type_weeks = whole_weeks(comparable_days(type_breaks, by_type.shape)) & is_mostly_recorded
        area_weeks = whole_weeks(comparable_days(area_breaks, by_area.shape)) & is_mostly_recorded
        return cls(feed, type_breaks, area_breaks, doubted_areas, type_weeks, area_weeks)

    @property
    def whole_weeks(self) -> np.ndarray:
        """(W,) whether every day of each week is complete."""
        return whole_weeks(self.feed.is_complete)

    def judged_areas(self, n_weeks: int) -> np.ndarray:
        """(areas,) whether each area was recorded in one way throughout the last `n_weeks`."""
        judged = np.asarray(self.area_weeks[:, -n_weeks:].all(axis=1))
        judged[[doubt.code for doubt in self.doubted_areas]] = False
        return judged


def steady_weeks(counts: np.ndarray, comparable: np.ndarray) -> np.ndarray:
    """(W,) the weeks in which the sum of `counts` (codes, W) means what it means now.

    That fails where codes with a break add or remove a material part. Records that only pass from one of the codes
    to another, as in a renaming, leave the sum as it was.
    """
    usual = np.sum(counts * comparable, axis=1) / np.maximum(comparable.sum(axis=1), 1)
    has_break = (comparable != comparable.any(axis=0)).any(axis=1)
    is_new = has_break & (usual == 0)
    usual[is_new] = counts[is_new, -4:].mean(axis=1)
    if not has_break.any():
        return np.asarray(comparable.any(axis=0))

    # The part of the sum that these codes make, with chance taken out: their usual count while they are in use.
    in_use = np.where(comparable, usual[:, None], counts)[has_break].sum(axis=0)
    present = np.median(in_use[-8:])
    tolerance = MATERIAL_BREAK * counts.sum(axis=0)[-8:].mean() + 3 * np.sqrt(present)
    return comparable.any(axis=0) & (np.abs(in_use - present) <= tolerance)
