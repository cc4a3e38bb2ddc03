"""Which components of two fits are the same?"""

from icpp_core.analysis.matching.components import are_of_one_place, match_components

__all__ = ["are_of_one_place", "match_components"]
