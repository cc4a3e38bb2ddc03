"""What a forecaster learns from, and which part of a dataset a selection asks it to learn from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from icpp_core.analysis.police_activity import suggest_police_activity
from icpp_core.caching import weak_cache
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.records import Records, RecordSelection
from icpp_core.records.cautions.delays import MAX_DELAY_DAYS
from icpp_core.records.ground import ground_of
from icpp_core.stats.history import WEEK, CodedCaution, History, TypeGroup
from icpp_core.stats.labels import name_key

MAX_STALL_DAYS = 12 * WEEK
"""A type or an area that has had no rows for longer is taken to have ended, and is no longer forecast."""


@dataclass(frozen=True, eq=False)
class IncidentHistory(History):
    """A `History` that knows which of its types may be learnt from.

    Attributes
    ----------
    police_activity : the types from which no other type's forecast may learn.
    marks : by name, columns of the records that describe each event, such as its premises. `rows` points into them.
    """

    police_activity: tuple[str, ...] = ()
    marks: Mapping[str, pd.Categorical] = field(default_factory=dict)

    @classmethod
    def behind(cls, records: Records, selection: RecordSelection, police_activity: Iterable[str] | None = None) -> Self:
        """All that a forecast of a `selection` of `records` learns from: every type and place, up to its last date.

        `police_activity` names the types to mark. By default they are the obvious ones.
        """
        rows = records.case_rows()
        is_learnt = replace(citywide(records, selection), types=()).matches(records)
        ends_early = selection.end and (records.covered_dates > np.datetime64(selection.end)).any()
        history = cls.of(records, selection.end if ends_early else None, rows[is_learnt[rows]])
        return history if police_activity is None else history.marking(police_activity)

    @staticmethod
    def for_selection(
        records: Records,
        selection: RecordSelection | None = None,
        police_activity: Iterable[str] | None = None,
        marks: Sequence[str] = (),
    ) -> "tuple[IncidentHistory, TypeGroup]":
        """The history `behind` a `selection` of `records`, and the types that it asks to have forecast together.

        With no types chosen, those are all but the `police_activity`. `marks` names the columns to keep.
        """
        marked = None if police_activity is None else tuple(sorted(police_activity))
        return _for_selection(records, citywide(records, selection or RecordSelection()), marked, tuple(marks))

    @classmethod
    def of(cls, records: Records, *args: Any, **keywords: Any) -> Self:
        """As `History.of` gives it for `records`, `args` and `keywords`, with the obvious police activity marked."""
        history = super().of(records, *args, **keywords)
        history = replace(history, doubts=tuple(_for_forecasts(doubt, history) for doubt in history.doubts))
        return history.marking(suggest_police_activity(history.type_names))

    def marking(self, police_activity: Iterable[str]) -> Self:
        """The same history with the types named in `police_activity` marked, and no others."""
        marked = set(map(name_key, police_activity))
        return replace(self, police_activity=tuple(name for name in self.type_names if name_key(name) in marked))

    @property
    def reported_types(self) -> TypeGroup:
        """The types that have incidents and are not police activity. Every forecast may learn from these."""
        present = np.flatnonzero(self.type_counts())
        return tuple(int(code) for code in present if self.type_names[code] not in self.police_activity)

    def chosen_types(self, records: Records, selection: RecordSelection) -> TypeGroup:
        """The types of a `selection` of these `records`, which may name parents, or else the `reported_types`."""
        if selection.types:
            is_chosen = RecordSelection(types=selection.types).matches(records)[self.rows]
            return tuple(np.unique(self.types.codes[is_chosen]).tolist()) or self.group(selection.types)
        if not self.reported_types:
            raise InputError("Every type here is marked as police activity. Choose a type, or mark fewer.")
        return self.reported_types

    def other_types(self, group: TypeGroup) -> TypeGroup:
        """The `reported_types` that are not in `group`."""
        return tuple(code for code in self.reported_types if code not in group)

    def sample(self, most: int) -> Self:
        """At `most` this many of the incidents, drawn at random but the same each time."""
        if len(self) <= most:
            return self
        return self.take(np.sort(np.random.default_rng(0).choice(len(self), most, replace=False)))

    def patterns(self) -> PointPatterns:
        """The incidents, which must all be placed, as a replicate for each date that has any. Their order is kept."""
        dates, replicates = np.unique(self.dates, return_inverse=True)
        return PointPatterns.from_flat(
            self.grid.window.snap(self.points),
            replicates,
            len(dates),
            self.grid.window,
            hours=self.hours if np.isfinite(self.hours).any() else None,
            durations=self.range_lengths if self.range_lengths.any() else None,
            types=pd.Categorical.from_codes(self.types.codes, self.type_names).remove_unused_categories(),
            marks={name: column[self.rows] for name, column in self.marks.items()},
        )


def citywide(records: Records, selection: RecordSelection) -> RecordSelection:
    """A `selection` of `records` without its first date, and without all that only picks a part of the map.

    A forecast is learnt from all earlier dates and all places, so this one serves for any choice of those.
    """
    where = {
        name: values
        for name, values in selection.where.items()
        if name not in records.area_levels and ground_of(records, RecordSelection(where={name: values})).is_whole
    }
    return replace(selection, start=None, areas=(), zone=None, where=where)


@weak_cache()
def _for_selection(
    records: Records, selection: RecordSelection, police_activity: tuple[str, ...] | None, marks: tuple[str, ...]
) -> tuple[IncidentHistory, TypeGroup]:
    """The last answer is kept, since one district after another asks for the same."""
    history = IncidentHistory.behind(records, selection, police_activity)
    history = replace(history, marks={name: records.column(name) for name in marks})
    group = history.chosen_types(records, selection)

    # A case with several of the types is one incident of the group.
    cases = records.tally.cases[history.rows]
    shared = np.flatnonzero(history.is_in(group) & (cases >= 0))
    is_kept = np.ones(len(history), dtype=bool)
    is_kept[shared[pd.Series(cases[shared]).duplicated()]] = False
    return history if is_kept.all() else history.take(is_kept), group


def _for_forecasts(doubt: CodedCaution, history: History) -> CodedCaution:
    """What a `doubt` means for the days to come."""
    if doubt.kind == "line_moved":
        return doubt._replace(about_counts=False)
    if doubt.kind == "late" and not doubt.types.all():
        # Late reports trickle in, so the days before those that are plainly short still lack some.
        earlier = min(2 * (doubt.last + 1 - doubt.first), np.timedelta64(MAX_DELAY_DAYS, "D"))
        return doubt._replace(first=doubt.first - earlier)
    if doubt.kind != "stopped":
        return doubt
    # A name that gives way to another has ended too. To forecast both would count their incidents twice.
    is_renamed = any(
        other.kind == "started" and other.areas.all() == doubt.areas.all() and abs(other.last - doubt.first) <= 4 * WEEK
        for other in history.doubts
    )
    if is_renamed or history.end - doubt.first > MAX_STALL_DAYS:
        return doubt._replace(first=history.start, last=doubt.first - 1, kind="ended")
    return doubt
