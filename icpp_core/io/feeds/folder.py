"""The files in a folder whose names fit a pattern, such as a records system's nightly exports."""

import re
import shutil
import time
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from icpp_core.errors import InputError
from icpp_core.io.feeds.base import Delivery, FeedError, pause
from icpp_core.progress import Progress, subtask


@dataclass(frozen=True)
class FolderFeed:
    """The files under `root` that fit `pattern`, like "exports/crimes_*.csv". They count in the order of their names.

    A file is taken once it has lain unchanged for `settle_seconds`, since it may still be being written.
    """

    root: Path
    pattern: str
    settle_seconds: float = 2.0

    def __post_init__(self) -> None:
        # Windows has the more ways to leave a folder, so its reading of the pattern covers every system.
        pattern = PureWindowsPath(self.pattern)
        leaves_root = pattern.anchor or ".." in pattern.parts
        misplaces_stars = any("**" in part and part != "**" for part in pattern.parts)
        if leaves_root or misplaces_stars or not pattern.parts or not self.pattern.isprintable():
            raise InputError("A file pattern must lie inside the data folder. Write it like exports/crimes_*.csv.")

    def files(self) -> list[Path]:
        """The files that fit, in order: "week9" comes before "week10". Raises `FeedError` if there is none."""
        found = [path for path in self.root.glob(self.pattern.replace("\\", "/")) if self._is_export(path)]
        if not found:
            raise FeedError(f"No file in the data folder fits {self.pattern}. Check the pattern and the folder.")
        return sorted(found, key=_natural_order)

    def fetch(self, cursor: dict[str, Any], folder: Path, progress: Progress | None = None) -> list[Delivery]:
        """Copy into `folder` a delivery for each file, from the first that is new or changed since `cursor`.

        The files after that one come again too, so that their revisions still win. `progress` hears of each.
        """
        progress = subtask(progress)
        files = self.files()
        earlier = cursor.get("files", {})
        stamps: dict[str, list[int]] = {}
        deliveries: list[Delivery] = []
        for position, path in enumerate(files):
            name = path.relative_to(self.root).as_posix()
            try:
                stamps[name] = _stamp(path)
                if deliveries or stamps[name] != earlier.get(name):
                    copy = self._copy(path, stamps[name], folder / str(position), progress, position / len(files))
                    deliveries.append(Delivery(copy, {"files": dict(stamps)}))
            except (FileNotFoundError, PermissionError) as error:
                raise FeedError(f"{name} cannot be read: {error.strerror}. Try again once it is in place.") from error
        return deliveries

    def _is_export(self, path: Path) -> bool:
        """Not hidden, not one of Excel's lock files, and no link to a file elsewhere."""
        is_hidden = any(part.startswith((".", "~$")) for part in path.relative_to(self.root).parts)
        return not is_hidden and path.is_file() and path.resolve().is_relative_to(self.root.resolve())

    def _copy(self, path: Path, stamp: list[int], folder: Path, progress: Progress, fraction: float) -> Path:
        age = max(time.time() - path.stat().st_mtime, 0)
        pause(self.settle_seconds - age, progress, fraction, f"Waiting for {path.name} to be complete")
        progress(fraction, f"Copying {path.name}")
        folder.mkdir(exist_ok=True)
        copy = shutil.copyfile(path, folder / path.name)
        if _stamp(path) != stamp:
            raise FeedError(f"{path.name} is still being written. Try again once it is complete.")
        return copy


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _natural_order(path: Path) -> list[int | str]:
    pieces = re.split(r"([0-9]+)", path.as_posix().casefold())
    return [int(piece) if position % 2 else piece for position, piece in enumerate(pieces)]
