"""Moved."""

from icpp_core.io.formats.base import Features  # noqa: F401
