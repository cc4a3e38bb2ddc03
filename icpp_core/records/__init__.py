"""Rows as records, the counting rules that make incidents of them, cautions, selections, and merging."""

from icpp_core.records.cautions import Caution, find_cautions, last_complete_day
from icpp_core.records.counting import apply_rules
from icpp_core.records.merge import RecordChanges, compare_records, merge_records
from icpp_core.records.records import ROLES, Records
from icpp_core.records.rules import CountingRules
from icpp_core.records.selection import RecordSelection

__all__ = [
    "ROLES",
    "Caution",
    "CountingRules",
    "RecordChanges",
    "RecordSelection",
    "Records",
    "apply_rules",
    "compare_records",
    "find_cautions",
    "last_complete_day",
    "merge_records",
]
