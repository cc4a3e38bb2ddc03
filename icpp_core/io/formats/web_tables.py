"""What records systems send as ".xls" without it being a workbook: an HTML table, or Excel 2003's XML."""

import email
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.formats.base import Part
from icpp_core.io.formats.encodings import detect_encoding, text_blocks
from icpp_core.io.formats.grids import Grid
from icpp_core.io.formats.markup import html_tables, span, xml_elements
from icpp_core.io.formats.sources import Source
from icpp_core.io.options import ReadOptions

MAX_BYTES = 2**28
"""These tables are held in memory whole."""

Rows = list[list[str]]


def open_parts(source: Source, options: ReadOptions, scratch: Path) -> list[Part]:
    """Every table that holds data, and is not there only to lay out a page."""
    head = source.head()
    tables: dict[str, Rows] = {}
    if not head.startswith(b"%PDF"):
        content = source.whole(MAX_BYTES)
        encoding = options.encoding or detect_encoding(content)
        if re.search(rb"<(\w+:)?Workbook\b", head.replace(b"\0", b"")):
            tables = dict(_xml_sheets(source, encoding))
        else:
            is_archive = head.lstrip().lower().startswith(b"mime-version:")
            blocks = (text for text, _ in text_blocks(source, encoding))
            found = html_tables(_archived_pages(content) if is_archive else blocks)
            tables = {f"table {number}": rows for number, rows in enumerate(found, start=1)}
    parts: list[Part] = [Grid(name, rows.__iter__, len(rows)) for name, rows in tables.items() if _holds_data(rows)]
    if not parts:
        raise InputError(f"{source.name} is a web page or a document, not a table. Export the data as CSV.")
    for part in parts:
        part.may_be_piece = True  # A printed report starts a new table on each page.
    return parts


def _archived_pages(content: bytes) -> Iterator[str]:
    """The pages of a "single file web page", which is packed like an email."""
    for part in email.message_from_bytes(content.lstrip()).walk():
        page = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(page, bytes):
            yield page.decode(detect_encoding(page), "replace")


def _holds_data(rows: Rows) -> bool:
    with_numbers = [row for row in rows[:200] if len(row) > 1 and re.search(r"\d", "".join(row))]
    return len(rows) > 1 and len(with_numbers) > 0


def _xml_sheets(source: Source, encoding: str) -> Iterator[tuple[str, Rows]]:
    for number, (sheet, _) in enumerate(xml_elements(source, "Worksheet", encoding), start=1):
        yield sheet.get("Name", f"sheet {number}"), [_xml_cells(row) for row in sheet.iter("Row")]


def _xml_cells(row: Element) -> list[str]:
    """Blank cells are not written: the next one gives its index instead."""
    cells: list[str] = []
    for cell in row.iterfind("Cell"):
        cells += [""] * (span(cell.get("Index")) - 1 - len(cells))
        data = cell.find("Data")
        cells.append("" if data is None else "".join(data.itertext()).strip())
        if merged := cell.get("MergeAcross", "").lstrip("0"):
            cells += [""] * min(span(merged), limits.MAX_COLUMNS - len(cells))
    return cells
