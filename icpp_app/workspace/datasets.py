"""Datasets: the file as it came, the files that go with it, and the incidents read from them."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import sqlalchemy as sa

import icpp_core.io
from icpp_app.workspace import files, schema
from icpp_app.workspace.collection import Collection
from icpp_app.workspace.errors import Busy, MissingFile, NotFound
from icpp_app.workspace.fits import Fits
from icpp_app.workspace.kept import KeptAnalyses
from icpp_app.workspace.records import ACTIVE_STATES, Dataset
from icpp_app.workspace.store import Store
from icpp_app.workspace.versions import SOURCE, Versions
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from icpp_core.geometry import Areas, PointPatterns
    from icpp_core.io import Incidents
    from icpp_core.io.formats.base import Features
    from icpp_core.records import Records

ATTACHMENTS = ("boundary", "areas", "streets", "covariates")
"""The kinds of file that can go with a dataset."""
MAX_FIRST_FILES = 200

_TABLES_OF_A_DATASET = (schema.dataset_versions, schema.feeds, schema.dataset_analyses, schema.briefings)


class Datasets(Collection[Dataset]):
    """Where a method takes a `version`, None means the current one. What is read is cached, so not to be changed."""

    table = schema.datasets
    noun = "dataset"
    first_status = "draft"
    item_type = Dataset

    def __init__(self, store: Store, fits: Fits, versions: Versions) -> None:
        super().__init__(store)
        self._fits = fits
        self._versions = versions

    def list(self) -> list[Dataset]:
        """Every dataset, newest first."""
        return self._select()

    def find(self, catalogue_key: str) -> Dataset | None:
        """The dataset that was made from this entry of the catalogue, or None."""
        return next(iter(self._select(self.table.c.catalogue_key == catalogue_key)), None)

    def source_path(self, dataset_id: str) -> Path:
        """The dataset's first file, as it came."""
        path = self._path(dataset_id, SOURCE, self.get(dataset_id).file_name)
        if path is None:
            raise NotFound("This dataset has no file to read. Wait for its download, or upload the file.")
        return path

    def source_paths(self, dataset_id: str) -> "Sequence[Path]":
        """Every file of the dataset's first upload, in order."""
        more = (self._path(dataset_id, SOURCE, name) for name in self.get(dataset_id).more_files)
        return [self.source_path(dataset_id), *filter(None, more)]

    def attachment_path(self, dataset_id: str, kind: str) -> Path | None:
        """The attached file of a kind in `ATTACHMENTS`, or None."""
        return self._path(dataset_id, kind, self.get(dataset_id).attachments.get(kind))

    def load(self, dataset_id: str, version: int | None = None) -> "Incidents":
        """The reading of the first file, with its report. It has no records, and no rows that were added later."""
        return self._versions.reading(dataset_id, version)

    def records(self, dataset_id: str, version: int | None = None) -> "Records | None":
        """Every record of a version, or None for data with no dates or no places, such as event times."""
        return self._versions.records(dataset_id, version)

    def areas(self, dataset_id: str, version: int | None = None) -> "Areas | None":
        """The named polygons that came with the dataset, in the plane of its records, or None."""
        return self._versions.notes(dataset_id, version).areas

    def streets(self, dataset_id: str) -> "Features | None":
        """The attached street centre lines, in degrees and with their attributes, or None."""
        path = self.attachment_path(dataset_id, "streets")
        return None if path is None else self._store.cache.load(path, _read_streets)

    def with_covariates(self, dataset_id: str, patterns: "PointPatterns") -> "PointPatterns":
        """`patterns` with the dataset's columns by date, if it has any."""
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

    def add_source(self, dataset_id: str, stream: IO[bytes], file_name: str) -> None:
        """Keep a further file of a draft's first upload, to be read after those that it has."""
        with self._store.staging() as folder:
            staged = files.receive(stream, folder, file_name, self._store.settings.max_upload_bytes)
            with self._store.changing() as connection:
                dataset = self.get_within(connection, dataset_id)
                if dataset.status != "draft" or dataset.file_name is None:
                    raise InputError("This dataset's first upload is over. Use Add rows for a further file.")
                if len(dataset.more_files) + 1 >= MAX_FIRST_FILES:
                    raise InputError(f"An upload can have {MAX_FIRST_FILES} files at most. Put them in one zip.")
                taken = {name.casefold() for name in (dataset.file_name, *dataset.more_files)}
                name = staged.name
                while name.casefold() in taken:
                    name = f"{len(taken) + 1}-{name}"
                self._audit_upload(connection, dataset_id, "incidents", staged)
                self._update(connection, dataset_id, more_files=[*dataset.more_files, name])
                files.place(staged, self._folder(dataset_id) / SOURCE / name)

    def add_draft(self, name: str, options: dict[str, Any]) -> Dataset:
        """A draft with no file yet, for a feed to fill. `options` are keywords of `read_incidents`."""
        with self._store.changing() as connection:
            return self.insert(connection, name, options=options)

    def attach(self, dataset_id: str, kind: str, stream: IO[bytes], file_name: str) -> None:
        """Add or replace a file of a kind in `ATTACHMENTS`. A file that cannot be read changes nothing."""
        with self._store.staging() as folder:
            self.get(dataset_id)
            _checked(kind)
            staged = files.receive(stream, folder, file_name, self._store.settings.max_upload_bytes)
            _read_attachment(kind, staged)
            with self._store.changing() as connection:
                self._audit_upload(connection, dataset_id, kind, staged)
                self._place(connection, dataset_id, kind, staged)
        self._remove_replaced(dataset_id, kind)

    def detach(self, dataset_id: str, kind: str) -> None:
        """Delete the attached file of this kind."""
        with self._store.changing() as connection:
            attachments = self.get_within(connection, dataset_id).attachments
            name = attachments.pop(_checked(kind), None)
            self._update(connection, dataset_id, attachments=attachments)
            KeptAnalyses(self._store).drop(connection, dataset_id)
            self._store.audit(connection, f"delete {kind}", dataset_id, name=name)
        self._remove_replaced(dataset_id, kind)

    def copy_in(self, dataset_id: str, paths: dict[str, Path], options: dict[str, Any], label: str) -> None:
        """Give a draft its own copy of each file, by kind, so that it is just like an upload."""
        with self._store.staging(label) as folder:
            staged = {kind: folder / kind / files.safe_file_name(path.name) for kind, path in paths.items()}
            for kind, copy in staged.items():
                copy.parent.mkdir()
                shutil.copyfile(paths[kind], copy)
            with self._store.changing() as connection:
                for kind, copy in staged.items():
                    self._place(connection, dataset_id, kind, copy)
                self._update(connection, dataset_id, options=options)

    def receive_incoming(self, dataset_id: str, stream: IO[bytes], file_name: str) -> str:
        """Keep an uploaded file until its rows have been added. Returns the key for `incoming_path`."""
        with self._store.staging() as folder:
            staged = files.receive(stream, folder, file_name, self._store.settings.max_upload_bytes)
            key = files.new_id()
            with self._store.changing() as connection:
                self.get_within(connection, dataset_id)
                self._audit_upload(connection, dataset_id, "rows", staged)
                files.place(staged, self._incoming_folder(dataset_id, key) / staged.name)
        return key

    def incoming_path(self, dataset_id: str, key: str) -> Path:
        """The file that `receive_incoming` kept."""
        for path in self._incoming_folder(dataset_id, key).glob("*"):
            return path
        raise NotFound("The uploaded file is no longer there. Upload it again.")

    def discard_incoming(self, dataset_id: str, key: str) -> None:
        """Delete the file that `receive_incoming` kept."""
        shutil.rmtree(self._incoming_folder(dataset_id, key), ignore_errors=True)

    def require_unused(self, connection: sa.Connection, dataset_id: str) -> None:
        """Raise `Busy` if a fit or one of its analyses is reading the dataset."""
        job = schema.jobs.c
        in_use = (job.dataset_id == dataset_id) & (job.subject_id != dataset_id) & job.state.in_(ACTIVE_STATES)
        if connection.scalar(sa.select(job.id).where(in_use).limit(1)):
            raise Busy("A fit is using this dataset. Wait for it to finish, or cancel it, then try again.")

    def delete(self, dataset_id: str, with_fits: bool = False) -> None:
        """Delete a dataset. A finished fit holds its own copy of the points, so it stays unless `with_fits`."""
        fit = schema.fits.c
        own_fits = sa.select(fit.id, fit.name).where(fit.dataset_id == dataset_id)
        with self._store.changing() as connection:
            name = self.get_within(connection, dataset_id).name
            self.require_unused(connection, dataset_id)
            deleted_fits = connection.execute(own_fits if with_fits else own_fits.where(fit.status != "ready")).all()
            for fit_id, fit_name in deleted_fits:
                self._fits.delete_row(connection, fit_id, fit_name)
            surviving_fits = schema.fits.update().where(fit.dataset_id == dataset_id)
            connection.execute(surviving_fits.values(dataset_id=None, revision=fit.revision + 1))
            for table in _TABLES_OF_A_DATASET:
                connection.execute(table.delete().where(table.c.dataset_id == dataset_id))
            self.delete_row(connection, dataset_id, name)
        for fit_id, _ in deleted_fits:
            self._fits.delete_files(fit_id)
        self.delete_files(dataset_id)
        files.remove_staging(self._store.settings.workspace, f"incoming-{dataset_id}")

    def _incoming_folder(self, dataset_id: str, key: str) -> Path:
        # Among the scratch folders, so that a file that is refused and never tried again is cleared in a day.
        return self._store.settings.workspace / "tmp" / f"incoming-{dataset_id}-{key}"

    def _path(self, dataset_id: str, kind: str, name: str | None) -> Path | None:
        if name is None:
            return None
        path = self._folder(dataset_id) / kind / name
        if not path.is_file():
            raise MissingFile(name)
        return path

    def _place(self, connection: sa.Connection, dataset_id: str, kind: str, staged: Path) -> None:
        if kind == SOURCE:
            self._update(connection, dataset_id, file_name=staged.name)
        else:
            attachments = self.get_within(connection, dataset_id).attachments
            self._update(connection, dataset_id, attachments=attachments | {kind: staged.name})
            KeptAnalyses(self._store).drop(connection, dataset_id)
        files.place(staged, self._folder(dataset_id) / kind / staged.name)

    def _remove_replaced(self, dataset_id: str, kind: str) -> None:
        with self._store.changing() as connection:
            current = self.get_within(connection, dataset_id).attachments.get(kind)
            for path in (self._folder(dataset_id) / kind).glob("*"):
                if current is None or not path.samefile(path.with_name(current)):
                    with suppress(PermissionError):  # Windows keeps a file that is open. It goes next time.
                        path.unlink()


def _read_attachment(kind: str, path: Path) -> object:
    if kind == "streets":
        return _read_streets(path)
    return icpp_core.io.read_covariates(path) if kind == "covariates" else icpp_core.io.read_boundary(path)


def _read_streets(path: Path) -> "Features":
    from icpp_core.io.boundary import read_features

    features = read_features(path)
    if not any(shape is not None and shape.geom_type.endswith("LineString") for shape in features.shapes):
        raise InputError(f"{path.name} holds no line. Give a file of street centre lines, not of points or areas.")
    return features


def _checked(kind: str) -> str:
    if kind not in ATTACHMENTS:
        raise InputError(f"A dataset can have these extra files: {', '.join(ATTACHMENTS)}.")
    return kind
