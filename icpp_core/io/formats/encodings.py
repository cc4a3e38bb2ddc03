"""Text in any common encoding, as UTF-8."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from icpp_core.errors import InputError
from icpp_core.io.formats.sources import Source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5", "cp874"]
_LATIN = ["cp1252", "cp1250", "cp1254"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][\x40-\x7e\x80-\xff]*")
_MOST_WORDS = 2000
_TEXT_BLOCK_BYTES = 2**20
_NOT_WESTERN = re.compile(r"\w[³¹¿£¯¥ðþýÐÞÝ\ufffd]\w")
"""How Central European and Turkish letters look in Western text. Without this sign, detectors take ñ for ń."""
_WESTERN = "icpp_western"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Files pieced together from several systems hold stray Windows characters among their UTF-8."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def detect_encoding(head: bytes) -> str:
    """The name of the encoding of a text that starts with these bytes."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even = head[:2000:2].count(0)
    odd = head[1:2000:2].count(0)
    if max(even, odd) > len(head[:2000]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if head.isascii():
        return "utf-8"
    words = [found[0] for found in islice(_FOREIGN_WORD.finditer(head), _MOST_WORDS)]
    # Whole words are seldom valid UTF-8 by accident. The last may have been cut short.
    n_valid = sum("\ufffd" not in word.decode("utf-8", "replace") for word in words)
    if 3 * n_valid >= len(words) - (head[-1] > 127):
        return "utf-8"
    return _legacy_encoding(list(dict.fromkeys(words)))


def _legacy_encoding(words: list[bytes]) -> str:
    """From the words that are not ASCII alone, as a detector is lost among a table's numbers."""
    import chardet  # Slow to load, and few files need it.

    text = b" ".join(words)
    # Latin alphabets have their accents one at a time. Whole words of high bytes are another script.
    in_full = sum(_count_high(word) for word in words if 2 * _count_high(word) >= len(word) > 2)
    if in_full > _count_high(text) / 2:
        candidates = _OTHER_SCRIPTS + _LATIN
    elif _NOT_WESTERN.search(text.decode("cp1252", "replace")):
        candidates = _LATIN
    else:
        return "cp1252"
    found = chardet.detect(text, include_encodings=candidates)["encoding"]
    return codecs.lookup(found or "cp1252").name


def _count_high(text: bytes) -> int:
    return sum(byte > 127 for byte in text)


def utf8_blocks(source: Source, encoding: str, size: int) -> Iterator[tuple[bytes, float]]:
    """`source.blocks()` as UTF-8, with no byte-order mark and with a line feed at the end of each line."""
    decoder = codecs.getincrementaldecoder(encoding)(_WESTERN if encoding == "utf-8" else "replace")
    is_first = True
    after_return = False
    for block, done in source.blocks(size):
        if not (encoding in ("utf-8", "cp1252") and block.isascii() and not decoder.getstate()[0]):
            try:
                block = decoder.decode(block).encode(errors="replace")
            except UnicodeError as error:
                raise InputError(f"{source.name} is not in {encoding}. Leave the encoding out.") from error
        if is_first:
            block = block.removeprefix(codecs.BOM_UTF8)
            is_first = False
        if after_return:
            block = block.removeprefix(b"\n")
        after_return = block.endswith(b"\r")
        yield _with_line_feeds(block) if b"\r" in block else block, done


def text_blocks(source: Source, encoding: str | None = None) -> Iterator[tuple[str, float]]:
    """`utf8_blocks` as strings. The encoding is detected unless it is given."""
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    for block, done in utf8_blocks(source, encoding or detect_encoding(source.head()), _TEXT_BLOCK_BYTES):
        yield decoder.decode(block), done


def _with_line_feeds(block: bytes) -> bytes:
    """Lone returns become line feeds. A return before a line feed stays, as removing it would be slow."""
    ends = np.array([0, len(block)], np.int32)
    as_cell = pa.Array.from_buffers(pa.binary(), 1, [None, pa.py_buffer(ends), pa.py_buffer(block)])
    if not pc.match_substring_regex(as_cell, r"\r(?:[^\n]|\z)")[0].as_py():
        return block
    codes = np.frombuffer(block, np.uint8).copy()
    returns = np.flatnonzero(codes == ord("\r"))
    codes[returns[codes.take(returns + 1, mode="clip") != ord("\n")]] = ord("\n")
    return codes.tobytes()
