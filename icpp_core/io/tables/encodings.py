"""Text in any common encoding, as UTF-8."""

import codecs
from collections.abc import Iterator

import charset_normalizer
import numpy as np

from icpp_core.errors import InputError
from icpp_core.io.tables.sources import Source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5", "cp874"]
_WESTERN = "icpp_western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Files pieced together from several systems hold stray Windows characters among their UTF-8."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def detect_encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[:2000:2].count(0), head[1:2000:2].count(0)
    if max(even, odd) > len(head[:2000]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if head.isascii():
        return "utf-8"
    strange = head.decode("utf-8", "replace")[:-1].count("\ufffd")
    high = sum(byte > 127 for byte in head)
    if strange <= high / 2:
        return "utf-8"
    # Western languages have their accents one at a time. Whole words of high bytes are another script.
    in_runs = sum(min(head[at : at + 3]) > 127 for at in range(len(head) - 2))
    if in_runs > high / 4 and (found := charset_normalizer.from_bytes(head, cp_isolation=_OTHER_SCRIPTS).best()):
        return found.encoding
    return "cp1252"


def utf8_blocks(source: Source, encoding: str, size: int) -> Iterator[tuple[bytes, float]]:
    """`source.blocks()` as UTF-8, with no byte-order mark and with plain line feeds."""
    decoder = codecs.getincrementaldecoder(encoding)(_WESTERN if encoding == "utf-8" else "replace")
    is_first, after_return = True, False
    for block, done in source.blocks(size):
        if not (encoding in ("utf-8", "cp1252") and block.isascii() and not decoder.getstate()[0]):
            try:
                block = decoder.decode(block).encode(errors="replace")
            except UnicodeError as error:
                raise InputError(f"{source.name} is not in {encoding}. Leave the encoding out.") from error
        if is_first:
            block, is_first = block.removeprefix(codecs.BOM_UTF8), False
        if after_return:
            block = block.removeprefix(b"\n")
        after_return = block.endswith(b"\r")
        yield _with_line_feeds(block) if b"\r" in block else block, done


def _with_line_feeds(block: bytes) -> bytes:
    """Several times quicker than replacing each pair of bytes."""
    codes = np.frombuffer(block, np.uint8).copy()
    returns = np.flatnonzero(codes == ord("\r"))
    codes[returns[codes.take(returns + 1, mode="clip") != ord("\n")]] = ord("\n")
    return codes.tobytes().replace(b"\r", b"")
