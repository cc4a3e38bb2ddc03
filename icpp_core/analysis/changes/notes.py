"""Which of the dataset's cautions bear on a briefing, and what the briefing does about each."""

import numpy as np

from icpp_core.analysis.changes.comparable import SETTLED_DAYS, named
from icpp_core.analysis.changes.table import LAST_7_DAYS, LAST_28_DAYS, ChangeTable
from icpp_core.analysis.changes.tabulating import periods
from icpp_core.analysis.finding import Finding
from icpp_core.records.cautions import Caution
from icpp_core.stats.history import WEEK, History
from icpp_core.words import counted, listed

SHORT_HISTORY = "history"
"""The key of the note on too few weeks. The others have their caution's kind."""
MAX_SHORT_DAYS = 18 * WEEK
MIN_SHARE_FOR_MINOR = 0.1
"""A minor caution is shown where its types or areas make up this share of the selection."""
JOIN = "If only a name changed, join the old and the new in the counting rules."
BLANK = "Earlier counts that would mislead are left blank, and are not learnt from."
NO_FALL = "The counts are shown as they stand, and no fall is marked where they may be incomplete."


def caution_notes(chosen: History) -> list[Finding]:
    """A note for each caution that touches the `chosen` cases in a period shown, the gravest first."""
    starts, stops = periods(chosen)
    ranked = []
    for caution in chosen.cautions:
        first, last = chosen.day(np.datetime64(caution.start)), chosen.day(np.datetime64(caution.end))
        is_recent = last >= chosen.n_days - 4 * WEEK
        if caution.kind == "stopped":
            is_recent, is_in_time = first >= chosen.n_days - SETTLED_DAYS, first >= starts.min()
        elif caution.kind in ("new_year", "not_geocoded", "default_point", "ahead"):
            is_in_time = is_recent
        else:
            is_in_time = is_recent or bool(np.any((first < stops) & (last >= starts)))
        if is_in_time and _is_about(caution, chosen):
            is_left_out = first >= chosen.n_days
            note = Finding("caution", caution.text, _consequence(caution, is_recent, is_left_out), key=caution.kind)
            ranked.append(((not is_recent, is_left_out, caution.effect == "mended", caution.minor), note))
    return [note for _, note in sorted(ranked, key=lambda entry: entry[0])]


def is_in_doubt(chosen: History) -> bool:
    """Whether a caution that is shown keeps some of the `chosen` cases of the last 28 days from being fully judged."""
    for caution in chosen.cautions:
        first, last = chosen.day(np.datetime64(caution.start)), chosen.day(np.datetime64(caution.end))
        if caution.effect == "changed":
            is_recent = last >= chosen.n_days - SETTLED_DAYS and caution.kind != "new_year"
        else:
            is_over = last < chosen.n_days - 4 * WEEK or (
                caution.kind == "stopped" and first < chosen.n_days - SETTLED_DAYS
            )
            is_recent = caution.effect == "missing" and first < chosen.n_days and not is_over
        if is_recent and _is_about(caution, chosen):
            return True
    return False


def history_notes(history: History, table: ChangeTable, n_scanned: int) -> list[Finding]:
    """A note on what the `table` cannot judge until the `history` is longer, and on series if `n_scanned` is 0."""
    is_judged = ~np.isnan(table.p_value).all(axis=(0, 1))
    waiting = [f"{table.days[period]}-day counts" for period in (LAST_7_DAYS, LAST_28_DAYS) if not is_judged[period]]
    waiting += [] if n_scanned else ["series"]
    n_days = history.n_days
    if not waiting or n_days > MAX_SHORT_DAYS:
        return []
    span = counted(n_days // WEEK, "week") if n_days >= 2 * WEEK else counted(n_days, "day")
    title = f"The records span only {span}, so {listed(waiting)} cannot be judged yet."
    text = "The counts are exact. Judging takes 8 weeks of records before the period, and series take more."
    return [Finding("caution", title, text, key=SHORT_HISTORY)]


def _is_about(caution: Caution, chosen: History) -> bool:
    if caution.is_overall:
        return not caution.minor
    is_touched = named(chosen.types, caution.types)[chosen.types.codes]
    is_touched &= named(chosen.areas, caution.areas)[chosen.areas.codes]
    return bool(is_touched.any() and (not caution.minor or is_touched.mean() >= MIN_SHARE_FOR_MINOR))


def _consequence(caution: Caution, is_recent: bool, is_left_out: bool) -> str:
    if is_left_out:
        return "This briefing ends before that."
    if caution.kind == "new_year":
        return "It is in the counts and in what is expected of them, and is not judged."
    if caution.kind in ("started", "stopped", "types_changed", "areas_changed"):
        return f"{NO_FALL if caution.kind == 'stopped' and is_recent else BLANK} {JOIN}"
    if caution.effect == "missing" and is_recent:
        return NO_FALL
    return BLANK if caution.effect in ("missing", "changed") else ""
