"""What records systems send as ".xls" without it being a workbook: an HTML table, or Excel 2003's XML."""

import email
import io
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import pandas as pd

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.formats.base import Part
from icpp_core.io.formats.encodings import decoded
from icpp_core.io.formats.markup import xml_elements
from icpp_core.io.formats.sheets import Sheet
from icpp_core.io.formats.sources import Source
from icpp_core.io.options import ReadOptions

Rows = list[list[str]]


def open_parts(source: Source, options: ReadOptions, scratch: Path) -> list[Part]:
    """Every table that holds data, and is not there only to lay out a page."""
    head = source.head()
    tables: dict[str, Rows] = {}
    if not head.startswith(b"%PDF"):
        content = source.whole(limits.MAX_WHOLE_BYTES)
        if re.search(rb"<(\w+:)?Workbook\b", head.replace(b"\0", b"")):
            tables = dict(_xml_sheets(source, options.encoding))
        else:
            is_archive = head.lstrip().lower().startswith(b"mime-version:")
            pages = _archived_pages(content) if is_archive else [content]
            found = [rows for page in pages for rows in _html_tables(decoded(page, options.encoding))]
            tables = {f"table {number}": rows for number, rows in enumerate(found, start=1)}
    parts: list[Part] = [Sheet(name, rows.__iter__, len(rows)) for name, rows in tables.items() if _holds_data(rows)]
    if not parts:
        raise InputError(f"{source.name} is a web page or a document, not a table. Export the data as CSV.")
    for part in parts:
        part.may_be_piece = True  # A printed report starts a new table on each page.
    return parts


def _archived_pages(content: bytes) -> list[bytes]:
    """The pages of a "single file web page", which is packed like an email."""
    parts = [
        part for part in email.message_from_bytes(content.lstrip()).walk() if part.get_content_type() == "text/html"
    ]
    return [page for part in parts if isinstance(page := part.get_payload(decode=True), bytes)]


def _html_tables(page: str) -> Iterator[Rows]:
    """The rows of each table, with its headings among them."""
    # The names may be in any row, so pandas is given no headings. It would copy a cell into all that it spans.
    page = re.sub(r"(?i)^\s*<\?xml[^>]*>|</?t(?:head|body|foot)\b[^<>]*>|\bcolspan=\W?\d{3,}", "", page)
    page = re.sub(r"(?i)<(/?)th\b", r"<\1td", page)
    try:
        # With their links, cells stay as they are written.
        frames = pd.read_html(io.StringIO(page), flavor="lxml", extract_links="all", displayed_only=False)
    except (ValueError, SyntaxError):  # There is no table.
        return
    for frame in frames:
        rows = [[cell[0] if isinstance(cell, tuple) else "" for cell in row] for row in frame.to_numpy().tolist()]
        yield [row[:1] if len(set(row)) == 1 else row for row in rows]


def _holds_data(rows: Rows) -> bool:
    with_numbers = [row for row in rows[:200] if len(row) > 1 and re.search(r"\d", "".join(row))]
    return len(rows) > 1 and len(with_numbers) > 0


def _xml_sheets(source: Source, encoding: str | None) -> Iterator[tuple[str, Rows]]:
    for number, (sheet, _) in enumerate(xml_elements(source, "Worksheet", encoding), start=1):
        yield sheet.get("Name", f"sheet {number}"), [_xml_cells(row) for row in sheet.iter("Row")]


def _xml_cells(row: Element) -> list[str]:
    """Blank cells are not written: the next one gives its index instead."""
    cells: list[str] = []
    for cell in row.iterfind("Cell"):
        cells += [""] * (_count(cell.get("Index")) - 1 - len(cells))
        data = cell.find("Data")
        cells.append("" if data is None else "".join(data.itertext()).strip())
        cells += [""] * min(_count(cell.get("MergeAcross")), limits.MAX_COLUMNS - len(cells))
    return cells


def _count(attribute: str | None) -> int:
    return min(int(attribute[:9]), limits.MAX_COLUMNS) if attribute and attribute.isdecimal() else 0
