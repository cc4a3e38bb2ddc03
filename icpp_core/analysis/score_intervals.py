"""A released import path for `score_intervals`, which lives in `icpp_core.analysis.uncertainty`."""

from icpp_core.analysis.uncertainty import score_intervals

__all__ = ["score_intervals"]
