"""The versions of datasets. A version's files are written once, under a number that is never used again."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

import icpp_core.io
from icpp_app.workspace import files, schema
from icpp_app.workspace.errors import Busy, MissingFile, NotFound
from icpp_app.workspace.kept import KeptAnalyses
from icpp_app.workspace.records import ACTIVE_STATES, Version, has_records
from icpp_app.workspace.store import Store, is_id
from icpp_core.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Sequence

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
        return self.history(dataset_id, number)[-1]

    def history(self, dataset_id: str, number: int | None = None) -> list[Version]:
        """The versions that make up version `number`, from the reading of the first file to itself."""
        with self._store.database.read() as connection:
            current = _current_number(connection, dataset_id)
            by_number = _all_versions(connection, dataset_id)
        if current is None:
            raise InputError("This dataset has not been imported yet. Finish its import first.")
        if number is not None and number not in by_number:
            raise NotFound("This dataset has no such version. Open the dataset afresh.")
        return _ancestry(by_number, number or current)

    def in_history(self, dataset_id: str, number: int | None) -> Version | None:
        """The version of the current history that holds the incidents of version `number`, or None.

        That is the version itself or, if the files were only read again to take in new outlines, its twin.
        """
        history = self.history(dataset_id)
        if own := next((version for version in history if version.number == number), None):
            return own
        if number is None:
            return None
        earlier = self.history(dataset_id, number)
        twins = history[: len(earlier)]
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
        with self._store.database.read() as connection:
            return [version for version in _all_versions(connection, dataset_id).values() if version.state == "undone"]

    def made_by(self, job_id: str) -> Version | None:
        """The version that a job made, or None if it has made none."""
        query = schema.dataset_versions.select().where(_version.job_id == job_id).order_by(_version.number.desc())
        rows = self._store.database.rows(query)
        return Version(**rows[0]) if rows else None

    def reading(self, dataset_id: str, number: int | None = None) -> "Incidents":
        """The reading of the first file that a version builds on, without its records. Not to be changed."""
        first = self.history(dataset_id, number)[0]
        return self._store.cache.load(self._reading_path(first), icpp_core.io.Incidents.load)

    def notes(self, dataset_id: str, number: int | None = None) -> "Incidents":
        """As `reading`, for its report, options and areas alone. It may lack the points, and so is quick to load."""
        first = self.history(dataset_id, number)[0]
        path = self._folder(dataset_id) / f"{first.number}-notes.zip"
        return self._store.cache.load(path if path.exists() else self._reading_path(first), icpp_core.io.Incidents.load)

    def records(self, dataset_id: str, number: int | None = None) -> "Records | None":
        """All the records of a version, or None for data with no dates or no places. Not to be changed."""
        history = self.history(dataset_id, number)
        if not has_records(history[0].summary):
            return None
        key = self._cache_key(history[-1])
        return self._store.cache.get(key, None, lambda: self._load_records(history), size_in_memory)

    def added_records(self, version: Version) -> "Records":
        """The records that came in with a version that adds to another."""
        from icpp_app.workspace import version_files

        return version_files.load_records(self._folder(version.dataset_id), version)

    def commit(
        self, connection: sa.Connection, dataset_id: str, staged: "Sequence[StagedVersion]", made_from: int | None
    ) -> int:
        """Make the last of `staged` current, and return its number. Each adds to the one before it, or is a reading.

        `made_from` is the version that was current when the work began. Files go into place before the transaction
        ends, and nothing refers to them until it has.
        """
        if made_from != _current_number(connection, dataset_id):
            raise Busy("The dataset changed while this file was being read, so nothing was done. Try again.")
        parent = None if staged[0].values["origin"] == "import" else made_from
        number = max(_all_versions(connection, dataset_id), default=0)
        for version in staged:
            number += 1
            row = {"owner": self._store.user.name} | version.values
            row |= {"dataset_id": dataset_id, "number": number, "parent": parent}
            connection.execute(schema.dataset_versions.insert().values(**row))
            self._delete_files(dataset_id, number)  # left by an attempt that was killed
            for name, path in version.paths.items():
                files.place(path, self._folder(dataset_id) / f"{number}-{name}")
            parent = number
        _make_current(connection, _all_versions(connection, dataset_id)[number])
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
            by_number = _all_versions(connection, dataset_id)
            version = by_number[number]
            if version.parent is None:
                raise InputError("This is the dataset's first file, so there is nothing to go back to.")
            this_version = (_version.dataset_id == dataset_id) & (_version.number == number)
            connection.execute(schema.dataset_versions.update().where(this_version).values(state="undone"))
            _make_current(connection, by_number[version.parent])
            if version.origin == "refresh":
                feed = schema.feeds.update().where(schema.feeds.c.dataset_id == dataset_id)
                connection.execute(feed.values(cursor=version.feed_cursor))
            self._store.audit(connection, "undo version", dataset_id, version=number)
        self.prune(dataset_id)

    def prune(self, dataset_id: str) -> None:
        """Delete the files of versions that neither the dataset nor any of its fits is made from."""
        fit = schema.fits.c
        with self._store.changing() as connection:
            by_number = _all_versions(connection, dataset_id)
            in_use = set(connection.scalars(sa.select(fit.dataset_version).where(fit.dataset_id == dataset_id)))
            in_use.add(connection.scalar(sa.select(_dataset.version).where(_dataset.id == dataset_id)))
            needed = {version.number for number in in_use if number for version in _ancestry(by_number, number)}
            for number in by_number.keys() - needed:
                self._delete_files(dataset_id, number)
            KeptAnalyses(self._store).drop(connection, dataset_id, schema.dataset_analyses.c.version.not_in(needed))

    def _load_records(self, history: list[Version]) -> "Records":
        from icpp_app.workspace import version_files  # The numerical libraries are slow to import.

        folder = self._folder(history[0].dataset_id)
        for n_known in reversed(range(1, len(history))):
            # An earlier version is seldom wanted again, and starting from it saves reading the whole dataset.
            earlier = self._store.cache.take(self._cache_key(history[n_known - 1]))
            if earlier is not None:
                return version_files.join(folder, history[n_known:], earlier)
        first_records = folder / f"{history[0].number}-{version_files.RECORDS}"
        if "n_records" not in history[0].summary and not first_records.exists():
            self._read_records(history[0], first_records)
        return version_files.join(folder, history)

    def _read_records(self, version: Version, target: Path) -> None:
        """Give records to a reading that was made before datasets had them, with the same options and window."""
        reading = self.reading(version.dataset_id, version.number)
        source = self._store.dataset_folder(version.dataset_id) / SOURCE / version.file_name
        if not source.is_file():
            raise MissingFile(version.file_name)
        records = icpp_core.io.read_incidents(source, reading.options, window=reading.patterns.window).records
        assert records is not None
        with files.staging(self._store.settings.workspace) as folder:
            records.save(folder / target.name)
            files.place(folder / target.name, target)

    def _reading_path(self, version: Version) -> Path:
        if "n_records" not in version.summary:
            return self._store.dataset_folder(version.dataset_id) / _FIRST_RELEASE_READING
        return self._folder(version.dataset_id) / f"{version.number}-reading.zip"

    def _delete_files(self, dataset_id: str, number: int) -> None:
        paths = list(self._folder(dataset_id).glob(f"{number}-*"))
        if number == 1:
            paths.append(self._store.dataset_folder(dataset_id) / _FIRST_RELEASE_READING)
        for path in paths:
            with suppress(OSError):  # Windows keeps a file that is open. It goes at the next pruning.
                path.unlink()

    def _folder(self, dataset_id: str) -> Path:
        return self._store.dataset_folder(dataset_id) / _FOLDER

    def _cache_key(self, version: Version) -> Path:
        return self._folder(version.dataset_id) / str(version.number)


def _contents(version: Version) -> tuple[Any, ...]:
    """What two readings of the same rows agree on. Added rows keep their first date when they are read again."""
    added_at = None if version.parent is None else version.created_at
    return version.file_name, version.options, version.summary, version.n_points, added_at


def _current_number(connection: sa.Connection, dataset_id: str) -> int | None:
    query = sa.select(_dataset.version).where(_dataset.id == dataset_id)
    row = connection.execute(query).first() if is_id(dataset_id) else None
    if row is None:
        raise NotFound("There is no such dataset. It may have been deleted.")
    return row.version


def _all_versions(connection: sa.Connection, dataset_id: str) -> dict[int, Version]:
    query = schema.dataset_versions.select().where(_version.dataset_id == dataset_id).order_by(_version.number)
    return {row["number"]: Version(**row) for row in connection.execute(query).mappings()}


def _ancestry(by_number: dict[int, Version], number: int) -> list[Version]:
    newest_first = [by_number[number]]
    while (parent := newest_first[-1].parent) is not None:
        newest_first.append(by_number[parent])
    return newest_first[::-1]


def _make_current(connection: sa.Connection, version: Version) -> None:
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
