"""From one file or several to parsed rows: opening the table, choosing its columns, and one pass through it."""

import os
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import pandas as pd

from icpp_core.errors import InputError
from icpp_core.geometry import Window
from icpp_core.io import limits
from icpp_core.io.cells import Sample, spread_rows
from icpp_core.io.columns.choosing import choose_roles
from icpp_core.io.columns.matching import require_matches
from icpp_core.io.columns.roles import Roles, choose_decimal, coordinate_system, require_roles
from icpp_core.io.columns.spoilt import mend_codes
from icpp_core.io.formats.base import SAMPLE_ROWS
from icpp_core.io.formats.sources import read_ahead
from icpp_core.io.formats.table import SourceTable, open_table
from icpp_core.io.options import ReadOptions
from icpp_core.io.places.units import check_decimal_marks
from icpp_core.io.report import Notes
from icpp_core.io.steps.extraction import RowCollector, Rows
from icpp_core.io.steps.personal import find_personal_columns
from icpp_core.progress import Progress
from icpp_core.records import Records
from icpp_core.words import counted, quoted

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
    earlier: Records | None = None,
) -> ParsedFiles:
    """Parse every row of the files at `path`, under one name for each column.

    Parameters
    ----------
    options, notes, progress : how to read, where to announce what was decided, and whom to tell how far it is.
    window : the window that the rows will be read into, if there is one already.
    is_first_reading : if so, every column in `options.leave_out` must exist.
    earlier : records that the rows will be added to. Their names for the columns are used. Those that the files
        lack are not among the rows' cells.
    """
    with open_table(path, options, notes, None if earlier is None else _sample_of(earlier)) as table:
        if is_first_reading:
            _check_left_out(table, options)
        roles = choose_roles(table, options, notes, None if window is None else window.ndim == 1)
        require_roles(roles, table)
        require_matches(table.headers, _roles_by_column(roles, table, options), options.renamed, notes)
        crs = coordinate_system(table, roles, options, notes)
        if window is None and crs is None:
            check_decimal_marks(table.sample, roles.place)
        # Only dated rows become records.
        kept = kept_columns(table, options) if roles.date else []
        personal = find_personal_columns({name: table.sample[name] for name in kept if name not in roles.columns})
        if earlier is not None and (unwanted := [name for name in personal if name not in earlier.column_names]):
            # Nobody has looked at it, and it may be a column that was left out, under a new name.
            notes.warn(f"{quoted(unwanted, 12)} is new and may describe people, so it was left out.")
            kept = [name for name in kept if name not in unwanted]
        rows, files = _read_rows(table, roles, kept, options, notes, progress)
    rows.cells = mend_codes(rows.cells, [*roles.area_levels, *filter(None, [roles.type])], earlier, notes)
    return ParsedFiles(rows, roles, crs, files, [name for name in personal if name in kept])


def kept_columns(table: SourceTable, options: ReadOptions) -> list[str]:
    """The columns that some file of a `table` has, and that the `options` do not leave out."""
    left_out = [table.find(name) for name in options.leave_out if table.has(name)]
    present = {name for part in table.parts for name in part.own_names}
    return [name for name in table.columns if name in present and name not in left_out]


def _roles_by_column(roles: Roles, table: SourceTable, options: ReadOptions) -> dict[str, str]:
    essential = dict.fromkeys([*roles.date, *roles.place, *map(table.find, options.where)], "essential")
    described = {name: role for role, name in roles.by_option().items() if name in roles.columns}
    return essential | {name: described.get(name, "part") for name in roles.columns if name not in essential}


def _sample_of(records: Records) -> Sample:
    """Some of the last rows, which a later file is most like."""
    n_recent = min(len(records), 20 * SAMPLE_ROWS)
    rows = len(records) - n_recent + spread_rows(n_recent, SAMPLE_ROWS)
    return {name: records.cells.text(name, rows).to_pylist() for name in records.column_names}


def _check_left_out(table: SourceTable, options: ReadOptions) -> None:
    """A misspelt name must not leave personal data in."""
    for name in options.leave_out:
        if not table.has(name):
            raise InputError(f"There is no column {quoted([name])} to leave out. There are {quoted(table.columns)}.")


def _read_rows(
    table: SourceTable, roles: Roles, kept: list[str], options: ReadOptions, notes: Notes, progress: Progress
) -> tuple[Rows, list[tuple[str, int]]]:
    """The rows of all the files, and each file's name and length."""
    where = {table.find(column): values for column, values in options.where.items()}
    collector = RowCollector(roles, where, kept)
    files = table.files()
    lengths = []
    for number, file in enumerate(files):
        decimal = choose_decimal(file, roles.place, options, notes)
        rows_before = collector.n_rows
        for batch in read_ahead(file.batches(list(dict.fromkeys([*roles.columns, *where, *kept])))):
            collector.add(batch, decimal)
            limits.check_rows(collector.n_rows, file.name)
            progress((number + batch.done) / len(files), f"Read {collector.n_rows:,} rows")
        lengths.append((file.name, collector.n_rows - rows_before))
    if collector.n_rounded_ids:
        notes.warn(
            f"In {counted(collector.n_rounded_ids, 'row')}, a spreadsheet has rounded {quoted([str(roles.id)])} to the "
            "likes of 1.05E+07. Those rows count as having no ID. Export the file again without opening it."
        )
    return collector.finish(), lengths
