"""Versions of datasets, feeds, kept analyses, issued briefings, and a viewer's right to see incidents."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_FILTER_OPTIONS = ("where", "start", "end")


def upgrade() -> None:
    """Add versions, feeds and kept results to a workspace."""
    _add_columns()
    _create_versions()
    _create_feeds()
    _create_results()
    connection = op.get_bind()
    tables = sa.MetaData()
    tables.reflect(connection)
    _give_datasets_a_first_version(connection, tables.tables)
    _tie_fits_to_their_readings(connection, tables.tables)


def _required(name: str, kind: Any = sa.Text, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, **options)


def _add_columns() -> None:
    op.add_column("users", _required("sees_points", sa.Boolean, server_default=sa.false()))
    op.add_column("jobs", _required("background", sa.Boolean, server_default=sa.false()))
    op.add_column("datasets", sa.Column("version", sa.Integer))
    op.add_column("fits", sa.Column("dataset_version", sa.Integer))
    op.add_column("fits", _required("selection", sa.JSON, server_default="{}"))


def _create_versions() -> None:
    op.create_table(
        "dataset_versions",
        *(_required(name) for name in ("dataset_id", "origin", "file_name", "state", "owner")),
        *(_required(name, sa.JSON) for name in ("options", "counts", "summary", "feed_cursor")),
        *(_required(name, sa.Integer, autoincrement=False) for name in ("number", "n_points", "n_replicates")),
        _required("created_at", sa.DateTime),
        sa.Column("parent", sa.Integer),
        sa.Column("job_id", sa.Text),
        sa.PrimaryKeyConstraint("dataset_id", "number"),
    )


def _create_feeds() -> None:
    op.create_table(
        "feeds",
        *(_required(name) for name in ("dataset_id", "kind", "address", "condition", "owner")),
        _required("cursor", sa.JSON),
        _required("makes_briefing", sa.Boolean),
        sa.Column("every_hours", sa.Float),
        sa.Column("refreshed_at", sa.DateTime),
        sa.Column("due_at", sa.DateTime),
        sa.PrimaryKeyConstraint("dataset_id"),
    )


def _create_results() -> None:
    op.create_table(
        "dataset_analyses",
        _required("dataset_id"),
        _required("key"),
        _required("version", sa.Integer),
        _required("created_at", sa.DateTime),
        sa.PrimaryKeyConstraint("dataset_id", "key"),
    )
    op.create_table(
        "briefings",
        *(_required(name) for name in ("id", "dataset_id", "title", "owner")),
        *(_required(name, sa.JSON) for name in ("selection", "params", "file_names")),
        _required("version", sa.Integer),
        _required("created_at", sa.DateTime),
        sa.PrimaryKeyConstraint("id"),
    )


def _give_datasets_a_first_version(connection: sa.Connection, tables: Any) -> None:
    """Version 1 is the reading that a dataset has. Its records are read from the source when first asked for."""
    datasets = tables["datasets"]
    is_ready = datasets.c.status == "ready"
    for dataset in connection.execute(datasets.select().where(is_ready)).mappings().all():
        copied = ("file_name", "options", "summary", "n_points", "n_replicates", "created_at", "owner")
        version = {name: dataset[name] for name in copied}
        version |= {"dataset_id": dataset["id"], "number": 1, "origin": "import", "state": "kept"}
        connection.execute(tables["dataset_versions"].insert().values(**version, counts={}, feed_cursor={}))
    connection.execute(datasets.update().where(is_ready).values(version=1))


def _tie_fits_to_their_readings(connection: sa.Connection, tables: Any) -> None:
    """Reading a dataset again used to replace its incidents under its fits, so only some fits belong to version 1.

    A fit of an earlier reading gets no version. The filter of that reading becomes its selection.
    """
    fits, jobs = tables["fits"], tables["jobs"]
    is_reading = jobs.c.kind.in_(["import", "catalogue"]) & (jobs.c.state == "done")
    readings = connection.execute(jobs.select().where(is_reading).order_by(jobs.c.finished_at)).mappings().all()
    for fit in connection.execute(fits.select().where(fits.c.dataset_id.is_not(None))).mappings().all():
        is_fitting = (jobs.c.subject_id == fit["id"]) & (jobs.c.kind == "fit") & (jobs.c.state == "done")
        fitted_at = connection.scalar(sa.select(sa.func.max(jobs.c.started_at)).where(is_fitting))
        if fitted_at is None:
            continue  # It will take the version that the dataset has when it runs.
        own_readings = [job for job in readings if job["subject_id"] == fit["dataset_id"]]
        before = [job["params"] for job in own_readings if job["finished_at"] <= fitted_at]
        if len(before) == len(own_readings) or before[-1:] == [own_readings[-1]["params"]]:
            change: dict[str, Any] = {"dataset_version": 1}
        else:
            options = before[-1] if before else {}
            change = {"selection": {name: options[name] for name in _FILTER_OPTIONS if options.get(name)}}
        connection.execute(fits.update().where(fits.c.id == fit["id"]).values(**change))
