"""Text whose columns are lined up with spaces, as report writers and database consoles print them."""

import io
import re
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from icpp_core.io import limits
from icpp_core.io.formats.base import BATCH_ROWS, Batch, Part
from icpp_core.io.formats.encodings import decoded
from icpp_core.io.formats.sheets import ROWS_SEARCHED, find_header
from icpp_core.io.formats.sources import Source

MAX_LINE_LENGTH = 5000
MAX_STRAY_SHARE = 0.02
"""So many lines, such as page footers, may run across a gap between columns."""
_LINES_SEARCHED = 2000
_NOT_DATA = re.compile(r"[-=_+\s\x1a\0]*|\(\d+ rows?( affected)?\)\s*")
_SECOND_HALF = "\u200b"
"""Stands after an East Asian character, where that takes up two positions."""


def is_lined_up(head: str) -> bool:
    """Whether the `head` of a text has column names, and wider gaps than prose has."""
    header, body = _header_and_body(head)
    lines = [header, *body]
    return bool(header and body) and max(map(len, lines)) <= MAX_LINE_LENGTH and any("  " in line for line in lines)


class FixedWidth(Part):
    """The lined-up text of a `source`, in an `encoding` if that is known. A line that is out of step is broken."""

    may_be_piece = True

    def __init__(self, source: Source, encoding: str | None) -> None:
        header, body = _header_and_body(decoded(source.whole(limits.MAX_WHOLE_BYTES), encoding))
        lines = min([header, *body], list(map(_widened, [header, *body])), key=_n_written_positions)
        self._broken = _run_across_a_gap(lines)[1:]
        # pandas takes every position that any line writes in for part of a column.
        in_step = [line for line, is_broken in zip(lines, [False, *self._broken], strict=True) if not is_broken]
        text = "\n".join([*in_step, *(lines[1 + row] for row in np.flatnonzero(self._broken))])
        cells = pd.read_fwf(io.StringIO(text), header=None, infer_nrows=len(in_step), dtype=str, na_filter=False)
        columns = _joined([cells[number].str.replace(_SECOND_HALF, "") for number in cells], in_step)
        super().__init__(source.name, [column.iloc[0] for column in columns])
        file_order = 1 + np.argsort(np.argsort(self._broken, kind="stable"))
        self._cells = dict(zip(self.columns, (column.iloc[file_order] for column in columns), strict=True))
        self.remarks.append("Columns are lined up at fixed widths.")

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, a batch at a time, with only these `columns`."""
        for start in range(0, len(self._broken), BATCH_ROWS):
            rows = slice(start, start + BATCH_ROWS)
            cells = {name: pa.array(self._cells[name].iloc[rows].tolist(), pa.string()) for name in columns}
            yield Batch(cells, self._broken[rows], min(rows.stop / len(self._broken), 1))


def _header_and_body(text: str) -> tuple[str, list[str]]:
    """The line of names, and the lines of data without rules, counts, or the titles and names met again."""
    plain = re.sub(r"\x1b\[[\d;]*m", "", text).replace("\xa0", " ")
    lines = [line.rstrip() for line in plain.splitlines() if not _NOT_DATA.fullmatch(line)]
    _, n_above = find_header([line.split() for line in lines[:ROWS_SEARCHED]])
    top = set(lines[:n_above])
    return lines[n_above - 1] if n_above else "", [line for line in lines[n_above:] if line not in top]


def _widened(line: str) -> str:
    """The line with one character for each position that it takes up on a screen."""
    if line.isascii():
        return line
    return "".join(each + _SECOND_HALF if unicodedata.east_asian_width(each) in "WF" else each for each in line)


def _written(lines: list[str]) -> np.ndarray:
    """(lines, positions) where the first lines have anything but a space."""
    some = [line[:MAX_LINE_LENGTH] for line in lines[:_LINES_SEARCHED]]
    width = max(map(len, some))
    return np.array([list(line.ljust(width)) for line in some]) != " "


def _n_written_positions(lines: list[str]) -> int:
    """It is least for the way of counting widths by which the columns line up."""
    written = _written(lines)
    return int(written.any(axis=0).sum() - written.sum(axis=1).max())


def _run_across_a_gap(lines: list[str]) -> np.ndarray:
    """Whether each line fills a gap of two or more spaces that the names and nearly all other lines leave."""
    written = _written(lines)
    usual = "".join(np.where(written[0] | (written.mean(axis=0) > MAX_STRAY_SHARE), "x", " "))
    gaps = [slice(*found.span()) for found in re.finditer(r"(?<=x)  +(?=x)", usual)]
    filled = re.compile(r"\S(?: ?\S)+")
    return np.array([any(len(line) > gap.stop and filled.fullmatch(line[gap]) for gap in gaps) for line in lines])


def _joined(columns: list[pd.Series], lines: list[str]) -> list[pd.Series]:
    """The `columns`, each under its name, joined again where a space lines up within a name or within the values."""
    is_flush_right = len(set(map(len, lines))) == 1 and lines[0].startswith(" ")
    joined: list[pd.Series] = []
    for column in reversed(columns) if is_flush_right else columns:
        is_row_label = is_flush_right and column is columns[0] and column.iloc[1:].str.isdecimal().all()
        is_whole = column.iloc[0] and (column.iloc[1:] != "").any()
        if joined and not is_whole and not is_row_label:
            left, right = (column, joined[-1]) if is_flush_right else (joined[-1], column)
            if not column.iloc[0] or f"{left.iloc[0]} {right.iloc[0]}" in lines[0]:
                joined[-1] = (left + " " + right).str.strip()
                continue
        joined.append(column)
    return joined[::-1] if is_flush_right else joined
