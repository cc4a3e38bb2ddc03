"""Where each line of a briefing opens on the Map."""

from typing import Any

import numpy as np

from icpp_app.views.context import DatasetContext
from icpp_core.analysis.changes import NOT_GIVEN, Briefing, FlareUp


def count_link(
    dataset: DatasetContext, briefing: Briefing, type_name: str | None, area: str | None, days: int
) -> str | None:
    """The map of one type or all, in the last `days`, opened at one area or at none."""
    place = {} if area in (None, NOT_GIVEN) else {"in_area": area}
    return _map_link(dataset, briefing, type_name, days, place)


def flare_up_link(dataset: DatasetContext, briefing: Briefing, flare_up: FlareUp) -> str | None:
    """The map of the flare-up's type and week, opened at its circle. The address is point-level data."""
    circle = f"{flare_up.x:.5f},{flare_up.y:.5f},{flare_up.radius_m / 1000:g}"
    return _map_link(dataset, briefing, flare_up.type, 7, {"circle": circle})


def _map_link(
    dataset: DatasetContext, briefing: Briefing, type_name: str | None, days: int, place: dict[str, Any]
) -> str | None:
    query = {"start": str(briefing.as_of - np.timedelta64(days - 1, "D")), "end": str(briefing.as_of), **place}
    if type_name is not None:
        query["type"] = "" if type_name == NOT_GIVEN else type_name
    return dataset.href("map", **query)
