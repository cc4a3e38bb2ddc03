"""The factors of a component's density: place, and optionally its own streets, the time of day, type and marks."""

from icpp_core.model.factors.base import FLOOR, Factor, MarkFactor, TableLayout, floored
from icpp_core.model.factors.clock import ClockFactor
from icpp_core.model.factors.place import PlaceFactor
from icpp_core.model.factors.streets import StreetFactor
from icpp_core.model.factors.types import TypeFactor

__all__ = [
    "FLOOR",
    "ClockFactor",
    "Factor",
    "MarkFactor",
    "PlaceFactor",
    "StreetFactor",
    "TableLayout",
    "TypeFactor",
    "floored",
]
