"""What the steps of one reading share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from icpp_core.geometry import LocalProjection, Window
from icpp_core.io.columns.roles import Roles
from icpp_core.io.ledger import Ledger
from icpp_core.io.options import ReadOptions
from icpp_core.io.report import FILTERED_OUT, ImportReport, Notes
from icpp_core.io.steps.extraction import Rows
from icpp_core.io.times.rhythm import ClockCheck, check_local_clock


@dataclass
class Reading:
    """Parsed rows on their way to records and patterns, and what has been found out about them so far.

    Attributes
    ----------
    window : the one to use, if there is one already.
    crs : the coordinate system of the rows, if it is known.
    files : each file's name and number of rows, if there are several.
    plane : without a `window`, the plane to put the points in. By default one around their middle.
    check_clock : judges times that have no label. None takes them as local.
    ledger : why each row was dropped.
    ground : the part of the map that the options' selection covers, if that is not all of it.
    facts : the fields of the report that the steps have filled in.
    """

    rows: Rows
    roles: Roles
    options: ReadOptions
    notes: Notes
    window: Window | None
    crs: str | None
    files: Sequence[tuple[str, int]] = ()
    plane: LocalProjection | None = None
    check_clock: ClockCheck | None = check_local_clock
    ledger: Ledger = field(init=False)
    ground: Window | None = field(init=False, default=None)
    facts: dict[str, Any] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self.ledger = Ledger(len(self.rows))
        self.ledger.drop(self.rows.cut_off, "cut off at the end of the file")
        self.ledger.drop(self.rows.broken, "more cells than columns")
        self.ledger.drop(~self.rows.selected, FILTERED_OUT)

    def report(self, n_replicates: int) -> ImportReport:
        """The account of the reading, once every step has run."""
        return ImportReport(
            rows_read=len(self.rows),
            rows_used=int(self.ledger.kept.sum()),
            dropped=self.ledger.dropped(),
            n_replicates=n_replicates,
            warnings=self.notes.warnings,
            choices=self.notes.choices,
            remedies=self.notes.remedies,
            kinds=self.notes.kinds,
            columns=self.roles.by_option(),
            inferred=self.notes.inferred,
            **self.facts,
        )
