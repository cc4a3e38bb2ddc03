"""The outlook for one choice of dates, shift and ground: what the page, the print and the exports all show."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from icpp_app.views.basemap import basemap_of
from icpp_app.views.context import DatasetContext
from icpp_app.views.outlook.choice import Choice
from icpp_app.views.outlook.kept import kept_outlook
from icpp_core.analysis.forecast import DatasetOutlook, Expectation
from icpp_core.analysis.places import name_points

LISTED_BLOCKS = 25


@dataclass(frozen=True)
class Plan:
    """A selection's outlook, what is asked of it, and the answer.

    Attributes
    ----------
    expected : the counts in the chosen areas, dates and hours.
    marked : the cells to cover, best first.
    """

    dataset: DatasetContext
    outlook: DatasetOutlook
    choice: Choice
    expected: Expectation
    marked: np.ndarray

    @classmethod
    def of(cls, dataset: DatasetContext, query: Mapping[str, Any] | None = None) -> Self | None:
        """For the choice in `query`, or else in the address. None until the outlook has been worked out."""
        outlook = kept_outlook(dataset)
        if outlook is None:
            return None
        choice = Choice.of(dataset.query if query is None else query, outlook)
        expected = outlook.forecast.expect(choice.first, choice.n_days, choice.shift, within=outlook.ground)
        return cls(dataset, outlook, choice, expected, outlook.marked(expected.by_cell, choice.ground_share))

    @cached_property
    def top_blocks(self) -> pd.DataFrame:
        """The first rows of `blocks`."""
        return self.blocks(LISTED_BLOCKS)

    def blocks(self, most: int | None = None) -> pd.DataFrame:
        """The marked cells, named and explained. This is point-level data."""
        basemap = basemap_of(self.dataset)
        # Streets drawn from the addresses would only repeat what the addresses say.
        streets = basemap.streets if self.dataset.records.addresses is None else None

        def names(points: np.ndarray) -> list[str]:
            return name_points(self.dataset.records, points, streets)

        return self.outlook.block_table(self.expected.by_cell, self.marked[:most], names)

    def areas(self) -> pd.DataFrame | None:
        """The chosen areas, or all, by falling expected count. None if the dataset has none."""
        return self.outlook.area_table(self.expected.by_cell, self.marked, self.dataset.selection.areas)
