"""Everything that is kept: datasets, fits, accounts and the audit log, in a database and a folder."""

import dataclasses
from datetime import datetime
from typing import Any

from icpp_app.settings import Settings
from icpp_app.workspace import schema
from icpp_app.workspace.accounts import Accounts
from icpp_app.workspace.cache import Cache
from icpp_app.workspace.database import Database
from icpp_app.workspace.datasets import Datasets
from icpp_app.workspace.errors import reporting_full_disk
from icpp_app.workspace.fits import Fits
from icpp_app.workspace.records import LOCAL_USER, User
from icpp_app.workspace.store import Store

DATABASE_FILE = "icpp.db"


class Workspace:
    """The workspace as one user sees it. Whatever changes it refuses a viewer."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.settings = store.settings
        self.fits = Fits(store)
        self.datasets = Datasets(store, self.fits)
        self.accounts = Accounts(store)

    @classmethod
    def open(cls, settings: Settings) -> "Workspace":
        """Open the workspace, making or upgrading it if need be."""
        with reporting_full_disk():
            settings.workspace.mkdir(mode=0o700, parents=True, exist_ok=True)
            (settings.workspace / "tmp").mkdir(exist_ok=True)
        database = Database(settings.database_url or settings.workspace / DATABASE_FILE)
        database.migrate()
        return cls(Store(settings, database, Cache(), LOCAL_USER))

    def for_user(self, user: User) -> "Workspace":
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
        self.store.database.close()
