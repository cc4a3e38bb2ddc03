"""The time of day view."""
