"""The first tables. A released migration never changes."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_TEXT, _WHOLE, _TIME, _FLAG, _JSON = sa.Text, sa.Integer, sa.DateTime, sa.Boolean, sa.JSON
_LISTED_ITEM = {
    **dict.fromkeys(("id", "name", "status", "owner"), _TEXT),
    "created_at": _TIME,
    "revision": _WHOLE,
    "simulated": _FLAG,
    "summary": _JSON,
}


def _create(name: str, key: str, required: dict[str, Any], optional: dict[str, Any] | None = None) -> None:
    op.create_table(
        name,
        *(sa.Column(column, kind, nullable=False, autoincrement=False) for column, kind in required.items()),
        *(sa.Column(column, kind) for column, kind in (optional or {}).items()),
        sa.PrimaryKeyConstraint(*key.split()),
    )


def upgrade() -> None:
    """Make the tables of an empty workspace."""
    _create(
        "datasets",
        "id",
        {**_LISTED_ITEM, "options": _JSON, "attachments": _JSON, "credit": _TEXT},
        {"file_name": _TEXT, "catalogue_key": _TEXT, "n_points": _WHOLE, "n_replicates": _WHOLE},
    )
    _create(
        "fits",
        "id",
        {**_LISTED_ITEM, "dataset_name": _TEXT, "settings": _JSON, "demo": _FLAG},
        {"dataset_id": _TEXT, "component_names": _JSON},
    )
    _create(
        "jobs",
        "id",
        {
            **dict.fromkeys(("id", "kind", "subject_id", "state", "message", "owner"), _TEXT),
            "params": _JSON,
            "progress": sa.Float,
            "attempts": _WHOLE,
            "created_at": _TIME,
        },
        {
            **dict.fromkeys(("name", "dataset_id", "waits_for", "error", "worker_id"), _TEXT),
            **dict.fromkeys(("started_at", "cancel_asked_at", "finished_at"), _TIME),
            "question": _JSON,
        },
    )
    _create(
        "parts",
        "batch number",
        {"batch": _TEXT, "number": _WHOLE, "job_id": _TEXT, "done": _FLAG},
        {"worker_id": _TEXT},
    )
    _create("workers", "id", {"id": _TEXT, "seen_at": _TIME})
    _create("users", "name", {"name": _TEXT, "role": _TEXT, "created_at": _TIME}, {"password_hash": _TEXT})
    _create("sessions", "token_hash", {"token_hash": _TEXT, "user_name": _TEXT, "expires_at": _TIME})
    _create("sign_in_attempts", "id", {"id": _TEXT, "user_name": _TEXT, "address": _TEXT, "at": _TIME})
    _create(
        "audit_log",
        "id",
        {"id": _TEXT, "at": _TIME, "user_name": _TEXT, "action": _TEXT, "subject": _TEXT, "details": _JSON},
    )
    _create("milestones", "name", {"name": _TEXT})
    for table, column in (("jobs", "subject_id"), ("jobs", "state"), ("audit_log", "at")):
        op.create_index(f"ix_{table}_{column}", table, [column])
