"""What is each component: where, when, and how does it move?"""

from icpp_core.analysis.describe.assignment import Membership, assign_components, likeliest_components, memberships
from icpp_core.analysis.describe.effects import Contrasts, Effect, rate_ratios
from icpp_core.analysis.describe.names import component_names, component_sentences, describe_components, used_components
from icpp_core.analysis.describe.nouns import Nouns, nouns_for
from icpp_core.analysis.describe.part import PartialModel, part_of, whole_model
from icpp_core.analysis.describe.scores import score_trends, type_counts, weekday_means
from icpp_core.analysis.describe.time_of_day import (
    has_clock,
    hour_densities,
    quietest_hour,
    timed_count,
    weekday_hour_rates,
)
from icpp_core.analysis.describe.trends import MIN_REPLICATES, smooth_trend, trend_span
from icpp_core.model.ranges import aoristic_shares

__all__ = [
    "MIN_REPLICATES",
    "Contrasts",
    "Effect",
    "Membership",
    "Nouns",
    "PartialModel",
    "aoristic_shares",
    "assign_components",
    "component_names",
    "component_sentences",
    "describe_components",
    "has_clock",
    "hour_densities",
    "likeliest_components",
    "memberships",
    "nouns_for",
    "part_of",
    "quietest_hour",
    "rate_ratios",
    "score_trends",
    "smooth_trend",
    "timed_count",
    "trend_span",
    "type_counts",
    "used_components",
    "weekday_hour_rates",
    "weekday_means",
    "whole_model",
]
