"""Moved."""

from icpp_core.io.columns.coordinates import Sample, are_degrees  # noqa: F401
