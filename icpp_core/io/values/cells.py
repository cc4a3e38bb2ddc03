"""Moved."""

from icpp_core.io.cells import is_blank  # noqa: F401
