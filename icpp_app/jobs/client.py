"""What pages and commands can do with jobs."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from icpp_app import catalogue
from icpp_app.jobs import checks
from icpp_app.jobs.queue import RUN, Queue
from icpp_app.workspace import Workspace, files, schema
from icpp_app.workspace.errors import Busy, NotFound
from icpp_app.workspace.records import ACTIVE_STATES, Dataset, Fit, Job, User
from icpp_app.workspace.schema import now
from icpp_app.workspace.store import is_id
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_core import FitSettings

_job = schema.jobs.c
_ACTIVE = _job.state.in_(ACTIVE_STATES)


class Jobs:
    def __init__(self, workspace: Workspace, queue: Queue) -> None:
        self.workspace = workspace
        self.queue = queue
        self._store = workspace.store

    @classmethod
    def open(cls, workspace: Workspace) -> "Jobs":
        return cls(workspace, Queue(workspace.settings))

    def for_user(self, user: User) -> "Jobs":
        return Jobs(self.workspace.for_user(user), self.queue)

    def get(self, job_id: str) -> Job:
        found = self._select(_job.id == job_id) if is_id(job_id) else []
        if not found:
            raise NotFound("There is no such job. Its dataset or fit may have been deleted.")
        return found[0]

    def latest(self, subject_id: str, name: str | None = None) -> Job | None:
        """The last run of the analysis `name`; without a name, the job that makes the dataset or fit."""
        found = self._select(_job.subject_id == subject_id, _job.name == name) if is_id(subject_id) else []
        return next(iter(found), None)

    def active(self) -> list[Job]:
        return self._select(_ACTIVE)

    def position(self, job_id: str) -> int:
        """How many queued jobs are ahead of this one."""
        return len(self._select(_job.state == "queued", _job.created_at < self.get(job_id).created_at))

    def workers_alive(self) -> int:
        recent = now() - timedelta(seconds=self.workspace.settings.worker_timeout)
        worker = schema.workers.c
        return self._store.database.value(sa.select(sa.func.count(worker.id)).where(worker.seen_at > recent))

    def start_import(self, dataset_id: str, options: dict[str, Any]) -> Job:
        """Read the dataset's file with these options. An earlier reading stays until this one succeeds."""
        with self._submitting() as (connection, new):
            options = checks.import_options(self.workspace.datasets.get_within(connection, dataset_id), options)
            self.workspace.datasets.require_unused(connection, dataset_id)
            earlier = self._active_within(connection, dataset_id)
            for job in earlier:
                self._cancel(connection, job.id)
            draft = schema.datasets.c
            connection.execute(
                schema.datasets.update().where(draft.id == dataset_id, draft.status == "draft").values(options=options)
            )
            running = next((job.id for job in earlier if job.state == "running"), None)
            new.append(
                self._insert(connection, "import", dataset_id, options, dataset_id=dataset_id, waits_for=running)
            )
        return new[0]

    def start_catalogue(self, key: str) -> Dataset:
        """The catalogue's dataset, with its download and import queued unless it is ready."""
        entry = catalogue.find_entry(key, self.workspace.settings)
        with self._submitting() as (connection, new):
            return self._fetch(connection, entry, new)

    def start_fit(self, dataset_id: str, settings: "FitSettings", name: str | None = None) -> Fit:
        self._store.require_analyst()
        checks.fit(settings, self.workspace.datasets.patterns(dataset_id), self.workspace.settings)
        with self._submitting() as (connection, new):
            dataset = self.workspace.datasets.get_within(connection, dataset_id)
            default_name = checks.default_fit_name(dataset.name, settings.n_components)
            return self._fit(connection, dataset, name or default_name, new, settings=settings.to_dict())

    def start_analysis(self, fit_id: str, name: str, /, **params: Any) -> Job:
        """Queue one of `checks.ANALYSES`, unless it is already under way for this fit."""
        with self._submitting() as (connection, new):
            checks.analysis(self.workspace.fits.get_within(connection, fit_id), name)
            if under_way := self._active_within(connection, fit_id, name):
                return under_way[0]
            if name == "monitor":
                checks.has_file(self.workspace.datasets.get_within(connection, params.get("dataset_id", "")))
            dataset_id = params["dataset_id"] if name == "monitor" else None
            new.append(self._insert(connection, "analysis", fit_id, params, name=name, dataset_id=dataset_id))
        return new[0]

    def start_demo(self) -> None:
        """Queue the demo's data, fit and checks, once in the life of a workspace."""
        with self._submitting() as (connection, new):
            if connection.scalar(schema.milestones.select().where(schema.milestones.c.name == "demo")):
                return
            connection.execute(schema.milestones.insert().values(name="demo"))
            entry = catalogue.find_entry(catalogue.DEMO_KEY, self.workspace.settings)
            dataset = self._fetch(connection, entry, new)
            fit = self._fit(connection, dataset, f"Demo: {dataset.name}", new, demo=True)
            new.append(self._insert(connection, "analysis", fit.id, {}, name="trust", waits_for=new[-1].id))

    def cancel(self, job_id: str) -> None:
        """A queued job ends at once, and a running one within seconds. One that has ended is left alone."""
        with self._store.changing() as connection:
            self._cancel(connection, self.get(job_id).id)

    def retry(self, job_id: str) -> Job:
        with self._submitting() as (connection, new):
            job = self.get(job_id)
            if under_way := self._active_within(connection, job.subject_id, job.name):
                return under_way[0]
            if job.state == "done":
                raise InputError("This job has already finished. Reload the page to see its result.")
            if job.dataset_id:
                self.workspace.datasets.get_within(connection, job.dataset_id)
            if job.dataset_id == job.subject_id:
                self.workspace.datasets.require_unused(connection, job.subject_id)
            same = {"name": job.name, "dataset_id": job.dataset_id}
            new.append(self._insert(connection, job.kind, job.subject_id, job.params, **same))
        return new[0]

    @contextmanager
    def _submitting(self) -> Iterator[tuple[sa.Connection, list[Job]]]:
        """Workers hear of the jobs put on the list only after the transaction has been committed."""
        new: list[Job] = []
        with self._store.changing() as connection:
            waiting = connection.execute(sa.select(sa.func.count(_job.id)).where(_job.state == "queued")).scalar_one()
            yield connection, new
            limit = self.workspace.settings.max_queued_jobs
            if new and waiting >= limit:
                raise Busy(f"The queue is at its limit of {limit} waiting jobs. Cancel one, or try again later.")
        for job in new:
            if job.waits_for is None:
                self.queue.send(RUN, job.id)

    def _fetch(self, connection: sa.Connection, entry: catalogue.Entry, new: list[Job]) -> Dataset:
        datasets = self.workspace.datasets
        dataset = datasets.find(entry.key) or datasets.insert(
            connection,
            entry.title[: files.MAX_NAME_LENGTH],
            catalogue_key=entry.key,
            simulated=entry.simulated,
            credit=entry.credit,
        )
        if dataset.status != "ready" and not self._active_within(connection, dataset.id):
            new.append(self._insert(connection, "catalogue", dataset.id, {"key": entry.key}, dataset_id=dataset.id))
        return dataset

    def _fit(self, connection: sa.Connection, dataset: Dataset, name: str, new: list[Job], **values: Any) -> Fit:
        origin = {"dataset_id": dataset.id, "dataset_name": dataset.name, "simulated": dataset.simulated}
        fit = self.workspace.fits.insert(connection, name, **origin, **values)
        importing = next((job.id for job in self._active_within(connection, dataset.id)), None)
        new.append(self._insert(connection, "fit", fit.id, {}, dataset_id=dataset.id, waits_for=importing))
        return fit

    def _insert(self, connection: sa.Connection, kind: str, subject_id: str, params: Any, **values: Any) -> Job:
        try:
            json.dumps(params, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError("A setting is not a finite number or text. Check the values.") from None
        job_id = files.new_id()
        values |= {"kind": kind, "subject_id": subject_id, "params": params, "owner": self._store.user.name}
        connection.execute(schema.jobs.insert().values(id=job_id, **values))
        self._store.audit(connection, f"start {values.get('name') or kind}", subject_id)
        return Job(**connection.execute(schema.jobs.select().where(_job.id == job_id)).mappings().one())

    def _cancel(self, connection: sa.Connection, job_id: str) -> None:
        change = schema.jobs.update().where(_job.id == job_id)
        asked = change.where(_ACTIVE, _job.cancel_asked_at.is_(None)).values(cancel_asked_at=now())
        if connection.execute(asked).rowcount:
            ended = {"state": "cancelled", "message": "Cancelled", "finished_at": now()}
            connection.execute(change.where(_job.state == "queued").values(**ended))
            self._store.audit(connection, "cancel job", job_id)

    def _active_within(self, connection: sa.Connection, subject_id: str, name: str | None = None) -> list[Job]:
        query = _newest_first(_ACTIVE, _job.subject_id == subject_id, _job.name == name)
        return [Job(**row) for row in connection.execute(query).mappings()]

    def _select(self, *conditions: sa.ColumnElement[bool]) -> list[Job]:
        return [Job(**row) for row in self._store.database.rows(_newest_first(*conditions))]


def _newest_first(*conditions: sa.ColumnElement[bool]) -> sa.Executable:
    return schema.jobs.select().where(*conditions).order_by(_job.created_at.desc())
