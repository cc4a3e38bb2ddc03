"""The components view."""
