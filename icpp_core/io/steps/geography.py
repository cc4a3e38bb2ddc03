"""Moved."""

from icpp_core.io.places.geography import KM_A_DEGREE, as_complex  # noqa: F401
