"""`read_incidents`: an agency's export, as it is, to records and replicated patterns."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from icpp_core.errors import InputError
from icpp_core.geometry import PolygonWindow, Window
from icpp_core.io.boundary import Boundary, read_boundary
from icpp_core.io.formats.table import open_table
from icpp_core.io.incidents import Incidents, selection_of
from icpp_core.io.options import ReadOptions
from icpp_core.io.parsing import FilePath, Source, kept_columns, parse_files
from icpp_core.io.previewing import count_values
from icpp_core.io.report import Notes
from icpp_core.io.steps import quality
from icpp_core.io.steps.personal import warn_of_personal_columns
from icpp_core.io.steps.pipeline import run_steps
from icpp_core.io.steps.state import Reading
from icpp_core.progress import Progress, subtask
from icpp_core.words import quoted


def read_incidents(
    path: Source | Sequence[Source],
    options: ReadOptions | None = None,
    *,
    boundary: FilePath | None = None,
    areas: FilePath | None = None,
    window: Window | tuple[float, float] | None = None,
    progress: Progress | None = None,
    **changes: Any,
) -> Incidents:
    """Read incidents, accounting for every row.

    Parameters
    ----------
    path : a file, a DataFrame or a GeoDataFrame; or a list of them with the same columns. Several are merged by
        ID, the later winning. Without IDs, rows are matched by day, time, place and type.
    options, **changes : a `ReadOptions`, or any of its fields by name, such as `period="week"`.
    boundary : a file of polygons that together are the window. Without one, the window hugs the points.
    areas : a file of named polygons. By default the boundary's, if it has several.
    window : a fit's `window_`, to read new data into; or the two ends of the window of event times.
    progress : called with the share done and a few words.

    Raises `Question` if the file can be read in more than one way, and `InputError` if in none.

    Examples
    --------
    >>> incidents = read_incidents(["2023.csv", "2024.csv"], type_column="Offense")  # doctest: +SKIP
    >>> incidents.records.select(RecordSelection(types=["Burglary"])).patterns("week")  # doctest: +SKIP
    """
    if window is not None and not isinstance(window, Window):
        changes["window"] = window
        window = None
    options = (options or ReadOptions()).replace(**changes)
    adds_to_earlier_data = window is not None
    notes = Notes()

    subtask(progress)(0.0, "Opening the file")
    outline = _read_shapes(boundary, None if areas else options.area_name, notes)
    named_shapes = _read_shapes(areas, options.area_name, notes)
    if outline and window is None:
        window = PolygonWindow.from_lonlat(outline.shape)

    parsed = parse_files(path, options, notes, window, not adds_to_earlier_data, subtask(progress, 0.02, 0.85))
    if not parsed.rows.selected.any():
        raise _nothing_selected(path, options)

    subtask(progress)(0.85, "Checking places and dates")
    reading = Reading(parsed.rows, parsed.roles, options, notes, window, parsed.crs, parsed.files)
    patterns, records, report = run_steps(reading)
    quality.check_share_dropped(report, notes)
    if not adds_to_earlier_data:
        quality.check_enough_replicates(patterns, notes)
        warn_of_personal_columns(parsed.personal_columns, options.leave_out, notes)

    selection = selection_of(options, report.columns)
    report.selection = selection.describe() if selection else None
    report.personal_columns = parsed.personal_columns
    report.boundary_name = outline.file_name if outline else None
    report.areas_name = named_shapes.file_name if named_shapes else None
    if named_shapes is None and outline and len(outline.shapes) > 1:
        named_shapes = outline
    named_areas = named_shapes.areas(patterns.window) if named_shapes else None
    first_name = parsed.files[0][0]
    incidents = Incidents(patterns, named_areas, report, options, first_name, reading.ledger.codes, records)
    incidents.ground = None if adds_to_earlier_data else reading.ground
    return incidents


def dropped_rows(path: Source | Sequence[Source], incidents: Incidents) -> Iterator[pd.DataFrame]:
    """The rows that `incidents` does not use, as they are written, after their number and the reason.

    `path` is what `incidents` was read from. The rows come in pieces, without the columns that were left out.
    """
    reasons = np.array(["", *incidents.report.dropped])
    start = 0
    with open_table(path, incidents.options, Notes()) as table:
        columns = kept_columns(table, incidents.options)
        for batch in table.batches(columns):
            codes = incidents.fates[start : start + len(batch)]
            rows = np.flatnonzero(codes)
            cells = pd.DataFrame({name: batch.cells[name].take(rows).to_pandas() for name in columns})
            cells.insert(0, "why dropped", reasons[codes[rows]], allow_duplicates=True)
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


def _nothing_selected(source: Source | Sequence[Source], options: ReadOptions) -> InputError:
    sentences = ["No row passes the filter."]
    for column in options.where:
        commonest = [value for value, _ in count_values(source, column, options)]
        sentences.append(f"The commonest values of {quoted([column])} are {quoted(commonest, 12)}.")
    return InputError(" ".join(sentences))
