"""Elements of XML, and tables of HTML, with nothing fetched and nothing run."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.formats.encodings import text_blocks
from icpp_core.io.formats.sources import Source, damaged

_DEEPEST_ELEMENT = 200


def xml_elements(source: Source, tag: str, encoding: str | None = None) -> Iterator[tuple[Element, float]]:
    """Each element with this tag, whole, and the share of the file that has been read.

    Prefixes are dropped from all names, since exports often use some that they do not declare.
    """
    builder = TreeBuilder()
    open_elements: list[Element] = []
    finished: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > _DEEPEST_ELEMENT:
            raise damaged(source.name)
        plain_attributes = {_without_prefix(key): value for key, value in attributes.items()}
        open_elements.append(builder.start(_without_prefix(name), plain_attributes))

    def end(name: str) -> None:
        element = open_elements.pop()
        builder.end(element.tag)
        if element.tag == tag:
            finished.append(element)
            if open_elements:
                del open_elements[-1][-1]  # Or the whole file would pile up in memory.

    def refuse_entity(*declaration: object) -> None:
        raise InputError(f"{source.name} declares XML entities, which ICPP does not expand. Export it again.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        for number, (text, done) in enumerate(text_blocks(source, encoding)):
            parser.Parse(text if number else text.lstrip(), False)
            yield from ((element, done) for element in finished)
            finished.clear()
        parser.Parse("", True)
    except expat.ExpatError as error:
        raise damaged(source.name) from error
    yield from ((element, 1.0) for element in finished)


def html_tables(pieces: Iterable[str]) -> list[list[list[str]]]:
    """The rows of cells of every table in a page, which is given in pieces. An inner table comes by itself."""
    parser = _TableParser()
    for piece in pieces:
        parser.feed(piece)
    parser.close()
    return [table.rows for table in parser.tables]


def span(text: str | None) -> int:
    """How many rows or columns an attribute says that a cell covers."""
    return min(max(int(text), 1), limits.MAX_COLUMNS) if text and text.isdecimal() and len(text) < 9 else 1


def _without_prefix(name: str) -> str:
    return name.rpartition(":")[2]


@dataclass
class _OpenTable:
    """A table as it is read. `carried` are cells that reach down from above, with their rows to go, by column."""

    rows: list[list[str]] = field(default_factory=list)
    carried: dict[int, tuple[str, int]] = field(default_factory=dict)
    cell: list[str] | None = None
    cell_spans: tuple[int, int] = (1, 1)

    def start_row(self) -> None:
        self.end_cell()
        self.rows.append([])
        self._fill_from_above()

    def start_cell(self, n_rows: int, n_columns: int) -> None:
        self.end_cell()
        if not self.rows:
            self.start_row()
        self.cell = []
        self.cell_spans = (n_rows, n_columns)

    def end_cell(self) -> None:
        if self.cell is None:
            return
        row = self.rows[-1]
        text = " ".join("".join(self.cell).split())
        n_rows, n_columns = self.cell_spans
        self.cell = None
        for cell in [text] + [""] * min(n_columns - 1, limits.MAX_COLUMNS - len(row)):
            if n_rows > 1:
                self.carried[len(row)] = (cell, n_rows - 1)
            row.append(cell)
        self._fill_from_above()

    def _fill_from_above(self) -> None:
        row = self.rows[-1]
        while len(row) in self.carried:
            text, n_rows = self.carried.pop(len(row))
            if n_rows > 1:
                self.carried[len(row)] = (text, n_rows - 1)
            row.append(text)


class _TableParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_OpenTable] = []
        self._open: list[_OpenTable] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._open.append(_OpenTable())
            self.tables.append(self._open[-1])
        elif self._open and tag == "tr":
            self._open[-1].start_row()
        elif self._open and tag in ("td", "th"):
            attributes = dict(attrs)
            self._open[-1].start_cell(span(attributes.get("rowspan")), span(attributes.get("colspan")))
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag in ("td", "th", "tr", "table"):
            self._open[-1].end_cell()
        if self._open and tag == "table":
            self._open.pop()

    def handle_data(self, data: str) -> None:
        if self._open and (cell := self._open[-1].cell) is not None:
            cell.append(data)
