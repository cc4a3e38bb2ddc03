"""Recently opened datasets and fits, kept in memory for all the threads of a process."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from icpp_app.workspace.errors import NotFound

T = TypeVar("T")

MAX_ENTRIES = 48
MAX_FILE_BYTES = 512 * 2**20


@dataclass
class _Entry:
    version: Hashable
    size: int
    value: Any = None
    loading: threading.Lock = field(default_factory=threading.Lock)


class Cache:
    def __init__(self) -> None:
        self._entries: OrderedDict[Path, _Entry] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Path, version: Hashable, make: Callable[[], T], size: int = 0) -> T:
        """The value for `key`, made once for each `version` however many threads ask at the same time."""
        with self._lock:
            entry = self._entries.pop(key, None)
            if entry is None or entry.version != version:
                entry = _Entry(version, size)
            while self._entries and (
                len(self._entries) >= MAX_ENTRIES
                or size + sum(kept.size for kept in self._entries.values()) > MAX_FILE_BYTES
            ):
                self._entries.popitem(last=False)
            self._entries[key] = entry
        with entry.loading:
            if entry.value is None:
                entry.value = make()
            return entry.value

    def load(self, path: Path, loader: Callable[[Path], T]) -> T:
        """The content of a file, read again whenever another process has replaced it."""
        try:
            stat = path.stat()
        except FileNotFoundError:
            raise NotFound(f"The stored file {path.name} is missing from the workspace. Restore a backup.") from None
        return self.get(path, (stat.st_ino, stat.st_mtime_ns, stat.st_size), lambda: loader(path), stat.st_size)

    def forget(self, folder: Path) -> None:
        with self._lock:
            for key in [key for key in self._entries if key.is_relative_to(folder)]:
                del self._entries[key]
