"""Keeping track of why each row is dropped, while a file is read."""

import numpy as np

from icpp_core.errors import InputError
from icpp_core.io.report import listed_counts


class NoRowsLeft(InputError):
    """Every row was dropped."""


class Ledger:
    """Why each of `n_rows` rows was dropped.

    Attributes
    ----------
    codes : (n_rows,) 0 while a row is in use, else 1 + the position of its reason in `reasons`.
    """

    def __init__(self, n_rows: int) -> None:
        self.codes = np.zeros(n_rows, dtype=np.uint8)
        self.reasons: list[str] = []

    @property
    def kept(self) -> np.ndarray:
        """(n_rows,) whether each row is still in use."""
        return self.codes == 0

    def drop(self, rows: np.ndarray, reason: str) -> int:
        """Drop the rows of a mask that are still in use, and count them."""
        return self.overrule(rows & self.kept, reason)

    def overrule(self, rows: np.ndarray, reason: str) -> int:
        """Drop the rows of a mask for this reason, whatever reason they had, and count them."""
        count = int(np.count_nonzero(rows))
        if count:
            if reason not in self.reasons:
                self.reasons.append(reason)
            self.codes[rows] = 1 + self.reasons.index(reason)
        return count

    def dropped_for(self, reason: str) -> np.ndarray:
        """(n_rows,) whether each row was dropped for this reason."""
        if reason not in self.reasons:
            return np.zeros(len(self.codes), dtype=bool)
        return self.codes == 1 + self.reasons.index(reason)

    def dropped(self) -> dict[str, int]:
        """The number of rows for each reason. Reasons that no row has any longer are forgotten."""
        counts = np.bincount(self.codes, minlength=1 + len(self.reasons))[1:]
        if not counts.all():
            renumbered = np.concatenate([[0], np.cumsum(counts > 0)]).astype(np.uint8)
            self.codes = renumbered[self.codes]
            self.reasons = [reason for reason, count in zip(self.reasons, counts, strict=True) if count]
        return dict(zip(self.reasons, counts[counts > 0].tolist(), strict=True))

    def require_rows(self, remedy: str) -> None:
        """Raise `NoRowsLeft`, with the reasons and a `remedy`, if no row is left."""
        if not self.kept.any():
            raise NoRowsLeft(f"No row is left to use ({listed_counts(self.dropped())}). {remedy}")
