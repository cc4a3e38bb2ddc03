"""The tables of today. Any change here needs a migration in `migrations/versions`."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

REVISION = "0003"


def now() -> datetime:
    """The present time, in UTC."""
    return datetime.now(UTC)


class UtcTime(sa.TypeDecorator[datetime]):
    """Aware UTC times in Python, stored without a zone, which SQLite could not keep."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        """A moment as UTC with no zone, which every database can hold."""
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        """A stored moment, with its zone put back."""
        return value and value.replace(tzinfo=UTC)


def _required(name: str, kind: Any = sa.Text, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, **options)


def _listed_item() -> list[sa.Column[Any]]:
    return [
        _required("id", primary_key=True),
        _required("name"),
        _required("status"),
        _required("created_at", UtcTime, default=now),
        _required("owner"),
        _required("revision", sa.Integer, default=0),
        _required("simulated", sa.Boolean, default=False),
        _required("summary", sa.JSON, default=dict),
    ]


metadata = sa.MetaData()

datasets = sa.Table(
    "datasets",
    metadata,
    *_listed_item(),
    sa.Column("file_name", sa.Text),
    _required("more_files", sa.JSON, default=list),
    sa.Column("catalogue_key", sa.Text),
    _required("options", sa.JSON, default=dict),
    _required("attachments", sa.JSON, default=dict),
    _required("credit", default=""),
    sa.Column("n_points", sa.Integer),
    sa.Column("n_replicates", sa.Integer),
    sa.Column("version", sa.Integer),
)

dataset_versions = sa.Table(
    "dataset_versions",
    metadata,
    _required("dataset_id", primary_key=True),
    _required("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("parent", sa.Integer),
    _required("origin"),
    _required("state", default="kept"),
    _required("file_name"),
    _required("options", sa.JSON),
    _required("file_options", sa.JSON, default=list),
    _required("counts", sa.JSON, default=dict),
    _required("summary", sa.JSON),
    _required("n_points", sa.Integer),
    _required("n_replicates", sa.Integer),
    _required("feed_cursor", sa.JSON, default=dict),
    sa.Column("job_id", sa.Text),
    _required("created_at", UtcTime, default=now),
    _required("owner"),
)

feeds = sa.Table(
    "feeds",
    metadata,
    _required("dataset_id", primary_key=True),
    _required("kind"),
    _required("address"),
    _required("condition", default=""),
    _required("cursor", sa.JSON, default=dict),
    sa.Column("every_hours", sa.Float),
    _required("makes_briefing", sa.Boolean, default=False),
    sa.Column("refreshed_at", UtcTime),
    sa.Column("due_at", UtcTime),
    sa.Column("held", sa.Text),
    _required("owner"),
)

dataset_analyses = sa.Table(
    "dataset_analyses",
    metadata,
    _required("dataset_id", primary_key=True),
    _required("key", primary_key=True),
    _required("version", sa.Integer),
    _required("created_at", UtcTime, default=now),
)

briefings = sa.Table(
    "briefings",
    metadata,
    _required("id", primary_key=True),
    _required("dataset_id"),
    _required("version", sa.Integer),
    _required("title"),
    _required("selection", sa.JSON),
    _required("params", sa.JSON),
    _required("file_names", sa.JSON),
    _required("created_at", UtcTime, default=now),
    _required("owner"),
)

fits = sa.Table(
    "fits",
    metadata,
    *_listed_item(),
    sa.Column("dataset_id", sa.Text),
    _required("dataset_name", default=""),
    _required("settings", sa.JSON, default=dict),
    sa.Column("component_names", sa.JSON),
    _required("demo", sa.Boolean, default=False),
    sa.Column("dataset_version", sa.Integer),
    _required("selection", sa.JSON, default=dict),
)

jobs = sa.Table(
    "jobs",
    metadata,
    _required("id", primary_key=True),
    _required("kind"),
    _required("subject_id", index=True),
    sa.Column("name", sa.Text),
    _required("params", sa.JSON, default=dict),
    sa.Column("dataset_id", sa.Text),
    sa.Column("waits_for", sa.Text),
    _required("state", default="queued", index=True),
    _required("progress", sa.Float, default=0.0),
    _required("message", default="Waiting for a worker"),
    sa.Column("error", sa.Text),
    sa.Column("question", sa.JSON),
    _required("attempts", sa.Integer, default=0),
    sa.Column("worker_id", sa.Text),
    _required("owner"),
    _required("created_at", UtcTime, default=now),
    sa.Column("started_at", UtcTime),
    sa.Column("cancel_asked_at", UtcTime),
    sa.Column("finished_at", UtcTime),
    _required("background", sa.Boolean, default=False),
)

workers = sa.Table(
    "workers",
    metadata,
    _required("id", primary_key=True),
    _required("seen_at", UtcTime, default=now),
)

users = sa.Table(
    "users",
    metadata,
    _required("name", primary_key=True),
    _required("role"),
    sa.Column("password_hash", sa.Text),
    _required("sees_points", sa.Boolean, default=False),
    _required("created_at", UtcTime, default=now),
)

sessions = sa.Table(
    "sessions",
    metadata,
    _required("token_hash", primary_key=True),
    _required("user_name"),
    _required("expires_at", UtcTime),
)

sign_in_attempts = sa.Table(
    "sign_in_attempts",
    metadata,
    _required("id", primary_key=True),
    _required("user_name"),
    _required("address"),
    _required("at", UtcTime, default=now),
)

audit_log = sa.Table(
    "audit_log",
    metadata,
    _required("id", primary_key=True),
    _required("at", UtcTime, default=now, index=True),
    _required("user_name"),
    _required("action"),
    _required("subject"),
    _required("details", sa.JSON),
)

# Things that happen once in a workspace's life, such as the demo.
milestones = sa.Table("milestones", metadata, _required("name", primary_key=True))
