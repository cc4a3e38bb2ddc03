"""Members of a zip in Deflate64, which Windows uses for large files and Python's `zipfile` cannot unpack."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

import inflate64

_LOCAL_HEADER = struct.Struct("<26xHH")
# The library unpacks all that it is given at once, and a byte can stand for twenty thousand.
_PACKED_BYTES = 2**12


class Deflate64Member(io.RawIOBase):
    """The unpacked bytes of `entry`, read from the open zip file `archive`."""

    def __init__(self, archive: IO[bytes], entry: zipfile.ZipInfo) -> None:
        self._pieces = _unpack(archive, entry)
        self._waiting = memoryview(b"")
        self._position = 0

    def readable(self) -> bool:
        """Always true."""
        return True

    def tell(self) -> int:
        """The number of unpacked bytes that have been read."""
        return self._position

    def readinto(self, buffer: Any) -> int:
        """Fill `buffer` with the next bytes, and count them. 0 means the end."""
        while not self._waiting:
            piece = next(self._pieces, None)
            if piece is None:
                return 0
            self._waiting = memoryview(piece)
        size = min(len(buffer), len(self._waiting))
        buffer[:size] = self._waiting[:size]
        self._waiting = self._waiting[size:]
        self._position += size
        return size


def _unpack(archive: IO[bytes], entry: zipfile.ZipInfo) -> Iterator[bytes]:
    inflater = inflate64.Inflater()
    checksum = 0
    try:
        archive.seek(entry.header_offset)
        name_length, extra_length = _LOCAL_HEADER.unpack(archive.read(_LOCAL_HEADER.size))
        archive.seek(name_length + extra_length, io.SEEK_CUR)
        for start in range(0, entry.compress_size, _PACKED_BYTES):
            piece = inflater.inflate(archive.read(min(_PACKED_BYTES, entry.compress_size - start)))
            checksum = zlib.crc32(piece, checksum)
            yield piece
    except (struct.error, ValueError) as error:
        raise zipfile.BadZipFile(entry.filename) from error
    if checksum != entry.CRC:
        raise zipfile.BadZipFile(entry.filename)
