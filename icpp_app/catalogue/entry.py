"""One dataset on offer: a file, and how to read it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from icpp_core.progress import Progress, subtask

if TYPE_CHECKING:
    from icpp_core import Incidents


@dataclass(frozen=True)
class Entry:
    key: str
    kind: Literal["bundled", "simulated", "folder", "portal"]
    title: str
    description: str
    source: str
    licence: str
    get_file: Callable[[Progress | None], Path] = field(repr=False, compare=False)
    read_options: Callable[[Path], dict[str, Any]] = field(repr=False, compare=False)
    """From the fetched file, the keyword arguments of `read_incidents`."""

    @property
    def simulated(self) -> bool:
        return self.kind == "simulated"

    @property
    def credit(self) -> str:
        return f"{self.source} ({self.licence})" if self.licence else self.source

    def fetch(self, progress: Progress | None = None) -> Path:
        """The table, simulated or downloaded first if need be. The file is not the caller's to change."""
        return self.get_file(progress)

    def load(self, progress: Progress | None = None, **overrides: Any) -> "Incidents":
        from icpp_core import read_incidents

        share = 0.8 if self.kind == "portal" else 0.1
        path = self.fetch(subtask(progress, 0, share))
        options = self.read_options(path) | overrides
        return read_incidents(path, progress=subtask(progress, share, 1), **options)
