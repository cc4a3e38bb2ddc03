"""What a reader must know about the records before believing a change: gaps, renamings and a short history."""

import numpy as np

from icpp_core.analysis.changes.breaks import Break
from icpp_core.analysis.changes.history import WEEK, History
from icpp_core.analysis.changes.recording import MATERIAL_BREAK, Recording
from icpp_core.analysis.changes.table import LAST_7_DAYS, LAST_28_DAYS, ChangeTable
from icpp_core.analysis.changes.wording import area_words, date_words, type_words
from icpp_core.analysis.describe import listing
from icpp_core.analysis.finding import Finding
from icpp_core.analysis.forecast.feed import Feed
from icpp_core.analysis.labels import Labels

RECENT_DAYS = 12 * WEEK
"""An older break has been outgrown, and is no longer mentioned."""
MOST_BREAKS_TOLD = 3


def left_out_note(as_of: np.datetime64, last_date: np.datetime64) -> Finding:
    """For a briefing that ends on `as_of` because the days from there to `last_date` lack most of their records."""
    return Finding(
        "caution",
        f"The records after {date_words(as_of)} look incomplete, so this briefing ends there.",
        f"The latest record is of {date_words(last_date)}. Reports arrive late, and an export can stop mid-day.",
        key="left_out",
    )


def feed_notes(history: History, feed: Feed) -> list[Finding]:
    """A note on any of the last 28 days that are thin or empty."""
    recent = np.arange(max(history.n_days - 4 * WEEK, feed.first_day), history.n_days)
    short = recent[~feed.is_complete[recent]]
    if len(short) == 0:
        return []
    advice = "The counts are shown as they stand, and no fall is reported for a period that holds those days."
    n_empty = history.n_days - 1 - int(history.days.max())
    if n_empty > 0 and feed.n_incomplete <= n_empty and not feed.is_complete[-1]:
        title = f"There are no records after {date_words(history.date(history.days.max()))}: the feed may have stalled."
        return [Finding("bad", title, advice, key="stalled")]
    share = feed.completeness[short].mean()
    if len(short) == 1:
        which = f"{date_words(history.date(short[0]))} has"
    else:
        which = f"{len(short)} days from {date_words(history.date(short[0]))} have"
    if share == 0:
        return [Finding("caution", f"{which} no records, so the counts may be incomplete.", advice, key="incomplete")]
    title = f"{which} only {share:.0%} of the usual number of records, and may be incomplete."
    return [Finding("caution", title, f"A holiday or a storm can look the same. {advice}", key="incomplete")]


def break_notes(
    history: History, recording: Recording, types: np.ndarray, areas: np.ndarray, area_word: str
) -> list[Finding]:
    """Notes on the chosen types and areas that lately started, stopped, or traded records with another."""
    type_names = [type_words(name) for name in history.types.names]
    area_names = [area_words(name, area_word) for name in history.areas.names]
    type_breaks = _recent(history, history.types, recording.type_breaks, types)
    area_breaks = _recent(history, history.areas, recording.area_breaks, areas)
    notes = []
    if type_breaks:
        is_material = _is_material(history.types, type_breaks, types)
        note = _break_note(history, type_breaks, type_names, "type", "types")
        notes.append(note if is_material else _rare_type_note(type_breaks, type_names, note.text))
    if area_breaks:
        notes.append(_break_note(history, area_breaks, area_names, area_word, "areas"))
    doubted = {area_names[found.code] for found in _recent(history, history.areas, recording.doubted_areas, areas)}
    doubted -= {area_names[found.code] for found in area_breaks}
    if doubted:
        title = f"The lines of {listing(sorted(doubted))} may have moved, so there is no judgement there this week."
        notes.append(Finding("caution", title, "Some addresses have passed from one to another.", key="minor"))
    return notes


def history_notes(history: History, feed: Feed, table: ChangeTable, n_scanned: int) -> list[Finding]:
    """A note on what cannot be judged until there are more weeks of records."""
    is_judged = ~np.isnan(table.p_value).all(axis=(0, 1))
    waiting = [f"{table.days[period]}-day counts" for period in (LAST_7_DAYS, LAST_28_DAYS) if not is_judged[period]]
    waiting += [] if n_scanned else ["flare-ups"]
    n_days = history.n_days - feed.first_day
    if not waiting or n_days > 20 * WEEK:
        return []
    span = f"{n_days // WEEK} weeks" if n_days >= 2 * WEEK else f"{n_days} day{'s' * (n_days != 1)}"
    title = f"The records span only {span}, so {listing(waiting)} cannot be judged yet."
    text = "The counts are exact. Judging takes 8 weeks of records before the period, and flare-ups take 17 in all."
    return [Finding("caution", title, text, key="history")]


def _recent(history: History, labels: Labels, breaks: list[Break], chosen: np.ndarray) -> list[Break]:
    """The breaks of the `chosen` codes that still bear on this briefing."""
    recent = []
    for found in breaks:
        is_new = found.day >= history.n_days - RECENT_DAYS
        if found.kind == "paused":
            is_new = found.stop > history.n_days - 4 * WEEK
        if is_new and chosen[found.code] and labels.is_given[found.code]:
            recent.append(found)
    return recent


def _is_material(labels: Labels, breaks: list[Break], chosen: np.ndarray) -> bool:
    """Whether the breaks belong in the opening. A rare type that is out of season does not."""
    counts = np.bincount(labels.codes, minlength=labels.size)
    share = counts[list({found.code for found in breaks})].sum() / counts[chosen].sum()
    return bool(share >= MATERIAL_BREAK) or any(found.other is not None for found in breaks)


def _break_note(history: History, breaks: list[Break], names: list[str], noun: str, key: str) -> Finding:
    told: dict[frozenset[int | None], str] = {}
    # A start or a stop says more than the "redefined" that goes with it.
    for found in sorted(breaks, key=lambda found: found.kind == "redefined"):
        told.setdefault(frozenset([found.code, found.other]), _break_in_words(history, found, names))
    sentences = list(told.values())
    others = len(sentences) - MOST_BREAKS_TOLD
    text = " ".join(sentences[:MOST_BREAKS_TOLD]) + (f" There are {others} more such changes." if others > 0 else "")
    title = f"Some {noun}s seem to be recorded differently now, and are not judged across the change."
    return Finding("caution", title, text, key=key)


def _rare_type_note(breaks: list[Break], names: list[str], what_happened: str) -> Finding:
    """For types so rare that a silence may as well be the season, or chance, as a change in recording."""
    codes = {found.code for found in breaks}
    subject = f"{names[codes.pop()]} is" if len(codes) == 1 else f"{len(codes)} rare types are"
    title = f"{subject} not judged across a long spell with no records."
    return Finding("caution", title, what_happened, key="minor")


def _break_in_words(history: History, found: Break, names: list[str]) -> str:
    name, date = names[found.code], date_words(history.date(found.day))
    other = None if found.other is None else names[found.other]
    if found.kind == "paused":
        return f"There is no record of {name} from {date} to {date_words(history.date(found.stop - 1))}."
    if found.kind == "redefined":
        return f"About {date}, records moved between {name} and {other}."
    if found.kind == "stopped":
        return f"There is no record of {name} from {date}" + (f", when {other} took them up." if other else ".")
    return f"Records of {name} begin on {date}" + (f", in place of {other}." if other else ".")
