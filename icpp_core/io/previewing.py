"""Quick looks into a file: its first rows as they would be read, and the values of a column."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np
import pyarrow.compute as pc
import shapely

from icpp_core.errors import InputError, Question
from icpp_core.geometry import PolygonWindow
from icpp_core.io.boundary import read_boundary
from icpp_core.io.cells import tidy
from icpp_core.io.columns import roles as column_roles
from icpp_core.io.columns.choosing import choose_roles
from icpp_core.io.formats.base import Batch
from icpp_core.io.formats.table import FileOrFrame, SourceTable, open_table
from icpp_core.io.options import PLAIN_PLANE, ReadOptions
from icpp_core.io.places.crs import parse_crs
from icpp_core.io.places.geography import place_name, zone_at
from icpp_core.io.places.placing import find_places
from icpp_core.io.places.units import check_decimal_marks
from icpp_core.io.report import Notes
from icpp_core.io.steps.dated_records import find_local_times
from icpp_core.io.steps.extraction import RowCollector
from icpp_core.io.steps.personal import find_personal_columns
from icpp_core.io.steps.state import Reading
from icpp_core.io.times.clocks import UNKNOWN
from icpp_core.io.times.local_times import LocalTimes
from icpp_core.words import quoted

SHOWN_ROWS = 20
MAX_VALUES = 100_000


@dataclass
class Preview:
    """A sample of a file's rows, as they would be read.

    Attributes
    ----------
    kind : "spatial" for incidents, "temporal" for event times.
    columns, rows : the column names, and the first rows as written.
    sheets : the sheets or layers on offer, if there are several.
    categories : the columns that are worth filtering by.
    guess : by role, such as "date" or "type", the column that would be used.
    points : (M, 2) the sample's places, in degrees if `geographic`; or (M, 1) its event times.
    whereabouts : for coordinates that were converted, a sentence on where their system puts them.
    outline : the boundary in degrees, if one was given.
    dates : a few dates as written, each with how it was understood.
    problem, question : what stands in the way of reading these rows. The rest of the file may settle it.
    personal_columns : the columns that seem to describe people, and have no role.
    suggested_range : the options `to_date` and `to_time`, if the file seems to have a time range that is not read.
    """

    kind: str
    columns: list[str]
    rows: list[list[str]]
    sheets: list[str]
    categories: list[str]
    guess: dict[str, str] = field(default_factory=dict)
    points: np.ndarray | None = None
    geographic: bool = False
    whereabouts: str | None = None
    outline: shapely.Geometry | None = None
    dates: list[tuple[str, str]] = field(default_factory=list)
    problem: str | None = None
    question: Question | None = None
    personal_columns: list[str] = field(default_factory=list)
    suggested_range: dict[str, str] = field(default_factory=dict)


def preview(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    options: ReadOptions | None = None,
    boundary: str | os.PathLike[str] | None = None,
) -> Preview:
    """Read a sample of the file or files at `path` with these `options`, and an optional file of the `boundary`.

    Raises `InputError` only if the file holds no table at all.
    """
    options = options or ReadOptions()
    with open_table(path, options, Notes()) as table:
        sample = table.sample
        first_cells = [texts[:SHOWN_ROWS] for texts in sample.values()]
        found = Preview(
            kind="spatial",
            columns=table.columns,
            rows=[list(row) for row in zip(*first_cells, strict=True)],
            sheets=table.sheets,
            categories=column_roles.categories(sample),
            personal_columns=find_personal_columns(sample),
        )
        try:
            found.outline = read_boundary(boundary).shape if boundary else None
            _understand(found, table, options)
        except Question as question:
            found.question = question
        except InputError as error:
            found.problem = str(error)
    return found


def count_values(
    path: "FileOrFrame | Sequence[FileOrFrame]", column: str, options: ReadOptions | None = None
) -> list[tuple[str, int]]:
    """Each value of `column` with its number of rows, the commonest first.

    All of the file at `path` is counted. Of the `options`, only those that say how to open it are used.
    """
    counts: Counter[str] = Counter()
    with open_table(path, options or ReadOptions(), Notes()) as table:
        name = table.find(column)
        for batch in table.batches([name, table.columns[0]]):
            for entry in pc.value_counts(batch.cells[name]).to_pylist():
                counts[tidy(entry["values"])] += entry["counts"]
            if len(counts) > MAX_VALUES:
                raise InputError(f"{quoted([name])} has over {MAX_VALUES:,} values. Filter by a category instead.")
    return counts.most_common()


def _understand(found: Preview, table: SourceTable, options: ReadOptions) -> None:
    """Fill in the columns, the points and the dates, as far as they can be read."""
    notes = Notes()
    roles = choose_roles(table, options, notes, may_ask=False)
    found.guess = roles.by_option()
    for role, listed in (("address", roles.address_parts), ("area", roles.area_levels)):
        if listed:
            found.guess[role] = ",".join(listed)
    found.suggested_range = roles.suggested_range
    found.personal_columns = [name for name in found.personal_columns if name not in roles.columns]
    found.kind = "temporal" if roles.temporal else "spatial"
    column_roles.require_roles(roles, table)

    collector = RowCollector(roles, where={})
    sample = Batch.of_rows(list(zip(*table.sample.values(), strict=True)), dict(zip(table.columns, count())), 0.0)
    collector.add(sample, column_roles.choose_decimal(table, roles.place, options, notes))
    rows = collector.finish()
    found.points = rows.places[np.isfinite(rows.places).all(axis=1)]
    if roles.temporal:
        return

    window = PolygonWindow.from_lonlat(found.outline) if found.outline else None
    crs = column_roles.coordinate_system(table, roles, options, notes)
    if window is None and crs is None:
        check_decimal_marks(table.sample, roles.place)
    reading = Reading(rows, roles, options, notes, window, crs)
    places = find_places(reading)
    found.points = places[reading.ledger.kept]
    found.geographic = crs != PLAIN_PLANE
    if crs and found.geographic and len(found.points):
        middle = np.median(found.points, axis=0)
        system = parse_crs(crs).name.replace("_", " ")
        found.whereabouts = (
            f"{system} puts the incidents near {place_name(middle)}, in the time zone {zone_at(middle)}."
        )
    if rows.stamps is None:
        return
    try:
        times = find_local_times(reading, places)
    except Question:
        return  # A later row will very likely settle the order of the dates.
    for row in np.flatnonzero(reading.ledger.kept)[:3]:
        written = " ".join(table.sample[name][row] for name in (*roles.date, *roles.time))
        found.dates.append((written, _in_words(times, row)))


def _in_words(times: LocalTimes, row: int) -> str:
    date = np.datetime64(int(times.days[row]), "D").item()
    if times.by_month:
        return f"{date:%B %Y}"
    seconds = times.seconds[row]
    clock = "" if seconds == UNKNOWN else f", {seconds // 3600:02d}:{seconds // 60 % 60:02d}"
    return f"{date.day} {date:%B %Y}{clock}"
