"""Why a cell ranks high, and how much to expect there, in ordinary words."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from icpp_core.analysis.forecast.group_maps import SOURCES
from icpp_core.analysis.forecast.history import IncidentHistory
from icpp_core.stats.history import WEEK, YEAR, TypeGroup
from icpp_core.storage.codec import Stored

NEARBY_KM = 0.25
MIN_SOURCE_SHARE = 0.15
"""A source is named if it makes up this share of a cell's mixture."""


@dataclass(frozen=True, eq=False)
class Reasons(Stored):
    """The evidence behind each cell's share. This is point-level data.

    Attributes
    ----------
    sources : (4, n_cells) the part of each cell's mixture that comes from each of `SOURCES`.
    own, others : (n_cells,) incidents in the cell in the past year, of the forecast types and of the others.
    nearby_year, nearby_month, nearby_week : (n_cells,) those of the forecast types within 250 m, in the past
        365, 28 and 7 days. With monthly records the month is the last one, and the week is empty.
    n_days : the length of that "year", which is shorter if the history is.
    """

    STORED_NAMES = ("sources", "own", "others", "nearby_year", "nearby_month", "nearby_week", "n_days")

    sources: np.ndarray
    own: np.ndarray
    others: np.ndarray
    nearby_year: np.ndarray
    nearby_month: np.ndarray
    nearby_week: np.ndarray
    n_days: int

    @classmethod
    def of(cls, past: IncidentHistory, group: TypeGroup, sources: np.ndarray) -> Self:
        """Count the evidence for a group, to go with the `sources` that its `PlaceModel` gives."""
        year = past.last_days(YEAR)
        is_monthly = past.resolution == "month"
        month = past.split(1)[1][0] if is_monthly else past.last_days(4 * WEEK)
        week = past.last_days(0 if is_monthly else WEEK)
        return cls(
            sources=sources.astype(np.float32),
            own=year.cell_counts(group),
            others=year.cell_counts(past.other_types(group)),
            nearby_year=_nearby(year, group),
            nearby_month=_nearby(month, group),
            nearby_week=_nearby(week, group),
            n_days=year.n_days,
        )

    def why(self, cell: int, is_busy_now: bool = False) -> str:
        """Such as "Its own history (14 in a year); 2 nearby last week". The weightiest reason comes first.

        `is_busy_now` adds that the chosen hours are busy ones there.
        """
        span = "in a year" if self.n_days >= YEAR else f"in {self.n_days} days"
        own, others, around = self.own[cell], self.others[cell], self.nearby_year[cell] - self.own[cell]
        week, month = self.nearby_week[cell], self.nearby_month[cell]
        phrases = {
            "own history": own and f"its own history ({own:,} {span})",
            "recent incidents": f"{week:,} nearby last week" if week else month and f"{month:,} nearby last month",
            "neighbourhood": f"the streets around ({around:,} {span})" if around else "a busy part of town",
            "other types": others and f"other crime there ({others:,} {span})",
        }
        shares = self.sources[:, cell]
        ranked = [source for source in np.argsort(-shares) if phrases[SOURCES[source]]]
        named = ranked[:1] + [source for source in ranked[1:3] if shares[source] >= MIN_SOURCE_SHARE]
        text = "; ".join(phrases[SOURCES[source]] for source in named)
        return text[0].upper() + text[1:] + ("; busy at these hours" if is_busy_now else "")


def count_in_words(expected: float) -> str:
    """An expected count that can be pictured: "about 3", or the chance of at least one, as "1 chance in 12"."""
    if expected >= 0.8:
        return f"about {expected:,.0f}"
    if expected < 1e-4:
        return "under 1 chance in 10,000"
    odds = -1 / np.expm1(-expected)
    return f"1 chance in {float(f'{odds:.2g}'):,.0f}"


def _nearby(incidents: IncidentHistory, group: TypeGroup) -> np.ndarray:
    """(n_cells,) the incidents in cells whose centres are within `NEARBY_KM` of each cell's."""
    grid = incidents.grid
    image = grid.to_image(incidents.cell_counts(group), outside=0)
    return grid.disc_sums(image, np.arange(grid.n_cells), [max(NEARBY_KM, grid.step)])[0]
