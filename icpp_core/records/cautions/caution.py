"""A typed statement that some records cannot be trusted."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from icpp_core.storage.codec import Stored

MIN_SHOWN_SHARE = 0.02
"""A caution about a smaller share of the incidents is minor."""
MAX_NAMED = 3

Effect = Literal["missing", "changed", "unplaced", "mended"]

EFFECTS: dict[str, Effect] = {
    "thin_start": "missing",  # Scattered rows before the records really begin, or a first day in part.
    "gap": "missing",  # Days with no rows, or a trickle.
    "late": "missing",  # The last days lack many rows: of all types, or of some types or areas.
    "delayed": "missing",  # Going by earlier weeks, many rows of the last days have yet to arrive.
    "thin": "missing",  # The last days are somewhat short, as a holiday can also make them.
    "ahead": "missing",  # Rows dated after the records really end.
    "stopped": "missing",  # A type or an area has had no rows since some day.
    "paused": "missing",
    "started": "changed",  # A type or an area had no rows before some day.
    "types_changed": "changed",  # Some types ended when others began.
    "areas_changed": "changed",
    "line_moved": "changed",
    "volume_changed": "changed",  # The records of most types halved or doubled at once, and stayed so.
    "new_year": "changed",  # A heap on 1 January, where offences go of which only the year is known.
    "not_geocoded": "unplaced",
    "default_point": "mended",
    "doubled": "mended",
    "ungrouped": "mended",
    "no_rules": "mended",  # The records were stored without counting rules, and the proposed ones would change them.
}


@dataclass(frozen=True)
class Caution(Stored):
    """Some records that cannot be taken at face value. It says what was seen, and never holds a location.

    Attributes
    ----------
    kind : a key of `EFFECTS`.
    text : a sentence or two for a reader.
    start, end : the first and the last day that cannot be compared with today's records, like "2024-12-31". After a
        change of codes or lines, those are the days before it.
    types, areas : the ones that it is about. Empty means all.
    n_rows : the rows that it covers.
    completeness : for missing rows, the share of the usual number that are there.
    minor : whether it is too small, or too old, to show unless its own types or areas are selected. Analyses heed it
        all the same.
    """

    STORED_NAMES = ("kind", "text", "start", "end", "types", "areas", "n_rows", "completeness", "minor")

    kind: str
    text: str
    start: str
    end: str
    types: tuple[str, ...] = ()
    areas: tuple[str, ...] = ()
    n_rows: int = 0
    completeness: float = 0.0
    minor: bool = False

    @property
    def effect(self) -> Effect:
        """Whether rows are "missing", their meaning has "changed", they are there but "unplaced", or the counting
        rules have "mended" the fault."""
        return EFFECTS[self.kind]

    @property
    def is_overall(self) -> bool:
        """Whether it is about every type and area."""
        return not (self.types or self.areas)

    def covers(self, dates: ArrayLike, types: Any = None, areas: Any = None) -> np.ndarray:
        """Whether it puts in doubt the incidents of these `dates`, `types` and `areas`, which are broadcast together.

        With None for `types`, only a caution about all types covers anything; likewise `areas`. One whose fault is
        mended covers nothing. For counts, leave out those whose `effect` is "unplaced".
        """
        days = np.asarray(dates, dtype="datetime64[D]")
        covered = (days >= np.datetime64(self.start)) & (days <= np.datetime64(self.end)) & (self.effect != "mended")
        for own, given in ((self.types, types), (self.areas, areas)):
            if given is None:
                covered = covered & (not own)
            elif isinstance(given, pd.Categorical):
                covered = covered & (given.isin(own) | (not own))
            else:
                covered = covered & (np.isin(np.asarray(given, dtype=object), own) | (not own))
        return covered
