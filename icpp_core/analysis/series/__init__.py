"""Series: a few cases over days or weeks that are close together and alike. They are leads, and point-level data."""

from icpp_core.analysis.series.alarms import MIN_RECURRENCE
from icpp_core.analysis.series.flare_up import FlareUp, Likeness
from icpp_core.analysis.series.scanner import NOTABLE_ONCE_IN, Scanner, WeekSeries, find_series

__all__ = ["MIN_RECURRENCE", "NOTABLE_ONCE_IN", "FlareUp", "Likeness", "Scanner", "WeekSeries", "find_series"]
