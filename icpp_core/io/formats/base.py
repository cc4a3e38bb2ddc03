"""What every format provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.cells import Sample, spread_rows
from icpp_core.io.names import fold

BATCH_ROWS = 50_000
SAMPLE_ROWS = 600
_RUN_ROWS = 3
GEOMETRY = ("geometry x", "geometry y")
"""The columns under which a geographic format's own points appear."""


class Features(NamedTuple):
    """The shapes of a geographic file (None where one is missing), their attributes by column, and their system."""

    shapes: list[Any]
    attributes: dict[str, list[Any]]
    crs: str | None = None

    @classmethod
    def of_records(cls, shapes: list[Any], records: list[dict[str, Any]], crs: str | None = None) -> "Features":
        """From one record of attributes for each shape."""
        columns = dict.fromkeys(key for record in records for key in record)
        return cls(shapes, {key: [record.get(key) for record in records] for key in columns}, crs)


@dataclass
class Batch:
    """Some rows: text with no nulls by column, which rows are `broken`, and the share of the part `done`.

    If it `is_cut_off`, it is the one row in the middle of which its file ends.
    """

    cells: dict[str, pa.Array]
    broken: np.ndarray
    done: float
    is_cut_off: bool = False

    def __len__(self) -> int:
        return len(self.broken)

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]], positions: dict[str, int], done: float) -> "Batch":
        """From rows of text. `positions` gives the position in a row of each column to keep."""
        cells = {
            name: pa.array([row[position] if position < len(row) else "" for row in rows], pa.string())
            for name, position in positions.items()
        }
        return cls(cells, np.zeros(len(rows), dtype=bool), done)

    @classmethod
    def of_arrays(cls, arrays: dict[str, pa.Array], n_rows: int, done: float) -> "Batch":
        """From Arrow arrays of any plain type, by column."""
        cells = {name: array.cast(pa.string()).fill_null("") for name, array in arrays.items()}
        return cls(cells, np.zeros(n_rows, dtype=bool), done)


class Part(ABC):
    """One file, sheet or layer.

    Attributes
    ----------
    own_names : its columns, by the names that they have in the table that it is part of.
    given_as : the number and the name of the file that it came in, as the user gave it.
    remarks, warnings : what was decided in reading it, and what deserves a look.
    """

    may_be_piece = False
    """Whether others of its kind with much the same columns continue it, as a zip's monthly files do."""

    def __init__(self, name: str, header: Sequence[str]) -> None:
        if len(header) > limits.MAX_COLUMNS:
            raise InputError(f"{name} has more than {limits.MAX_COLUMNS:,} columns. Export one row an incident.")
        self.name = name
        self.columns = _distinct(header)
        self.own_names = {column: column for column in self.columns}
        self.given_as = (0, "")
        self.crs: str | None = None
        self.separator: str | None = None
        self.remarks: list[str] = []
        self.warnings: list[str] = []

    @abstractmethod
    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, with only these columns."""

    @cached_property
    def sample(self) -> Sample:
        """The first rows, and short runs from all over the first batch, in which one case's rows may meet."""
        first = next((batch for batch in self.batches(self.columns) if len(batch)), None)
        if first is None:
            return {name: [] for name in self.columns}
        rows = np.flatnonzero(~first.broken)
        if len(rows) <= len(first) / 2:
            raise InputError(
                f"Most rows of {self.name} have more cells than there are column names. Check the separator, "
                "and put quotation marks around cells that hold it, such as numbers with decimal commas."
            )
        if len(rows) > SAMPLE_ROWS:
            starts = spread_rows(len(rows) - _RUN_ROWS + 1, SAMPLE_ROWS // _RUN_ROWS)
            rows = rows[np.union1d(np.arange(20), starts[:, None] + np.arange(_RUN_ROWS))]
        return {name: cells.take(rows).to_pylist() for name, cells in first.cells.items()}


def not_points(name: str) -> InputError:
    """The error for a file of lines or areas that was given as incidents."""
    return InputError(f"{name} holds lines or areas, not incidents. Add it to a file of points as its boundary.")


def _distinct(header: Sequence[str]) -> list[str]:
    names: dict[str, str] = {}
    for position, written in enumerate(header, start=1):
        name = " ".join(written.replace("\ufeff", "").split()) or f"column {position}"
        while fold(name) in names:
            name = f"{name} ({position})"
        names[fold(name)] = name
    return list(names.values())
