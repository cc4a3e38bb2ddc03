"""Windows, the local map plane, areas, streets and replicated point patterns."""

from icpp_core.geometry.areas import Areas
from icpp_core.geometry.patterns import PointPatterns
from icpp_core.geometry.polygon import PolygonWindow
from icpp_core.geometry.projection import LocalProjection
from icpp_core.geometry.streets import Streets
from icpp_core.geometry.window import Box, Interval, Window

__all__ = [
    "Areas",
    "Box",
    "Interval",
    "LocalProjection",
    "PointPatterns",
    "PolygonWindow",
    "Streets",
    "Window",
]
