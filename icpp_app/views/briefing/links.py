"""Where each line of a briefing opens on the Map."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from icpp_app.views.context import DatasetContext
from icpp_core.analysis.changes import Briefing, Count
from icpp_core.records.selection import WHERE_PREFIX
from icpp_core.stats.labels import NOT_GIVEN


def map_link(
    dataset: DatasetContext, briefing: Briefing, types: Sequence[str], area: str | None, days: int, level: str = ""
) -> str | None:
    """The map of some `types` or of all, in the last `days`, at one `area` of a `level` or at none."""
    query: dict[str, Any] = {"start": str(briefing.as_of - np.timedelta64(days - 1, "D")), "end": str(briefing.as_of)}
    if area not in (None, NOT_GIVEN):
        query[WHERE_PREFIX + level if level else "in_area"] = area
    if types:
        query["type"] = ["" if name == NOT_GIVEN else name for name in types]
    return dataset.href("map", **query)


def count_link(dataset: DatasetContext, briefing: Briefing, count: Count) -> str | None:
    """The map of the incidents behind a count."""
    return map_link(dataset, briefing, briefing.table.types_in(count), count.area, count.days, count.level)
