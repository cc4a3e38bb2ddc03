"""Everything that is kept: datasets, fits, accounts and the audit log, in a database and a folder."""

import dataclasses
import os
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from icpp_app.permissions import restrict_to_owner
from icpp_app.settings import Settings
from icpp_app.workspace import schema
from icpp_app.workspace.accounts import Accounts
from icpp_app.workspace.briefings import Briefings
from icpp_app.workspace.cache import Cache
from icpp_app.workspace.database import Database
from icpp_app.workspace.datasets import Datasets
from icpp_app.workspace.documents import Documents
from icpp_app.workspace.errors import ReadOnly, explaining_disk_errors
from icpp_app.workspace.feeds import Feeds
from icpp_app.workspace.fits import Fits
from icpp_app.workspace.kept import KeptAnalyses
from icpp_app.workspace.records import LOCAL_USER, User
from icpp_app.workspace.selecting import records_for
from icpp_app.workspace.store import Store
from icpp_app.workspace.versions import Versions

DATABASE_FILE = "icpp.db"


class Workspace:
    """The workspace as one user sees it. Whatever changes it refuses a viewer."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.settings = store.settings
        self.versions = Versions(store)
        self.fits = Fits(store, self.versions, partial(records_for, self))
        self.datasets = Datasets(store, self.fits, self.versions)
        self.feeds = Feeds(store, self.datasets)
        self.documents = Documents(store)
        self.analyses = KeptAnalyses(store)
        self.briefings = Briefings(store)
        self.accounts = Accounts(store)

    @classmethod
    def open(cls, settings: Settings) -> "Workspace":
        """Open the workspace, making or upgrading it if need be."""
        _prepare_folder(settings.workspace)
        database = Database(settings.database_url or settings.workspace / DATABASE_FILE)
        database.migrate()
        return cls(Store(settings, database, Cache(), LOCAL_USER))

    def for_user(self, user: User) -> "Workspace":
        """The same workspace, with the rights of `user` and their name in the audit log."""
        return Workspace(dataclasses.replace(self.store, user=user))

    def audit(self, action: str, subject: str = "", /, **details: Any) -> None:
        """Log something that changes nothing, such as an export."""
        with self.store.database.write() as connection:
            self.store.audit(connection, action, subject, **details)

    def audit_entries(self, since: datetime | None = None, limit: int | None = None) -> list[dict[str, Any]]:
        """The newest `limit` entries of the audit log, oldest first."""
        self.accounts.require_administrator()
        log = schema.audit_log
        query = log.select().order_by(log.c.at.desc()).limit(limit)
        rows = self.store.database.rows(query if since is None else query.where(log.c.at >= since))
        return [dict(row) for row in reversed(rows)]

    def close(self) -> None:
        """Close the connections to the database."""
        self.store.database.close()


def _prepare_folder(folder: Path) -> None:
    """A folder that ICPP makes is closed to other users. One that was there keeps the rights that it was given."""
    read_only = ReadOnly(f"The workspace {folder}")
    try:
        with explaining_disk_errors():
            if not folder.exists():
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                restrict_to_owner(folder)
            (folder / "tmp").mkdir(exist_ok=True)
    except PermissionError as error:
        raise read_only from error
    if not all(os.access(path, os.W_OK) for path in (folder, folder / "tmp", *folder.glob("*.db"))):
        raise read_only
