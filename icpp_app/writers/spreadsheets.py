"""CSV and xlsx files in which text stays text, whatever it begins with."""

import codecs
import csv
import io
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from icpp_core.errors import InputError

XLSX_MAX_ROWS = 1_048_575
XLSX_MAX_CHARACTERS = 32_767
CUT_NOTE = " … [cut here: Excel holds no more in a cell; the CSV has it all]"
XLSX_CELLS_IN_MEMORY = 300_000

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


def write_long_csv(
    values: Mapping[str, np.ndarray], places: pd.DataFrame, headers: tuple[str, str], file: IO[bytes]
) -> None:
    """Write a row for each name and place: the name, the place's numbers, and a value. Millions take seconds.

    Parameters
    ----------
    values : by name, an (n,) array of finite numbers.
    places : n rows of finite numbers, which are repeated for each name.
    headers : those of the first column and of the last.
    """
    names = _defuse(pd.Series(list(values))).tolist()
    # Excel needs the byte-order mark only for accents, and it trips up simple scripts.
    if not all(name.isascii() for name in names):
        file.write(codecs.BOM_UTF8)
    file.write(f"{_csv_line([headers[0], *places.columns, headers[1]])}\r\n".encode())
    place_texts = pc.binary_join_element_wise(*(_as_text(places[column]) for column in places), ",")
    for name, numbers in zip(names, values.values(), strict=True):
        rows = pc.binary_join_element_wise(_csv_line([name]), place_texts, _as_text(numbers), ",")
        file.write("\r\n".join([*rows.to_pylist(), ""]).encode())


def write_xlsx(sheets: Mapping[str, pd.DataFrame], target: Path | IO[bytes]) -> None:
    """One sheet a table. Cells are typed, so text is stored exactly as it is and never as a formula."""
    for name, table in sheets.items():
        if len(table) > XLSX_MAX_ROWS:
            raise InputError(f"“{name}” has {len(table):,} rows, more than an Excel sheet holds. Use CSV.")
    # Writing row by row saves memory, but takes longer, as it escapes each repeated text afresh.
    is_large = sum(table.size for table in sheets.values()) > XLSX_CELLS_IN_MEMORY
    options = {"constant_memory": is_large, "default_date_format": "yyyy-mm-dd"}
    with xlsxwriter.Workbook(target, options) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        for name, table in sheets.items():
            _write_sheet(book.add_worksheet(name), table, heading)


def _as_text(numbers: np.ndarray | pd.Series) -> pa.Array:
    return pa.array(numbers).cast(pa.string())


def _csv_line(cells: list[str]) -> str:
    """With quotes where they are needed, and no line ending."""
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue().removesuffix("\r\n")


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
    rows = table.itertuples(index=False, name=None)
    for row, (values, is_given) in enumerate(zip(rows, table.notna().to_numpy(), strict=True), start=1):
        for column in is_given.nonzero()[0].tolist():
            column_writers[column](row, column, values[column])


def _literal(text: str) -> str:
    if len(text) >= XLSX_MAX_CHARACTERS:
        return text[: XLSX_MAX_CHARACTERS - len(CUT_NOTE)] + CUT_NOTE
    # XlsxWriter copies a string of this shape into the sheet as raw rich-text XML.
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
