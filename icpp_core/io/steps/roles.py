"""Moved."""

from icpp_core.io.columns.roles import Roles  # noqa: F401
