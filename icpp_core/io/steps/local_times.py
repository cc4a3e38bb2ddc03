"""Moved."""

from icpp_core.io.times.local_times import LocalTimes, read_local_times  # noqa: F401
