"""A released import path for `apply_fit`, which lives in `icpp_core.analysis.changes`."""

from icpp_core.analysis.changes import apply_fit

__all__ = ["apply_fit"]
