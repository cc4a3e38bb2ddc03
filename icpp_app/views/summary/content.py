"""The components' page, under the address that other pages still link to."""

from icpp_app.views.components.content import blocks, glance

__all__ = ["blocks", "glance"]
