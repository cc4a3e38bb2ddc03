"""Text whose columns are lined up with spaces, as report writers and database consoles print them."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from icpp_core.io import limits
from icpp_core.io.formats.base import BATCH_ROWS, Batch, Part
from icpp_core.io.formats.encodings import text_blocks
from icpp_core.io.formats.header import ROWS_SEARCHED, NonDataRows, find_header
from icpp_core.io.formats.sources import Source

_LINES_SEARCHED = 2000
_WIDEST_LINE = 5000
_STRAY_SHARE = 0.02
"""So many lines, such as page footers, may run across a gap between columns."""
_NOT_DATA = re.compile(r"[-=_+\s]*|\(\d+ rows?( affected)?\)\s*")
_SECOND_HALF = "\u200b"
"""Stands after an East Asian character, where that takes up two positions."""
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")


@dataclass
class _Span:
    """The character positions that one column's name and values take up."""

    start: int
    stop: int


class FixedWidth(Part):
    """Lined-up text. `top` are its lines down to the column names, and `spans` where the columns lie.

    With `is_wide`, an East Asian character takes up two positions.
    """

    may_be_piece = True

    def __init__(self, source: Source, encoding: str, top: list[str], spans: list[_Span], is_wide: bool) -> None:
        self._is_wide = is_wide
        self._source = source
        self._encoding = encoding
        self._spans = spans
        self._lines_above = len(top)
        self._non_data = NonDataRows([[line] for line in top])
        super().__init__(source.name, self._cut(top[-1])[0])
        self.remarks.append("Columns are lined up at fixed widths.")

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, a batch at a time, with only these columns."""
        positions = {name: self.columns.index(name) for name in columns}
        lines = islice(_lines(self._source, self._encoding), self._lines_above, None)
        while some := list(islice(lines, BATCH_ROWS)):
            rows = [self._cut(line) for line, _ in some if not self._non_data.includes([line])]
            batch = Batch.of_rows([cells for cells, _ in rows], positions, some[-1][1])
            batch.broken[:] = [is_broken for _, is_broken in rows]
            yield batch

    def _cut(self, line: str) -> tuple[list[str], bool]:
        """The cells of a line, and whether a word runs from one column into the next."""
        if self._is_wide:
            line = _widened(line)
        cuts = [0]
        is_broken = False
        for before, after in pairwise(self._spans):
            cut = after.start
            if line[cut : cut + 1].strip():
                # A long number that is set flush right begins early, in the gap.
                cut = line.rfind(" ", 0, cut) + 1
                is_broken |= cut < before.stop
            cuts.append(cut)
        cells = [line[start:stop] for start, stop in pairwise([*cuts, len(line)])]
        return [cell.replace(_SECOND_HALF, "").strip() for cell in cells], is_broken


def lined_up_table(source: Source, encoding: str) -> FixedWidth | None:
    """The file as a table of fixed widths, or None if its lines do not line up under column names."""
    lines = [line for line, _ in islice(_lines(source, encoding), _LINES_SEARCHED)]
    if not lines or max(map(len, lines)) > _WIDEST_LINE:
        return None
    _, n_above = find_header([line.split() for line in lines[:ROWS_SEARCHED]])
    top = lines[:n_above]
    body = [line for line in lines[n_above:] if line not in top]
    if not top or not body or not any("  " in line for line in [top[-1], *body]):
        return None
    spans = _find_spans(top[-1], body)
    wide_lines = [_widened(line) for line in [top[-1], *body]]
    is_wide = False
    if any(_SECOND_HALF in line for line in wide_lines):
        wide_spans = _find_spans(wide_lines[0], wide_lines[1:])
        is_wide = len(wide_spans) > len(spans) or _n_lengths(wide_lines) < _n_lengths([top[-1], *body])
        spans = wide_spans if is_wide else spans
    if len(spans) < 2:
        return None
    return FixedWidth(source, encoding, top, spans, is_wide)


def _widened(line: str) -> str:
    """The line with one character for each position that it takes up on a screen."""
    if line.isascii():
        return line
    return "".join(each + _SECOND_HALF if unicodedata.east_asian_width(each) in "WF" else each for each in line)


def _n_lengths(lines: list[str]) -> int:
    return len(set(map(len, lines)))


def _lines(source: Source, encoding: str) -> Iterator[tuple[str, float]]:
    """Every line but blank ones and rules, each with the share of the file that has been read."""
    rest = ""
    for text, done in text_blocks(source, encoding):
        *whole, rest = _COLOUR_CODE.sub("", rest + text).replace("\xa0", " ").split("\n")
        limits.check_bytes(len(rest), f"A line of {source.name}", limits.MAX_ROW_BYTES)
        for line in whole:
            if not _NOT_DATA.fullmatch(line):
                yield line.lstrip("\f").rstrip(), done
    if not _NOT_DATA.fullmatch(rest := rest.rstrip("\x1a\0")):
        yield rest.rstrip(), 1.0


def _find_spans(header: str, body: list[str]) -> list[_Span]:
    """The columns: runs of positions that are written in, joined where a space lies within a name or a value."""
    width = max(map(len, [header, *body]))
    written = np.array([list(line.ljust(width)) for line in [header, *body]]) != " "
    has_name = written[0]
    has_value = written[1:].mean(axis=0) > _STRAY_SHARE
    edges = np.flatnonzero(np.diff(has_name | has_value, prepend=False, append=False))
    runs = [_Span(int(start), int(stop)) for start, stop in zip(edges[::2], edges[1::2], strict=True)]

    named = [run for run in runs if has_name[run.start : run.stop].any()]
    is_flush_right = sum(has_name[run.stop - 1] for run in named) > sum(has_name[run.start] for run in named)

    # Each column starts after the widest gap between its name and the name before.
    starts = {runs[0].start}
    for before, after in pairwise([runs[0], *named] if named[0] is not runs[0] else named):
        between = [run for run in runs if before.start <= run.start <= after.start]
        gaps = {right.start: right.start - left.stop for left, right in pairwise(between)}
        start = max(gaps if is_flush_right else reversed(gaps), key=gaps.__getitem__)
        is_second_word = not written[1:, after.start : after.stop].any() and header[start - 2 : start - 1].strip()
        is_first_word = not written[1:, before.start : before.stop].any() and is_flush_right
        is_one_column = is_second_word or is_first_word or before not in named
        if gaps[start] > 1 or not is_one_column:
            starts.add(start)

    spans: list[_Span] = []
    for run in runs:
        if run.start in starts:
            spans.append(_Span(run.start, run.stop))
        spans[-1].stop = run.stop
    return spans
