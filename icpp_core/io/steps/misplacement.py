"""Moved."""

from icpp_core.io.places.misplacement import suspect_lost_sign  # noqa: F401
