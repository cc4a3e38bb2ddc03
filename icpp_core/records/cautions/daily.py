"""Cases by day, and by type or area: what every judge of the records looks at."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from icpp_core.records.cautions.caution import Caution
from icpp_core.records.columns import cross_count
from icpp_core.words import counted, date_words, span_words

WEEK = 7


@dataclass(frozen=True)
class DaySpan:
    """D consecutive days from `first`. `is_whole` (D,) says which are recorded in full."""

    first: np.datetime64
    is_whole: np.ndarray

    def __len__(self) -> int:
        return len(self.is_whole)

    def days_of(self, dates: Any) -> np.ndarray:
        """The position of each of `dates`."""
        return (dates - self.first).astype(np.int64)

    def counts(self, dates: np.ndarray, labels: pd.Categorical) -> np.ndarray:
        """(categories, D) how many of the `dates` with each of the `labels` fall on each day."""
        has_label = labels.codes >= 0
        return cross_count(labels.codes[has_label], self.days_of(dates[has_label]), (len(labels.categories), len(self)))

    def words(self, start: int, stop: int | None = None) -> str:
        """The day `start` in words, or the days from it to the one before `stop`."""
        if stop is None or stop == start + 1:
            return date_words(self.first + start)
        return span_words(self.first + start, self.first + stop - 1)

    def caution(self, kind: str, text: str, start: int, stop: int, **fields: Any) -> Caution:
        """A caution of this `kind` and `text` about the days from `start` to the one before `stop`."""
        return Caution(kind, text, str(self.first + start), str(self.first + stop - 1), **fields)

    def shortfall(
        self, kind: str, start: int, counts: np.ndarray, usual: np.ndarray, of: str = "", **fields: Any
    ) -> Caution:
        """A caution of this `kind` that the days from `start` have these `counts`, in place of the `usual` ones."""
        stop = start + len(counts)
        text = (
            f"The records{of} for {self.words(start, stop)} may be incomplete: {counted(counts.sum(), 'incident')}, "
            f"where about {usual.sum():,.0f} is usual."
        )
        share = float(counts.sum() / usual.sum())
        return self.caution(kind, text, start, stop, n_rows=int(counts.sum()), completeness=share, **fields)
