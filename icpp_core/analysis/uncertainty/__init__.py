"""How precise are the estimates?"""

from icpp_core.analysis.uncertainty.estimation import estimate_uncertainty
from icpp_core.analysis.uncertainty.intervals import Uncertainty
from icpp_core.analysis.uncertainty.scores import score_intervals
from icpp_core.model.inference.deviations import Estimate

__all__ = ["Estimate", "Uncertainty", "estimate_uncertainty", "score_intervals"]
