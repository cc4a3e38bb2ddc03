"""A worker: takes jobs from the queue one at a time, and records how each goes."""

import logging
import time
from typing import Any, NoReturn

import sqlalchemy as sa

from icpp_app.jobs import recovery
from icpp_app.jobs.client import Jobs
from icpp_app.jobs.follow_ups import follow_up
from icpp_app.jobs.tasks import Run, find_task
from icpp_app.workspace import schema
from icpp_app.workspace.database import Database
from icpp_app.workspace.errors import Unavailable
from icpp_app.workspace.files import SAVING
from icpp_app.workspace.records import Job, User
from icpp_app.workspace.schema import now
from icpp_core.errors import Cancelled, InputError
from icpp_core.io import Question
from icpp_core.progress import COMPILING

_IDLE_SECONDS = 0.05
_RETRY_SECONDS = 1.0
_REPORT_SECONDS = 0.25
_OUT_OF_MEMORY = "The worker ran out of memory. Use fewer incidents, fewer components or a smaller basis."

log = logging.getLogger("icpp_app.worker")
_job = schema.jobs.c


class Worker:
    """Does jobs under the name `worker_id`, which its supervisor vouches for."""

    def __init__(self, jobs: Jobs, worker_id: str) -> None:
        self._jobs = jobs
        self._database = jobs.workspace.store.database
        self._id = worker_id

    def run_forever(self) -> NoReturn:
        """Take the jobs that users ask for, as they come."""
        while True:
            try:
                if not self.step() and not self._jobs.queue.blocks_when_empty:
                    time.sleep(_IDLE_SECONDS)
            except recovery.OUTAGES:  # the supervisor logs them
                time.sleep(_RETRY_SECONDS)

    def step(self) -> bool:
        """Act on one message, if there is one."""
        job_id = self._jobs.queue.take()
        if job_id is not None:
            self.run(job_id)
        return job_id is not None

    def run_waiting(self, background: bool = False) -> bool:
        """Do the jobs that can start, straight from the job table, until none is left. Says whether there were any."""
        found_any = False
        while waiting := recovery.ready_to_start(self._jobs, background):
            self.run(waiting[0])
            found_any = True
        return found_any

    def run(self, job_id: str) -> None:
        """Do one job, unless it has ended or another worker has taken it."""
        if job := self._claim(job_id):
            self._finish(job, self._attempt(job))
            recovery.send_waiting_jobs(self._jobs)

    def _claim(self, job_id: str) -> Job | None:
        """A message can arrive twice, or after a cancel. Only a queued job is taken, and by one worker."""
        started = {"state": "running", "worker_id": self._id, "started_at": now(), "progress": 0.0}
        claim = schema.jobs.update().where(_job.id == job_id, _job.state == "queued")
        with self._database.write() as connection:
            claim = claim.values(**started, message="Starting", attempts=_job.attempts + 1)
            if not connection.execute(claim).rowcount:
                return None
            recovery.mark_alive(connection, self._id)
            return Job(**connection.execute(schema.jobs.select().where(_job.id == job_id)).mappings().one())

    def _attempt(self, job: Job) -> dict[str, Any]:
        log.info("Job %s (%s) started, attempt %d.", job.id, job.name or job.kind, job.attempts)
        workspace = self._jobs.workspace.for_user(User(job.owner, "analyst"))
        reporter = _Reporter(self._database, job)
        try:
            message = find_task(job.kind)(Run(job, workspace, reporter.report))
            follow_up(self._jobs.for_user(workspace.store.user), job)
        except Cancelled:
            return {"state": "cancelled", "message": "Cancelled"}
        except Question as question:
            return _failure(question.prompt, question=question.to_dict())
        except Unavailable:
            return recovery.after_interruption(job)
        except InputError as error:
            return _failure(str(error))
        except MemoryError:
            return _failure(_OUT_OF_MEMORY)
        except Exception:
            log.exception("Job %s failed.", job.id)
            return _failure(
                "Something went wrong inside ICPP. Earlier work is safe. "
                f"The server's log has the details, under job {job.id}."
            )
        return {"state": "done", "message": message or "Done", "progress": 1.0, "error": None}

    def _finish(self, job: Job, outcome: dict[str, Any]) -> None:
        if outcome["state"] != "queued":
            outcome["finished_at"] = now()
        self._database.change_when_possible(_update_attempt(job).values(outcome))
        log.info("Job %s %s.", job.id, outcome["state"])


class _Reporter:
    """Writes a job's progress a few times a second, and raises `Cancelled` once the job is not wanted."""

    def __init__(self, database: Database, job: Job) -> None:
        self._database = database
        self._update = _update_attempt(job).where(_job.cancel_asked_at.is_(None))
        self._latest = {"progress": job.progress, "message": job.message}
        self._next_write = 0.0

    def report(self, fraction: float, message: str) -> None:
        self._latest = {"progress": float(fraction), "message": message}
        if message in (SAVING, COMPILING):
            self._next_write = 0.0
        if time.monotonic() >= self._next_write:
            # No row matches if the job was cancelled, deleted, or given to another worker.
            if not self._database.change(self._update.values(self._latest)):
                raise Cancelled
            self._next_write = time.monotonic() + _REPORT_SECONDS


def _update_attempt(job: Job) -> sa.Update:
    same = (_job.worker_id == job.worker_id) & (_job.attempts == job.attempts) & (_job.state == "running")
    return schema.jobs.update().where(_job.id == job.id, same)


def _failure(error: str, question: dict[str, Any] | None = None) -> dict[str, Any]:
    return {"state": "failed", "message": "Failed", "error": error.replace("\0", ""), "question": question}
