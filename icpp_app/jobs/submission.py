"""Adding jobs to the job table, inside one transaction."""

import json
from typing import Any

import sqlalchemy as sa

from icpp_app.workspace import files, schema
from icpp_app.workspace.records import ACTIVE_STATES, Job
from icpp_app.workspace.schema import now
from icpp_app.workspace.store import Store
from icpp_app.workspace.versions import GROWTH_JOBS
from icpp_core.errors import InputError

_job = schema.jobs.c
IS_ACTIVE = _job.state.in_(ACTIVE_STATES)


def newest_first(*conditions: sa.ColumnElement[bool]) -> sa.Select[Any]:
    """The query for the jobs that meet the `conditions`."""
    return schema.jobs.select().where(*conditions).order_by(_job.created_at.desc())


class Submission:
    """The job table within the transaction `connection`. `added` lists the jobs that have been put into it."""

    def __init__(self, store: Store, connection: sa.Connection) -> None:
        self.connection = connection
        self.added: list[Job] = []
        self._store = store

    def add(self, kind: str, subject_id: str, params: dict[str, Any], **values: Any) -> Job:
        """Queue a job. `values` are its other columns, such as `name`, `dataset_id` and `waits_for`."""
        try:
            json.dumps(params, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError("A setting is not a finite number or text. Check the values.") from None
        row = {"id": files.new_id(), "kind": kind, "subject_id": subject_id, "params": params}
        insertion = schema.jobs.insert().values(**row, **values, owner=self._store.user.name)
        self.connection.execute(insertion)
        (job,) = self._select(_job.id == row["id"])
        if kind != "dataset analysis":  # Merely opening a page starts those.
            self._store.audit(self.connection, f"start {job.name if kind == 'analysis' else kind}", subject_id)
        self.added.append(job)
        return job

    def add_growth(self, kind: str, dataset_id: str, params: dict[str, Any], name: str | None = None) -> Job:
        """Queue a job that makes a version, behind the others of its dataset."""
        waits_for = self.after_growth(dataset_id)
        return self.add(kind, dataset_id, params, name=name, dataset_id=dataset_id, waits_for=waits_for)

    def add_refresh(self, dataset_id: str, name: str | None) -> Job:
        """Queue a refresh from the dataset's feed, unless one has yet to end."""
        under_way = (job for job in self.growing(dataset_id) if job.kind == "refresh" and job.name == name)
        return next(under_way, None) or self.add_growth("refresh", dataset_id, {}, name=name)

    def drop_waiting_analyses(self, dataset_id: str, analysis_name: str) -> None:
        """Delete this user's queued requests for one analysis of a dataset. A page that still wants one asks again."""
        is_own = (_job.subject_id == dataset_id) & (_job.owner == self._store.user.name)
        waiting = self._select(is_own, _job.kind == "dataset analysis", _job.state == "queued")
        unwanted = [job.id for job in waiting if job.params["name"] == analysis_name]
        self.connection.execute(schema.jobs.delete().where(_job.id.in_(unwanted)))

    def active(self, subject_id: str, name: str | None = None) -> Job | None:
        """The newest queued or running job of this name for a dataset or fit, or None."""
        return next(iter(self._select(IS_ACTIVE, _job.subject_id == subject_id, _job.name == name)), None)

    def growing(self, dataset_id: str) -> list[Job]:
        """The queued or running jobs that will give a dataset a new version, newest first."""
        return self._select(IS_ACTIVE, _job.subject_id == dataset_id, _job.kind.in_(GROWTH_JOBS))

    def after_growth(self, dataset_id: str) -> str | None:
        """The id of the job to wait for, so as to see the dataset with every row that is on its way."""
        return next((job.id for job in self.growing(dataset_id)), None)

    def cancel(self, job_id: str) -> None:
        """End a queued job, or tell a running one to stop."""
        change = schema.jobs.update().where(_job.id == job_id)
        request = change.where(IS_ACTIVE, _job.cancel_asked_at.is_(None)).values(cancel_asked_at=now())
        if self.connection.execute(request).rowcount:
            ended = {"state": "cancelled", "message": "Cancelled", "finished_at": now()}
            self.connection.execute(change.where(_job.state == "queued").values(**ended))
            self._store.audit(self.connection, "cancel job", job_id)

    def _select(self, *conditions: sa.ColumnElement[bool]) -> list[Job]:
        return [Job(**row) for row in self.connection.execute(newest_first(*conditions)).mappings()]
