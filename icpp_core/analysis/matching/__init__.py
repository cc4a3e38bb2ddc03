"""Which components of two fits are the same?"""

from icpp_core.analysis.matching.components import match_components

__all__ = ["match_components"]
