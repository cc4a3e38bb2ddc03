"""`make_briefing`: what changed in the last 7 and 28 days and in the year, and whether it is more than chance."""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from icpp_core.analysis.changes.against_fit import FitCount, check_plane, compare_with_fit, component_behind
from icpp_core.analysis.changes.comparable import comparable_days, named
from icpp_core.analysis.changes.notes import caution_notes, history_notes, is_in_doubt
from icpp_core.analysis.changes.sentences import Sentence, write_sentences
from icpp_core.analysis.changes.table import LAST_7_DAYS, LAST_28_DAYS, ChangeTable, Count
from icpp_core.analysis.changes.tabulating import Tabulator
from icpp_core.analysis.finding import Finding
from icpp_core.analysis.series import FlareUp, Scanner, WeekSeries
from icpp_core.errors import InputError
from icpp_core.geometry import Areas, Streets
from icpp_core.progress import Progress, subtask
from icpp_core.records import Records, RecordSelection
from icpp_core.records.cautions import last_complete_day
from icpp_core.stats.history import WEEK, History
from icpp_core.stats.labels import Labels
from icpp_core.storage.codec import Stored
from icpp_core.words import area_words, type_words

if TYPE_CHECKING:
    from icpp_core import FitResult

MAX_WEEKS = 4 * 52
"""Older records say little about this week, and are left out."""
MAX_RISES_TRACED = 8
EXPLAINED_SHARE = 0.5
"""A sum is not told again if a count within it makes up this share of its excess."""
MAX_AREAS = 300
"""For one briefing each."""

Day = str | datetime.date | np.datetime64


@dataclass(frozen=True, eq=False)
class Briefing(Stored):
    """What `make_briefing` gives. Its series, and the sentences' `placed_text`, are point-level data.

    Attributes
    ----------
    as_of : the last day that is counted.
    first_day : where the bulk of the records that were used begins.
    area_word : what one area is called, such as "beat".
    of_all : what the selection's types are called together.
    count_note : a sentence that says what the table counts.
    table : every count by type, area and period, beside what was expected.
    larger_table : the same by the largest level of area, if the selection spans several such areas, or else None.
    homes : for that, the larger area that holds each of the table's.
    is_complete : whether the last 7 and 28 days can be judged for falls as well as for rises.
    series : those of this week, and those that have gone quiet.
    notes : the cautions that bear on it, the gravest first, and what cannot be judged.
    components : with a fit, each of its components in the last 7 days.
    unusual_days : with a fit, those among the last 28.
    behind_rises : with a fit, by the `key` of a count that rose, the component that makes up most of the rise.
    imperial : whether distances are told in miles and feet.
    """

    STORED_NAMES = (
        "as_of", "first_day", "area_word", "of_all", "count_note", "table", "larger_table", "homes", "is_complete",
        "series", "notes", "components", "unusual_days", "behind_rises", "imperial",
    )  # fmt: skip

    as_of: np.datetime64
    first_day: np.datetime64
    area_word: str
    of_all: str
    count_note: str
    table: ChangeTable
    larger_table: ChangeTable | None
    homes: dict[str, str]
    is_complete: bool
    series: WeekSeries
    notes: list[Finding]
    components: list[FitCount]
    unusual_days: list[FitCount]
    behind_rises: dict[str, str]
    imperial: bool = False

    @property
    def flare_ups(self) -> list[FlareUp]:
        """This week's series, the rarest first."""
        return self.series.flare_ups

    @cached_property
    def sentences(self) -> list[Sentence]:
        """At most six, the most important first."""
        return write_sentences(self)

    def summary(self) -> str:
        """The opening sentences, one a line, with their streets."""
        return "\n".join(sentence.placed_text or sentence.text for sentence in self.sentences)

    def flagged(self, periods: tuple[int, ...] = (LAST_7_DAYS, LAST_28_DAYS)) -> list[Count]:
        """The counts of these `periods` that are beyond chance, at either level of area, the least likely first."""
        counts = self.table.flagged(periods)
        if self.larger_table is not None:
            counts += [count for count in self.larger_table.flagged(periods) if count.area]
        return sorted(counts, key=lambda count: min(count.p_value, 1 - count.p_value))

    def distinct_changes(self) -> list[Count]:
        """Those of 7 and 28 days, with one period for each type and area, and no sum that only repeats a part."""
        counts: dict[tuple[object, ...], Count] = {}
        for count in self.flagged():
            counts.setdefault((count.type, count.area, count.is_subtotal, count.level, count.flag), count)
        return [count for count in counts.values() if not any(self._explains(part, count) for part in counts.values())]

    def word_for(self, level: str) -> str:
        """What one area of a table's or a count's `level` is called."""
        return Records.word_for_area(level) if level else self.area_word

    def place_of(self, count: Count) -> str:
        """The area of a `count` in words, such as "beat 0813", or "" if it is of all."""
        return area_words(count.area, self.word_for(count.level)) if count.area else ""

    def _explains(self, part: Count, whole: Count) -> bool:
        holder = self.homes.get(part.area or "") if whole.level and not part.level else part.area
        is_in_area = whole.area is None or (holder == whole.area and part.level in ("", whole.level))
        types, all_types = set(self.table.types_in(part)), set(self.table.types_in(whole))
        is_in_types = not all_types or (bool(types) and types <= all_types)
        is_most = abs(part.cases - part.expected) >= EXPLAINED_SHARE * abs(whole.cases - whole.expected)
        return part is not whole and part.flag == whole.flag and is_in_area and is_in_types and is_most


def make_briefing(
    records: Records,
    selection: RecordSelection | None = None,
    *,
    as_of: Day | None = None,
    fit: "FitResult | None" = None,
    streets: Streets | None = None,
    areas: Areas | None = None,
    with_domestic: bool = False,
    progress: Progress | None = None,
) -> Briefing:
    """Count the last 7 days, the last 28 and the year to date, and say what is beyond chance.

    Parameters
    ----------
    records : all the records, not only the selected ones: other types and areas say what to expect.
    selection : the types, areas and other values to report on. Its `end` stands in for `as_of`. Its `start` is
        ignored, since judging needs the history.
    as_of : the last day to count. No later record is used. By default the last day that looks complete.
    fit : a fit of these records, for its components, the unusual days, and the component behind a rise.
    streets, areas : name the series of records that have no addresses.
    with_domestic : whether cases that are flagged as domestic may be part of a series.
    progress : called with the share done and a message.

    Examples
    --------
    >>> briefing = make_briefing(incidents.records, RecordSelection(types=["BURGLARY"]))  # doctest: +SKIP
    >>> print(briefing.summary())  # doctest: +SKIP
    """
    briefer = Briefer(
        records,
        selection,
        as_of=as_of,
        fit=fit,
        streets=streets,
        areas=areas,
        with_domestic=with_domestic,
        progress=progress,
    )
    return briefer.brief()


def why_no_briefing(records: Records) -> str | None:
    """The reason that these `records` can have no briefing, or None."""
    if records.by_month:
        return "The dates give only the month, and a briefing counts the last 7 and 28 days. Use a file with days."
    return None if len(records) else "There are no records to brief on. Choose other rows."


class Briefer:
    """Makes the briefing of a selection, or of each area within it, and does the work that they share once.

    `records`, `selection`, `as_of`, `fit`, `streets`, `areas`, `with_domestic` and `progress` are as for
    `make_briefing`.
    """

    def __init__(
        self,
        records: Records,
        selection: RecordSelection | None = None,
        *,
        as_of: Day | None = None,
        fit: "FitResult | None" = None,
        streets: Streets | None = None,
        areas: Areas | None = None,
        with_domestic: bool = False,
        progress: Progress | None = None,
    ) -> None:
        if reason := why_no_briefing(records):
            raise InputError(reason)
        if fit is not None:
            check_plane(fit, records)
        selection = selection or RecordSelection()
        subtask(progress)(0.0, "Counting")
        self.records, self.selection = records, replace(selection, start=None, end=None)
        self.history = History.of(records, _last_day(records, selection, as_of), max_days=MAX_WEEKS * WEEK)
        self._fit, self._streets, self._areas = fit, streets, areas
        self._with_domestic, self._progress = with_domestic, progress
        self._types = self._codes_kept(self.history, self.history.types, RecordSelection(types=selection.types))
        self._tabulated: tuple[object, Tabulator] | None = None

    def area_selections(self) -> dict[str, RecordSelection]:
        """By name, the selection of each area of the largest level that has had a case in the last year."""
        records, levels = self.records, self.records.area_levels
        if not levels:
            return {}
        rows = self.history.last_days(52 * WEEK).rows
        rows = rows[records.matches(replace(self.selection, types=()))[rows]]
        column = records.column(levels[0]) if len(levels) > 1 else records.areas
        labels = Labels.of(column, rows)
        names = [name for name, is_given in zip(labels.names, labels.is_given, strict=False) if is_given]
        if len(names) > MAX_AREAS:
            raise InputError(
                f"There are {len(names):,} values of “{levels[0]}”, and at most {MAX_AREAS} can have a briefing each. "
                "Name a larger level of area, with --area-column or in the dataset's counting rules."
            )
        if len(levels) == 1:
            return {name: replace(self.selection, areas=(name,)) for name in names}
        return {name: replace(self.selection, where={**self.selection.where, levels[0]: (name,)}) for name in names}

    def brief(self, selection: RecordSelection | None = None) -> Briefing:
        """The briefing of the whole selection, or of a narrower `selection` from `area_selections`."""
        selection = selection or self.selection
        table, chosen = self.table(selection)
        series = self._scanner.find(selection, self._streets, self._areas)
        cautions = caution_notes(chosen)
        components, unusual_days = self._against_fit if selection == self.selection else ([], [])
        larger_table, homes = self._larger_table(selection, chosen)
        briefing = Briefing(
            as_of=self.history.as_of,
            first_day=self.history.start,
            area_word=self.records.area_word,
            of_all=_of_all(table, selection),
            count_note=self.records.count_note,
            table=table,
            larger_table=larger_table,
            homes=homes,
            is_complete=not is_in_doubt(chosen) and not np.isnan(table.p_value[0, 0, 0]),
            series=series,
            notes=history_notes(self.history, table, series.n_types_scanned) + cautions,
            components=components,
            unusual_days=unusual_days,
            behind_rises={},
        )
        return replace(briefing, behind_rises=self._behind_rises(briefing, chosen))

    def table(self, selection: RecordSelection) -> tuple[ChangeTable, History]:
        """The counts and tests of a `selection` within the briefer's own, and its cases.

        Its areas are chosen last, even if they are those of a district, since the others say what to expect of them.
        """
        levels = self.records.area_levels
        districts = {name: kept for name, kept in selection.where.items() if name in levels[:-1] and len(kept) == 1}
        others = {name: kept for name, kept in selection.where.items() if name not in districts}
        # A beat whose rows name two districts is two columns, so that each district's counts are exact.
        shared = replace(selection, types=(), areas=(), where=others), (*districts, *levels[-1:])
        if self._tabulated is None or self._tabulated[0] != shared:
            self._tabulated = shared, Tabulator(self.records, *shared, self.history, self._types)
        tabulator = self._tabulated[1]
        history = tabulator.history
        areas = self._codes_kept(history, history.areas, RecordSelection(areas=selection.areas, where=districts))
        is_chosen = self._types[history.types.codes] & areas[history.areas.codes]
        return tabulator.table(areas), history if is_chosen.all() else history.take(is_chosen)

    def _larger_table(self, selection: RecordSelection, chosen: History) -> tuple[ChangeTable | None, dict[str, str]]:
        """A rise that is spread over a district's beats shows only in the district's own count."""
        levels = self.records.area_levels
        if len(levels) < 2 or selection.areas:
            return None, {}
        if np.count_nonzero(Labels.of(self.records.column(levels[0]), chosen.rows).is_given) < 2:
            return None, {}
        tabulator = Tabulator(self.records, replace(selection, types=()), (levels[0],), self.history, self._types)
        return tabulator.table(np.ones(tabulator.history.areas.size, dtype=bool)), tabulator.homes

    @cached_property
    def _scanner(self) -> Scanner:
        progress = subtask(self._progress, 0.3, 0.95)
        return Scanner(
            self.records, self.selection, self.history.as_of, with_domestic=self._with_domestic, progress=progress
        )

    @cached_property
    def _against_fit(self) -> tuple[list[FitCount], list[FitCount]]:
        """Only for a fit of just this selection: the days of a whole city say nothing of one district's."""
        fit, history = self._fit, self.history
        if fit is None:
            return [], []
        fitted = replace(fit.record_selection or RecordSelection(), start=None, end=None)
        if self.selection and self.selection != fitted:
            return [], []
        own = history.take(self.records.matches(fitted)[history.rows])
        return compare_with_fit(fit, self.records, history.as_of, history.calendar[comparable_days(own)])

    def _behind_rises(self, briefing: Briefing, chosen: History) -> dict[str, str]:
        if self._fit is None:
            return {}
        found = {}
        for rise in [count for count in briefing.distinct_changes() if count.flag > 0][:MAX_RISES_TRACED]:
            is_own = named(chosen.types, briefing.table.types_in(rise))[chosen.types.codes]
            areas = Labels.of(self.records.column(rise.level), chosen.rows) if rise.level else chosen.areas
            is_own &= named(areas, (rise.area,) if rise.area else ())[areas.codes]
            found[rise.key] = component_behind(self._fit, self.records, chosen.take(is_own), rise)
        return {key: name for key, name in found.items() if name}

    def _codes_kept(self, history: History, labels: Labels, part: RecordSelection) -> np.ndarray:
        """(labels,) which of a history's types or areas this `part` of a selection keeps."""
        if not part:
            return np.ones(labels.size, dtype=bool)
        is_kept = np.bincount(labels.codes[self.records.matches(part)[history.rows]], minlength=labels.size) > 0
        if not is_kept.any():
            raise InputError(
                f"There is no record of “{part.describe()}” up to {history.as_of}. Choose another selection."
            )
        return is_kept


def _last_day(records: Records, selection: RecordSelection, as_of: Day | None) -> np.datetime64:
    """The day asked for, or else the last complete one."""
    if asked := RecordSelection(end=None if as_of is None else str(as_of)).end:
        day = np.datetime64(asked)
    else:
        complete = last_complete_day(records)
        day = records.dates.max() if complete is None else complete
        day = min(day, np.datetime64(selection.end or day))
    first, last = records.dates.min(), records.dates.max()
    if not first <= day < last + MAX_WEEKS * WEEK:
        raise InputError(f"There are no records in the years up to {day}. Choose a date from {first} to {last}.")
    return day


def _of_all(table: ChangeTable, selection: RecordSelection) -> str:
    """What the chosen types are called together."""
    if len(table.types) == 1:
        return type_words(table.types[0])
    if len(selection.types) == 1:
        return type_words(selection.types[0])
    return "The chosen types" if selection.types else "All incidents"
