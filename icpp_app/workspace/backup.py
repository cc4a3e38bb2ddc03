"""Backups: one zip that holds the tables, as an SQLite file, and the folder of every dataset and fit."""

import json
import os
import re
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO

import sqlalchemy as sa

from icpp_app.permissions import restrict_to_owner
from icpp_app.workspace import DATABASE_FILE, Workspace, files, schema
from icpp_app.workspace.accounts import FIRST_ACCOUNT
from icpp_app.workspace.database import LONG_STALL_SECONDS, Database
from icpp_app.workspace.errors import size_text
from icpp_core.errors import InputError
from icpp_core.storage.atomic import replace_file
from icpp_core.words import counted

FORMAT = 1
_MANIFEST = "backup.json"
_COLLECTIONS = (schema.datasets, schema.fits)
# Not sessions or workers, which mean nothing after a restore.
_KEPT = (
    *_COLLECTIONS,
    schema.dataset_versions,
    schema.feeds,
    schema.dataset_analyses,
    schema.briefings,
    schema.jobs,
    schema.users,
    schema.audit_log,
    schema.milestones,
)
_MEMBER = re.compile(r"(datasets|fits)/[0-9a-f]{12}/([\w-]+/)*[^/\\.][^/\\]*")
_TRIES = 3


def back_up(workspace: Workspace, path: Path) -> str:
    """Write a backup, and say what is in it. If the workspace changes meanwhile, start again."""
    if not path.parent.is_dir():
        raise InputError(f"There is no folder {path.parent}. Make it, or choose another place.")
    for _ in range(_TRIES):
        try:
            contents = _write(workspace, path)
        except _Changed:
            continue
        workspace.audit("backup")
        return contents
    raise InputError("The workspace kept changing during the backup. Try again at a quieter time.")


class _Changed(Exception):
    """A dataset or fit was altered between the copy of the tables and that of its files."""


def _write(workspace: Workspace, path: Path) -> str:
    root, database = workspace.settings.workspace, workspace.store.database
    # The system removes a file with no name however this process ends, so a killed backup leaves no incidents behind.
    with workspace.store.staging() as folder, tempfile.TemporaryFile(dir=root / "tmp") as file:
        with (
            _sqlite(folder / DATABASE_FILE) as copy,
            database.write(LONG_STALL_SECONDS) as source,
            copy.write() as target,
        ):
            _copy_tables(source, target)
            revisions, contents = _revisions(target), _describe(target)
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
            archive.writestr(_MANIFEST, json.dumps({"kind": "backup", "version": FORMAT}))
            archive.write(folder / DATABASE_FILE, DATABASE_FILE)
            try:
                for item in revisions:
                    for stored in sorted(filter(Path.is_file, (root / item).rglob("*"))):
                        archive.write(stored, stored.relative_to(root).as_posix())
            except FileNotFoundError:
                raise _Changed from None
        with database.write() as source:
            if not revisions.items() <= _revisions(source).items():
                raise _Changed
        _deliver(file, path)
    return contents


def _deliver(file: IO[bytes], path: Path) -> None:
    """Copy the finished backup to its place. Until it is whole it lies in plain sight, and the next one replaces it."""
    unfinished = path.with_name(f"{path.name}.unfinished")
    unfinished.unlink(missing_ok=True)
    try:
        with unfinished.open("xb") as copy:
            restrict_to_owner(unfinished)
            file.seek(0)
            shutil.copyfileobj(file, copy)
            copy.flush()
            os.fsync(copy.fileno())
        replace_file(unfinished, path)
    finally:
        unfinished.unlink(missing_ok=True)


def restore(workspace: Workspace, path: Path) -> str:
    """Fill a workspace that nobody has used, all at once or not at all, and say with what. It may be running."""
    root, database = workspace.settings.workspace, workspace.store.database
    with database.read() as connection:
        _require_unused(connection)
    with workspace.store.staging() as folder:
        _unpack(path, folder)
        with (
            _sqlite(folder / DATABASE_FILE) as saved,
            saved.read() as source,
            database.write(LONG_STALL_SECONDS) as target,
        ):
            _require_unused(target)
            restored = _revisions(source)
            demo_folders = _revisions(target).keys() - restored.keys()
            _clear(source, target)
            _copy_tables(source, target)
            for item in restored:
                if _MEMBER.fullmatch(f"{item}/file") and (folder / item).is_dir():
                    shutil.rmtree(root / item, ignore_errors=True)
                    files.place(folder / item, root / item)
            workspace.store.audit(target, "restore", name=path.name)
            contents = _describe(target)
    for item in demo_folders:
        shutil.rmtree(root / item, ignore_errors=True)
    return contents


def _unpack(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            if json.loads(archive.read(_MANIFEST))["version"] > FORMAT:
                raise InputError(f"{path.name} was written by a newer version of ICPP. Upgrade ICPP first.")
            members = [archive.getinfo(DATABASE_FILE)]
            members += [member for member in archive.infolist() if _MEMBER.fullmatch(member.filename)]
            if (size := sum(member.file_size for member in members)) > shutil.disk_usage(folder).free:
                raise InputError(f"{path.name} needs {size_text(size)}, more than is free. Make room first.")
            archive.extractall(folder, members)
        _check_tables(folder / DATABASE_FILE)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, sqlite3.Error, EOFError, LookupError, ValueError, TypeError) as error:
        raise InputError(f"{path.name} is damaged, cut short, or not an ICPP backup. Try another copy.") from error


def _check_tables(path: Path) -> None:
    """Unchecked, damage here would be blamed on the workspace, and an empty file would restore as nothing."""
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"SELECT count(*) FROM {schema.datasets.name}").fetchall()
        if connection.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
            raise sqlite3.DatabaseError("The tables fail SQLite's own check.")


@contextmanager
def _sqlite(path: Path) -> Iterator[Database]:
    with closing(Database(path)) as database:
        database.migrate()
        yield database


def _copy_tables(source: sa.Connection, target: sa.Connection) -> None:
    for table in _KEPT:
        for rows in source.execute(table.select()).mappings().partitions(1000):
            target.execute(table.insert(), [dict(row) for row in rows])


def _ids(source: sa.Connection, target: sa.Connection) -> set[str]:
    """Audit entries that both have, when a workspace is emptied and then restored in place."""
    query = sa.select(schema.audit_log.c.id)
    return set(source.scalars(query)) & set(target.scalars(query))


def _revisions(connection: sa.Connection) -> dict[str, int]:
    """The folder of each dataset and fit, with its revision."""
    return {
        f"{table.name}/{item_id}": revision
        for table in _COLLECTIONS
        for item_id, revision in connection.execute(sa.select(table.c.id, table.c.revision))
    }


def _counts(connection: sa.Connection) -> dict[str, int]:
    tables = {"dataset": schema.datasets, "fit": schema.fits, "account": schema.users}
    count = sa.select(sa.func.count())
    return {noun: connection.execute(count.select_from(table)).scalar_one() for noun, table in tables.items()}


def _describe(connection: sa.Connection) -> str:
    return ", ".join(counted(n, noun) for noun, n in _counts(connection).items())


def _require_unused(connection: sa.Connection) -> None:
    """Refuse a workspace that holds more than a first start puts into it: the first account and the demo."""
    dataset = schema.datasets.c
    demo_datasets = sa.select(schema.fits.c.dataset_id).where(schema.fits.c.demo, schema.fits.c.dataset_id.is_not(None))
    own_work = (
        sa.select(dataset.id).where(dataset.id.not_in(demo_datasets) | (dataset.version > 1)),
        sa.select(schema.fits.c.id).where(~schema.fits.c.demo),
        sa.select(schema.users.c.name).where(schema.users.c.name != FIRST_ACCOUNT),
    )
    if any(connection.scalar(query.limit(1)) for query in own_work):
        raise InputError(
            f"This workspace already holds {_describe(connection)}, and a restore never overwrites. "
            "Restore into a new --workspace, and on PostgreSQL a new database."
        )


def _clear(source: sa.Connection, target: sa.Connection) -> None:
    """Take out what a first start put in. Its account stays if the backup has none, or nobody could sign in."""
    staying = [schema.audit_log] if _counts(source)["account"] else [schema.audit_log, schema.users]
    for table in (*_KEPT, schema.sessions):
        if table not in staying:
            target.execute(table.delete())
    target.execute(schema.audit_log.delete().where(schema.audit_log.c.id.in_(_ids(source, target))))
