"""The trends view."""
