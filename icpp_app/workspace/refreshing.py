"""Bringing a feed's rows into its dataset."""

import dataclasses
from pathlib import Path

from icpp_app.workspace import Workspace, growth
from icpp_app.workspace.feeds import open_source
from icpp_app.workspace.records import Feed
from icpp_app.workspace.versions import SOURCE
from icpp_core.errors import InputError
from icpp_core.io.feeds import Batch
from icpp_core.progress import Progress, subtask

_DOWNLOAD_SHARE = 0.7


def refresh(
    workspace: Workspace, dataset_id: str, progress: Progress | None = None, job_id: str | None = None
) -> growth.Outcome:
    """Add what has changed in the feed, as one version. If anything fails, neither the dataset nor the feed moves."""
    feed = _feed_of(workspace, dataset_id)
    with workspace.store.staging(job_id or "") as folder:
        batches = _fetch(workspace, feed, folder, progress)
        if not batches:
            with workspace.store.changing() as connection:
                workspace.feeds.advance(connection, feed, feed.cursor)
            return growth.Outcome({})
        return growth.append(
            workspace,
            dataset_id,
            [batch.path for batch in batches],
            subtask(progress, _DOWNLOAD_SHARE, 1),
            on_commit=lambda connection: workspace.feeds.advance(connection, feed, batches[-1].cursor),
            origin="refresh",
            feed_cursor=feed.cursor,
            job_id=job_id,
        )


def read_first(workspace: Workspace, dataset_id: str, progress: Progress | None = None, job_id: str = "") -> None:
    """Make the feed's first batch the file of a draft, and import it. A refresh brings any further batches."""
    feed = dataclasses.replace(_feed_of(workspace, dataset_id), cursor={})
    with workspace.store.staging(job_id) as folder:
        batches = _fetch(workspace, feed, folder, progress)
        if not batches:
            raise InputError("The feed has no rows. Check its address and its condition.")
        options = batches[0].options | workspace.datasets.get(dataset_id).options
        workspace.datasets.copy_in(dataset_id, {SOURCE: batches[0].path}, options, job_id)
    # Before the reading, which may ask a question, and then be finished by an ordinary import.
    with workspace.store.changing() as connection:
        workspace.feeds.advance(connection, feed, batches[0].cursor)
    growth.read(workspace, dataset_id, options, subtask(progress, _DOWNLOAD_SHARE, 1), job_id)


def _feed_of(workspace: Workspace, dataset_id: str) -> Feed:
    feed = workspace.feeds.get(dataset_id)
    if feed is None:
        raise InputError("This dataset follows no feed. Give it one first.")
    return feed


def _fetch(workspace: Workspace, feed: Feed, folder: Path, progress: Progress | None) -> list[Batch]:
    source = open_source(feed.kind, feed.address, feed.condition, workspace.settings)
    return source.fetch(feed.cursor, folder, subtask(progress, 0, _DOWNLOAD_SHARE))
