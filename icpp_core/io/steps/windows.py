"""Moved."""

from icpp_core.io.places.windows import interval_for  # noqa: F401
