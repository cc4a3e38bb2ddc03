"""The account of an import: what became of each row, what was decided, and what has to be asked."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from icpp_core.errors import Question as Question
from icpp_core.records.cautions import Caution
from icpp_core.storage.codec import Stored

FILTERED_OUT = "filtered out"
OUTSIDE_DATES = "outside the date range"
SUPERSEDED = "replaced by a later file"
FAR_AWAY = "far from the rest"
NOT_SELECTED = (FILTERED_OUT, OUTSIDE_DATES)
"""The reasons that are a person's own choice of rows, and no fault of the rows."""
TOO_LITTLE_TO_FIT = "too_little_to_fit"
"""The kind of the warnings that matter only if a model is to be fitted."""
LARGE_SHARE_DROPPED = 0.05
MIDDLE_DECIMALS = 3
"""The middle of the incidents is given to about 100 m: a median can be one incident's own place."""

_EXACT_LOCATION = re.compile(r"(at one identical location), -?\d+\.\d+, -?\d+\.\d+")


@dataclass
class ImportReport(Stored):
    """What became of a file's rows. It holds no incident's place or address.

    Attributes
    ----------
    rows_read : always `rows_used` plus the sum of `dropped`.
    rows_used : the rows that can be mapped, each of which is a point of the patterns unless it is no case of its own.
    dropped : by reason, the rows that are not used. It includes those that were not selected; `faults` does not.
    n_replicates, period, first, last : how many days, weeks or months there are, and the first and last date.
    warnings, choices : what deserves a look, and what the reader decided by itself.
    remedies : for some of the warnings, a "label" and the reading "options" that act on it.
    kinds : for some of the warnings, what they are about: a kind of `Caution`, a counting rule, or "too_little_to_fit".
    cautions : all that cannot be trusted in the records. Those that are not minor are among the `warnings` too.
    n_incidents, count_word : the total of a table of all the records, and whether it counts "cases" or "rows".
    uncounted : by reason, the records that are no incident, such as those that are cancelled.
    columns : by role, such as "date", "x" or "type", the column that was used.
    hour_counts : 24 counts of the rows used, by local hour, without placeholder times. None if there is no clock.
    median_lon, median_lat : the middle of the incidents, in degrees.
    boundary_name, areas_name : the names of the files of shapes.
    n_records, n_unplaced : the rows that are kept as records, and those of them that have no usable place.
    selection : the filter and the date range in words, if there is one.
    personal_columns : the columns that are kept and seem to describe people.
    files : if several were merged, each one's "name" and "rows", and its rows "added", "changed" and "unchanged".
    inferred : the reading options that the values settled, such as the order of day and month.
    """

    STORED_NAMES = (
        *("rows_read", "rows_used", "dropped", "n_replicates", "warnings", "choices", "remedies", "columns"),
        *("period", "first", "last", "hour_counts", "median_lon", "median_lat", "boundary_name", "areas_name"),
        *("n_records", "n_unplaced", "selection", "personal_columns", "files", "inferred"),
        *("kinds", "cautions", "n_incidents", "count_word", "uncounted"),
    )

    rows_read: int
    rows_used: int
    dropped: dict[str, int]
    n_replicates: int
    warnings: list[str]
    choices: list[str]
    remedies: dict[str, dict[str, Any]]
    columns: dict[str, str] = field(default_factory=dict)
    period: str | None = None
    first: str | None = None
    last: str | None = None
    hour_counts: list[int] | None = None
    median_lon: float | None = None
    median_lat: float | None = None
    boundary_name: str | None = None
    areas_name: str | None = None
    n_records: int | None = None
    n_unplaced: int | None = None
    selection: str | None = None
    personal_columns: list[str] = field(default_factory=list)
    files: list[dict[str, Any]] = field(default_factory=list)
    inferred: dict[str, Any] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    n_incidents: int | None = None
    count_word: str | None = None
    uncounted: dict[str, int] = field(default_factory=dict)

    @property
    def rows_superseded(self) -> int:
        """The rows that a later file repeats or revises."""
        return self.dropped.get(SUPERSEDED, 0)

    @property
    def rows_selected(self) -> int:
        """The rows that the filter and the date range keep, after merging: all, if there is neither."""
        return self.rows_used + sum(self.faults.values())

    @property
    def faults(self) -> dict[str, int]:
        """By reason, the selected rows that could not be used."""
        return {reason: count for reason, count in self.dropped.items() if reason not in (*NOT_SELECTED, SUPERSEDED)}

    @classmethod
    def _upgrade(cls, stored: Mapping[str, Any]) -> Mapping[str, Any]:
        return without_locations(stored)


def without_locations(report: Mapping[str, Any]) -> dict[str, Any]:
    """A stored report without the coordinates that older versions wrote into the warning of a default location."""

    def cleaned(text: str) -> str:
        return _EXACT_LOCATION.sub(r"\1", text)

    report = dict(report)
    if "warnings" in report:
        report["warnings"] = [cleaned(text) for text in report["warnings"]]
    if "remedies" in report:
        report["remedies"] = {cleaned(text): remedy for text, remedy in dict(report["remedies"]).items()}
    for name in ("median_lon", "median_lat"):
        if isinstance(report.get(name), float):
            report[name] = round(report[name], MIDDLE_DECIMALS)
    return report


class Notes:
    """Collects the `choices`, `warnings`, `remedies`, `kinds` and `inferred` options of an `ImportReport`."""

    def __init__(self) -> None:
        self.choices: list[str] = []
        self.warnings: list[str] = []
        self.remedies: dict[str, dict[str, Any]] = {}
        self.kinds: dict[str, str] = {}
        self.inferred: dict[str, Any] = {}

    def chose(self, text: str) -> None:
        """Announce an automatic choice, once."""
        if text not in self.choices:
            self.choices.append(text)

    def warn(self, text: str, remedy: str | None = None, kind: str | None = None, **options: Any) -> None:
        """Add a warning of a `kind`, once. `remedy` labels the button that reads the file again with `options`."""
        if text not in self.warnings:
            self.warnings.append(text)
        if kind:
            self.kinds[text] = kind
        if remedy:
            self.remedies[text] = {"label": remedy, "options": options}


def listed_counts(counts: Mapping[str, int]) -> str:
    """Like "no date: 12; no coordinates: 3"."""
    return "; ".join(f"{reason}: {count:,}" for reason, count in counts.items())
