"""The jobs that add rows to a dataset: starting them, answering their questions, and dropping a killed command's."""

import time
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from icpp_app.jobs import recovery
from icpp_app.jobs.client import GROWTH, Jobs
from icpp_app.jobs.submission import newest_first
from icpp_app.workspace import Workspace, schema
from icpp_app.workspace.records import Job
from icpp_app.workspace.schema import now
from icpp_core.errors import InputError

MAX_SILENT_SECONDS = 5.0
"""A command says twice a second that it is alive. After this long without a word, it has been killed."""
MAX_REFUSALS_SHOWN = 5

_job = schema.jobs.c


def start(jobs: Jobs, dataset_id: str, kind: str, **params: Any) -> Job:
    """Queue an "append" or a "refresh" of a dataset.

    The `params` are the keys of the uploaded "files", their own reading "options", the answers for single "rows",
    and the name of the "command" that waits for the job, if one does.
    """
    with jobs.submitting() as submission:
        jobs.workspace.datasets.get_within(submission.connection, dataset_id)
        return submission.add_growth(kind, dataset_id, params, name=GROWTH)


def answer(jobs: Jobs, job_id: str, options: Mapping[str, Any], rows: Mapping[str, str]) -> Job:
    """Do a job that ended in a question again, with further `options` and answers for single `rows`."""
    with jobs.submitting() as submission:
        job = _settle(jobs, submission.connection, job_id)
        earlier = job.params.get("options", {})
        params = {"options": earlier | dict(options), "rows": job.params.get("rows", {}) | dict(rows)}
        if "renamed" in options:
            params["options"]["renamed"] = earlier.get("renamed", {}) | options["renamed"]
        params |= {name: job.params[name] for name in ("files", "names") if name in job.params}
        return submission.add_growth(job.kind, job.subject_id, params, name=GROWTH)


def dismiss(jobs: Jobs, job_id: str) -> None:
    """Stop showing a refused upload, and delete its files."""
    with jobs.workspace.store.changing() as connection:
        job = _settle(jobs, connection, job_id)
    for key in job.params.get("files", []):
        jobs.workspace.datasets.discard_incoming(job.subject_id, key)


def refused_uploads(jobs: Jobs, dataset_id: str) -> list[Job]:
    """The uploads that were refused or asked about, newest first, whatever others have added since.

    One stays until it is answered or dismissed, or the same person sends a file of the same name.
    """
    query = newest_first(_job.subject_id == dataset_id, _job.kind == "append").limit(10 * MAX_REFUSALS_SHOWN)
    refused, sent_again = [], set()
    for job in (Job(**row) for row in jobs.workspace.store.database.rows(query)):
        upload = (job.owner, *job.params.get("names", [job.id]))
        if job.state == "failed" and not job.params.get("settled") and upload not in sent_again:
            refused.append(job)
        sent_again.add(upload)
    return refused[:MAX_REFUSALS_SHOWN]


def last_refresh(jobs: Jobs, dataset_id: str) -> Job | None:
    """The newest refresh of a dataset that has rows, or None."""
    query = newest_first(_job.subject_id == dataset_id, _job.kind == "refresh", _job.name == GROWTH).limit(1)
    return next((Job(**row) for row in jobs.workspace.store.database.rows(query)), None)


def is_abandoned(workspace: Workspace, job: Job) -> bool:
    """Whether a command started this `job` and was killed. Its rows must not land later, with nobody to see it."""
    if "command" not in job.params:
        return False
    return (now() - _last_word(workspace, job)).total_seconds() > MAX_SILENT_SECONDS


def cancel_abandoned(jobs: Jobs, dataset_id: str) -> list[Job]:
    """End the jobs that killed commands have left on a dataset, and return them. It may take a few seconds to tell."""
    workspace, ended = jobs.workspace, []
    for job in jobs.active():
        if job.subject_id != dataset_id or "command" not in job.params:
            continue
        heard = _last_word(workspace, job)
        while _last_word(workspace, job) == heard and jobs.get(job.id).active:
            if is_abandoned(workspace, job):
                jobs.cancel(job.id)
                recovery.release_lost_work(jobs, [job.params["command"]])
                ended.append(job)
                break
            time.sleep(0.1)
    return ended


def _last_word(workspace: Workspace, job: Job) -> datetime:
    worker = schema.workers.c
    seen_at = workspace.store.database.value(sa.select(worker.seen_at).where(worker.id == job.params["command"]))
    return max(job.created_at, seen_at or job.created_at)


def _settle(jobs: Jobs, connection: sa.Connection, job_id: str) -> Job:
    """Mark a failed job as dealt with, by one person only. The rows that it asked about are not kept."""
    job = jobs.get(job_id)
    if job.name != GROWTH or job.state != "failed" or job.params.get("settled"):
        raise InputError("Someone has dealt with this already. Reload the page.")
    settled = {"params": job.params | {"settled": True}, "question": None}
    connection.execute(schema.jobs.update().where(_job.id == job.id).values(settled))
    return job
