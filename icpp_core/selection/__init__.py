"""Choosing the number of components and the smoothing by cross-validation."""

from icpp_core.selection.candidates import CrossValidation
from icpp_core.selection.search import ICPPCV

__all__ = ["ICPPCV", "CrossValidation"]
