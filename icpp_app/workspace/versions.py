"""The versions of datasets. A version's files are written once, under a number that is never used again."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

import icpp_core.io
from icpp_app.workspace import files, schema
from icpp_app.workspace.errors import Busy, MissingFile, NotFound
from icpp_app.workspace.kept import KeptAnalyses
from icpp_app.workspace.records import ACTIVE_STATES, SERVICES, UNCOUNTED, Version, has_records
from icpp_app.workspace.store import Store, is_id
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    import pandas as pd

    from icpp_app.workspace.version_files import StagedVersion
    from icpp_core.io import Incidents
    from icpp_core.records import Records

SOURCE = "source"
GROWTH_JOBS = ("import", "catalogue", "append", "refresh")
"""The kinds of job that make a version. Those of one dataset run one after another."""

_FOLDER = "versions"
_BYTES_A_RECORD = 120  # the numbers, the compressed columns, and the few columns that are in use
_FIRST_RELEASE_READING = "incidents.zip"
_version, _dataset = schema.dataset_versions.c, schema.datasets.c


class Versions:
    """Where a method takes a `number`, None means the dataset's current version."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def get(self, dataset_id: str, number: int | None = None) -> Version:
        """One version of a dataset."""
        with self._store.database.read() as connection:
            current = _current_number(connection, dataset_id)
            if current is None:
                raise InputError("This dataset has not been imported yet. Finish its import first.")
            return _one_version(connection, dataset_id, _version.number == (current if number is None else number))

    def first(self, dataset_id: str, number: int | None = None) -> Version:
        """The reading of the first files that a version builds on."""
        version = self.get(dataset_id, number)
        if version.parent is None:
            return version
        with self._store.database.read() as connection:
            return _one_version(connection, dataset_id, _version.parent.is_(None) & (_version.number < version.number))

    def lineage(self, dataset_id: str, number: int | None = None) -> list[int]:
        """The numbers of the versions that make up version `number`, from the reading of the first files to itself."""
        number = self.get(dataset_id, number).number
        with self._store.database.read() as connection:
            return _lineage(_parents(connection, dataset_id), number)

    def history(self, dataset_id: str, number: int | None = None) -> list[Version]:
        """The versions of `lineage`."""
        lineage = self.lineage(dataset_id, number)
        among = self._select(dataset_id, _version.number.between(lineage[0], lineage[-1]))
        return [version for version in among if version.number in lineage]

    def in_history(self, dataset_id: str, number: int | None) -> Version | None:
        """The version of the current history that holds the incidents of version `number`, or None.

        That is the version itself or, if the files were only read again to take in new outlines, its twin.
        """
        if number is None:
            return None
        if number in self.lineage(dataset_id):
            return self.get(dataset_id, number)
        earlier = self.history(dataset_id, number)
        twins = self.history(dataset_id)[: len(earlier)]
        if list(map(_contents, earlier)) != list(map(_contents, twins)):
            return None
        old, new = (self.notes(dataset_id, version).patterns.window for version in (number, None))
        is_same_window = old.measure == new.measure and old.bounds.tolist() == new.bounds.tolist()
        return twins[-1] if is_same_window else None

    def has_added_rows(self, dataset_id: str, number: int | None = None) -> bool:
        """Whether a version holds rows from beyond the first file. False for a version that is gone."""
        try:
            return self.get(dataset_id, number).parent is not None
        except NotFound:
            return False

    def undone(self, dataset_id: str) -> list[Version]:
        """The versions that have been undone, oldest first."""
        return self._select(dataset_id, _version.state == "undone")

    def made_by(self, job_id: str) -> Version | None:
        """The version that a job made, or None if it has made none."""
        query = schema.dataset_versions.select().where(_version.job_id == job_id).order_by(_version.number.desc())
        rows = self._store.database.rows(query)
        return Version(**rows[0]) if rows else None

    def reading(self, dataset_id: str, number: int | None = None) -> "Incidents":
        """The reading of the first file that a version builds on, without its records. Not to be changed."""
        first = self.first(dataset_id, number)
        return self._store.cache.load(self._reading_path(first), icpp_core.io.Incidents.load)

    def notes(self, dataset_id: str, number: int | None = None) -> "Incidents":
        """As `reading`, for its report, options and areas alone. It may lack the points, and so is quick to load."""
        first = self.first(dataset_id, number)
        path = self.folder(dataset_id) / f"{first.number}-notes.zip"
        return self._store.cache.load(path if path.exists() else self._reading_path(first), icpp_core.io.Incidents.load)

    def records(self, dataset_id: str, number: int | None = None) -> "Records | None":
        """All the records of a version, or None for data with no dates or no places. Not to be changed.

        An earlier version, such as a fit's, lacks the columns that have been left out since.
        """
        version = self.get(dataset_id, number)
        if not has_records(version.summary):
            return None
        left_out = _left_out(self.get(dataset_id).options)
        key = self._cache_key(dataset_id, version.number)
        return self._store.cache.get(
            key, left_out, lambda: self._load_records(version).without_columns(left_out), size_in_memory
        )

    def changes(self, version: Version) -> "pd.DataFrame | None":
        """The rows that a `version` added, revised and withdrew, or None if it has no list. It is point-level data."""
        from icpp_app.workspace import version_files

        self._store.require_analyst()
        return version_files.load_changes(self.folder(version.dataset_id), version.number)

    def folder(self, dataset_id: str) -> Path:
        """Where the files of a dataset's versions are."""
        return self._store.dataset_folder(dataset_id) / _FOLDER

    def require_current(self, connection: sa.Connection, dataset_id: str, number: int | None) -> None:
        """Raise `Busy` unless the dataset is still at version `number`."""
        if number != _current_number(connection, dataset_id):
            raise Busy("The dataset changed while this file was being read, so nothing was done. Try again.")

    def place(self, dataset_id: str, number: int, paths: dict[str, Path]) -> None:
        """Move staged files, by name, among those of version `number`."""
        for name, path in paths.items():
            files.place(path, self.folder(dataset_id) / f"{number}-{name}")

    def commit(
        self, connection: sa.Connection, dataset_id: str, staged: "Sequence[StagedVersion]", made_from: int | None
    ) -> int:
        """Make the last of `staged` current, and return its number. Each adds to the one before it, or is a reading.

        `made_from` is the version that was current when the work began. Files go into place before the transaction
        ends, and nothing refers to them until it has.
        """
        self.require_current(connection, dataset_id, made_from)
        _renew_fits_if_columns_change(connection, dataset_id, staged[-1].values["options"])
        parent = None if staged[0].values["origin"] == "import" else made_from
        number = max(_parents(connection, dataset_id), default=0)
        self._delete_files(
            dataset_id, range(number + 1, number + 1 + len(staged))
        )  # left by an attempt that was killed
        for version in staged:
            number += 1
            row = {"owner": self._store.user.name} | version.values
            row |= {"dataset_id": dataset_id, "number": number, "parent": parent}
            connection.execute(schema.dataset_versions.insert().values(**row))
            self.place(dataset_id, number, version.paths)
            parent = number
        _make_current(connection, dataset_id, number)
        return number

    def undo(self, dataset_id: str, number: int) -> None:
        """Go back to the version before `number`, which must be the current one. Its fits keep their incidents."""
        job = schema.jobs.c
        is_growing = (job.subject_id == dataset_id) & job.kind.in_(GROWTH_JOBS) & job.state.in_(ACTIVE_STATES)
        with self._store.changing() as connection:
            if number != _current_number(connection, dataset_id):
                raise InputError("Only the newest version can be undone. Reload the page to see which that is.")
            if connection.scalar(sa.select(job.id).where(is_growing).limit(1)):
                raise Busy("Rows are being read into this dataset. Wait for that, or cancel it, then try again.")
            version = _one_version(connection, dataset_id, _version.number == number)
            if version.parent is None:
                raise InputError("This is the dataset's first file, so there is nothing to go back to.")
            _update_version(connection, dataset_id, number, state="undone")
            _make_current(connection, dataset_id, version.parent)
            if version.origin == "refresh":
                _wind_feed_back(connection, version)
            self._store.audit(connection, "undo version", dataset_id, version=number)
        self.prune(dataset_id)
        self._restate(self.get(dataset_id, version.parent))

    def prune(self, dataset_id: str) -> None:
        """Delete the files of versions that neither the dataset nor any of its fits is made from."""
        fit = schema.fits.c
        with self._store.changing() as connection:
            parents = _parents(connection, dataset_id)
            in_use = set(connection.scalars(sa.select(fit.dataset_version).where(fit.dataset_id == dataset_id)))
            in_use.add(connection.scalar(sa.select(_dataset.version).where(_dataset.id == dataset_id)))
            needed = {earlier for number in in_use if number for earlier in _lineage(parents, number)}
            self._delete_files(dataset_id, parents.keys() - needed)
            KeptAnalyses(self._store).drop(connection, dataset_id, schema.dataset_analyses.c.version.not_in(needed))

    def drop_spare_files(self, dataset_id: str) -> None:
        """Delete the shortcuts, keys and tallies that newer ones have replaced."""
        from icpp_app.workspace import version_files

        with self._store.changing() as connection:
            lineage = _lineage(_parents(connection, dataset_id), _current_number(connection, dataset_id) or 0)
            _unlink(version_files.spare_files(self.folder(dataset_id), lineage))

    def _select(self, dataset_id: str, condition: sa.ColumnElement[bool]) -> list[Version]:
        query = schema.dataset_versions.select().where(_version.dataset_id == dataset_id, condition)
        return [Version(**row) for row in self._store.database.rows(query.order_by(_version.number))]

    def _restate(self, version: Version) -> None:
        """A version that was read again on the way to a later one has the sizes of its earlier reading until now."""
        if not version.summary.get(UNCOUNTED):
            return
        from icpp_app.workspace import version_files

        records = self.records(version.dataset_id, version.number)
        assert records is not None
        sizes = version_files.sizes_of(records)
        sizes["summary"][UNCOUNTED] = True
        with self._store.changing() as connection:
            _update_version(connection, version.dataset_id, version.number, **sizes)
            _make_current(connection, version.dataset_id, _current_number(connection, version.dataset_id) or 0)

    def _load_records(self, version: Version) -> "Records":
        from icpp_app.workspace import version_files  # The numerical libraries are slow to import.

        dataset_id = version.dataset_id
        lineage, first = self.lineage(dataset_id, version.number), self.first(dataset_id, version.number)
        for number in lineage[:-1]:  # An earlier version is seldom wanted again, and is as large as this one.
            self._store.cache.take(self._cache_key(dataset_id, number))
        first_records = self.folder(dataset_id) / f"{first.number}-{version_files.RECORDS}"
        if "n_records" not in first.summary and not first_records.exists():
            self._read_records(first, first_records)
        return version_files.join(self.folder(dataset_id), lineage, not version.summary.get(UNCOUNTED))

    def _read_records(self, version: Version, target: Path) -> None:
        """Give records to a reading that was made before datasets had them, with its options, window and counts."""
        from icpp_core.records.rules import EVERY_ROW

        reading = self.reading(version.dataset_id, version.number)
        source = self._store.dataset_folder(version.dataset_id) / SOURCE / version.file_name
        if not source.is_file():
            raise MissingFile(version.file_name)
        options = reading.options.replace(**EVERY_ROW.to_options())
        records = icpp_core.io.read_incidents(source, options, window=reading.patterns.window).records
        assert records is not None
        with files.staging(self._store.settings.workspace) as folder:
            records.save(folder / target.name)
            files.place(folder / target.name, target)

    def _reading_path(self, version: Version) -> Path:
        if "n_records" not in version.summary:
            return self._store.dataset_folder(version.dataset_id) / _FIRST_RELEASE_READING
        return self.folder(version.dataset_id) / f"{version.number}-reading.zip"

    def _delete_files(self, dataset_id: str, numbers: "Iterable[int]") -> None:
        unwanted = set(map(str, numbers))
        _unlink(path for path in self.folder(dataset_id).glob("*") if path.name.partition("-")[0] in unwanted)
        if "1" in unwanted:
            _unlink([self._store.dataset_folder(dataset_id) / _FIRST_RELEASE_READING])

    def _cache_key(self, dataset_id: str, number: int) -> Path:
        return self.folder(dataset_id) / str(number)


def _unlink(paths: "Iterable[Path]") -> None:
    for path in list(paths):
        with suppress(OSError):  # Windows keeps a file that is open. It goes next time.
            path.unlink()


def _wind_feed_back(connection: sa.Connection, undone: Version) -> None:
    """Keep a schedule from bringing back what was undone.

    A file is not fetched again until it changes. A service must be asked again from where it stood, or its rows would
    be missing for good, so its schedule waits for a person.
    """
    feed = schema.feeds.c
    change = schema.feeds.update().where(feed.dataset_id == undone.dataset_id, feed.kind.in_(SERVICES))
    held = f"The refresh that made version {undone.number} was undone, so the feed waits until someone refreshes it."
    connection.execute(change.values(cursor=undone.feed_cursor, due_at=None, held=held))


def _left_out(options: dict[str, Any]) -> tuple[str, ...]:
    return icpp_core.io.ReadOptions(leave_out=options.get("leave_out") or ()).leave_out


def _renew_fits_if_columns_change(connection: sa.Connection, dataset_id: str, options: dict[str, Any]) -> None:
    """A fit that is in some process's memory holds its records, with any column that `options` now leave out."""
    earlier = connection.scalars(sa.select(_dataset.options).where(_dataset.id == dataset_id)).one()
    if _left_out(earlier) != _left_out(options):
        fit = schema.fits.c
        connection.execute(schema.fits.update().where(fit.dataset_id == dataset_id).values(revision=fit.revision + 1))


def _contents(version: Version) -> tuple[Any, ...]:
    """What two readings of the same rows agree on. Added rows keep their first date when they are read again."""
    added_at = None if version.parent is None else version.created_at
    summary = {name: value for name, value in version.summary.items() if name != UNCOUNTED}
    return version.file_name, version.options, summary, version.n_points, added_at


def _current_number(connection: sa.Connection, dataset_id: str) -> int | None:
    query = sa.select(_dataset.version).where(_dataset.id == dataset_id)
    row = connection.execute(query).first() if is_id(dataset_id) else None
    if row is None:
        raise NotFound("There is no such dataset. It may have been deleted.")
    return row.version


def _one_version(connection: sa.Connection, dataset_id: str, condition: sa.ColumnElement[bool]) -> Version:
    """The newest that meets the `condition`."""
    query = schema.dataset_versions.select().where(_version.dataset_id == dataset_id, condition)
    row = connection.execute(query.order_by(_version.number.desc()).limit(1)).mappings().first()
    if row is None:
        raise NotFound("This dataset has no such version. Open the dataset afresh.")
    return Version(**row)


def _parents(connection: sa.Connection, dataset_id: str) -> dict[int, int | None]:
    query = sa.select(_version.number, _version.parent).where(_version.dataset_id == dataset_id)
    return {row.number: row.parent for row in connection.execute(query)}


def _lineage(parents: dict[int, int | None], number: int) -> list[int]:
    newest_first = [number]
    while (parent := parents[newest_first[-1]]) is not None:
        newest_first.append(parent)
    return newest_first[::-1]


def _update_version(connection: sa.Connection, dataset_id: str, number: int, **values: Any) -> None:
    is_it = (_version.dataset_id == dataset_id) & (_version.number == number)
    connection.execute(schema.dataset_versions.update().where(is_it).values(values))


def _make_current(connection: sa.Connection, dataset_id: str, number: int) -> None:
    version = _one_version(connection, dataset_id, _version.number == number)
    values: dict[str, Any] = {
        "status": "ready",
        "version": version.number,
        "options": version.options,
        "summary": version.summary,
        "n_points": version.n_points,
        "n_replicates": version.n_replicates,
        "revision": _dataset.revision + 1,
    }
    connection.execute(schema.datasets.update().where(_dataset.id == version.dataset_id).values(values))


def size_in_memory(records: "Records") -> int:
    """About how many bytes loaded records hold."""
    return _BYTES_A_RECORD * len(records)
