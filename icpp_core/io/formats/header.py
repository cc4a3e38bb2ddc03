"""Telling the row of column names from the titles above it and the data below."""

import re
from collections.abc import Sequence

from icpp_core.io.names import fold, is_familiar

ROWS_SEARCHED = 60
_VALUE = re.compile(r"[-+−(]?\d[-\d.,:/ TZ+)]*( ?[AP]M)?", re.I)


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
