"""Datasets: the file as it came, the files that go with it, and the incidents read from them."""

import shutil
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import sqlalchemy as sa

import icpp_core.io
from icpp_app.workspace import files, schema
from icpp_app.workspace.errors import Busy, NotFound
from icpp_app.workspace.fits import Fits
from icpp_app.workspace.records import ACTIVE_STATES, Dataset
from icpp_app.workspace.store import Shelf, Store
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from icpp_core.geometry import PointPatterns
    from icpp_core.io import Incidents

ATTACHMENTS = ("boundary", "areas", "covariates")
SOURCE = "source"
INCIDENTS_FILE = "incidents.zip"


class Datasets(Shelf[Dataset]):
    table = schema.datasets
    noun = "dataset"
    first_status = "draft"
    record = Dataset

    def __init__(self, store: Store, fits: Fits) -> None:
        super().__init__(store)
        self._fits = fits

    def list(self) -> list[Dataset]:
        return self._select()

    def find(self, catalogue_key: str) -> Dataset | None:
        return next(iter(self._select(self.table.c.catalogue_key == catalogue_key)), None)

    def source_path(self, dataset_id: str) -> Path:
        path = self._path(dataset_id, SOURCE, self.get(dataset_id).file_name)
        if path is None:
            raise NotFound("This dataset has no file to read. Wait for its download, or upload the file.")
        return path

    def attachment_path(self, dataset_id: str, kind: str) -> Path | None:
        return self._path(dataset_id, kind, self.get(dataset_id).attachments.get(kind))

    def load(self, dataset_id: str) -> "Incidents":
        """Cached and shared between threads, so not to be changed."""
        if self.get(dataset_id).status != "ready":
            raise InputError("This dataset has not been imported yet. Finish its import first.")
        return self._store.cache.load(self._folder(dataset_id) / INCIDENTS_FILE, icpp_core.io.Incidents.load)

    def patterns(self, dataset_id: str) -> "PointPatterns":
        """What a fit is given: the incidents, with the user's own columns by date."""
        return self.with_covariates(dataset_id, self.load(dataset_id).patterns)

    def with_covariates(self, dataset_id: str, patterns: "PointPatterns") -> "PointPatterns":
        path = self.attachment_path(dataset_id, "covariates")
        if path is None or patterns.dates is None:
            return patterns
        return patterns.with_covariates(self._store.cache.load(path, icpp_core.io.read_covariates))

    def add_file(self, stream: IO[bytes], file_name: str) -> Dataset:
        """Keep an uploaded file as a draft, to be imported once its columns are confirmed."""
        with self._store.staging() as folder:
            staged = files.receive(stream, folder, file_name, self._store.settings.max_upload_bytes)
            with self._adding(staged.name, file_name=staged.name) as (connection, dataset_id):
                self._audit_upload(connection, dataset_id, "incidents", staged)
                files.place(staged, self._folder(dataset_id) / SOURCE / staged.name)
        return self.get(dataset_id)

    def attach(self, dataset_id: str, kind: str, stream: IO[bytes], file_name: str) -> None:
        """Add or replace a boundary, areas or covariates. A file that cannot be read changes nothing."""
        with self._store.staging() as folder:
            self.get(dataset_id)
            reader = icpp_core.io.read_covariates if _checked(kind) == "covariates" else icpp_core.io.read_boundary
            staged = files.receive(stream, folder, file_name, self._store.settings.max_upload_bytes)
            reader(staged)
            with self._store.changing() as connection:
                self._audit_upload(connection, dataset_id, kind, staged)
                self._place(connection, dataset_id, kind, staged)
        self._remove_replaced(dataset_id, kind)

    def detach(self, dataset_id: str, kind: str) -> None:
        with self._store.changing() as connection:
            attachments = self.get_within(connection, dataset_id).attachments
            name = attachments.pop(_checked(kind), None)
            self._update(connection, dataset_id, attachments=attachments)
            self._store.audit(connection, f"delete {kind}", dataset_id, name=name)
        self._remove_replaced(dataset_id, kind)

    def copy_in(self, dataset_id: str, paths: dict[str, Path], options: dict[str, Any], label: str) -> None:
        """Give a catalogue's dataset its own copy of each file, so that it is just like an upload."""
        with self._store.staging(label) as folder:
            staged = {kind: folder / kind / files.safe_file_name(path.name) for kind, path in paths.items()}
            for kind, copy in staged.items():
                copy.parent.mkdir()
                shutil.copyfile(paths[kind], copy)
            with self._store.changing() as connection:
                for kind, copy in staged.items():
                    self._place(connection, dataset_id, kind, copy)
                self._update(connection, dataset_id, options=options)

    def save_reading(self, dataset_id: str, incidents: "Incidents", options: dict[str, Any], label: str = "") -> None:
        patterns, report = incidents.patterns, incidents.report
        summary = {
            "period": patterns.period,
            "first": report.first,
            "last": report.last,
            "ndim": patterns.window.ndim,
            "has_clock": patterns.hours is not None,
        }
        with self._store.staging(label) as folder:
            incidents.save(folder / INCIDENTS_FILE)
            with self._store.changing() as connection:
                sizes = {"n_points": len(patterns.points), "n_replicates": len(patterns)}
                self._update(connection, dataset_id, status="ready", options=options, summary=summary, **sizes)
                files.place(folder / INCIDENTS_FILE, self._folder(dataset_id) / INCIDENTS_FILE)

    def require_unused(self, connection: sa.Connection, dataset_id: str) -> None:
        job = schema.jobs.c
        in_use = (job.dataset_id == dataset_id) & (job.subject_id != dataset_id) & job.state.in_(ACTIVE_STATES)
        if connection.scalar(sa.select(job.id).where(in_use).limit(1)):
            raise Busy("A fit is using this dataset. Wait for it to finish, or cancel it, then try again.")

    def delete(self, dataset_id: str, with_fits: bool = False) -> None:
        """A finished fit holds its own copy of the points, so it can outlive its dataset."""
        fit = schema.fits.c
        with self._store.changing() as connection:
            name = self.get_within(connection, dataset_id).name
            self.require_unused(connection, dataset_id)
            doomed = sa.select(fit.id, fit.name).where(fit.dataset_id == dataset_id)
            rows = connection.execute(doomed if with_fits else doomed.where(fit.status != "ready")).all()
            for fit_id, fit_name in rows:
                self._fits.delete_row(connection, fit_id, fit_name)
            connection.execute(schema.fits.update().where(fit.dataset_id == dataset_id).values(dataset_id=None))
            self.delete_row(connection, dataset_id, name)
        for fit_id, _ in rows:
            self._fits.delete_files(fit_id)
        self.delete_files(dataset_id)

    def _path(self, dataset_id: str, kind: str, name: str | None) -> Path | None:
        if name is None:
            return None
        path = self._folder(dataset_id) / kind / name
        if not path.is_file():
            raise NotFound(f"The stored file {name} is missing from the workspace. Restore a backup.")
        return path

    def _place(self, connection: sa.Connection, dataset_id: str, kind: str, staged: Path) -> None:
        if kind == SOURCE:
            self._update(connection, dataset_id, file_name=staged.name)
        else:
            attachments = self.get_within(connection, dataset_id).attachments
            self._update(connection, dataset_id, attachments=attachments | {kind: staged.name})
        files.place(staged, self._folder(dataset_id) / kind / staged.name)

    def _remove_replaced(self, dataset_id: str, kind: str) -> None:
        with self._store.changing() as connection:
            current = self.get_within(connection, dataset_id).attachments.get(kind)
            for path in (self._folder(dataset_id) / kind).glob("*"):
                if current is None or not path.samefile(path.with_name(current)):
                    path.unlink()


def _checked(kind: str) -> str:
    if kind not in ATTACHMENTS:
        raise InputError(f"A dataset can have these extra files: {', '.join(ATTACHMENTS)}.")
    return kind
