"""What every feed has in common."""

import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from icpp_core.errors import InputError
from icpp_core.progress import Progress


class FeedError(InputError):
    """A feed could not be reached, or did not give all of its rows."""


@dataclass(frozen=True)
class Batch:
    """One file of rows from a feed.

    Attributes
    ----------
    path : the file, which `read_incidents` can read.
    cursor : where the feed stands once this batch and those before it are in, as JSON values.
    options : the reading options that the source itself makes certain.
    """

    path: Path
    cursor: dict[str, Any]
    options: dict[str, Any] = field(default_factory=dict)


class FeedSource(Protocol):
    """A source that can say what has changed."""

    def fetch(self, cursor: dict[str, Any], folder: Path, progress: Progress | None = None) -> list[Batch]:
        """Write the rows that are new or revised since `cursor` into `folder`. An empty cursor asks for all.

        `progress` is called with the share done and a message, and cancels by raising.
        Returns the batches, oldest first, and none if nothing has changed. Raises `FeedError` unless all arrived.
        """
        ...


def pause(seconds: float, progress: Progress, fraction: float, message: str) -> None:
    """Wait in short steps, so that the progress hook can cancel."""
    end = time.monotonic() + seconds
    while (left := end - time.monotonic()) > 0:
        progress(fraction, message)
        time.sleep(min(left, 0.25))
