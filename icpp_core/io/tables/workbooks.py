"""The sheets of an Excel or OpenDocument workbook."""

import datetime
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from icpp_core.errors import InputError
from icpp_core.io.tables.base import BATCH_ROWS, Batch, Part
from icpp_core.io.tables.header import ROWS_SEARCHED, Furniture, find_header


class Sheet(Part):
    def __init__(self, sheet: CalamineSheet) -> None:
        self._sheet = sheet
        top = list(islice(self._rows(), ROWS_SEARCHED))
        header, self._rows_above = find_header(top)
        super().__init__(sheet.name, header)
        self._furniture = Furniture(top[: self._rows_above])
        if self._rows_above > 1:
            self.remarks.append("The rows above the column names were skipped.")

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        places = {name: self.columns.index(name) for name in columns}
        rows, n_read = islice(self._rows(), self._rows_above, None), 0
        while some := list(islice(rows, BATCH_ROWS)):
            n_read += len(some)
            data = [row for row in some if not self._furniture.holds(row)]
            yield Batch.of_rows(data, places, min(n_read / self._sheet.height, 1))

    def _rows(self) -> Iterator[list[str]]:
        return ([_text(cell) for cell in row] for row in self._sheet.iter_rows())


def sheets_of(path: Path, name: str) -> list[Part]:
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        sheets = [book.get_sheet_by_name(title) for title in book.sheet_names]
    except CalamineError as error:
        raise InputError(
            f"{name} is damaged, protected by a password, or not a workbook. Save it again as xlsx or CSV."
        ) from error
    return [Sheet(sheet) for sheet in sheets if sheet.height]


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, datetime.datetime):
        # Excel keeps times as fractions of a day, so 15:00 can come back a moment short.
        return (cell + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, datetime.date):
        return f"{cell} 00:00:00"
    return str(cell).lower() if isinstance(cell, bool) else str(cell)
