"""Moved."""

from icpp_core.io.times.clocks import DAY, HOUR, UNKNOWN  # noqa: F401
