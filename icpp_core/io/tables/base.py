"""What every format provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.names import fold

BATCH_ROWS = 50_000
GEOMETRY = ("geometry x", "geometry y")
"""The columns under which a geographic format's own points appear."""


@dataclass
class Batch:
    """Some rows: text with no nulls by column, which rows are `broken`, and the share of the part `done`."""

    cells: dict[str, pa.Array]
    broken: np.ndarray
    done: float

    def __len__(self) -> int:
        return len(self.broken)

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]], places: dict[str, int], done: float) -> "Batch":
        cells = {
            name: pa.array([row[place] if place < len(row) else "" for row in rows], pa.string())
            for name, place in places.items()
        }
        return cls(cells, np.zeros(len(rows), dtype=bool), done)

    @classmethod
    def of_arrays(cls, arrays: dict[str, pa.Array], n_rows: int, done: float) -> "Batch":
        cells = {name: array.cast(pa.string()).fill_null("") for name, array in arrays.items()}
        return cls(cells, np.zeros(n_rows, dtype=bool), done)


class Part(ABC):
    """One file, sheet or layer. `remarks` say what was decided in reading it."""

    def __init__(self, name: str, header: Sequence[str]) -> None:
        if len(header) > limits.MAX_COLUMNS:
            raise InputError(f"{name} has more than {limits.MAX_COLUMNS:,} columns. Export one row an incident.")
        self.name, self.columns = name, _distinct(header)
        self.crs: str | None = None
        self.separator: str | None = None
        self.remarks: list[str] = []

    @abstractmethod
    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """Every row, with only these columns."""


def _distinct(header: Sequence[str]) -> list[str]:
    names: dict[str, str] = {}
    for place, written in enumerate(header, start=1):
        name = " ".join(written.replace("\ufeff", "").split()) or f"column {place}"
        while fold(name) in names:
            name = f"{name} ({place})"
        names[fold(name)] = name
    return list(names.values())
