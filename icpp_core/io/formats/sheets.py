"""Rows of cells with titles and column names among them, as in a sheet: telling those from the data."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

from icpp_core.io.formats.base import BATCH_ROWS, Batch, Part
from icpp_core.io.names import fold, is_familiar

ROWS_SEARCHED = 60
_VALUE = re.compile(r"[-+−(]?\d[-\d.,:/ TZ+)]*( ?[AP]M)?", re.I)


class Sheet(Part):
    """A table of about `n_rows` rows of text. Each call of `rows` goes through them from the top."""

    def __init__(self, name: str, rows: Callable[[], Iterable[list[str]]], n_rows: int) -> None:
        self._rows = rows
        self._n_rows = max(n_rows, 1)
        top = list(islice(rows(), ROWS_SEARCHED))
        header, self._rows_above = find_header(top)
        super().__init__(name, header)
        self._non_data = NonDataRows(top[: self._rows_above])
        if self._rows_above > 1:
            self.remarks.append("The rows above the column names were skipped.")

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, a batch at a time, with only these columns."""
        positions = {name: self.columns.index(name) for name in columns}
        rows = islice(self._rows(), self._rows_above, None)
        n_read = 0
        while some := list(islice(rows, BATCH_ROWS)):
            n_read += len(some)
            data = [row for row in some if not self._non_data.includes(row)]
            batch = Batch.of_rows(data, positions, min(n_read / self._n_rows, 1))
            batch.broken[:] = [any(row[len(self.columns) :]) for row in data]
            yield batch


def find_header(rows: Sequence[Sequence[str]]) -> tuple[list[str], int]:
    """The names, and how many rows come before the data. Without a header, the names are blank."""
    top_rows = rows[:ROWS_SEARCHED]
    merits = [_merit_as_header(row) for row in top_rows]
    if not any(n_filled for _, n_filled in merits):
        return [""] * max(map(len, top_rows), default=0), 0
    position = merits.index(max(merits))
    return list(top_rows[position]), position + 1


def _merit_as_header(row: Sequence[str]) -> tuple[int, int]:
    """How many cells are familiar names, and how many are filled. Zeros for a row that cannot be the header."""
    filled = [cell.strip() for cell in row if cell.strip()]
    # A date can hold the word for a year or a day, as 2024年3月1日 does.
    n_familiar = sum(is_familiar(cell) for cell in filled if not cell[:2].isdecimal())
    n_values = sum(bool(_VALUE.fullmatch(cell)) for cell in filled)
    could_be_header = len(filled) > 1 and (n_values == 0 or n_familiar > n_values)
    return (n_familiar, len(filled)) if could_be_header else (0, 0)


class NonDataRows:
    """Recognises the rows that are not data: blank ones, and the titles and header met again."""

    def __init__(self, top_rows: Sequence[Sequence[str]]) -> None:
        self._known = {_key(row) for row in top_rows}
        self._openings = {key[0] for key in self._known if key}

    def includes(self, row: Sequence[str]) -> bool:
        """Whether a row of cells is blank, or repeats one of the rows above the data."""
        opening = next((cell for cell in row if cell.strip()), None)
        return opening is None or (_plain(opening) in self._openings and _key(row) in self._known)


def _plain(cell: str) -> str:
    return cell.strip().lower() if cell.isascii() else fold(cell.replace("\ufeff", "").strip('"'))


def _key(row: Sequence[str]) -> tuple[str, ...]:
    return tuple(_plain(cell) for cell in row if cell.strip())
