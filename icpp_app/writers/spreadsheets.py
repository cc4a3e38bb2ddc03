"""CSV and xlsx files in which text stays text, whatever it begins with."""

import codecs
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any

import pandas as pd
import xlsxwriter

from icpp_core.errors import InputError

XLSX_MAX_ROWS = 1_048_575

# Spreadsheets run a cell that begins with one of these, even after spaces. Their full-width forms too.
_FORMULA = "^[\\t\\r\\n]|^\\s*[=+\\-@＝＋－＠]"
_PLAIN_NUMBER = r"^[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?$"


def write_csv(table: pd.DataFrame, target: Path | IO[bytes]) -> None:
    """Write one table, as `write_csv_pieces` does."""
    write_csv_pieces([table], target)


def write_csv_pieces(pieces: Iterable[pd.DataFrame], target: Path | IO[bytes]) -> None:
    """UTF-8 with a byte-order mark, as Excel wants. An apostrophe goes before anything it would run."""
    with target.open("wb") if isinstance(target, Path) else nullcontext(target) as file:
        file.write(codecs.BOM_UTF8)
        for number, piece in enumerate(pieces):
            safe = piece.set_axis(_defuse(pd.Series(piece.columns)), axis="columns")
            for position, dtype in enumerate(piece.dtypes):
                if dtype.kind not in "biufMm":
                    safe.isetitem(position, _defuse(piece.iloc[:, position]))
            file.write(safe.to_csv(index=False, header=number == 0, lineterminator="\r\n").encode())


def write_xlsx(sheets: Mapping[str, pd.DataFrame], target: Path | IO[bytes]) -> None:
    """One sheet a table. Cells are typed, so text is stored exactly as it is and never as a formula."""
    for name, table in sheets.items():
        if len(table) > XLSX_MAX_ROWS:
            raise InputError(f"“{name}” has {len(table):,} rows, more than an Excel sheet holds. Use CSV.")
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(target, options) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        for name, table in sheets.items():
            _write_sheet(book.add_worksheet(name), table, heading)


def _defuse(cells: pd.Series) -> pd.Series:
    text = cells.astype("string")
    risky = text.str.contains(_FORMULA, na=False) & ~text.str.match(_PLAIN_NUMBER, na=False)
    return text.mask(risky, "'" + text)


def _write_sheet(sheet: Any, table: pd.DataFrame, heading: Any) -> None:
    writers = {"b": sheet.write_boolean, "M": sheet.write_datetime} | dict.fromkeys("iuf", sheet.write_number)

    def write_text(row: int, column: int, value: object) -> None:
        sheet.write_string(row, column, _literal(str(value)))

    for column, name in enumerate(table.columns):
        longest = max((len(str(value)) for value in table.iloc[:50, column]), default=0)
        sheet.set_column(column, column, min(max(len(str(name)) + 4, longest + 2), 80))
        sheet.write_string(0, column, _literal(str(name)), heading)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    column_writers = [writers.get(dtype.kind, write_text) for dtype in table.dtypes]
    missing = table.isna().to_numpy()
    for row, values in enumerate(table.itertuples(index=False, name=None)):
        for column, value in enumerate(values):
            if not missing[row, column]:
                column_writers[column](row + 1, column, value)


def _literal(text: str) -> str:
    # XlsxWriter copies a string of this shape into the sheet as raw rich-text XML.
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
