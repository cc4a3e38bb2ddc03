"""Slow work, done by worker processes: asking for it, following it and cancelling it."""

from icpp_app.jobs.client import Jobs

__all__ = ["Jobs"]
