"""A released import path for `ICPPCV`, which lives in `icpp_core.selection`."""

from icpp_core.selection import ICPPCV

__all__ = ["ICPPCV"]
