"""Putting things right after a worker, the queue or the whole machine has stopped."""

import logging
from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from icpp_app.jobs.client import Jobs
from icpp_app.jobs.queue import QUEUE_ERRORS
from icpp_app.workspace import files, schema
from icpp_app.workspace.errors import StorageFull, Unavailable
from icpp_app.workspace.records import ACTIVE_STATES, Job
from icpp_app.workspace.schema import now

MAX_ATTEMPTS = 3
OUTAGES = (*QUEUE_ERRORS, Unavailable, StorageFull)

log = logging.getLogger(__name__)
_job, _worker = schema.jobs.c, schema.workers.c


def mark_alive(connection: sa.Connection, worker_id: str) -> None:
    """Record that a worker has just been seen."""
    seen = schema.workers.update().where(_worker.id == worker_id).values(seen_at=now())
    if not connection.execute(seen).rowcount:
        connection.execute(schema.workers.insert().values(id=worker_id))


def after_interruption(job: Job) -> dict[str, Any]:
    """The new state of a job whose attempt was cut short."""
    if job.cancel_asked_at is not None:
        return {"state": "cancelled", "message": "Cancelled", "finished_at": now()}
    if job.attempts < MAX_ATTEMPTS:
        return {
            "state": "queued",
            "worker_id": None,
            "progress": 0.0,
            "message": "Interrupted, so starting again",
        }
    error = (
        f"This job was interrupted {MAX_ATTEMPTS} times, so it was not started again. The usual cause is too "
        "little memory: try fewer incidents, fewer components or a smaller basis. Earlier work is safe."
    )
    return {"state": "failed", "message": "Failed", "error": error, "finished_at": now()}


def release_lost_work(jobs: Jobs, dead: list[str], blameless: bool = False) -> None:
    """Free the work of workers known to be `dead`, and of those that have been silent for too long.

    An orderly shutdown is `blameless`: it does not use up one of a job's attempts.
    """
    silent = _worker.seen_at < now() - timedelta(seconds=jobs.workspace.settings.worker_timeout)
    alive = sa.select(_worker.id)
    with jobs.workspace.store.database.write() as connection:
        connection.execute(schema.workers.delete().where(silent | _worker.id.in_(dead)))
        orphaned = schema.jobs.select().where(_job.state == "running", _job.worker_id.not_in(alive))
        lost = [dict(row) for row in connection.execute(orphaned).mappings()]
        for row in lost:
            row["attempts"] -= int(blameless)
            outcome = after_interruption(Job(**row)) | {"attempts": row["attempts"]}
            connection.execute(schema.jobs.update().where(_job.id == row["id"]).values(outcome))
            files.remove_staging(jobs.workspace.settings.workspace, row["id"])
            log.warning("Job %s lost its worker, and is now %s.", row["id"], outcome["state"])


def send_waiting_jobs(jobs: Jobs) -> None:
    """Put on the queue every job that could start and is not there. Sending one twice does no harm."""
    sent = jobs.queue.waiting()
    for job_id in ready_to_start(jobs, background=False):
        if job_id not in sent:
            jobs.queue.send(job_id)


def ready_to_start(jobs: Jobs, background: bool) -> list[str]:
    """The ids of the queued jobs that wait for no other, oldest first: those that nobody asked for, or the rest."""
    unfinished = sa.select(_job.id).where(_job.state.in_(ACTIVE_STATES))
    is_free = _job.waits_for.is_(None) | _job.waits_for.not_in(unfinished)
    query = sa.select(_job.id).where(_job.state == "queued", _job.background == background, is_free)
    return [row["id"] for row in jobs.workspace.store.database.rows(query.order_by(_job.created_at))]
