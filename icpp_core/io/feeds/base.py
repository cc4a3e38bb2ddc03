"""What every feed has in common."""

import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from icpp_core.errors import InputError
from icpp_core.progress import Progress

SERVICE_OPTIONS = {"updated_column": "none"}
"""A service edits a row in place, so a case's later row is a further offence or victim, and no newer version."""


class FeedError(InputError):
    """A feed could not be reached, or did not give all of its rows."""


@dataclass(frozen=True)
class Delivery:
    """What a feed brings: one file of rows, and from a service the keys by which it knows its rows.

    Attributes
    ----------
    path : the file, which `read_incidents` can read. None if rows were only deleted.
    cursor : where the feed stands once this delivery and those before it are in, as JSON values.
    options : the reading options that the source itself makes certain.
    keys : the service's key of each row of the file, which is then a CSV in UTF-8.
    live_keys : the keys of all the rows that the service has now. None if the source is no service.
    """

    path: Path | None
    cursor: dict[str, Any]
    options: dict[str, Any] = field(default_factory=dict)
    keys: list[str] = field(default_factory=list)
    live_keys: list[str] | None = None


class FeedSource(Protocol):
    """A source that can say what has changed."""

    def fetch(self, cursor: dict[str, Any], folder: Path, progress: Progress | None = None) -> list[Delivery]:
        """Write the rows that are new or revised since `cursor` into `folder`. An empty cursor asks for all.

        `progress` is called with the share done and a message, and cancels by raising.
        Returns deliveries, oldest first, and none if nothing has changed. Raises `FeedError` unless all arrived.
        """
        ...


def pause(seconds: float, progress: Progress, fraction: float, message: str) -> None:
    """Wait in short steps, so that the progress hook can cancel."""
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        progress(fraction, message)
        time.sleep(min(left, 0.25))
