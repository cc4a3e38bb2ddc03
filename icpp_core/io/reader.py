"""`read_incidents`: an agency's export, as it is, to replicated patterns."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from icpp_core.errors import InputError
from icpp_core.geometry import Areas, PolygonWindow, Window
from icpp_core.io.boundary import Boundary, read_boundary
from icpp_core.io.incidents import Incidents
from icpp_core.io.options import ReadOptions
from icpp_core.io.previewing import count_values
from icpp_core.io.report import Notes, quoted
from icpp_core.io.steps.extraction import extract
from icpp_core.io.steps.roles import choose_decimal, choose_roles, coordinate_system, require_roles
from icpp_core.io.steps.shaping import Shaping
from icpp_core.io.tables.read_ahead import read_ahead
from icpp_core.io.tables.table import open_table
from icpp_core.progress import Progress, subtask

FilePath = str | os.PathLike[str]


def read_incidents(
    path: FilePath,
    options: ReadOptions | None = None,
    *,
    boundary: FilePath | None = None,
    areas: FilePath | None = None,
    window: Window | tuple[float, float] | None = None,
    progress: Progress | None = None,
    **changes: Any,
) -> Incidents:
    """Read a file of incidents, accounting for every row.

    Parameters
    ----------
    options, **changes : a `ReadOptions`, or any of its fields by name, such as `period="week"`.
    boundary : a file of polygons that together are the window. Without one, the window hugs the points.
    areas : a file of named polygons. By default the boundary's, if it has several.
    window : a fit's `window_`, to read new data into; or the two ends of the window of event times.

    Raises `Question` if the file can be read in more than one way, and `InputError` if in none.
    """
    if window is not None and not isinstance(window, Window):
        changes, window = changes | {"window": window}, None
    options, notes = (options or ReadOptions()).replace(**changes), Notes()
    subtask(progress)(0.0, "Opening the file")
    outline = _read_shapes(boundary, None if areas else options.area_name, notes)
    named = _read_shapes(areas, options.area_name, notes)
    if outline and window is None:
        window = PolygonWindow.from_lonlat(outline.shape)
    with open_table(path, options, notes) as table:
        roles = choose_roles(table, options, notes, None if window is None else window.ndim == 1)
        require_roles(roles, table)
        where = {table.find(column): values for column, values in options.where.items()}
        decimal = choose_decimal(table, roles.place, options, notes)
        batches = read_ahead(table.batches([*roles.columns, *where]))
        rows = extract(batches, roles, where, decimal, subtask(progress, 0.02, 0.85))
    if not rows.selected.any():
        raise _nothing_selected(path, options)
    subtask(progress)(0.85, "Checking places and dates")
    shaping = Shaping(rows, roles, options, notes, window, coordinate_system(table, roles, options))
    patterns, report = shaping.run()
    report.boundary_name, report.areas_name = (shapes.file_name if shapes else None for shapes in (outline, named))
    named = named or (outline if outline and len(outline.shapes) > 1 else None)
    found: Areas | None = named.areas(patterns.window) if named else None
    return Incidents(patterns, found, report, options, table.name, shaping.ledger.fates)


def dropped_rows(path: FilePath, incidents: Incidents) -> Iterator[pd.DataFrame]:
    """The rows of the file that `incidents` left out, as they are written, after their number and reason."""
    reasons, start = np.array(["", *incidents.report.dropped]), 0
    with open_table(path, incidents.options, Notes()) as table:
        for batch in table.batches(table.columns):
            fates = incidents.fates[start : start + len(batch)]
            rows = np.flatnonzero(fates)
            cells = pd.DataFrame({name: text.take(rows).to_pandas() for name, text in batch.cells.items()})
            cells.insert(0, "why dropped", reasons[fates[rows]], allow_duplicates=True)
            cells.insert(0, "data row", start + rows + 1, allow_duplicates=True)
            start += len(batch)
            yield cells


def _read_shapes(path: FilePath | None, area_name: str | None, notes: Notes) -> Boundary | None:
    shapes = read_boundary(path, area_name) if path else None
    if shapes and shapes.n_repaired:
        notes.warn(
            f"Repaired {shapes.n_repaired:,} invalid polygon(s) in {shapes.file_name}, such as one that crosses itself."
        )
    return shapes


def _nothing_selected(path: FilePath, options: ReadOptions) -> InputError:
    offered = [
        f"The commonest values of {quoted([column])} are {quoted(dict(count_values(path, column, options)), 12)}."
        for column in options.where
    ]
    return InputError(" ".join(["No row passes the filter.", *offered]))
