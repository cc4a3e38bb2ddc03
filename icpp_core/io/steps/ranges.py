"""Moved."""

from icpp_core.io.times.ranges import range_lengths  # noqa: F401
