"""Bytes from a file, a compressed file or a member of a zip, held to the size limit."""

import bz2
import gzip
import io
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar, cast

from isal import igzip, isal_zlib

from icpp_core.errors import InputError
from icpp_core.io import limits

T = TypeVar("T")

BLOCK_BYTES = 2**22
MAX_MEMBERS = 10_000
_DEFLATE64 = 9
_UNPACKERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": igzip.open,
    **{b"BZh%d1AY" % level: bz2.open for level in range(1, 10)},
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
    """A file of `size` bytes, which is at `path` or else inside the zip at `archive`."""

    name: str
    size: int
    open: Callable[[], AbstractContextManager[Any]]
    path: Path | None = None
    archive: Path | None = None

    @classmethod
    def of_file(cls, path: Path) -> "Source":
        """The file at a path, if there is one within the size limit."""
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
                magic = raw.peek(8)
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
        """The first bytes, unpacked."""
        return next(self.blocks(size), (b"", 0))[0]

    def whole(self, limit: int) -> bytes:
        """All of the unpacked content, which may be `limit` bytes at most."""
        content = bytearray()
        for block, _ in self.blocks():
            content += block
            limits.check_bytes(len(content), self.name, limit)
        return bytes(content)

    def on_disk(self, scratch: Path, ending: str | None = None) -> Path:
        """A real, unpacked file, for libraries that need one. It is a copy under `scratch` if it has to be.

        `ending` is how its name must end, if that matters.
        """
        with self.open() as raw:
            is_packed = raw.peek(8).startswith(tuple(_UNPACKERS))
        if self.path and not is_packed and ending in (None, self.path.suffix.lower()):
            return self.path
        target = new_folder(scratch) / f"file{ending or ''}"
        self.copy_to(target)
        return target

    def copy_to(self, target: Path) -> None:
        """Write the unpacked content to a file."""
        with target.open("wb") as file:
            file.writelines(block for block, _ in self.blocks())

    def companions(self) -> dict[str, "Source"]:
        """The files in the same folder or zip that share this one's name, by their endings in lower case."""
        stem = PurePosixPath(self.name.lower()).with_suffix("")
        if self.path:
            same_stem = [path for path in self.path.parent.iterdir() if path.stem == self.path.stem]
            others = [Source.of_file(path) for path in same_stem if path.is_file()]
        else:
            others = zip_members(self.archive, self.name) if self.archive else []
        by_name = {PurePosixPath(other.name.lower()): other for other in others}
        return {name.suffix: other for name, other in by_name.items() if name.with_suffix("") == stem}


def read_ahead(items: Iterator[T]) -> Iterator[T]:
    """The same `items`, each made in another thread while the one before is in use: zlib and Arrow need no lock."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = thread.submit(next, items, None)
            yield item


def new_folder(scratch: Path) -> Path:
    """An empty folder under `scratch`."""
    return Path(tempfile.mkdtemp(dir=scratch))


def damaged(name: str) -> InputError:
    """The error for a file that cannot be read to its end."""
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
        Source(entry.filename, entry.file_size, partial(_open_member, path, entry), archive=path)
        for entry in sorted(entries, key=lambda entry: entry.filename)
        if entry.file_size
        and not any(part.startswith((".", "__MACOSX", "~$")) for part in PurePosixPath(entry.filename).parts)
    ]


@contextmanager
def _open_member(path: Path, entry: zipfile.ZipInfo) -> Iterator[io.BufferedIOBase]:
    if entry.compress_type == _DEFLATE64:
        from icpp_core.io.formats.deflate64 import Deflate64Member

        with path.open("rb") as file:
            yield io.BufferedReader(Deflate64Member(file, entry))
    else:
        with zipfile.ZipFile(path) as archive, archive.open(entry) as member:
            yield cast(io.BufferedIOBase, member)
