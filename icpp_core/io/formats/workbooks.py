"""The sheets of an Excel or OpenDocument workbook."""

import datetime
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from icpp_core.errors import InputError
from icpp_core.io.formats.base import Part
from icpp_core.io.formats.sheets import Sheet
from icpp_core.io.formats.sources import Source
from icpp_core.io.options import ReadOptions


def open_parts(source: Source, options: ReadOptions, scratch: Path) -> list[Part]:
    """Every sheet that has rows."""
    return sheets_of(source.on_disk(scratch), source.name)


def sheets_of(path: Path, name: str) -> list[Part]:
    """Every sheet that has rows, of the workbook at `path`. Messages call it `name`."""
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [book.get_sheet_by_name(title, load_merged_cells=False) for title in book.sheet_names]
    except CalamineError as error:
        raise InputError(
            f"{name} is damaged, protected by a password, or not a workbook. Save it again as xlsx or CSV."
        ) from error
    return [Sheet(sheet.name, partial(_rows, sheet), sheet.height) for sheet in sheets if sheet.height]


def _rows(sheet: CalamineSheet) -> Iterator[list[str]]:
    for row in sheet.iter_rows():
        yield [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, datetime.datetime):
        # Excel keeps times as fractions of a day, so 15:00 can come back a moment short.
        return (cell + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, datetime.date):
        return f"{cell} 00:00:00"
    return str(cell).lower() if isinstance(cell, bool) else str(cell)
