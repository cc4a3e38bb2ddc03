"""One way to read and one to write, the same on SQLite and PostgreSQL, and the schema's migrations."""

import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from icpp_app.workspace import schema
from icpp_app.workspace.errors import ReadOnly, StorageFull, Unavailable
from icpp_core.errors import InputError

MIGRATIONS_DIR = Path(__file__).with_name("migrations")
_WRITE_LOCK = int.from_bytes(b"icpp")
_LOCK_WAIT_SECONDS = 30
STALL_SECONDS = 20.0
"""PostgreSQL drops a writer that is silent for this long. It is less than others wait for the lock, so they go on."""
LONG_STALL_SECONDS = 600.0
"""For a migration, a backup or a restore, which work through whole tables."""
_POSTGRES_DISK_FULL, _POSTGRES_READ_ONLY = "53100", "25006"
_POSTGRES_TIMEOUTS = ("55P03", "57014", "25P03")  # of a lock, a statement and a silent transaction
_RETRY_SECONDS = 1.0
_RESERVE_BYTES = 8 * 2**20


class Database:
    """The workspace's database. Trouble with the database itself is raised as an `InputError`, fit to show."""

    def __init__(self, location: str | Path) -> None:
        """`location` is the path of an SQLite file, or a PostgreSQL URL."""
        self.is_sqlite = isinstance(location, Path)
        self._reserve = location.with_suffix(".reserve") if isinstance(location, Path) else None
        self._engine = _sqlite_engine(location) if isinstance(location, Path) else _postgres_engine(location)

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A connection for queries."""
        try:
            with self._engine.connect() as connection:
                yield connection
        except sa.exc.DatabaseError as error:
            explained = _explain(error)
            if explained is None:
                raise
            if isinstance(explained, StorageFull) and self._reserve:
                self._reserve.unlink(missing_ok=True)
            raise explained from error

    @contextmanager
    def write(self, stall_seconds: float | None = None) -> Iterator[sa.Connection]:
        """A transaction that excludes every other writer, so what it has checked stays true until it ends.

        Work that may pause for longer than `STALL_SECONDS` between two statements gives its own `stall_seconds`.
        """
        with self.read() as connection, connection.begin():
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                _set_timeouts(connection, stall_seconds or STALL_SECONDS)
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_WRITE_LOCK)))
            yield connection

    def rows(self, query: sa.Executable) -> list[sa.RowMapping]:
        """The rows of a query, by column name."""
        with self.read() as connection:
            return list(connection.execute(query).mappings())

    def value(self, query: sa.Executable) -> Any:
        """The first value of a query's first row, or None."""
        with self.read() as connection:
            return connection.scalar(query)

    def change(self, statement: sa.Executable) -> int:
        """Run one statement, and return how many rows it touched."""
        with self.write() as connection:
            return connection.execute(statement).rowcount

    def change_when_possible(self, statement: sa.Executable) -> None:
        """For a worker's last word on a piece of work, which would otherwise stay taken for ever."""
        while True:
            with suppress(Unavailable, StorageFull):
                self.change(statement)
                return
            time.sleep(_RETRY_SECONDS)

    def keep_reserve(self) -> None:
        """Set space aside to give up when the disk fills, since even a deletion has to be written down."""
        if self._reserve and not self._reserve.exists():
            with suppress(OSError):
                if shutil.disk_usage(self._reserve.parent).free > 3 * _RESERVE_BYTES:
                    self._reserve.write_bytes(os.urandom(_RESERVE_BYTES))

    def migrate(self) -> None:
        """Bring the tables up to date, all at once or not at all."""
        with self.read() as connection:
            if _revision(connection) == schema.REVISION:
                return
        from alembic import command, config, script  # slow to import, and seldom needed

        setup = config.Config()
        setup.set_main_option("script_location", str(MIGRATIONS_DIR).replace("%", "%%"))
        known = {step.revision for step in script.ScriptDirectory.from_config(setup).walk_revisions()}
        with self.write(LONG_STALL_SECONDS) as connection:
            if _revision(connection) not in {None, *known}:
                raise InputError(
                    "This workspace was written by a newer version of ICPP, and has been left as it is. "
                    "Upgrade ICPP, or restore a backup that this version made."
                )
            setup.attributes["connection"] = connection
            command.upgrade(setup, "head")

    def close(self) -> None:
        """Close every connection."""
        self._engine.dispose()


def _set_timeouts(connection: sa.Connection, stall_seconds: float) -> None:
    """For this transaction alone, which also works through a connection pooler."""
    seconds = {
        "lock_timeout": _LOCK_WAIT_SECONDS,
        "statement_timeout": _LOCK_WAIT_SECONDS + stall_seconds,
        "idle_in_transaction_session_timeout": stall_seconds,
        "tcp_user_timeout": stall_seconds,  # for a client that stops while it is being answered
    }
    changes = [sa.func.set_config(name, str(round(1000 * limit)), True) for name, limit in seconds.items()]
    connection.execute(sa.select(*changes))


def _revision(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    return connection.scalar(sa.text("SELECT version_num FROM alembic_version"))


def _sqlite_engine(path: Path) -> sa.Engine:
    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(path, timeout=_LOCK_WAIT_SECONDS, isolation_level=None, check_same_thread=False)
        _use_write_ahead_log(connection)
        return connection

    return sa.create_engine("sqlite://", creator=connect, poolclass=sa.QueuePool, max_overflow=-1, hide_parameters=True)


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    # SQLite does not wait for this lock by itself, and processes that start together race for it.
    deadline = time.monotonic() + _LOCK_WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def _postgres_engine(url: str) -> sa.Engine:
    try:
        address = sa.make_url(url).set(drivername="postgresql+psycopg")
    except (sa.exc.ArgumentError, ValueError):
        raise InputError("ICPP_DATABASE_URL cannot be read. Write postgresql://USER:PASSWORD@HOST/NAME.") from None
    # So that a server which has vanished is noticed within a minute, and not after the system's two hours.
    limits = {"connect_timeout": 5, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
    return sa.create_engine(address, pool_pre_ping=True, hide_parameters=True, connect_args=limits)


def _explain(error: sa.exc.DatabaseError) -> InputError | None:
    """A message for trouble with the database itself; None for a fault in a statement."""
    sqlite_code = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF
    postgres_code = getattr(error.orig, "sqlstate", None)
    if sqlite_code == sqlite3.SQLITE_FULL or postgres_code == _POSTGRES_DISK_FULL:
        return StorageFull()
    if sqlite_code == sqlite3.SQLITE_READONLY or postgres_code == _POSTGRES_READ_ONLY:
        return ReadOnly("The workspace's database")
    if sqlite_code == sqlite3.SQLITE_BUSY or postgres_code in _POSTGRES_TIMEOUTS:
        return Unavailable("The database was held up for too long, so nothing was changed. Try again in a moment.")
    if sqlite_code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return Unavailable("The workspace's database is damaged. Restore a backup into an empty workspace.")
    if sqlite_code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR):
        return Unavailable("The workspace's database cannot be used. Check that its folder is writable, and has room.")
    if error.connection_invalidated or (
        isinstance(error, sa.exc.OperationalError) and sqlite_code != sqlite3.SQLITE_ERROR
    ):
        return Unavailable(
            "The database cannot be reached. Try again in a moment. If this lasts, check that it is "
            "running, that its address and password are right, and that its disk has room."
        )
    return None
