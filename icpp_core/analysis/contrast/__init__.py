"""How do two selections of one dataset differ: where, when, and in their trends?"""

from icpp_core.analysis.contrast.comparison import Contrast, compare_selections
from icpp_core.analysis.contrast.counts import CountRatio
from icpp_core.analysis.contrast.profiles import Breakdown, Trend
from icpp_core.analysis.contrast.relative_risk import RelativeRisk

__all__ = ["Breakdown", "Contrast", "CountRatio", "RelativeRisk", "Trend", "compare_selections"]
