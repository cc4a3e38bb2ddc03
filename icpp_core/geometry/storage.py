"""Rebuilding a window from its stored form."""

from typing import Any

from icpp_core.geometry.polygon import PolygonWindow
from icpp_core.geometry.projection import LocalProjection
from icpp_core.geometry.shapes import shape_from_array
from icpp_core.geometry.window import Box, Interval, Window


def window_from_dict(stored: dict[str, Any]) -> Window:
    """The window that `Window.to_dict` gave as `stored`."""
    if stored["kind"] == "polygon":
        projection = LocalProjection(*stored["centre"]) if stored["centre"] else None
        return PolygonWindow(shape_from_array(stored["shape"]), projection)
    kind = {"interval": Interval, "box": Box}[stored["kind"]]
    return kind(stored["low"], stored["high"], stored["unit"])
