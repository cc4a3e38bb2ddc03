"""Files on their way into the workspace: written aside first, then moved into place whole."""

import os
import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from icpp_app.workspace.errors import ReadOnly, TooLarge, explaining_disk_errors
from icpp_core.errors import InputError
from icpp_core.storage.atomic import replace_file

MAX_NAME_LENGTH = 200
SAVING = "Saving"
"""Reported just before anything is stored: the last moment at which a job can be cancelled."""
_MAX_FILE_NAME_BYTES = 150
_CHUNK_BYTES = 2**20
_ABANDONED_SECONDS = 24 * 3600
_CONTROLS = r"\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069"
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.I)


def new_id() -> str:
    """Twelve random hexadecimal digits."""
    return secrets.token_hex(6)


def clean_name(name: object) -> str:
    """A name that someone typed, on one line."""
    text = " ".join(re.sub(f"[{_CONTROLS}]", " ", name).split()) if isinstance(name, str) else ""
    if not 0 < len(text) <= MAX_NAME_LENGTH:
        raise InputError(f"A name must have 1 to {MAX_NAME_LENGTH} characters. Type another.")
    return text


def safe_file_name(name: str) -> str:
    """The sender's file name, as near as is safe on any system. The ending, which names the format, stays."""
    last_part = re.split(r"[/\\]", name)[-1]
    text = re.sub(f'[{_CONTROLS}<>:"|?*!]', "_", last_part).strip()
    text = text.encode()[-_MAX_FILE_NAME_BYTES:].decode(errors="ignore").strip(". ")
    return f"_{text}" if _WINDOWS_DEVICE.match(text) else text or "upload"


@contextmanager
def staging(root: Path, label: str = "") -> Iterator[Path]:
    """An empty folder on the workspace's disk, removed afterwards with whatever is still in it."""
    folder = root / "tmp" / f"{label}{new_id()}"
    try:
        with explaining_disk_errors():
            try:
                folder.mkdir(parents=True)
            except PermissionError as error:
                raise ReadOnly from error
            yield folder
    finally:
        _remove_folder(folder)


def receive(stream: IO[bytes], folder: Path, file_name: str, limit: int) -> Path:
    """Copy `stream` to a file in `folder`, a piece at a time."""
    path = folder / safe_file_name(file_name)
    with path.open("xb") as file:
        while chunk := stream.read(_CHUNK_BYTES):
            if file.tell() + len(chunk) > limit:
                raise TooLarge(limit)
            file.write(chunk)
        if not file.tell():
            raise InputError(f"{path.name} is empty. Export it again.")
        file.flush()
        os.fsync(file.fileno())
    return path


def place(staged: Path, target: Path) -> None:
    """Move a staged file or folder to its place in one step."""
    target.parent.mkdir(parents=True, exist_ok=True)
    replace_file(staged, target)


def remove_staging(root: Path, label: str) -> None:
    """Clear what a killed process left under this label."""
    for folder in (root / "tmp").glob(f"{label}*"):
        _remove_folder(folder)


def remove_abandoned_staging(root: Path) -> None:
    """Clear the scratch folders that nothing has touched for a day."""
    for folder in (root / "tmp").glob("*"):
        with suppress(OSError):
            if folder.is_dir() and time.time() - folder.stat().st_mtime > _ABANDONED_SECONDS:
                _remove_folder(folder)


def _remove_folder(folder: Path) -> None:
    """Remove a scratch folder, though another worker may still be writing to it."""
    # Under a new name, no further write can find it.
    with suppress(OSError):
        folder = folder.rename(folder.with_name(f"{folder.name}-ended"))
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():  # a write that was already under way landed after the listing
        shutil.rmtree(folder, ignore_errors=True)
