"""Following, cancelling and retrying jobs. The job table is the record of them all."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import sqlalchemy as sa

from icpp_app.jobs.queue import Queue
from icpp_app.jobs.submission import IS_ACTIVE, Submission, newest_first
from icpp_app.workspace import Workspace, schema
from icpp_app.workspace.errors import Busy, NotFound
from icpp_app.workspace.records import Job
from icpp_app.workspace.schema import now
from icpp_app.workspace.store import is_id
from icpp_app.workspace.versions import GROWTH_JOBS
from icpp_core.errors import InputError

BACKGROUND_WORKER = "-background"
"""Ends the name of a worker that takes only the jobs that nobody asked for."""

_job = schema.jobs.c
_IS_WAITING = (_job.state == "queued") & ~_job.background


class JobTable:
    """The jobs of a workspace, as its user sees them."""

    def __init__(self, workspace: Workspace, queue: Queue) -> None:
        self.workspace = workspace
        self.queue = queue
        self._store = workspace.store

    def get(self, job_id: str) -> Job:
        """The job with this id. Raises `NotFound` if there is none."""
        found = self._select(_job.id == job_id) if is_id(job_id) else []
        if not found:
            raise NotFound("There is no such job. Its dataset or fit may have been deleted.")
        return found[0]

    def latest(self, subject_id: str, name: str | None = None) -> Job | None:
        """The last job of this `name` for a dataset or fit; without a name, the job that makes the dataset or fit."""
        query = newest_first(_job.subject_id == subject_id, _job.name == name).limit(1)
        rows = self._store.database.rows(query) if is_id(subject_id) else []
        return Job(**rows[0]) if rows else None

    def active(self) -> list[Job]:
        """Every queued or running job, newest first."""
        return self._select(IS_ACTIVE)

    def position(self, job_id: str) -> int:
        """How many queued jobs are ahead of this one."""
        job = self.get(job_id)
        in_same_line = (_job.state == "queued") & (_job.background == job.background)
        return len(self._select(in_same_line, _job.created_at < job.created_at))

    def workers_alive(self) -> int:
        """How many workers are there to take the jobs that users ask for."""
        worker = schema.workers.c
        was_seen = worker.seen_at > now() - timedelta(seconds=self.workspace.settings.worker_timeout)
        count = sa.select(sa.func.count(worker.id)).where(was_seen, ~worker.id.endswith(BACKGROUND_WORKER))
        return self._store.database.value(count)

    def cancel(self, job_id: str) -> None:
        """A queued job ends at once, and a running one within seconds. One that has ended is left alone."""
        with self.submitting() as submission:
            submission.cancel(self.get(job_id).id)

    def retry(self, job_id: str) -> Job:
        """Queue a failed or cancelled job again, unless its like is already under way."""
        with self.submitting() as submission:
            job = self.get(job_id)
            if under_way := submission.active(job.subject_id, job.name):
                return under_way
            if job.state == "done":
                raise InputError("This job has already finished. Reload the page to see its result.")
            if job.dataset_id:
                self.workspace.datasets.get_within(submission.connection, job.dataset_id)
            if job.kind in ("import", "catalogue"):
                self.workspace.datasets.require_unused(submission.connection, job.subject_id)
            waits_for = submission.after_growth(job.subject_id) if job.kind in GROWTH_JOBS else None
            same = {"name": job.name, "dataset_id": job.dataset_id}
            return submission.add(job.kind, job.subject_id, job.params, **same, waits_for=waits_for)

    @contextmanager
    def submitting(self, by_anyone: bool = False) -> Iterator[Submission]:
        """A transaction in which to add jobs. Workers hear of them only after it has been committed.

        `by_anyone` lets a viewer in, for work that changes nothing. Viewers can fill only half of the queue.
        """
        limit = self.workspace.settings.max_queued_jobs
        if not self._store.user.can_change:
            limit = max(1, limit // 2)
        with self._store.database.write() if by_anyone else self._store.changing() as connection:
            n_waiting = connection.execute(sa.select(sa.func.count(_job.id)).where(_IS_WAITING)).scalar_one()
            submission = Submission(self._store, connection)
            yield submission
            asked_for = [job for job in submission.added if not job.background]
            if asked_for and n_waiting >= limit:
                raise Busy(f"The queue is at its limit of {limit} waiting jobs. Cancel one, or try again later.")
        for job in asked_for:
            if job.waits_for is None:
                self.queue.send(job.id)

    def _select(self, *conditions: sa.ColumnElement[bool]) -> list[Job]:
        return [Job(**row) for row in self._store.database.rows(newest_first(*conditions))]
