"""Bytes from a file, a compressed file or a member of a zip, held to the size limit."""

import bz2
import gzip
import lzma
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from isal import igzip, isal_zlib

from icpp_core.errors import InputError
from icpp_core.io import limits

BLOCK_BYTES = 2**22
MAX_MEMBERS = 10_000
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": igzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (
    EOFError,
    zlib.error,
    cast(type[Exception], isal_zlib.error),  # Its stub describes an instance.
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    lzma.LZMAError,
    NotImplementedError,
)


@dataclass(frozen=True)
class Source:
    name: str
    size: int
    open: Callable[[], AbstractContextManager[IO[bytes]]]
    path: Path | None = None

    @classmethod
    def of_file(cls, path: Path) -> "Source":
        if not path.is_file():
            problem = "is a folder. Choose one file, or zip it" if path.is_dir() else "does not exist. Check the path"
            raise InputError(f"{path.name or path} {problem}.")
        size = path.stat().st_size
        limits.check_bytes(size, path.name)
        return cls(path.name, size, lambda: path.open("rb"), path)

    def blocks(self, size: int = BLOCK_BYTES) -> Iterator[tuple[bytes, float]]:
        """The unpacked content piece by piece, each with the share of the file that has then been read."""
        total = 0
        try:
            with ExitStack() as stack:
                stream = raw = stack.enter_context(self.open())
                magic = raw.read(8)
                raw.seek(0)
                for start, unpack in _UNPACKERS.items():
                    if magic.startswith(start):
                        stream = stack.enter_context(unpack(raw))
                while block := stream.read(size):
                    total += len(block)
                    limits.check_bytes(total, self.name)
                    yield block, raw.tell() / self.size
        except _DAMAGE as error:
            raise damaged(self.name) from error
        except OSError as error:
            raise InputError(f"{self.name} cannot be read: {error.strerror or 'it is damaged'}.") from error

    def head(self, size: int = 2**16) -> bytes:
        return next(self.blocks(size), (b"", 0))[0]

    def on_disk(self, folder: Path, name: str) -> Path:
        """An unpacked copy, for libraries that need a real file of a certain name."""
        target = folder / name
        with self.open() as raw:
            is_packed = raw.read(8).startswith(tuple(_UNPACKERS))
        if self.path and not is_packed:
            if self.path.suffix.lower() == target.suffix:
                return self.path
            return shutil.copyfile(self.path, target)
        with target.open("wb") as file:
            file.writelines(block for block, _ in self.blocks())
        return target


def damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged or cut short. Download or export it again.")


def zip_members(path: Path, name: str, limit: int | None = None) -> list[Source]:
    """The files of a zip in order of name, less the litter that archivers add."""
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
    except (*_DAMAGE, UnicodeError) as error:
        raise damaged(name) from error
    limits.check_bytes(sum(entry.file_size for entry in entries), name, limit)
    if len(entries) > MAX_MEMBERS:
        raise InputError(f"{name} holds more than the limit of {MAX_MEMBERS:,} files. Export fewer.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise InputError(f"{name} is protected by a password. Unzip it first.")
    return [
        Source(entry.filename, entry.file_size, partial(_open_member, path, entry))
        for entry in sorted(entries, key=lambda entry: entry.filename)
        if entry.file_size
        and not any(part.startswith((".", "__MACOSX", "~$")) for part in PurePosixPath(entry.filename).parts)
    ]


@contextmanager
def _open_member(path: Path, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    with zipfile.ZipFile(path) as archive, archive.open(entry) as member:
        yield member
