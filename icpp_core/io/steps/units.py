"""Moved."""

from icpp_core.io.places.units import OTHER_UNITS, report_other_units  # noqa: F401
