"""The outlook for one choice of dates, shift and cover: what the page, the print and the exports all show."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from icpp_app.views.basemap import basemap_of
from icpp_app.views.context import DatasetContext
from icpp_app.views.outlook import kept
from icpp_app.views.outlook.choice import Choice, chosen_query
from icpp_core.analysis.backtest import TrackRecord
from icpp_core.analysis.forecast import Cover, DatasetOutlook
from icpp_core.analysis.places import name_points


@dataclass(frozen=True)
class Plan:
    """A selection's outlook, what is asked of it, and the answer."""

    dataset: DatasetContext
    outlook: DatasetOutlook
    choice: Choice
    cover: Cover

    @classmethod
    def of(cls, dataset: DatasetContext, query: Mapping[str, Any] | None = None) -> Self | None:
        """For the choice in `query`, or else in the address. None until the outlook has been worked out."""
        outlook = kept.kept_outlook(dataset)
        if outlook is None:
            return None
        choice = Choice.of(chosen_query(dataset.query) if query is None else query, outlook)
        parts = outlook.forecast.parts_of_days(choice.first, choice.n_days, choice.shift)
        return cls(dataset, outlook, choice, Cover(outlook, kept.scope_of(dataset), parts, choice.ground_share))

    @cached_property
    def learnt_from(self) -> DatasetContext:
        """The selection at all earlier dates, whose title heads the maps and the files."""
        return kept.all_dates(self.dataset)

    @cached_property
    def track_record(self) -> TrackRecord | None:
        """That of the chosen shift, or None until it has been worked out."""
        return kept.kept_track_record(self.dataset, self.choice.shift)

    @cached_property
    def patrol_areas(self) -> pd.DataFrame:
        """The best few, named and explained. This is point-level data."""
        return self.cover.patrol_table(self._names)

    def cells(self) -> pd.DataFrame:
        """The marked cells, named and explained. This is point-level data."""
        return self.cover.cell_table(self._names)

    def _names(self, points: np.ndarray) -> list[str]:
        # Streets drawn from the addresses would only repeat what the addresses say.
        streets = basemap_of(self.dataset).streets if self.dataset.records.addresses is None else None
        return name_points(self.dataset.records, points, streets)
