"""What datasets and fits have in common: a row each, and a folder each."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import sqlalchemy as sa

from icpp_app.workspace import files, schema
from icpp_app.workspace.errors import NotFound, ReadOnly, StorageFull
from icpp_app.workspace.store import Store, is_id

Item = TypeVar("Item")


class Collection(Generic[Item]):
    """The items of one table. Methods that take a `connection` work inside the caller's transaction."""

    table: ClassVar[sa.Table]
    noun: ClassVar[str]
    first_status: ClassVar[str]
    item_type: type[Item]

    def __init__(self, store: Store) -> None:
        self._store = store

    def get(self, item_id: str) -> Item:
        """The item with this id. Raises `NotFound` if there is none."""
        with self._store.database.read() as connection:
            return self.get_within(connection, item_id)

    def get_within(self, connection: sa.Connection, item_id: str) -> Item:
        """As `get`, inside a transaction."""
        row = None
        if is_id(item_id):
            row = connection.execute(self.table.select().where(self.table.c.id == item_id)).mappings().first()
        if row is None:
            raise NotFound(f"There is no such {self.noun}. It may have been deleted.")
        return self.item_type(**row)

    def insert(self, connection: sa.Connection, name: str, **values: Any) -> Item:
        """Add an item that has no files yet. `values` are its other columns."""
        row = {"id": files.new_id(), "name": files.clean_name(name), "owner": self._store.user.name, **values}
        connection.execute(self.table.insert().values(status=self.first_status, **row))
        return self.get_within(connection, row["id"])

    def rename(self, item_id: str, name: str) -> None:
        """Give an item another name."""
        with self._store.changing() as connection:
            self._update(connection, item_id, name=files.clean_name(name))
            self._store.audit(connection, f"rename {self.noun}", item_id)

    def delete_row(self, connection: sa.Connection, item_id: str, name: str) -> None:
        """Delete an item and its jobs from the database. A worker stops when it finds its job gone."""
        connection.execute(schema.jobs.delete().where(schema.jobs.c.subject_id == item_id))
        connection.execute(self.table.delete().where(self.table.c.id == item_id))
        self._store.audit(connection, f"delete {self.noun}", item_id, name=name)

    def delete_files(self, item_id: str) -> None:
        """Delete an item's folder, once the deletion of its row has been committed."""
        self._store.cache.forget(self._folder(item_id))
        shutil.rmtree(self._folder(item_id), ignore_errors=True)

    def _select(self, *conditions: sa.ColumnElement[bool]) -> list[Item]:
        query = self.table.select().where(*conditions).order_by(self.table.c.created_at.desc())
        return [self.item_type(**row) for row in self._store.database.rows(query)]

    @contextmanager
    def _adding(self, name: str, **values: Any) -> Iterator[tuple[sa.Connection, str]]:
        """A new row, and its id. If the row cannot be committed, its files go too."""
        item_id = files.new_id()
        try:
            with self._store.changing() as connection:
                self.insert(connection, name, id=item_id, **values)
                yield connection, item_id
        except (StorageFull, ReadOnly, OSError):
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
