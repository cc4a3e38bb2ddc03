"""CSV and its relatives. Arrow parses the tidy stretches, and Python's own reader the rest."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.formats.base import Batch, Part
from icpp_core.io.formats.encodings import decoded, detect_encoding, utf8_blocks
from icpp_core.io.formats.fixed_width import FixedWidth, is_lined_up
from icpp_core.io.formats.sheets import ROWS_SEARCHED, NonDataRows, find_header
from icpp_core.io.formats.sources import BLOCK_BYTES, Source, read_ahead
from icpp_core.io.options import ReadOptions

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "vertical bars", ",": "commas"}
_HEAD_BYTES = 2**17
_LINES_IN_A_CELL = 500

csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_ROW_BYTES))


def open_parts(source: Source, options: ReadOptions, scratch: Path) -> list[Part]:
    """The one table of a text file, whether its columns are separated or lined up."""
    table = Delimited(source, options)
    if not options.separator and table.may_be_lined_up:
        lined_up = FixedWidth(source, options.encoding)
        return [lined_up if len(lined_up.columns) > 1 else table]
    return [table]


class Delimited(Part):
    """Text with a separator between its cells."""

    may_be_piece = True

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._source = source
        self._encoding = options.encoding
        head = decoded(source.head(), self._encoding)
        if len(re.findall(r"[\x00-\x08\x0e-\x19]", head)) > len(head) / 200:
            raise InputError(f"{source.name} is not a kind of table that ICPP reads. Save it as CSV or xlsx.")
        block, done = next(utf8_blocks(source, self._encoding, _HEAD_BYTES), (b"", 1.0))
        text = block.decode()

        self._mark = options.separator or _find_separator(text)
        lines = _reader(text, self._mark)
        rows = [(row, lines.line_num) for row in islice(lines, ROWS_SEARCHED)]
        header, n_above = find_header([row for row, _ in rows])
        super().__init__(source.name, header)
        self.separator = self._mark

        # A comma in some text can pass for the separator. The names then come out as one, with gaps in it.
        has_gaps = any(len(re.findall(r"\S\s{2,}", name.strip())) > 1 for name in header)
        self.may_be_lined_up = (self._mark == " " or n_above == 0 or has_gaps) and is_lined_up(text)
        self._non_data = NonDataRows([row for row, _ in rows[:n_above]])
        self._header = header
        self._lines_above = rows[n_above - 1][1] if n_above else 0
        self._estimate = (len(text) / done, text.count("\n") / done)
        self._remark_on_layout(options, n_above)

    def _remark_on_layout(self, options: ReadOptions, n_above: int) -> None:
        encoding = None if options.encoding else detect_encoding(self._source.head(_HEAD_BYTES))
        if encoding and not encoding.startswith("utf-8"):
            self.remarks.append(f"The text was read as {encoding}.")
        if self._mark != "," and not options.separator:
            self.remarks.append(f"Columns are separated by {SEPARATORS.get(self._mark, 'spaces')}.")
        if n_above == 0:
            self.remarks.append("There are no column names, so the columns were numbered.")
        elif n_above > 1:
            self.remarks.append(f"The column names are on line {self._lines_above}; the lines above were skipped.")

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, a batch at a time, with only these columns."""
        self._refuse_excess()
        positions = {name: self.columns.index(name) for name in columns}
        line = 1 + self._lines_above
        has_short_rows = False
        for chunk, done in self._chunks():
            n_lines = _count(chunk, "\n")
            batch = self._parse_tidy(chunk, n_lines, positions, done)
            if batch is None:
                batch, is_short = self._parse_any(chunk, line, positions, done)
                # Some writers leave out the empty cells at the end of every row.
                if is_short and not has_short_rows and not chunk.endswith(b"\n"):
                    batch.broken[:] = batch.is_cut_off = True
                    self.warnings.append(f"{self.name} ends in the middle of a row. Download or export it again.")
                has_short_rows |= is_short
            yield batch
            line += n_lines

    def _refuse_excess(self) -> None:
        """Counting is much quicker than parsing, so a file that looks too large is counted first."""
        n_bytes, n_lines = self._estimate
        if n_bytes > limits.MAX_BYTES / 2 or n_lines > limits.MAX_ROWS / 2:
            n_lines = -self._lines_above
            for block, _ in self._source.blocks():
                n_lines += block.count(b"\n")
                limits.check_rows(n_lines, self.name)
            self._estimate = (0, 0)

    def _chunks(self) -> Iterator[tuple[bytes, float]]:
        """Whole rows, a few megabytes at a time, from below the header."""
        rest = b""
        skip = self._lines_above
        for block, done in read_ahead(utf8_blocks(self._source, self._encoding, BLOCK_BYTES)):
            if skip:
                block = b"".join(block.split(b"\n", skip)[skip:])
                skip = 0
            end = _end_of_last_row(block, rest.count(b'"'))
            if end:
                yield rest + memoryview(block)[:end], done
                rest = b""
            rest += block[end:]
            if len(rest) > limits.MAX_ROW_BYTES:
                raise InputError(f"{self.name} has a line of over 16 MB, so it is not a table. Export it again.")
        if rest.strip(b"\x1a\0 "):
            yield rest.rstrip(b"\x1a\0"), 1.0

    def _parse_tidy(self, chunk: bytes, n_lines: int, positions: dict[str, int], done: float) -> Batch | None:
        """None unless every line is one row of data, of the right length."""
        # Arrow would take a quotation mark after a space as text.
        if self._mark == " " or re.search(f'"(?<={re.escape(self._mark)} ")'.encode(), chunk):
            return None
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(chunk),
                arrow_csv.ReadOptions(column_names=self.columns, block_size=len(chunk) + 1, use_threads=False),
                arrow_csv.ParseOptions(delimiter=self._mark),
                arrow_csv.ConvertOptions(
                    include_columns=list(positions),
                    column_types=dict.fromkeys(positions, pa.string()),
                    check_utf8=False,  # `utf8_blocks` has seen to that.
                ),
            )
        except pa.ArrowInvalid:
            return None
        if n_lines == 0 or table.num_rows != n_lines:
            return None
        (rows,) = table.combine_chunks().to_batches()  # Unlike a column's, a table's one chunk is not copied.
        cells = {name: rows[name] for name in positions}
        if self._has_non_data_rows(cells, positions):
            return None
        return Batch(cells, np.zeros(n_lines, dtype=bool), done)

    def _has_non_data_rows(self, cells: dict[str, pa.Array], positions: dict[str, int]) -> bool:
        """Whether any row has only blanks and column names. The first column usually clears them all."""
        suspect_rows = None
        for name, position in positions.items():
            column = cells[name] if suspect_rows is None else cells[name].take(suspect_rows)
            blank_or_name = pa.array(["", self._header[position].strip()])
            found = pc.indices_nonzero(pc.is_in(pc.utf8_trim_whitespace(column), blank_or_name))
            suspect_rows = found if suspect_rows is None else suspect_rows.take(found)
            if len(suspect_rows) == 0:
                return False
        return True

    def _parse_any(self, chunk: bytes, first_line: int, positions: dict[str, int], done: float) -> tuple[Batch, bool]:
        """The rows, and whether any has fewer cells than there are columns."""
        rows = []
        lines = _reader(chunk.decode(errors="replace"), self._mark)
        before = 0
        for row in lines:
            if lines.line_num > before + 1 and any(map(self._swallows_rows, row)):
                raise InputError(
                    f"A quotation mark on line {first_line + before:,} of {self.name} is never closed, so the "
                    "rows after it would be lost. Close it or remove it."
                )
            before = lines.line_num
            if not self._non_data.includes(row):
                rows.append(row)
        batch = Batch.of_rows(rows, positions, done)
        batch.broken[:] = [any(cell.strip() for cell in row[len(self.columns) :]) for row in rows]
        return batch, any(len(row) < len(self.columns) for row in rows)

    def _swallows_rows(self, cell: str) -> bool:
        """Whether a quoted cell has lines that are themselves whole rows."""
        later = cell.split("\n")[1:]
        whole = sum(line.count(self._mark) >= len(self.columns) - 1 and bool(re.search(r"\d", line)) for line in later)
        return whole >= max(len(later) - 1, 1 if len(self.columns) > 4 else 2)


def _count(text: bytes | memoryview, mark: str) -> int:
    """As `bytes.count`, in a quarter of the time."""
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(mark)))


def _reader(text: str, mark: str) -> Any:
    lines = io.StringIO(text.replace("\0", ""), newline="\n")
    return csv.reader(lines, delimiter=mark, skipinitialspace=True)


def _find_separator(text: str) -> str:
    """The one that cuts the most lines into the same number of cells."""
    if declared := re.match(r'"?sep=(.)', text):
        return declared[1] if declared[1] in SEPARATORS else ","

    @cache
    def regularity(mark: str) -> tuple[int, int]:
        if mark not in text:
            return False, 0
        rows = list(islice(_reader(text, mark), 4 * ROWS_SEARCHED))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return (find_header(rows)[1] > 0, max(widths.values(), default=0))

    best = max(SEPARATORS, key=regularity)
    return best if regularity(best)[1] or not regularity(" ")[1] else " "


def _end_of_last_row(text: bytes, quotes_before: int) -> int:
    """Just past the last line feed that is outside quotation marks, or 0. `quotes_before` were met in its first row."""
    end = last = text.rfind(b"\n") + 1
    quotes = quotes_before + _count(memoryview(text)[:end], '"')
    for _ in range(_LINES_IN_A_CELL):
        if quotes % 2 == 0 or end == 0:
            return end
        start = text.rfind(b"\n", 0, end - 1) + 1
        quotes = quotes - text.count(b'"', start, end)
        end = start
    return last  # An odd mark that far back is a stray one, such as 5" for inches.
