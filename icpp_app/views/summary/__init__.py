"""The summary view."""
