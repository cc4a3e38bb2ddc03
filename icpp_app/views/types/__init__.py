"""The types view."""
