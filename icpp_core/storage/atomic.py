"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

RETRY_DELAYS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0) if sys.platform == "win32" else ()
"""Seconds to wait between attempts to replace a file. Only Windows refuses while another program has it open."""


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only once the block has ended without an error."""
    target = Path(path)
    partial = target.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        replace_file(partial, target)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def atomic_folder(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files go to the same places under `folder`, once the block has ended without an error.

    If one of them cannot be put in place, those that were are taken back, so the files are all new or all old.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix="unfinished-") as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        old.mkdir()
        yield new
        moves: list[tuple[Path, Path]] = []
        try:
            for number, path in enumerate(sorted(filter(Path.is_file, new.rglob("*")))):
                target = folder / path.relative_to(new)
                target.parent.mkdir(parents=True, exist_ok=True)
                steps = [(target, old / str(number))] if target.is_file() else []
                for source, destination in (*steps, (path, target)):
                    replace_file(source, destination)
                    moves.append((source, destination))
        except BaseException:
            for source, destination in reversed(moves):
                replace_file(destination, source)
            raise


def replace_file(source: str | os.PathLike[str], target: str | os.PathLike[str]) -> None:
    """Move `source` onto `target` in one step.

    On Windows, a reader, a virus scanner or the search index may hold either for a moment, so this tries for
    about five seconds before it raises `PermissionError`.
    """
    for delay in RETRY_DELAYS:
        try:
            Path(source).replace(target)
        except PermissionError:
            time.sleep(delay)
        else:
            return
    Path(source).replace(target)
