"""Quick looks into a file: its first rows as they would be read, and the values of a column."""

import os
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc
import shapely

from icpp_core.errors import InputError
from icpp_core.geometry import PolygonWindow
from icpp_core.io.boundary import read_boundary
from icpp_core.io.options import PLAIN_PLANE, ReadOptions
from icpp_core.io.report import Notes, Question, quoted
from icpp_core.io.steps import roles as column_roles
from icpp_core.io.steps.extraction import extract
from icpp_core.io.steps.moments import Moments
from icpp_core.io.steps.shaping import Shaping
from icpp_core.io.tables.table import Table, open_table
from icpp_core.io.values.cells import tidy
from icpp_core.io.values.clocks import UNKNOWN
from icpp_core.progress import subtask

SHOWN_ROWS = 20
MOST_VALUES = 100_000


@dataclass
class Preview:
    """`guess` has the column for each option. `points` are in degrees if `geographic`, as is the `outline`.

    `dates` pairs a few dates as written with how they were understood. A `problem` or a `question` is about
    these rows only: the rest of the file may settle it.
    """

    kind: str
    columns: list[str]
    rows: list[list[str]]
    sheets: list[str]
    categories: list[str]
    guess: dict[str, str] = field(default_factory=dict)
    points: np.ndarray | None = None
    geographic: bool = False
    outline: shapely.Geometry | None = None
    dates: list[tuple[str, str]] = field(default_factory=list)
    problem: str | None = None
    question: Question | None = None


def preview(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    boundary: str | os.PathLike[str] | None = None,
) -> Preview:
    """Raises `InputError` only if the file holds no table at all."""
    options = options or ReadOptions()
    with open_table(path, options, Notes()) as table:
        sample = column_roles.text_sample(table)
        rows = [list(row) for row in zip(*(texts[:SHOWN_ROWS] for texts in sample.values()), strict=True)]
        found = Preview("spatial", table.columns, rows, table.sheets, column_roles.categories(sample))
        try:
            found.outline = read_boundary(boundary).shape if boundary else None
            _understand(found, table, options)
        except Question as question:
            found.question = question
        except InputError as error:
            found.problem = str(error)
    return found


def count_values(
    path: str | os.PathLike[str], column: str, options: ReadOptions | None = None
) -> list[tuple[str, int]]:
    """Each value of a column with its number of rows in the whole file, the commonest first."""
    counts: Counter[str] = Counter()
    with open_table(path, options or ReadOptions(), Notes()) as table:
        name = table.find(column)
        for batch in table.batches([name, table.columns[0]]):
            for entry in pc.value_counts(batch.cells[name]).to_pylist():
                counts[tidy(entry["values"])] += entry["counts"]
            if len(counts) > MOST_VALUES:
                raise InputError(f"{quoted([name])} has over {MOST_VALUES:,} values. Filter by a category instead.")
    return counts.most_common()


def _understand(found: Preview, table: Table, options: ReadOptions) -> None:
    notes = Notes()
    roles = column_roles.choose_roles(table, options, notes)
    found.guess, found.kind = roles.by_option(), "temporal" if roles.temporal else "spatial"
    column_roles.require_roles(roles, table)
    decimal = column_roles.choose_decimal(table, roles.place, options, notes)
    rows = extract([table.sample], roles, {}, decimal, subtask(None))
    found.points = rows.places[np.isfinite(rows.places).all(axis=1)]
    if roles.temporal:
        return
    window = PolygonWindow.from_lonlat(found.outline) if found.outline else None
    shaping = Shaping(rows, roles, options, notes, window, column_roles.coordinate_system(table, roles, options))
    places = shaping.places()
    found.points, found.geographic = places[shaping.ledger.kept], shaping.crs != PLAIN_PLANE
    try:
        moments = shaping.moments(places)
    except Question:
        return  # A later row will very likely settle the order of the dates.
    if moments is None:
        return
    for row in np.flatnonzero(shaping.ledger.kept)[:3]:
        written = " ".join(table.sample.cells[name][row].as_py() for name in (*roles.date, *roles.time))
        found.dates.append((written, _spelt_out(moments, row)))


def _spelt_out(moments: Moments, row: int) -> str:
    day, seconds = np.datetime64(int(moments.days[row]), "D").item(), moments.seconds[row]
    clock = "" if seconds == UNKNOWN else f", {seconds // 3600:02d}:{seconds // 60 % 60:02d}"
    return f"{day:%B %Y}" if moments.by_month else f"{day.day} {day:%B %Y}{clock}"
