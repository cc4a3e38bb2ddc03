"""Moved."""

from icpp_core.io.places.locating import thinned  # noqa: F401
