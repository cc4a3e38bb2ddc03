"""These now live in the package itself."""

from icpp_core.analysis.predictive import STEP_MIDDLES, Shift, clock_profiles, profile_share

__all__ = ["STEP_MIDDLES", "Shift", "clock_profiles", "profile_share"]
