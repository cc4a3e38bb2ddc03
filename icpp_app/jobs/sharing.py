"""Sharing a cross-validation search among the workers.

The job's own worker lays the search out as parts, works through them, and gathers the results. Idle workers
take parts too. Whatever they fail to finish comes back to it, so a search never depends on their help.
"""

import logging
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import sqlalchemy as sa

from icpp_app.jobs.client import Jobs
from icpp_app.jobs.queue import HELP
from icpp_app.workspace import schema
from icpp_core import PointPatterns
from icpp_core.cores import available_cores
from icpp_core.errors import Cancelled
from icpp_core.selection import Task, run_task
from icpp_core.storage.archive import read_archive, write_archive

_SEARCH_FILE = "search.zip"
_KIND, _FORMAT = "search", 1
_WAIT_SECONDS = 0.05

log = logging.getLogger(__name__)
_part = schema.parts.c


class Sharing:
    """Lets one worker hand parts of its job, such as folds, to idle workers."""

    def __init__(self, jobs: Jobs, worker_id: str) -> None:
        self._jobs = jobs
        self._store = jobs.workspace.store
        self._id = worker_id
        self._threads = max(1, available_cores() // max(1, self._store.settings.workers))

    def lead(
        self, job_id: str, check: Callable[[], None], patterns: PointPatterns, tasks: list[Task]
    ) -> Iterator[np.ndarray]:
        """Yield each task's scores in order. `check` raises `Cancelled` once the job is not wanted."""
        with self._store.staging(job_id) as folder:
            batch = folder.name
            search = {"patterns": patterns.to_dict(), "tasks": tasks}
            write_archive(folder / _SEARCH_FILE, _KIND, _FORMAT, search)
            rows = [{"batch": batch, "number": number, "job_id": job_id} for number in range(len(tasks))]
            self._store.database.change(schema.parts.insert().values(rows))
            for _ in range(min(self._jobs.workers_alive(), len(tasks)) - 1):
                self._jobs.queue.send(HELP, batch)
            for number in range(len(tasks)):
                while not _scores_file(folder, number).exists():
                    check()
                    if (taken := self._take(batch)) is None:
                        time.sleep(_WAIT_SECONDS)
                    else:
                        self._run(folder, taken, patterns, tasks[taken], check)
                yield read_archive(_scores_file(folder, number), _KIND, _FORMAT)[1]

    def help_with(self, batch: str) -> None:
        """Do one part, then join the back of the queue, so that new jobs do not wait for a whole search."""
        number = self._take(batch)
        if number is None:
            return
        folder = self._store.settings.workspace / "tmp" / batch
        try:
            search = read_archive(folder / _SEARCH_FILE, _KIND, _FORMAT)[1]
            patterns = PointPatterns.from_dict(search["patterns"])
            self._run(folder, number, patterns, search["tasks"][number], partial(_require, folder))
        except Exception as error:
            # The job's own worker will meet the same trouble, and can tell the user.
            log.info("Gave back part %d of search %s (%s).", number, batch, type(error).__name__)
            self._store.database.change_when_possible(_update(batch, number).values(worker_id=None))
        else:
            log.info("Helped with part %d of search %s.", number, batch)
            self._jobs.queue.send(HELP, batch)

    def _take(self, batch: str) -> int | None:
        free = sa.select(sa.func.min(_part.number)).where(_part.batch == batch, _part.worker_id.is_(None))
        with self._store.database.write() as connection:
            number = connection.scalar(free)
            if number is not None:
                connection.execute(_update(batch, number).values(worker_id=self._id))
        return number

    def _run(self, folder: Path, number: int, patterns: PointPatterns, task: Task, check: Callable[[], None]) -> None:
        scores = run_task(patterns, task, self._threads, lambda *_: check())
        write_archive(_scores_file(folder, number), _KIND, _FORMAT, scores)
        self._store.database.change(_update(folder.name, number).values(done=True))


def _require(folder: Path) -> None:
    """However a search ends, its folder goes."""
    if not folder.exists():
        raise Cancelled


def _scores_file(folder: Path, number: int) -> Path:
    return folder / f"scores-{number}.zip"


def _update(batch: str, number: int) -> sa.Update:
    return schema.parts.update().where(_part.batch == batch, _part.number == number)
