"""Incidents as records: every row with a date, its source's columns, selections of them, and merging."""

from icpp_core.records.merge import RecordChanges, compare_records, merge_records
from icpp_core.records.records import ROLES, Records
from icpp_core.records.selection import RecordSelection

__all__ = ["ROLES", "RecordChanges", "RecordSelection", "Records", "compare_records", "merge_records"]
