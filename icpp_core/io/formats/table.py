"""One table out of a file that may hold several sheets, layers or files."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from icpp_core.errors import InputError
from icpp_core.io import limits, names
from icpp_core.io.cells import spread_rows
from icpp_core.io.formats import describe_formats, format_of
from icpp_core.io.formats.base import Batch, Part
from icpp_core.io.formats.sources import Source
from icpp_core.io.options import ALL_SHEETS, ReadOptions
from icpp_core.io.report import Notes, quoted

if TYPE_CHECKING:
    import pandas as pd

SAMPLE_ROWS = 600
_SAME_COLUMNS = 0.7


class Table:
    """The rows of `parts`, one after another, under the columns of them all. `sheets` are those on offer."""

    def __init__(self, name: str, parts: list[Part], sheets: list[str]) -> None:
        self.name = name
        self.parts = parts
        self.sheets = sheets
        self._by_folded: dict[str, str] = {}
        for column in (column for part in parts for column in part.columns):
            self._by_folded.setdefault(names.fold(column), column)
        self.columns = list(self._by_folded.values())
        self.crs = parts[0].crs
        self.separator = parts[0].separator
        if any(part.crs != self.crs for part in parts):
            raise InputError(f"The layers of {name} have different coordinate systems. Read one at a time.")

    def has(self, column: str) -> bool:
        """Whether there is such a column, whatever its case."""
        return names.fold(column) in self._by_folded

    def find(self, column: str) -> str:
        """The column that someone means, whatever its case."""
        if not self.has(column):
            raise InputError(f"{self.name} has no column {quoted([column])}. It has {quoted(self.columns)}.")
        return self._by_folded[names.fold(column)]

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, with only these columns. A part that lacks one of them gives blanks."""
        n_rows = 0
        for number, part in enumerate(self.parts):
            own = {self.find(column): column for column in part.columns}
            present = [own[column] for column in dict.fromkeys(columns) if column in own]
            for batch in part.batches(present or part.columns[:1]):
                n_rows += len(batch)
                limits.check_rows(n_rows, self.name)
                blank = pa.repeat("", len(batch))
                cells = {column: batch.cells[own[column]] if column in own else blank for column in columns}
                if len(batch):
                    yield Batch(cells, batch.broken, (number + batch.done) / len(self.parts))

    @cached_property
    def sample(self) -> Batch:
        """The first rows, and others spread over the first batch, with every column."""
        first = next(self.batches(self.columns), None)
        if first is None:
            raise InputError(f"{self.name} has column names but no rows. Check the export's filters.")
        sound = np.flatnonzero(~first.broken)
        if len(sound) <= len(first) / 2:
            raise InputError(
                f"Most rows of {self.name} have more cells than there are column names. Check the separator, "
                "and put quotation marks around cells that hold it, such as numbers with decimal commas."
            )
        rows = np.union1d(sound[:20], sound[spread_rows(len(sound), SAMPLE_ROWS)])
        return Batch({name: cells.take(rows) for name, cells in first.cells.items()}, first.broken[rows], 0.0)


@contextmanager
def open_table(path: "str | os.PathLike[str] | pd.DataFrame", options: ReadOptions, notes: Notes) -> Iterator[Table]:
    """The table in a file of any format, or in a DataFrame or GeoDataFrame.

    What was decided goes into `notes` at once. Warnings follow when the block ends, since some only show at the
    end of a file.
    """
    if not isinstance(path, str | os.PathLike):
        from icpp_core.io.formats.frames import Frame

        frame = Frame(path)
        yield Table(frame.name, [frame], [])
        return
    source = Source.of_file(Path(path))
    with tempfile.TemporaryDirectory(prefix="icpp-read-", ignore_cleanup_errors=True) as scratch:
        found = format_of(source).reader.open_parts(source, options, Path(scratch))
        groups = _groups([part for part in found if len(part.columns) > 1])
        if not groups:
            raise InputError(
                f"No table with two or more columns was found in {source.name}. ICPP reads {describe_formats()}."
            )
        parts = _chosen(groups, source.name, options.sheet, notes)
        if len(parts) > 1:
            notes.chose(f"{len(parts):,} files or sheets were read as one table.")
        for remark in (remark for part in parts for remark in part.remarks):
            notes.chose(remark)
        yield Table(source.name, parts, list(groups) if len(groups) > 1 else [])
        for warning in (warning for part in parts for warning in part.warnings):
            notes.warn(warning)


def _groups(parts: list[Part]) -> dict[str, list[Part]]:
    """By name. Files with much the same columns are pieces of one table, such as its months."""
    groups: dict[str, list[Part]] = {}
    for part in parts:
        alike = (name for name, (first, *_) in groups.items() if _are_pieces(first, part))
        groups.setdefault(next(alike, part.name), []).append(part)
    return groups


def _are_pieces(first: Part, other: Part) -> bool:
    ours, theirs = (set(map(names.fold, part.columns)) for part in (first, other))
    return first.may_be_piece and other.may_be_piece and len(ours & theirs) >= _SAME_COLUMNS * len(ours | theirs)


def _chosen(groups: dict[str, list[Part]], file_name: str, asked: str | None, notes: Notes) -> list[Part]:
    if asked == ALL_SHEETS:
        return [part for parts in groups.values() for part in parts]
    if asked is not None:
        for name, parts in groups.items():
            if names.fold(name) == names.fold(asked):
                return parts
        raise InputError(f"{file_name} has no sheet or layer {quoted([asked])}. It has {quoted(groups)}.")
    located = [name for name, parts in groups.items() if any(names.says(c, names.Y) for c in parts[0].columns)]
    candidates = located or list(groups)
    best = max(candidates, key=lambda name: sum(map(names.is_familiar, groups[name][0].columns)) > 1)
    if others := [name for name in candidates if name != best]:
        notes.warn(f"Only the sheet {quoted([best])} was read. Choose a sheet to read {quoted(others, 8)}.")
    elif len(groups) > 1:
        notes.chose(f"Of {quoted(groups, 8)}, only {quoted([best])} has coordinates, so that was read.")
    return groups[best]
