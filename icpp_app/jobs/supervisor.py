"""Starts worker processes, vouches for them, replaces the dead, and stops those that ignore a cancel.

The heartbeat comes from here because a worker deep in compiled code could miss its own.
"""

import contextlib
import logging
import threading
import time
from datetime import timedelta
from typing import Self

import sqlalchemy as sa

from icpp_app.jobs import recovery
from icpp_app.jobs.child import Child
from icpp_app.jobs.client import Jobs
from icpp_app.jobs.schedule import start_due_packets, start_due_refreshes
from icpp_app.workspace import files, schema
from icpp_app.workspace.schema import now

CANCEL_GRACE_SECONDS = 5
_ROUND_SECONDS = 1.0
_SWEEP_SECONDS = 600
_PACKET_SECONDS = 20
_PAUSE_AFTER_FAILED_START = 15

log = logging.getLogger(__name__)


class Supervisor:
    """While the `with` block lasts, keeps `settings.workers` workers running."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._settings = jobs.workspace.settings
        self._database = jobs.workspace.store.database
        self._children: list[Child] = []
        self._next_start = self._next_sweep = self._next_packets = 0.0
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="supervisor", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        for child in self._children:
            child.end()
        with contextlib.suppress(*recovery.OUTAGES):
            recovery.release_lost_work(self._jobs, [child.name for child in self._children], blameless=True)

    def _watch(self) -> None:
        waiting = False
        while not self._stopping.is_set():
            try:
                self._round()
            except recovery.OUTAGES as error:
                if not waiting:
                    log.warning("Waiting for the queue, the database or the disk (%s).", type(error).__name__)
                waiting = True
            except Exception:
                log.exception("The workers could not be checked; trying again.")
            else:
                if waiting:
                    log.info("The queue, the database and the disk answer again.")
                waiting = False
            self._stopping.wait(_ROUND_SECONDS)

    def _round(self) -> None:
        overdue = self._ignoring_cancel()
        dead = [child for child in self._children if child.name in overdue or child.exit_status is not None]
        for child in dead:
            child.end()
        with self._database.write() as connection:
            for child in self._children:
                if child.ready and child not in dead:
                    recovery.mark_alive(connection, child.name)
        recovery.release_lost_work(self._jobs, [child.name for child in dead])
        self._replace(dead)
        self._start_background_worker()
        self._sweep()
        start_due_refreshes(self._jobs)
        if time.monotonic() >= self._next_packets:
            self._next_packets = time.monotonic() + _PACKET_SECONDS
            start_due_packets(self._jobs)
        recovery.send_waiting_jobs(self._jobs)

    def _ignoring_cancel(self) -> set[str]:
        job = schema.jobs.c
        late = job.cancel_asked_at < now() - timedelta(seconds=CANCEL_GRACE_SECONDS)
        rows = self._database.rows(sa.select(job.worker_id).where(job.state == "running", late))
        return {row["worker_id"] for row in rows}

    def _replace(self, dead: list[Child]) -> None:
        for child in dead:
            if not (child.background and child.exit_status == 0):
                log.warning("Worker %s stopped with status %s.", child.name, child.exit_status)
            self._children.remove(child)
            if not child.ready:
                self._next_start = time.monotonic() + _PAUSE_AFTER_FAILED_START
        if time.monotonic() < self._next_start:
            return
        n_running = sum(not child.background for child in self._children)
        for position in range(n_running, self._settings.workers):
            # One worker compiles the kernels for all, and leaves the others free to import.
            warm_up = position == 0 and self._settings.workers > 1
            self._children.append(Child(self._settings, warm_up=warm_up))

    def _start_background_worker(self) -> None:
        """Work that nobody asked for gets a process of its own, which ends when there is none left."""
        has_one = any(child.background for child in self._children)
        may_start = self._settings.workers > 0 and time.monotonic() >= self._next_start
        if may_start and not has_one and recovery.ready_to_start(self._jobs, background=True):
            self._children.append(Child(self._settings, background=True))

    def _sweep(self) -> None:
        if time.monotonic() >= self._next_sweep:
            self._next_sweep = time.monotonic() + _SWEEP_SECONDS
            files.remove_abandoned_staging(self._settings.workspace)
            self._database.keep_reserve()
