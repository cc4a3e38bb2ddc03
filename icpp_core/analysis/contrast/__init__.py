"""How do two selections of one dataset differ: where, when, and in their trends?"""

from icpp_core.analysis.contrast.comparison import Contrast, compare_selections
from icpp_core.analysis.contrast.profiles import Profile, Trend
from icpp_core.analysis.contrast.relative_risk import RelativeRisk

__all__ = ["Contrast", "Profile", "RelativeRisk", "Trend", "compare_selections"]
