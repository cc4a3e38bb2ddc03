"""Doing a dataset's jobs in this very process, so that a command needs no server, and a page still shows them."""

import os
import threading
import time
from contextlib import suppress

from icpp_app.jobs import recovery
from icpp_app.jobs.client import Jobs
from icpp_app.jobs.queue import Queue
from icpp_app.jobs.table import BACKGROUND_WORKER
from icpp_app.jobs.worker import Worker
from icpp_app.workspace import Workspace, files
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.records import Job
from icpp_app.workspace.versions import GROWTH_JOBS
from icpp_core.progress import Progress, subtask

_KINDS = (*GROWTH_JOBS, "issue")
_BEAT_SECONDS = 0.5

COMMAND = f"{os.getpid()}-{files.new_id()}{BACKGROUND_WORKER}"
"""This process, named as a worker that takes no other work, so that it is not counted among the server's."""


class _NoQueue(Queue):
    """Tells no worker. Should this process die, a server finds its jobs in the job table."""

    def __init__(self) -> None:
        self.blocks_when_empty = False

    def send(self, *_: str) -> None:
        pass

    def waiting(self, *_: str) -> set[str]:
        return set()


def inline_jobs(workspace: Workspace) -> Jobs:
    """Jobs that wait for `finish_dataset_jobs`."""
    return Jobs(workspace, _NoQueue())


def finish_dataset_jobs(jobs: Jobs, dataset_id: str, progress: Progress | None = None) -> list[Job]:
    """Do, or wait for, the jobs that change a dataset and those that follow them. Returns them ended, oldest first."""
    worker, stopping = Worker(jobs, COMMAND), threading.Event()
    heartbeat = threading.Thread(target=_beat, args=[jobs, subtask(progress), stopping], daemon=True)
    heartbeat.start()
    seen: dict[str, None] = {}
    try:
        while active := [job for job in reversed(jobs.active()) if job.subject_id == dataset_id and job.kind in _KINDS]:
            seen |= dict.fromkeys(job.id for job in active)
            if active[0].state == "queued":
                worker.run(active[0].id)
            else:
                time.sleep(_BEAT_SECONDS)
                recovery.release_lost_work(jobs, [])
    except KeyboardInterrupt:
        for job in jobs.active():
            if COMMAND in (job.worker_id, job.params.get("command")):
                jobs.cancel(job.id)
        raise
    finally:
        stopping.set()
        heartbeat.join()
        recovery.release_lost_work(jobs, [COMMAND], blameless=True)
    return [jobs.get(job_id) for job_id in seen]


def _beat(jobs: Jobs, progress: Progress, stopping: threading.Event) -> None:
    while not stopping.wait(_BEAT_SECONDS):
        with suppress(*recovery.OUTAGES, NotFound):
            with jobs.workspace.store.database.write() as connection:
                recovery.mark_alive(connection, COMMAND)
            for job in jobs.active():
                if job.worker_id == COMMAND:
                    progress(job.progress, job.message)
