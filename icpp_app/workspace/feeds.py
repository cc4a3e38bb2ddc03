"""The feeds that datasets follow, and the rule of which may be followed."""

from datetime import timedelta
from typing import Any

import sqlalchemy as sa

from icpp_app.settings import Settings
from icpp_app.workspace import schema
from icpp_app.workspace.datasets import Datasets
from icpp_app.workspace.errors import Busy
from icpp_app.workspace.records import SERVICES, Feed
from icpp_app.workspace.schema import now
from icpp_app.workspace.store import Store
from icpp_core.errors import InputError
from icpp_core.io.feeds import ArcGISFeed, FeedSource, FolderFeed, SocrataFeed, WebFileFeed, is_under, service_address
from icpp_core.io.feeds.chicago import CRIMES_URL
from icpp_core.words import date_words

MIN_HOURS, MAX_HOURS = 0.25, 24 * 366
MAX_TEXT_LENGTH = 2000
_feed = schema.feeds.c


class Feeds:
    """A dataset follows one feed at most."""

    def __init__(self, store: Store, datasets: Datasets) -> None:
        self._store = store
        self._datasets = datasets

    def get(self, dataset_id: str) -> Feed | None:
        """The dataset's feed, or None."""
        rows = self._store.database.rows(schema.feeds.select().where(_feed.dataset_id == dataset_id))
        return Feed(**rows[0]) if rows else None

    def held(self, dataset_id: str) -> str | None:
        """Why the dataset's feed waits for a person, in a sentence that anyone may see; None if it does not."""
        feed = self.get(dataset_id)
        return feed.held if feed else None

    def follow(
        self,
        dataset_id: str,
        address: str,
        condition: str = "",
        every_hours: float | None = None,
        makes_briefing: bool = False,
    ) -> None:
        """Set a dataset's feed. With another `address` or `condition` than before, the next refresh fetches all.

        Parameters
        ----------
        address : a file pattern under the data folder, or an allowed address of a service or a file.
        condition : limits a service's rows, in its own query language.
        every_hours : the schedule. None refreshes on request only.
        makes_briefing : whether a refresh that brings changes keeps a briefing.
        """
        with self._store.changing() as connection:
            self.follow_within(connection, dataset_id, address, condition, every_hours, makes_briefing)

    def follow_within(
        self,
        connection: sa.Connection,
        dataset_id: str,
        address: str,
        condition: str = "",
        every_hours: float | None = None,
        makes_briefing: bool = False,
    ) -> None:
        """As `follow`, inside a transaction."""
        dataset = self._datasets.get_within(connection, dataset_id)
        if dataset.status == "ready" and dataset.cannot_grow:
            raise InputError(dataset.cannot_grow)
        source = _checked_source(address.strip(), condition.strip(), self._store.settings)
        if every_hours is not None and not MIN_HOURS <= every_hours <= MAX_HOURS:
            raise InputError(f"A feed can refresh every {MIN_HOURS} to {MAX_HOURS} hours. Choose again.")

        is_own = _feed.dataset_id == dataset_id
        before = dict(connection.execute(schema.feeds.select().where(is_own)).mappings().first() or {})
        row = before | source | {"dataset_id": dataset_id, "owner": self._store.user.name}
        row |= {"every_hours": every_hours, "makes_briefing": makes_briefing}
        if every_hours != before.get("every_hours") or (
            row.get("due_at") is None and not source.items() <= before.items()
        ):
            row["due_at"] = None if every_hours is None else now() + timedelta(hours=every_hours)
        if not source.items() <= before.items():
            row |= {"cursor": {}, "refreshed_at": None, "held": None}
            # An undo must not bring back a place in another feed.
            versions = schema.dataset_versions
            connection.execute(versions.update().where(versions.c.dataset_id == dataset_id).values(feed_cursor={}))
        connection.execute(schema.feeds.delete().where(is_own))
        connection.execute(schema.feeds.insert().values(**row))
        self._store.audit(connection, "follow feed", dataset_id, address=source["address"], every_hours=every_hours)

    def stop(self, dataset_id: str) -> None:
        """Stop following the feed. The rows stay."""
        with self._store.changing() as connection:
            if connection.execute(schema.feeds.delete().where(_feed.dataset_id == dataset_id)).rowcount:
                self._store.audit(connection, "stop feed", dataset_id)

    def advance(self, connection: sa.Connection, feed: Feed, cursor: dict[str, Any]) -> None:
        """Record a refresh, in the transaction that keeps its rows. Raises `Busy` if the feed is no longer `feed`."""
        is_same = (_feed.address == feed.address) & (_feed.condition == feed.condition)
        change = schema.feeds.update().where(_feed.dataset_id == feed.dataset_id, is_same)
        if not connection.execute(change.values(cursor=cursor, refreshed_at=now(), held=None)).rowcount:
            raise Busy("The feed was changed during the refresh. Refresh it again.")
        if feed.every_hours:  # An undo may have stopped the schedule.
            is_stopped = _feed.due_at.is_(None) & _feed.every_hours.is_not(None)
            connection.execute(change.where(is_stopped).values(due_at=now() + timedelta(hours=feed.every_hours)))

    def hold(self, dataset_id: str) -> None:
        """Record that a refresh has ended in a question, unless an earlier one did."""
        held = f"A refresh of {date_words(now())} needs an answer, so the feed's newer rows have not been added."
        with self._store.changing() as connection:
            is_free = (_feed.dataset_id == dataset_id) & _feed.held.is_(None)
            connection.execute(schema.feeds.update().where(is_free).values(held=held))


def open_source(kind: str, address: str, condition: str, settings: Settings) -> FeedSource:
    """What fetches a feed's rows. It is refused unless the settings allow it now, whatever they once did."""
    if kind == "folder":
        if settings.data_dir is None:
            raise InputError("A file pattern needs a data folder. An administrator sets one with ICPP_DATA_DIR.")
        return FolderFeed(settings.data_dir, address)
    token = _token_for(address, settings)
    if address == _portal_address(settings):
        return SocrataFeed(address, condition, settings.portal_token or token)
    if not any(is_under(address, allowed) for allowed in settings.feed_addresses):
        raise InputError(f"{address} is not an allowed feed. Ask an administrator to add it to ICPP_FEED_ADDRESSES.")
    if kind == "file":
        return WebFileFeed(address, settings.max_upload_bytes, settings.feed_addresses)
    return SocrataFeed(address, condition, token) if kind == "socrata" else ArcGISFeed(address, condition, token)


def _token_for(address: str, settings: Settings) -> str | None:
    """That of the longest address in the settings under which `address` lies. No other service is ever sent it."""
    tokens = dict(entry.split("=", 1) for entry in settings.feed_tokens)
    return tokens.get(max((each for each in tokens if is_under(address, each)), key=len, default=""))


def _portal_address(settings: Settings) -> str:
    return settings.portal_url or CRIMES_URL


def _checked_source(address: str, condition: str, settings: Settings) -> dict[str, str]:
    """The `kind`, `address` and `condition` of a feed's row."""
    if not address:
        raise InputError("Give a file pattern, or the address of a service.")
    if len(address + condition) > MAX_TEXT_LENGTH or not (address + condition).isprintable():
        raise InputError(f"The address and the condition must be plain text of {MAX_TEXT_LENGTH:,} characters at most.")
    kind = "folder"
    if address == _portal_address(settings):
        kind = "socrata"
    elif "://" in address:
        kind, address = service_address(address)
    if kind not in SERVICES and condition:
        raise InputError("A condition is for a Socrata dataset or an ArcGIS layer. Leave it empty for files.")
    open_source(kind, address, condition, settings)
    return {"kind": kind, "address": address, "condition": condition}
