"""Recently opened datasets and fits, kept in memory for all the threads of a process."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from icpp_app.workspace.errors import MissingFile

T = TypeVar("T")

MAX_ENTRIES = 64
MAX_BYTES = 512 * 2**20


@dataclass
class _Entry:
    stamp: Hashable
    n_bytes: int = 0
    value: Any = None
    loading: threading.Lock = field(default_factory=threading.Lock)


class Cache:
    """Values by path. The least recently used go first, but the newest stays however large it is.

    The largest value is not counted against `MAX_BYTES`, or every small value would push a very large dataset out.
    """

    def __init__(self) -> None:
        self._entries: OrderedDict[Path, _Entry] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Path, stamp: Hashable, make: Callable[[], T], size: Callable[[T], int] | None = None) -> T:
        """The value for `key`, made once for each `stamp` however many threads ask at the same time.

        `size` gives the bytes that the value holds, if they are many.
        """
        with self._lock:
            entry = self._entries.pop(key, None)
            if entry is None or entry.stamp != stamp:
                entry = _Entry(stamp)
            self._entries[key] = entry
        with entry.loading:
            if entry.value is None:
                entry.value = make()
                entry.n_bytes = size(entry.value) if size else 0
                self._shrink(keeping=key)
            return entry.value

    def take(self, key: Path) -> Any:
        """Remove the value for `key` and return it, or None if it is not in memory."""
        with self._lock:
            entry = self._entries.pop(key, None)
        return None if entry is None else entry.value

    def load(self, path: Path, loader: Callable[[Path], T]) -> T:
        """The content of a file, read again whenever another process has replaced it."""
        try:
            status = path.stat()
        except FileNotFoundError:
            raise MissingFile(path.name) from None
        stamp = (status.st_ino, status.st_mtime_ns, status.st_size)
        return self.get(path, stamp, lambda: loader(path), lambda _: status.st_size)

    def forget(self, folder: Path) -> None:
        """Drop every value whose key lies under `folder`."""
        with self._lock:
            for key in [key for key in self._entries if key.is_relative_to(folder)]:
                del self._entries[key]

    def _shrink(self, keeping: Path) -> None:
        with self._lock:
            for key in [key for key in self._entries if key != keeping]:
                sizes = [entry.n_bytes for entry in self._entries.values()]
                if len(sizes) <= MAX_ENTRIES and sum(sizes) - max(sizes) <= MAX_BYTES:
                    return
                del self._entries[key]
