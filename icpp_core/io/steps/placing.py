"""Moved."""

from icpp_core.io.places.placing import centre_of, find_places, points_in_window, zone_of  # noqa: F401
