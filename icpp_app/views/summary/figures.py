"""The overall map, under the name that a test still imports."""

from icpp_app.views.components.figures import overall_map

__all__ = ["overall_map"]
