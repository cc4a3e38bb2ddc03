"""Slow work, done by worker processes: asking for it, following it and cancelling it."""

from icpp_app.jobs.client import GROWTH, ISSUE, Jobs

__all__ = ["GROWTH", "ISSUE", "Jobs"]
