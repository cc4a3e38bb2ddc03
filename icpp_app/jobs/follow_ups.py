"""The jobs that follow another by themselves."""

from contextlib import suppress

from icpp_app.jobs.client import GROWTH, ISSUE, Jobs
from icpp_app.workspace.errors import Busy, NotFound
from icpp_app.workspace.kept import AnalysisRequest
from icpp_app.workspace.records import Job
from icpp_core.records import RecordSelection


def follow_up(jobs: Jobs, job: Job) -> None:
    """Queue whatever comes after `job`, whose work has just succeeded. It starts once `job` has ended."""
    with suppress(Busy, NotFound):  # A full queue, or a deletion meanwhile, does not undo that success.
        if job.kind == "fit":
            _check_fit(jobs, job)
        elif job.kind in ("import", "refresh"):
            _follow_feed(jobs, job)


def _check_fit(jobs: Jobs, job: Job) -> None:
    """The first screen waits for the demo's check. Any other uses only idle processor time."""
    with jobs.submitting() as submission:
        fit = jobs.workspace.fits.get_within(submission.connection, job.subject_id)
        is_wanted = fit.demo or jobs.workspace.settings.check_fits
        if is_wanted and not submission.active(fit.id, "trust"):
            submission.add("analysis", fit.id, {}, name="trust", waits_for=job.id, background=not fit.demo)


def _follow_feed(jobs: Jobs, job: Job) -> None:
    """A first import takes only the first of a folder's files. A refresh that brought changes may want a briefing."""
    feed = jobs.workspace.feeds.get(job.subject_id)
    if feed is None:
        return
    with jobs.submitting() as submission:
        if job.name != GROWTH:
            if feed.kind == "folder":
                submission.add_refresh(job.subject_id, GROWTH)
        elif feed.makes_briefing and (version := jobs.workspace.versions.made_by(job.id)):
            request = AnalysisRequest(job.subject_id, version.number, "briefing", RecordSelection())
            submission.add("issue", job.subject_id, request.to_dict(), name=ISSUE, waits_for=job.id)
