"""Bringing a feed's rows into its dataset."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from icpp_app.workspace import Workspace, growth, version_files
from icpp_app.workspace.feeds import open_source
from icpp_app.workspace.later_files import hashed_keys
from icpp_app.workspace.records import SERVICES, Feed
from icpp_app.workspace.versions import SOURCE
from icpp_core.errors import InputError, Question
from icpp_core.io import ReadOptions
from icpp_core.io.feeds import Delivery
from icpp_core.io.formats import EmptyTable
from icpp_core.io.formats.table import open_table
from icpp_core.io.report import Notes
from icpp_core.progress import Progress, subtask

_DOWNLOAD_SHARE = 0.7


def refresh(
    workspace: Workspace,
    dataset_id: str,
    progress: Progress | None = None,
    job_id: str | None = None,
    options: Mapping[str, Any] | None = None,
    row_answers: Mapping[str, str] | None = None,
) -> growth.Outcome:
    """Add what has changed in the feed, as one version. If anything fails, neither the dataset nor the feed moves.

    The arguments are those of `growth.append`. A `Question` also holds the feed, until a refresh succeeds.
    """
    feed = _feed_of(workspace, dataset_id)
    cursor = feed.cursor
    if feed.kind in SERVICES and not (cursor.get("knows_keys") and _has_keys(workspace, dataset_id)):
        cursor = {"rolls": cursor.get("rolls", False)}  # Only the whole table shows which row has which key.
    state = {name: cursor[name] for name in ("knows_keys", "rolls") if name in cursor}
    with workspace.store.staging(job_id or "") as folder:
        deliveries = _fetch(workspace, feed, cursor, folder, progress)

        def advance(connection: sa.Connection, has_aged_rows: bool = False) -> None:
            reached = deliveries[-1].cursor if deliveries else feed.cursor
            if deliveries and feed.kind in SERVICES:
                reached = reached | {"knows_keys": True, "rolls": has_aged_rows or state.get("rolls", False)}
            workspace.feeds.advance(connection, feed, reached)

        if not any(delivery.path or delivery.live_keys is not None for delivery in deliveries):
            with workspace.store.changing() as connection:
                advance(connection)
            return growth.Outcome({})
        try:
            return growth.append(
                workspace,
                dataset_id,
                [dataclasses.replace(delivery, cursor=delivery.cursor | state) for delivery in deliveries],
                subtask(progress, _DOWNLOAD_SHARE, 1),
                options,
                row_answers,
                advance,
                origin="refresh",
                feed_cursor=feed.cursor if feed.kind in SERVICES else {},
                job_id=job_id,
            )
        except Question:
            workspace.feeds.hold(dataset_id)
            raise


def read_first(workspace: Workspace, dataset_id: str, progress: Progress | None = None, job_id: str = "") -> None:
    """Make the feed's first delivery the file of a draft, and import it. A refresh brings any further ones."""
    feed = _feed_of(workspace, dataset_id)
    with workspace.store.staging(job_id) as folder:
        first = next(filter(_has_rows, _fetch(workspace, feed, {}, folder, progress)), None)
        if first is None or first.path is None:
            raise InputError("The feed has no rows. Check its address and its condition.")
        options = first.options | workspace.datasets.get(dataset_id).options
        workspace.datasets.copy_in(dataset_id, {SOURCE: first.path}, options, job_id)
        keys = version_files.stage_keys(folder, hashed_keys(first.keys) if first.keys else None)
        # Before the reading, which may ask a question, and then be finished by an ordinary import.
        with workspace.store.changing() as connection:
            workspace.versions.place(dataset_id, 0, keys)
            workspace.feeds.advance(connection, feed, first.cursor | ({"knows_keys": True} if keys else {}))
    growth.read(workspace, dataset_id, options, subtask(progress, _DOWNLOAD_SHARE, 1), job_id)


def _feed_of(workspace: Workspace, dataset_id: str) -> Feed:
    feed = workspace.feeds.get(dataset_id)
    if feed is None:
        raise InputError("This dataset follows no feed. Give it one first.")
    return feed


def _has_keys(workspace: Workspace, dataset_id: str) -> bool:
    number = workspace.versions.get(dataset_id).number
    return (workspace.versions.folder(dataset_id) / f"{number}-{version_files.KEYS}").is_file()


def _has_rows(delivery: Delivery) -> bool:
    if delivery.path is None:
        return False
    try:
        with open_table(delivery.path, ReadOptions(), Notes()) as table:
            return bool(table.sample)
    except EmptyTable:
        return False
    except InputError:  # The import says what is wrong with it, under the dataset's own options.
        return True


def _fetch(
    workspace: Workspace, feed: Feed, cursor: dict[str, Any], folder: Path, progress: Progress | None
) -> list[Delivery]:
    source = open_source(feed.kind, feed.address, feed.condition, workspace.settings)
    return source.fetch(cursor, folder, subtask(progress, 0, _DOWNLOAD_SHARE))
