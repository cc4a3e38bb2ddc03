"""Series: a few cases over days or weeks that are close together and alike. They are leads, and point-level data."""

from icpp_core.analysis.series.alarms import MIN_RECURRENCE
from icpp_core.analysis.series.flare_up import FlareUp, Likeness, case_ids, in_order, likenesses_of
from icpp_core.analysis.series.scanner import Scanner, WeekSeries, find_series
from icpp_core.analysis.series.similar import CaseKey, case_keys, find_cases, peers_of, rows_with_id, similar_cases

__all__ = [
    "MIN_RECURRENCE",
    "CaseKey",
    "FlareUp",
    "Likeness",
    "Scanner",
    "WeekSeries",
    "case_ids",
    "case_keys",
    "find_cases",
    "find_series",
    "in_order",
    "likenesses_of",
    "peers_of",
    "rows_with_id",
    "similar_cases",
]
