"""The database and the files, as one user sees them. The role check and the audit log are here."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import sqlalchemy as sa

from icpp_app.settings import Settings
from icpp_app.workspace import files, schema
from icpp_app.workspace.cache import Cache
from icpp_app.workspace.database import Database
from icpp_app.workspace.errors import Forbidden, NotFound, StorageFull, reporting_full_disk
from icpp_app.workspace.records import User

Record = TypeVar("Record")


@dataclass(frozen=True)
class Store:
    settings: Settings
    database: Database
    cache: Cache
    user: User

    def require_analyst(self) -> None:
        if not self.user.can_change:
            raise Forbidden("Your account can only view results. Ask an administrator for an analyst's account.")

    @contextmanager
    def changing(self) -> Iterator[sa.Connection]:
        """The transaction for any change that a user asks for, so that no page can forget the role check."""
        self.require_analyst()
        with reporting_full_disk(), self.database.write() as connection:
            yield connection

    @contextmanager
    def staging(self, label: str = "") -> Iterator[Path]:
        self.require_analyst()
        with files.staging(self.settings.workspace, label) as folder:
            yield folder

    def audit(self, connection: sa.Connection, action: str, subject: str = "", /, **details: Any) -> None:
        """Add to the audit log in the same transaction as the change itself."""
        entry = {"user_name": self.user.name, "action": action, "subject": subject, "details": details}
        connection.execute(schema.audit_log.insert().values(id=files.new_id(), **entry))


class Shelf(Generic[Record]):
    """What datasets and fits have in common: a row each, and a folder each."""

    table: ClassVar[sa.Table]
    noun: ClassVar[str]
    first_status: ClassVar[str]
    record: type[Record]

    def __init__(self, store: Store) -> None:
        self._store = store

    def get(self, item_id: str) -> Record:
        with self._store.database.read() as connection:
            return self.get_within(connection, item_id)

    def get_within(self, connection: sa.Connection, item_id: str) -> Record:
        row = None
        if is_id(item_id):
            row = connection.execute(self.table.select().where(self.table.c.id == item_id)).mappings().first()
        if row is None:
            raise NotFound(f"There is no such {self.noun}. It may have been deleted.")
        return self.record(**row)

    def insert(self, connection: sa.Connection, name: str, **values: Any) -> Record:
        row = {"id": files.new_id(), "name": files.clean_name(name), "owner": self._store.user.name, **values}
        connection.execute(self.table.insert().values(status=self.first_status, **row))
        return self.get_within(connection, row["id"])

    def rename(self, item_id: str, name: str) -> None:
        with self._store.changing() as connection:
            self._update(connection, item_id, name=files.clean_name(name))
            self._store.audit(connection, f"rename {self.noun}", item_id)

    def _select(self, *conditions: sa.ColumnElement[bool]) -> list[Record]:
        query = self.table.select().where(*conditions).order_by(self.table.c.created_at.desc())
        return [self.record(**row) for row in self._store.database.rows(query)]

    @contextmanager
    def _adding(self, name: str, **values: Any) -> Iterator[tuple[sa.Connection, str]]:
        """A new row, and its id. If the row cannot be committed, its files go too."""
        item_id = files.new_id()
        try:
            with self._store.changing() as connection:
                self.insert(connection, name, id=item_id, **values)
                yield connection, item_id
        except (StorageFull, OSError):
            self.delete_files(item_id)
            raise

    def _update(self, connection: sa.Connection, item_id: str, **values: Any) -> None:
        self.get_within(connection, item_id)
        change = self.table.update().where(self.table.c.id == item_id)
        connection.execute(change.values(revision=self.table.c.revision + 1, **values))

    def _folder(self, item_id: str) -> Path:
        return self._store.settings.workspace / self.table.name / item_id

    def _audit_upload(self, connection: sa.Connection, item_id: str, kind: str, staged: Path) -> None:
        self._store.audit(connection, f"upload {kind}", item_id, name=staged.name, bytes=staged.stat().st_size)

    def delete_row(self, connection: sa.Connection, item_id: str, name: str) -> None:
        # A worker stops when it finds its job gone.
        connection.execute(schema.jobs.delete().where(schema.jobs.c.subject_id == item_id))
        connection.execute(self.table.delete().where(self.table.c.id == item_id))
        self._store.audit(connection, f"delete {self.noun}", item_id, name=name)

    def delete_files(self, item_id: str) -> None:
        self._store.cache.forget(self._folder(item_id))
        shutil.rmtree(self._folder(item_id), ignore_errors=True)


def is_id(value: object) -> bool:
    """Ids arrive from addresses and callbacks, and end up in queries and paths."""
    return isinstance(value, str) and len(value) == 12 and set(value) <= set("0123456789abcdef")
