"""Text in any common encoding, as UTF-8."""

import codecs
import re
from collections.abc import Iterator

from icpp_core.errors import InputError
from icpp_core.io.formats.sources import Source

_USUAL = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
_OTHERS = ["cp1250", "cp1254", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5", "cp874"]
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|(?<![a-zA-Z])(?:[\x81-\xfe][\x40-\xfe]){2}"
    rb"|[a-zA-Z][\x9a\x9e\xa3\xa5\xaf\xb3\xb9\xbf\xd0\xdd\xde\xf0\xfd\xfe][a-zA-Z]"
)
"""Other scripts, and Central European or Turkish letters. Without these, a few French words pass for Russian."""
_WORDS = re.compile(rb"[^\d,;\t\r\n]+")
_ACCENT_IN_UTF8 = re.compile(rb"[a-z]\xc3[\xa0-\xbf][a-z]")
_LONE_RETURN = re.compile(rb"\r(?!\n)")
_TEXT_BLOCK_BYTES = 2**20


def detect_encoding(content: bytes) -> str | None:
    """The encoding of some `content`, or None if that is plain ASCII, which says nothing about what follows."""
    is_wide = 0 in content and 4 * content.count(0) > len(content)
    if content.isascii() and not is_wide:
        return None
    import chardet  # Slow to load, and few files need it.

    # It knows languages, and is lost among a table's numbers. So it is shown the distinct foreign words.
    words = dict.fromkeys(_WORDS.findall(content if is_wide else content.replace(b"\0", b"")))
    text = b" ".join(word for word in words if is_wide or not word.isascii())
    found = chardet.detect(text, include_encodings=_USUAL + _OTHERS * bool(_NOT_WESTERN.search(text)))["encoding"]
    return codecs.lookup(found or "utf-8").name


def decoded(content: bytes, encoding: str | None = None) -> str:
    """The `content` as text, without a byte-order mark. The `encoding` is detected unless it is given."""
    return content.decode(encoding or detect_encoding(content) or "utf-8", "replace").removeprefix("\ufeff")


def utf8_blocks(source: Source, encoding: str | None = None, size: int | None = None) -> Iterator[tuple[bytes, float]]:
    """The text of a `source` as UTF-8, read `size` bytes at a time, each block with the share that has been read.

    Blocks hold whole characters, and lines end in a line feed.
    Unless an `encoding` is given, it is detected in the first block that is not ASCII.
    """
    found = None if encoding else detect_encoding(source.head())
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    after_return = False
    for number, (block, done) in enumerate(source.blocks(size or _TEXT_BLOCK_BYTES)):
        if decoder is None and (found := found or detect_encoding(block)):
            decoder = codecs.getincrementaldecoder(found)("strict")
        try:
            text = decoder.decode(block) if decoder else block.decode()
        except UnicodeError as error:
            raise _mixed(source.name, encoding or found) from error
        if found in ("cp1252", "cp1250", "cp1254") and _ACCENT_IN_UTF8.search(block):
            raise _mixed(source.name, found)
        text = text.removeprefix("\ufeff" if number == 0 else "\n" * after_return)
        after_return = text.endswith("\r")
        # In two steps, since replacing a pair of bytes takes three times as long as both.
        yield _LONE_RETURN.sub(b"\n", text.encode(errors="replace")).replace(b"\r", b""), done


def _mixed(name: str, encoding: str | None) -> InputError:
    return InputError(
        f"{name} is not all in one text encoding, {encoding}. Save it again as UTF-8, or give the encoding that "
        "most of it is in (--encoding)."
    )
