"""`make_briefing`: what changed in the last 7 and 28 days, and whether it is more than chance."""

import datetime
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from icpp_core.analysis.changes.against_fit import Reading, compare_with_fit
from icpp_core.analysis.changes.expectation import build_table
from icpp_core.analysis.changes.flare_ups import find_outbreaks
from icpp_core.analysis.changes.history import WEEK, History
from icpp_core.analysis.changes.naming import FlareUp, describe_outbreak
from icpp_core.analysis.changes.notes import break_notes, feed_notes, history_notes, left_out_note
from icpp_core.analysis.changes.recording import Recording
from icpp_core.analysis.changes.sentences import Sentence, write_sentences
from icpp_core.analysis.changes.shares import LEAST_WEEKS
from icpp_core.analysis.changes.table import ChangeTable
from icpp_core.analysis.changes.wording import type_words
from icpp_core.analysis.finding import Finding
from icpp_core.analysis.forecast.feed import Feed
from icpp_core.errors import InputError
from icpp_core.geometry import Areas, Streets
from icpp_core.progress import Progress, subtask
from icpp_core.records import Records, RecordSelection
from icpp_core.storage.codec import Stored

if TYPE_CHECKING:
    from icpp_core import FitResult


@dataclass(frozen=True, eq=False)
class Briefing(Stored):
    """What `make_briefing` gives. Its flare-ups, and the sentences' `placed_text`, are point-level data.

    Attributes
    ----------
    as_of : the last day that is counted.
    first_day : where the bulk of the records that were used begins.
    area_word : what one area is called, such as "beat".
    sentences : at most six, the most important first.
    table : every count by type, area and period, beside what was expected.
    flare_ups : the strongest first.
    n_types_scanned : for how many types flare-ups could be sought.
    notes : what is amiss with the records, and what cannot be judged.
    components : with a fit, each of its components in the last 7 days.
    unusual_days : with a fit, those among the last 28.
    """

    STORED_NAMES = (
        "as_of", "first_day", "area_word", "sentences", "table", "flare_ups", "n_types_scanned", "notes",
        "components", "unusual_days",
    )  # fmt: skip

    as_of: np.datetime64
    first_day: np.datetime64
    area_word: str
    sentences: list[Sentence]
    table: ChangeTable
    flare_ups: list[FlareUp]
    n_types_scanned: int
    notes: list[Finding]
    components: list[Reading]
    unusual_days: list[Reading]

    def summary(self) -> str:
        """The opening sentences, one a line, with their streets."""
        return "\n".join(sentence.placed_text or sentence.text for sentence in self.sentences)


def make_briefing(
    records: Records,
    selection: RecordSelection | None = None,
    *,
    as_of: str | datetime.date | np.datetime64 | None = None,
    fit: "FitResult | None" = None,
    streets: Streets | None = None,
    areas: Areas | None = None,
    progress: Progress | None = None,
) -> Briefing:
    """Count the last 7 days, the last 28 and the year to date, and say what is beyond chance.

    Parameters
    ----------
    records : all the records, not only the selected ones: other types and areas say what to expect.
    selection : the types, areas and other values to report on. Its `end` stands in for `as_of`. Its `start` is
        ignored, since judging needs the history.
    as_of : the last day to count. No later record is used. By default the last day that looks complete.
    fit : a fit of these records, for its components and unusual days.
    streets, areas : name the flare-ups of records that have no addresses.
    progress : called with the share done and a message.

    Examples
    --------
    >>> briefing = make_briefing(incidents.records, RecordSelection(types=["BURGLARY"]))  # doctest: +SKIP
    >>> print(briefing.summary())  # doctest: +SKIP
    """
    selection = selection or RecordSelection()
    report = subtask(progress)
    report(0.0, "Counting")
    history, notes = _history_until(records, selection, as_of)
    chosen_types, chosen_areas = _chosen(records, history, selection)
    recording = Recording.of(history)
    table = build_table(history, recording, chosen_types, chosen_areas)

    outbreaks, n_scanned = find_outbreaks(history, recording, chosen_types, chosen_areas, subtask(progress, 0.2, 0.9))
    flare_ups = [describe_outbreak(outbreak, history, records, n_scanned, streets, areas) for outbreak in outbreaks]
    flare_ups.sort(key=lambda flare_up: (flare_up.recurrence_weeks, flare_up.surprise, flare_up.observed), reverse=True)

    report(0.9, "Writing the briefing")
    components, unusual_days = compare_with_fit(fit, records, history, recording) if fit else ([], [])
    notes += feed_notes(history, recording.feed)
    n_days = history.n_days - recording.feed.first_day
    if n_days > LEAST_WEEKS * WEEK:
        # With less history nothing is judged, and a rare type's few records make its silences seem longer than chance.
        notes += break_notes(history, recording, chosen_types, chosen_areas, records.area_word)
    notes += history_notes(history, recording.feed, table, n_scanned)
    of_all = _of_all(table, selection)
    sentences = write_sentences(table, flare_ups, components, notes, records.area_word, of_all, n_days)
    return Briefing(
        as_of=history.as_of,
        first_day=history.date(recording.feed.first_day),
        area_word=records.area_word,
        sentences=sentences,
        table=table,
        flare_ups=flare_ups,
        n_types_scanned=n_scanned,
        notes=notes,
        components=components,
        unusual_days=unusual_days,
    )


def why_no_briefing(records: Records) -> str | None:
    """The reason that these records can have no briefing, or None."""
    if records.by_month:
        return "The dates give only the month, and a briefing counts the last 7 and 28 days. Use a file with days."
    return None if len(records) else "There are no records to brief on. Choose other rows."


def _history_until(
    records: Records, selection: RecordSelection, as_of: str | datetime.date | np.datetime64 | None
) -> tuple[History, list[Finding]]:
    """The history up to the day asked for, or else the last complete one, with a note if days were left out."""
    if reason := why_no_briefing(records):
        raise InputError(reason)
    rows = np.flatnonzero(records.matches(RecordSelection(where=selection.where)))
    if len(rows) == 0:
        raise InputError("No record is in this selection. Choose another.")
    asked = RecordSelection(end=None if as_of is None else str(as_of)).end
    if asked:
        return History.of(records, np.datetime64(asked), rows), []

    last_covered = (records.covered_dates if len(records.covered_dates) else records.dates).max()
    if selection.end and np.datetime64(selection.end) < last_covered:
        return History.of(records, np.datetime64(selection.end), rows), []
    everything = History.of(records, last_covered)
    n_missing = 0 if records.keep_incomplete else Feed.of(everything.daily_counts(everything.types)).n_missing
    last_day = last_covered - np.timedelta64(n_missing, "D")
    last_date = records.dates.max()
    return History.of(records, last_day, rows), [left_out_note(last_day, last_date)] if last_date > last_day else []


def _chosen(records: Records, history: History, selection: RecordSelection) -> tuple[np.ndarray, np.ndarray]:
    """(types,) and (areas,) which of the history's codes the selection keeps."""
    parts = (RecordSelection(types=selection.types), RecordSelection(areas=selection.areas))
    chosen = []
    for labels, part in zip((history.types, history.areas), parts, strict=True):
        is_kept = np.bincount(labels.codes[records.matches(part)[history.rows]], minlength=labels.size) > 0
        if not is_kept.any():
            raise InputError(
                f"There is no record of “{part.describe()}” up to {history.as_of}. Choose another selection."
            )
        chosen.append(is_kept)
    return chosen[0], chosen[1]


def _of_all(table: ChangeTable, selection: RecordSelection) -> str:
    """What the chosen types are called together."""
    if len(table.types) == 1:
        return type_words(table.types[0])
    return "The chosen types" if selection.types else "All incidents"
