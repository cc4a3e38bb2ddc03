"""The factors of a component's density: place, and optionally the time of day and the type."""

from icpp_core.model.factors.base import FLOOR, Factor, MarkFactor, TableLayout, floored
from icpp_core.model.factors.clock import ClockFactor
from icpp_core.model.factors.place import PlaceFactor
from icpp_core.model.factors.types import TypeFactor

__all__ = ["FLOOR", "ClockFactor", "Factor", "MarkFactor", "PlaceFactor", "TableLayout", "TypeFactor", "floored"]
