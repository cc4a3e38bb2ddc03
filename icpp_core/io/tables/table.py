"""Moved."""

from icpp_core.io.formats.table import open_table  # noqa: F401
