"""Going through a JSON file of any size, one list item at a time."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.formats.encodings import utf8_blocks
from icpp_core.io.formats.sources import Source, damaged

_BETWEEN_VALUES = re.compile(r"[\s,:\x1e]*")
MAX_WRAPPER_DEPTH = 12

Keys = tuple[str, ...]


class JsonEntry(NamedTuple):
    """A value, the keys that lead to it, and whether it is one item of the list at those keys."""

    keys: Keys
    value: Any
    is_item: bool


class JsonStream:
    """The values of a file, of which there may be several in a row. Numbers stay as they are written.

    Attributes
    ----------
    done : the share of the file that has been read.
    n_characters : how much text has been taken in.
    """

    def __init__(self, source: Source) -> None:
        self._name = source.name
        self._blocks = ((block.decode(), done) for block, done in utf8_blocks(source))
        self._decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
        self._text = ""
        self._at = 0
        self.done = 0.0
        self.n_characters = 0

    def peek(self) -> str:
        """The first character of what comes next, or nothing at the end of the file."""
        while True:
            self._at = _BETWEEN_VALUES.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def value(self, most_characters: int = limits.MAX_ROW_BYTES) -> Any:
        """The next value, whole."""
        self.peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
            except (json.JSONDecodeError, RecursionError) as error:
                n_characters = len(self._text) - self._at
                if n_characters > most_characters:
                    raise InputError(
                        f"{self._name} is damaged, or holds too much in one piece. Export it as a plain list of "
                        "records, or as CSV."
                    ) from error
                if not self._read_more():
                    raise damaged(self._name) from error
                # Each try starts afresh, so the text is doubled before the next.
                while len(self._text) < 2 * n_characters and self._read_more():
                    pass
                continue
            # A number near the end of a block, even "1." or "1e", may go on in the next.
            if end + 2 < len(self._text) or not self._read_more():
                self._at = end
                return value

    def entries(self, keys: Keys = ()) -> Iterator[JsonEntry]:
        """The next value in pieces: objects are opened, and lists are given item by item."""
        opening = self.peek()
        if opening == "[":
            self._at += 1
            if self.peek() == "]":
                yield JsonEntry(keys, [], False)
            while self.peek() != "]":
                yield JsonEntry(keys, self.value(), True)
            self._at += 1
        elif opening == "{" and len(keys) < MAX_WRAPPER_DEPTH:
            self._at += 1
            while self.peek() != "}":
                yield from self.entries((*keys, str(self.value())))
            self._at += 1
        else:
            yield JsonEntry(keys, self.value(), False)

    def _read_more(self) -> bool:
        block = next(self._blocks, None)
        if block is None:
            return False
        text, self.done = block
        self._text = self._text[self._at :] + text
        self._at = 0
        self.n_characters += len(text)
        return True
