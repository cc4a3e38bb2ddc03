"""The database and the files, as one user sees them. The role check and the audit log are here."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from icpp_app.settings import Settings
from icpp_app.workspace import files, schema
from icpp_app.workspace.cache import Cache
from icpp_app.workspace.database import Database
from icpp_app.workspace.errors import Forbidden, explaining_disk_errors
from icpp_app.workspace.records import User


@dataclass(frozen=True)
class Store:
    """What every part of a workspace works with."""

    settings: Settings
    database: Database
    cache: Cache
    user: User

    def require_analyst(self) -> None:
        """Raise `Forbidden` unless the user may change things."""
        if not self.user.can_change:
            raise Forbidden("Your account can only view results. Ask an administrator for an analyst's account.")

    @contextmanager
    def changing(self) -> Iterator[sa.Connection]:
        """The transaction for any change that a user asks for, so that no page can forget the role check."""
        self.require_analyst()
        with explaining_disk_errors(), self.database.write() as connection:
            yield connection

    @contextmanager
    def staging(self, label: str = "") -> Iterator[Path]:
        """A scratch folder. A job gives its id as `label`, so that the folder can be cleared if the job is killed."""
        self.require_analyst()
        with files.staging(self.settings.workspace, label) as folder:
            yield folder

    def dataset_folder(self, dataset_id: str) -> Path:
        """Where a dataset's files are kept."""
        return self.settings.workspace / schema.datasets.name / dataset_id

    def audit(self, connection: sa.Connection, action: str, subject: str = "", /, **details: Any) -> None:
        """Add to the audit log in the same transaction as the change itself."""
        entry = {"user_name": self.user.name, "action": action, "subject": subject, "details": details}
        connection.execute(schema.audit_log.insert().values(id=files.new_id(), **entry))


def is_id(value: object) -> bool:
    """Whether `value` has the form of an id. Ids arrive from addresses, and end up in queries and paths."""
    return isinstance(value, str) and len(value) == 12 and set(value) <= set("0123456789abcdef")
