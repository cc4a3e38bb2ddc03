"""Telling the row of column names from the titles above it and the data below."""

import re
from collections.abc import Sequence

from icpp_core.io.names import fold, is_familiar

ROWS_SEARCHED = 60
_VALUE = re.compile(r"[-+−(]?\d[-\d.,:/ TZ+)]*( ?[AP]M)?", re.I)


def find_header(rows: Sequence[Sequence[str]]) -> tuple[list[str], int]:
    """The names, and how many rows come before the data. Without a header, the names are blank."""
    best, names, data_start = (0, 0), None, 0
    for place, row in enumerate(rows[:ROWS_SEARCHED]):
        filled = [cell.strip() for cell in row if cell.strip()]
        familiar = sum(map(is_familiar, filled))
        n_values = sum(bool(_VALUE.fullmatch(cell)) for cell in filled)
        if len(filled) > 1 and (n_values == 0 or familiar > n_values) and (familiar, len(filled)) > best:
            best, names, data_start = (familiar, len(filled)), list(row), place + 1
    if names is None:
        return [""] * max(map(len, rows[:ROWS_SEARCHED]), default=0), 0
    return names, data_start


class Furniture:
    """Recognises the rows that are not data: blank ones, and the titles and header met again."""

    def __init__(self, top_rows: Sequence[Sequence[str]]) -> None:
        self._known = {_key(row) for row in top_rows}
        self._openings = {key[0] for key in self._known if key}

    def holds(self, row: Sequence[str]) -> bool:
        opening = next((cell for cell in row if cell.strip()), None)
        return opening is None or (_plain(opening) in self._openings and _key(row) in self._known)


def _plain(cell: str) -> str:
    return cell.strip().lower() if cell.isascii() else fold(cell.replace("\ufeff", "").strip('"'))


def _key(row: Sequence[str]) -> tuple[str, ...]:
    return tuple(_plain(cell) for cell in row if cell.strip())
