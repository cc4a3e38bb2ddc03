"""Types and areas as whole numbers, with a name for the records that have none."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from icpp_core.records.columns import key_of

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

    def take(self, rows: np.ndarray | slice) -> Self:
        """The labels of some `rows`, with the same names."""
        return type(self)(self.names, self.codes[rows])

    def named(self, names: Iterable[str]) -> np.ndarray:
        """(size,) whether each label is one of `names`, in any spelling."""
        keys = set(map(name_key, names))
        return np.array([name_key(name) in keys for name in self.names] or [False])


def name_key(name: str) -> str:
    """One key for all spellings of a `name`, as in a selection: "0110" is "110", and no name is `NOT_GIVEN`."""
    return key_of(name) or key_of(NOT_GIVEN)
