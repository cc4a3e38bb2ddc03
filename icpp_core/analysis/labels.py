"""These now live in `icpp_core.stats`."""

from icpp_core.stats.labels import NOT_GIVEN, Labels

__all__ = ["NOT_GIVEN", "Labels"]
