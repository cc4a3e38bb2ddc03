"""The few sentences that open a briefing, the most important first."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from icpp_core.analysis.changes.against_fit import Reading
from icpp_core.analysis.changes.naming import FlareUp
from icpp_core.analysis.changes.table import LAST_7_DAYS, ChangeTable, Count
from icpp_core.analysis.changes.wording import area_words, count_sentence, flare_up_sentence, range_words
from icpp_core.analysis.finding import Finding
from icpp_core.analysis.forecast import suggest_police_activity
from icpp_core.storage.codec import Stored

MOST_SENTENCES = 6
MOST_ON_ONE_SUBJECT = 2
"""Further lines on one type, or on one area, wait until the others have had their turn."""
MOST_NOTES = 2
MISSING_RECORDS = ("stalled", "incomplete")
WARNINGS = (*MISSING_RECORDS, "history")
BREAKS = ("types", "areas")
"""The keys of the notes that get a sentence: warnings before the changes, and breaks after them."""
EXPLAINED_SHARE = 0.5
"""A total is not told again if a line within it makes up this share of its excess."""


@dataclass(frozen=True)
class Sentence(Stored):
    """One line of the opening.

    Attributes
    ----------
    kind : what it reports. A "note" is about the records, and a "total" is the week's count.
    text : the sentence. It names no street or address.
    placed_text : for a flare-up, the same with its streets, which is point-level data.
    type, area, days : the count that it is about, where these apply.
    flare_up : the position of its flare-up in the briefing, if it has one.
    """

    STORED_NAMES = ("kind", "text", "placed_text", "type", "area", "days", "flare_up")

    kind: Literal["rise", "fall", "flare_up", "component", "quiet", "note", "total"]
    text: str
    placed_text: str = ""
    type: str | None = None
    area: str | None = None
    days: int = 7
    flare_up: int | None = None


def write_sentences(
    table: ChangeTable,
    flare_ups: list[FlareUp],
    components: list[Reading],
    notes: list[Finding],
    area_word: str,
    of_all: str,
    n_days: int,
) -> list[Sentence]:
    """At most six sentences. `of_all` is what the selection's types are called together; the records span `n_days`.

    Missing records come first, since they colour all the rest. Rises and flare-ups follow, the least likely first,
    then falls, and then the types that mostly show police activity.
    """
    warnings = [Sentence("note", note.title) for note in notes if note.key in WARNINGS]
    changes = _changes(table, flare_ups, area_word, of_all)
    changes += [_component_sentence(reading) for reading in components if reading.flag]
    other_notes = [Sentence("note", note.title) for note in notes if note.key in BREAKS]
    total = table.count(0, 0, LAST_7_DAYS)
    is_judged = not np.isnan(table.p_value[..., LAST_7_DAYS]).all()
    if not changes and is_judged:
        changes = [_quiet_sentence(bool(flare_ups), {note.key for note in notes})]
    closing = [] if total.flag else [_total_sentence(total, of_all, n_days, with_range=not warnings)]
    return [*warnings[:MOST_NOTES], *changes, *other_notes, *closing][:MOST_SENTENCES]


def _changes(table: ChangeTable, flare_ups: list[FlareUp], area_word: str, of_all: str) -> list[Sentence]:
    """A sentence for each distinct change, in order."""
    n_tests = np.count_nonzero(table.expected[..., LAST_7_DAYS] >= 1) + 1
    n_types = max(len(table.types), 1)
    # Both kinds are ranked by how seldom a whole briefing would hold one so strong by chance.
    ranked = []
    for count in _distinct(table):
        kind: Literal["rise", "fall"] = "rise" if count.flag > 0 else "fall"
        text = count_sentence(count, area_word, of_all, _number_in_flare_up(count, flare_ups))
        n_alike = n_tests if count.area else n_types
        surprise = -math.log(max(min(count.p_value, 1 - count.p_value), 1e-15) * n_alike)
        ranked.append((kind == "fall", -surprise, Sentence(kind, text, "", count.type, count.area, count.days)))
    for position, flare_up in enumerate(flare_ups):
        if flare_up.notable:
            vaguely = f"in {area_words(flare_up.areas[0], area_word)}" if flare_up.areas else ""
            texts = flare_up_sentence(flare_up, vaguely), flare_up_sentence(flare_up, flare_up.place)
            sentence = Sentence("flare_up", *texts, type=flare_up.type, flare_up=position)
            ranked.append((False, math.log(n_types) - flare_up.surprise, sentence))

    in_order = [sentence for _, _, sentence in sorted(ranked, key=lambda entry: entry[:2])]
    police_activity = suggest_police_activity(list(table.types))
    of_police = [_marked(sentence) for sentence in in_order if sentence.type in police_activity]
    return _in_turns([sentence for sentence in in_order if sentence.type not in police_activity]) + of_police


def _number_in_flare_up(count: Count, flare_ups: list[FlareUp]) -> int:
    """How many of an area's rise are in a flare-up that has a sentence too, and would seem a second event."""
    if count.flag < 0:
        return 0
    own = (found for found in flare_ups if found.notable and (found.type, found.areas) == (count.type, (count.area,)))
    return min(next((found.observed for found in own), 0), count.observed)


def _marked(sentence: Sentence) -> Sentence:
    """A drugs raid makes many records, and is no news to those who ordered it."""
    remark = " This type mostly shows police activity."
    return replace(
        sentence, text=sentence.text + remark, placed_text=sentence.placed_text and sentence.placed_text + remark
    )


def _in_turns(sentences: list[Sentence]) -> list[Sentence]:
    """The same, but that no one type or area takes all the first lines."""
    told: Counter[tuple[str, str]] = Counter()
    first_turn: list[Sentence] = []
    later: list[Sentence] = []
    for sentence in sentences:
        subjects = [(role, name) for role, name in (("type", sentence.type), ("area", sentence.area)) if name]
        if all(told[subject] < MOST_ON_ONE_SUBJECT for subject in subjects):
            first_turn.append(sentence)
            told.update(subjects)
        else:
            later.append(sentence)
    return first_turn + later


def _distinct(table: ChangeTable) -> list[Count]:
    """The flagged counts, with one period for each type and area, and no total that only repeats one of its parts."""
    counts: dict[tuple[str | None, str | None, int], Count] = {}
    for count in table.flagged():
        counts.setdefault((count.type, count.area, count.flag), count)
    return [count for count in counts.values() if not any(_explains(part, count) for part in counts.values())]


def _explains(part: Count, total: Count) -> bool:
    is_within = total.type in (None, part.type) and total.area in (None, part.area)
    if part is total or not is_within or part.flag != total.flag:
        return False
    return abs(part.observed - part.expected) >= EXPLAINED_SHARE * abs(total.observed - total.expected)


def _component_sentence(reading: Reading) -> Sentence:
    side = "high" if reading.flag > 0 else "low"
    usual = range_words(reading.low, reading.high)
    text = f"The pattern “{reading.name}” ran {side}: {reading.observed:,.0f} in 7 days, where {usual} is usual."
    return Sentence("component", text)


def _quiet_sentence(has_flare_ups: bool, note_keys: set[str]) -> Sentence:
    opening = "Quiet, as far as can be judged" if note_keys & {*WARNINGS, *BREAKS} else "A quiet week"
    # With records missing, falls are not tested.
    moved = "rose" if note_keys & {*MISSING_RECORDS} else "moved"
    ending = ", and no flare-up is out of the ordinary" if has_flare_ups else ""
    return Sentence("quiet", f"{opening}: no count {moved} by more than chance{ending}.")


def _total_sentence(total: Count, of_all: str, n_days: int, with_range: bool) -> Sentence:
    span = "1 day" if n_days == 1 else f"{min(n_days, total.days)} days"
    text = f"{of_all}: {total.observed:,} in {span}"
    if with_range and not math.isnan(total.expected):
        text += f", where {range_words(total.low, total.high)} is usual"
    return Sentence("total", f"{text}.")
