"""One table out of files that may hold several sheets, layers or files, under headers that may differ."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pyarrow as pa

from icpp_core.errors import InputError, Question
from icpp_core.io import limits, names
from icpp_core.io.cells import Sample
from icpp_core.io.columns.matching import Header, cover_same_dates, holds_dates, match_columns
from icpp_core.io.formats import EmptyTable, describe_formats, format_of
from icpp_core.io.formats.base import Batch, Part
from icpp_core.io.formats.sources import Source
from icpp_core.io.options import ALL_SHEETS, ReadOptions
from icpp_core.io.report import Notes
from icpp_core.words import counted, listed, quoted

if TYPE_CHECKING:
    import pandas as pd

FileOrFrame: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".xml")
MIN_SHARED_NAMES = 0.7
"""Files that have this share of their column names in common are pieces of one table."""


class SourceTable:
    """The rows of `parts`, one after another, under the names in `columns`.

    Attributes
    ----------
    sheets : the sheets or layers on offer, if there are several.
    headers : if the files differ in their columns, each set that occurs.
    """

    def __init__(
        self, name: str, parts: list[Part], columns: list[str], sheets: list[str], headers: list[Header]
    ) -> None:
        self.name = name
        self.parts = parts
        self.columns = columns
        self.sheets = sheets
        self.headers = headers
        self.crs = parts[0].crs
        self.separator = parts[0].separator
        aliases = {names.fold(own): shared for part in parts for shared, own in part.own_names.items()}
        self._by_folded = aliases | {names.fold(column): column for column in columns}

    def has(self, column: str) -> bool:
        """Whether there is such a `column`, whatever its case."""
        return names.fold(column) in self._by_folded

    def find(self, column: str, option: str | None = None) -> str:
        """The `column` that someone means, whatever its case and by any file's name for it. An `option` named it."""
        if not self.has(column):
            purpose = f" for --{option.replace('_', '-')}" if option else ""
            raise InputError(f"{self.name} has no column {quoted([column])}{purpose}. It has {quoted(self.columns)}.")
        return self._by_folded[names.fold(column)]

    def files(self) -> list["SourceTable"]:
        """A table for each file that was given by itself. The pieces of one export stay together."""
        by_file: dict[tuple[int, str], list[Part]] = {}
        for part in self.parts:
            by_file.setdefault(part.given_as, []).append(part)
        if len(by_file) == 1:
            return [self]
        return [SourceTable(name, parts, self.columns, [], []) for (_, name), parts in by_file.items()]

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, with only these `columns`. A part that lacks one of them gives blanks."""
        n_rows = 0
        for number, part in enumerate(self.parts):
            own = part.own_names
            present = [own[column] for column in dict.fromkeys(columns) if column in own]
            for batch in part.batches(present or part.columns[:1]):
                n_rows += len(batch)
                limits.check_rows(n_rows, self.name)
                blank = pa.repeat("", len(batch))
                cells = {column: batch.cells[own[column]] if column in own else blank for column in columns}
                if len(batch):
                    yield Batch(cells, batch.broken, (number + batch.done) / len(self.parts), batch.is_cut_off)

    @cached_property
    def sample(self) -> Sample:
        """Some rows of the first file with each header, with every column."""
        parts = [part for alike in _by_header(self.parts) if (part := _first_with_rows(alike))]
        if not parts:
            raise EmptyTable(f"{self.name} has column names but no rows. Check the export's filters.")
        sample: Sample = {column: [] for column in self.columns}
        for part in parts:
            blank = [""] * len(part.sample[part.columns[0]])
            for column, texts in sample.items():
                texts += part.sample.get(part.own_names.get(column, ""), blank)
        return sample


@contextmanager
def open_table(
    path: "FileOrFrame | Sequence[FileOrFrame]", options: ReadOptions, notes: Notes, earlier: Sample | None = None
) -> Iterator[SourceTable]:
    """The table at `path`: a file of any format, a DataFrame or a GeoDataFrame, or a list of them.

    Columns take the names that they have in `earlier`, a sample of rows that were read before, or else in the first
    file. What was decided goes into `notes` at once. Warnings follow when the block ends, since some only show at
    the end of a file.
    """
    sources = list(path) if isinstance(path, list | tuple) else [path]
    if not sources:
        raise InputError("No file was given. Give at least one.")
    endings = [Path(each).suffix.lower() if isinstance(each, str | os.PathLike) else "" for each in sources]
    if ".shp" in endings:  # It finds its other parts beside it.
        sources = [each for each, ending in zip(sources, endings, strict=True) if ending not in SHAPEFILE_PARTS]
    with tempfile.TemporaryDirectory(prefix="icpp-read-", ignore_cleanup_errors=True) as scratch:
        labels = [f"DataFrame {number + 1}" if len(sources) > 1 else "The DataFrame" for number in range(len(sources))]
        opened = [_open(*source, options, notes, Path(scratch)) for source in zip(sources, labels, strict=True)]
        parts = []
        for number, (name, own_parts, _) in enumerate(opened):
            for part in own_parts:
                part.given_as = (number, name)
            parts += own_parts
        for remark in (remark for part in parts for remark in part.remarks):
            notes.chose(remark)
        columns, headers = _share_names(parts, earlier, options.renamed, notes)
        name, _, sheets = opened[0]
        yield SourceTable(name, parts, columns, sheets, headers)
        for warning in (warning for part in parts for warning in part.warnings):
            notes.warn(warning)


def _open(
    path: FileOrFrame, label: str, options: ReadOptions, notes: Notes, scratch: Path
) -> tuple[str, list[Part], list[str]]:
    """A source's name, the parts that are to be read, and the sheets on offer. A frame is called `label`."""
    if not isinstance(path, str | os.PathLike):
        from icpp_core.io.formats.frames import Frame

        frame = Frame(path, label)
        return frame.name, [frame], []
    source = Source.of_file(Path(path))
    found = format_of(source).reader.open_parts(source, options, scratch)
    groups = _groups([part for part in found if len(part.columns) > 1], options.renamed)
    if not groups:
        raise InputError(
            f"No table with two or more columns was found in {source.name}. ICPP reads {describe_formats()}."
        )
    parts = _chosen(groups, source.name, options.sheet, notes)
    if len(parts) > 1:
        notes.chose(f"{len(parts):,} files or sheets were read as one table.")
    return source.name, parts, list(groups) if len(groups) > 1 else []


def _share_names(
    parts: list[Part], earlier: Sample | None, renamed: Mapping[str, str], notes: Notes
) -> tuple[list[str], list[Header]]:
    """Fill in each part's `own_names`. Returns all the columns, and the headers if there are several."""
    known = dict(earlier or {})
    headers = [Header("the dataset", earlier)] if earlier else []
    by_header = _by_header(parts)
    for alike in by_header:
        first = _first_with_rows(alike) if earlier or len(by_header) > 1 else None
        sample = first.sample if first else {column: [] for column in alike[0].columns}
        pairs = match_columns(known, sample, renamed)
        shared = {names.fold(own): pairs.get(own, own) for own in sample}
        for part in alike:
            part.own_names = {shared[names.fold(own)]: own for own in part.columns}
        known |= {own: texts for own, texts in sample.items() if own not in pairs}
        name = alike[0].name + (f" (and {counted(len(alike) - 1, 'file')} like it)" if len(alike) > 1 else "")
        if first:
            headers.append(Header(name, {pairs.get(own, own): texts for own, texts in sample.items()}))
        changes = [
            f"{quoted([new])} as {quoted([old])}" for new, old in pairs.items() if names.fold(new) != names.fold(old)
        ]
        if changes:
            notes.chose(f"{name} has other names for its columns. ICPP read {listed(changes, 12)}.")
    return list(known), headers


def _by_header(parts: list[Part]) -> list[list[Part]]:
    """The parts that have the same columns, in any order and case."""
    found: dict[frozenset[str], list[Part]] = {}
    for part in parts:
        found.setdefault(frozenset(map(names.fold, part.columns)), []).append(part)
    return list(found.values())


def _first_with_rows(parts: list[Part]) -> Part | None:
    return next((part for part in parts if part.sample[part.columns[0]]), None)


def _groups(parts: list[Part], renamed: Mapping[str, str]) -> dict[str, list[Part]]:
    """By name, the tables that these parts make. The pieces of one, such as its months, keep their order."""
    first_of: dict[Part, Part] = {}
    for alike in _by_header([part for part in parts if part.may_be_piece]):
        firsts = dict.fromkeys(first_of.values())
        first = next((first for first in firsts if _are_pieces(first, alike[0], renamed)), alike[0])
        first_of |= dict.fromkeys(alike, first)
    groups: dict[str, list[Part]] = {}
    for part in parts:
        groups.setdefault(first_of.get(part, part).name, []).append(part)
    return groups


def _are_pieces(first: Part, other: Part, renamed: Mapping[str, str]) -> bool:
    """Whether one continues the other. Tables of one period under other names, such as outcomes, do not."""
    ours, theirs = (set(map(names.fold, part.columns)) for part in (first, other))
    if len(ours & theirs) >= MIN_SHARED_NAMES * len(ours | theirs):
        return True
    if not all(_has_rows(part) and holds_dates(part.sample) for part in (first, other)):
        return False
    n_matched = len(match_columns(first.sample, other.sample, renamed))
    return n_matched > min(len(ours), len(theirs)) / 2 and not cover_same_dates(first.sample, other.sample)


def _has_rows(part: Part) -> bool:
    """False also for what a zip holds beside its data, such as a layer of areas, or notes."""
    try:
        return bool(part.sample[part.columns[0]])
    except InputError:
        return False


def _chosen(groups: dict[str, list[Part]], file_name: str, asked: str | None, notes: Notes) -> list[Part]:
    """The parts of the table that was `asked` for, or else of the one that holds incidents."""
    if asked == ALL_SHEETS:
        return [part for parts in groups.values() for part in parts]
    if asked is not None:
        for name, parts in groups.items():
            if names.fold(name) == names.fold(asked):
                return parts
        raise InputError(f"{file_name} has no sheet or layer {quoted([asked])}. It has {quoted(groups)}.")
    if len(groups) == 1:
        return next(iter(groups.values()))

    def merit(name: str) -> tuple[bool, bool, bool]:
        first = groups[name][0]
        is_located = any(names.says(column, names.Y) for column in first.columns)
        return _has_rows(first), is_located, sum(map(names.is_familiar, first.columns)) > 1

    best = max(groups, key=merit)
    others = [name for name in groups if name != best and merit(name)[:2] == merit(best)[:2]]
    pieces = [name for name in groups if groups[name][0].may_be_piece and _has_rows(groups[name][0])]
    dated = [name for name in pieces if name == best or holds_dates(groups[name][0].sample)]
    if best in dated and len(dated) > 1:
        choices = [(name, f"only {name}{' and those like it' * (len(groups[name]) > 1)}") for name in dated]
        raise Question(
            f"{file_name} holds files whose columns differ too much to be sure that they are one table: "
            f"{quoted(dated, 8)}. Which are the incidents?",
            "sheet",
            [*choices, *([(ALL_SHEETS, "all of them, as one table")] if len(dated) == len(groups) else [])],
        )
    if others:
        notes.warn(f"Only the sheet {quoted([best])} was read. Choose a sheet to read {quoted(others, 8)}.")
    else:
        notes.chose(f"Of {quoted(groups, 8)}, only {quoted([best])} has rows with coordinates, so that was read.")
    return groups[best]
