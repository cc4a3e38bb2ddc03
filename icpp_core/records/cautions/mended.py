"""Faults that the counting rules deal with, or could, and that a reader should know of."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from icpp_core.records.cautions.caution import MAX_NAMED, MIN_SHOWN_SHARE, Caution
from icpp_core.records.cautions.daily import WEEK
from icpp_core.records.default_places import find_default_spots
from icpp_core.records.rules import CountingRules
from icpp_core.records.tally import Fate
from icpp_core.words import capitalised, counted, listed, per_cent, quoted, span_words

if TYPE_CHECKING:
    from icpp_core.records.records import Records


def mended_faults(records: "Records") -> Iterator[Caution]:
    """What the counting rules have dealt with, but a reader should know of."""

    def caution(kind: str, text: str, rows: np.ndarray, **fields: Any) -> Caution:
        dates = records.dates[rows]
        return Caution(kind, text, str(dates.min()), str(dates.max()), n_rows=len(dates), **fields)

    copies = np.flatnonzero(records.tally.fates == Fate.DOUBLED)
    copies = copies[np.argsort(records.dates[copies], kind="stable")]
    for rows in np.split(copies, np.flatnonzero(np.diff(records.dates[copies]) > 2 * WEEK) + 1) if len(copies) else ():
        span = span_words(*records.dates[rows[[0, -1]]])
        text = f"The dates {span} are in the records twice. They count once, without {len(rows):,} identical rows."
        yield caution("doubled", text, rows)
    if records.default_spot is not None and (is_hidden := records.default_spot >= 0).any():
        n_spots = len(np.unique(records.default_spot[is_hidden]))
        where = "one identical location" if n_spots == 1 else f"{n_spots} identical locations"
        text = (
            f"{capitalised(counted(is_hidden.sum(), 'row'))} ({per_cent(is_hidden.mean())}) are at {where}, as with a "
            "geocoder's default point or hidden addresses. They count in totals, and have no place on maps."
        )
        is_recent = records.dates > records.dates.max() - 4 * WEEK
        share = max(is_hidden.mean(), is_hidden[is_recent].mean())
        yield caution("default_point", text, is_hidden, minor=bool(share < MIN_SHOWN_SHARE / 4))
    if (names := records.ungrouped_types) and records.types is not None:
        is_ungrouped = records.types.isin(names) & (records.tally.fates == Fate.COUNTS)
        if is_ungrouped.any():
            names = list(records.types[is_ungrouped].unique())
            text = f"No group holds {quoted(names, MAX_NAMED)}, so each counts as a type of its own."
            yield caution("ungrouped", text, is_ungrouped, types=tuple(names))


def proposed_changes(records: "Records") -> Iterator[Caution]:
    """What the proposed rules would do to records that count every row, as those stored without rules do."""
    proposed = records.replace(rules=CountingRules())
    cases = proposed.cases(by_type=False)
    counts = proposed.tally.uncounted()
    counts["a further row of a case"] = int(np.sum(proposed.tally.fates == Fate.COUNTS)) - len(cases)
    changes = []
    if reasons := "; ".join(f"{reason}: {count:,}" for reason, count in counts.items() if count):
        total = proposed.table_counts(by_type=False).sum()
        changes.append(f"count {total:,} incidents in place of {len(records):,} ({reasons})")
    spots = find_default_spots(cases.points, cases.addresses, cases.areas, cases.dates)
    if n_hidden := int(records.placed.sum() - records.without_spots(spots).placed.sum()):
        changes.append(f"take {counted(n_hidden, 'row')} on a default point off the map")
    if changes:
        text = f"Every row of this dataset counts as an incident. The proposed counting rules would {listed(changes)}."
        yield Caution("no_rules", text, str(records.dates.min()), str(records.dates.max()))
