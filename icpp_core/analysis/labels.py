"""Types and areas as whole numbers, with a name for the records that have none."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

NOT_GIVEN = "(not given)"
"""The name under which records with a blank type or area are counted."""


@dataclass(frozen=True)
class Labels:
    """A type or an area for each of N records.

    Attributes
    ----------
    names : the distinct values. Empty if the source has no such column.
    codes : (N,) positions in `names`; all 0 if there are no names.
    """

    names: tuple[str, ...]
    codes: np.ndarray

    @classmethod
    def of(cls, column: pd.Categorical | None, rows: np.ndarray) -> Self:
        """The values that `column` takes in `rows`, with blanks as `NOT_GIVEN`."""
        if column is None:
            return cls((), np.zeros(len(rows), dtype=np.int32))
        all_names = [NOT_GIVEN, *map(str, column.categories)]
        codes = column.codes[rows].astype(np.int32) + 1
        is_present = np.bincount(codes, minlength=len(all_names)) > 0
        names = tuple(name for name, present in zip(all_names, is_present, strict=True) if present)
        new_codes = np.cumsum(is_present, dtype=np.int32) - 1
        return cls(names, new_codes[codes])

    @property
    def size(self) -> int:
        """How many different codes there can be."""
        return max(len(self.names), 1)

    @property
    def is_given(self) -> np.ndarray:
        """(size,) False for the code of blanks."""
        return np.array([name != NOT_GIVEN for name in self.names] or [True])
