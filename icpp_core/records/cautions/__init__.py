"""The one judge of which records can be trusted: by day, by type and by area."""

from icpp_core.records.cautions.caution import Caution, Effect
from icpp_core.records.cautions.judging import find_cautions, last_complete_day

__all__ = ["Caution", "Effect", "find_cautions", "last_complete_day"]
