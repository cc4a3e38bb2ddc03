"""One dataset on offer: a file, and how to read it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from icpp_core.errors import InputError


@dataclass(frozen=True)
class Entry:
    """A dataset on offer. Its `key` is stored in workspaces."""

    key: str
    kind: Literal["bundled", "simulated", "folder", "portal"]
    title: str
    description: str
    source: str
    licence: str
    get_file: Callable[[], Path] | None = field(repr=False, compare=False)
    read_options: Callable[[Any], dict[str, Any]] = field(repr=False, compare=False)
    """From the fetched file, the keyword arguments of `read_incidents`."""
    feed: tuple[str, str] | None = None
    """The address and the condition of the feed that stands in for a file."""

    @property
    def simulated(self) -> bool:
        """Whether its incidents are made up."""
        return self.kind == "simulated"

    @property
    def credit(self) -> str:
        """Its source, with the licence if it has one."""
        return f"{self.source} ({self.licence})" if self.licence else self.source

    def fetch(self) -> Path:
        """The table, simulated first if need be. The file is not the caller's to change."""
        if self.get_file is None:
            raise InputError(f"{self.title} is a feed, and has no file. Open it under Datasets.")
        return self.get_file()
