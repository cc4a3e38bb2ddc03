"""From one file or several to parsed rows: opening the tables, choosing their columns, and one pass through them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple, TypeAlias

import pandas as pd

from icpp_core.errors import InputError
from icpp_core.geometry import Window
from icpp_core.io import limits
from icpp_core.io.columns.choosing import choose_roles
from icpp_core.io.columns.roles import Roles, choose_decimal, coordinate_system, require_roles, text_sample
from icpp_core.io.formats.read_ahead import read_ahead
from icpp_core.io.formats.table import Table, open_table
from icpp_core.io.options import ReadOptions
from icpp_core.io.places.units import check_decimal_marks
from icpp_core.io.report import Notes, quoted
from icpp_core.io.steps.extraction import RowCollector, Rows
from icpp_core.io.steps.personal import find_personal_columns
from icpp_core.progress import Progress
from icpp_core.records.merge import check_same_columns

FilePath = str | os.PathLike[str]
Source: TypeAlias = FilePath | pd.DataFrame


class ParsedFiles(NamedTuple):
    """The rows of some files. `files` has each one's name and number of rows."""

    rows: Rows
    roles: Roles
    crs: str | None
    files: list[tuple[str, int]]
    personal_columns: list[str]


def parse_files(
    path: Source | Sequence[Source],
    options: ReadOptions,
    notes: Notes,
    window: Window | None,
    is_first_reading: bool,
    progress: Progress,
    expected_columns: list[str] | None = None,
) -> ParsedFiles:
    """Parse every row of the files, with the columns' roles taken from the first.

    Parameters
    ----------
    window : the window that the rows will be read into, if there is one already.
    is_first_reading : if so, every column in `options.leave_out` must exist.
    expected_columns : the columns of earlier records, which these files must have too.
    """
    with open_tables(path, options, notes) as tables:
        first = tables[0]
        if is_first_reading:
            _check_left_out(tables, options)
        kept_columns = columns_to_keep(tables, options, expected_columns)
        roles = choose_roles(first, options, notes, None if window is None else window.ndim == 1)
        require_roles(roles, first)
        crs = _common_crs(tables, roles, options)
        sample = text_sample(first)
        if window is None and crs is None:
            check_decimal_marks(sample, roles.place)
        if not roles.date:
            kept_columns = []  # Only dated rows become records.
        personal = find_personal_columns({name: sample[name] for name in kept_columns if name not in roles.columns})
        rows, files = _read_rows(tables, roles, kept_columns, options, notes, progress)
    return ParsedFiles(rows, roles, crs, files, personal)


def as_source_list(path: Source | Sequence[Source]) -> list[Source]:
    """One source or several, as a list that is not empty."""
    sources = list(path) if isinstance(path, list | tuple) else [path]
    if not sources:
        raise InputError("No file was given. Give at least one.")
    return sources


@contextmanager
def open_tables(path: Source | Sequence[Source], options: ReadOptions, notes: Notes) -> Iterator[list[Table]]:
    """The table of each source, open for as long as the block lasts."""
    with ExitStack() as stack:
        yield [stack.enter_context(open_table(source, options, notes)) for source in as_source_list(path)]


def _check_left_out(tables: list[Table], options: ReadOptions) -> None:
    """A misspelt name must not leave personal data in."""
    for name in options.leave_out:
        if not any(table.has(name) for table in tables):
            raise InputError(
                f"There is no column {quoted([name])} to leave out. There are {quoted(tables[0].columns)}."
            )


def columns_to_keep(tables: list[Table], options: ReadOptions, expected: list[str] | None = None) -> list[str]:
    """The first table's columns that are not left out. All tables must have the same, and those `expected`."""
    kept = []
    for table in tables:
        left_out = [table.find(name) for name in options.leave_out if table.has(name)]
        kept.append([name for name in table.columns if name not in left_out])
        check_same_columns(expected or kept[0], kept[-1], table.name)
    return kept[0]


def _common_crs(tables: list[Table], roles: Roles, options: ReadOptions) -> str | None:
    crs = coordinate_system(tables[0], roles, options)
    for table in tables[1:]:
        if coordinate_system(table, roles, options) != crs:
            raise InputError(f"{table.name} has another coordinate system than {tables[0].name}. Export both in one.")
    return crs


def _read_rows(
    tables: list[Table], roles: Roles, kept_columns: list[str], options: ReadOptions, notes: Notes, progress: Progress
) -> tuple[Rows, list[tuple[str, int]]]:
    """The rows of all the tables, under the first one's column names, and each table's name and length."""
    where = {tables[0].find(column): values for column, values in options.where.items()}
    collector = RowCollector(roles, where, kept_columns)
    files = []
    for number, table in enumerate(tables):
        own_names = {name: table.find(name) for name in [*roles.columns, *where, *kept_columns]}
        decimal = choose_decimal(table, [own_names[name] for name in roles.place], options, notes)
        rows_before = collector.n_rows
        for batch in read_ahead(table.batches(list(own_names.values()))):
            batch.cells = {name: batch.cells[own] for name, own in own_names.items()}
            collector.add(batch, decimal)
            limits.check_rows(collector.n_rows, table.name)
            progress((number + batch.done) / len(tables), f"Read {collector.n_rows:,} rows")
        files.append((table.name, collector.n_rows - rows_before))
    return collector.finish(), files
