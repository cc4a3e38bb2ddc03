"""The few sentences that open a briefing: the news about crime first, and then one line of cautions."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from icpp_core.analysis.changes.against_fit import FitCount
from icpp_core.analysis.changes.table import LAST_7_DAYS, YEAR_TO_DATE, Count
from icpp_core.analysis.police_activity import suggest_police_activity
from icpp_core.analysis.series import FlareUp
from icpp_core.words import area_words, counted, listed, per_cent, range_words, type_words

if TYPE_CHECKING:
    from icpp_core.analysis.changes.briefing import Briefing

MAX_SENTENCES = 6
MAX_ON_ONE_SUBJECT = 2
"""Further lines on one type, or on one area, wait until the others have had their turn."""
MAX_NAMED_FOR_YEAR = 4
MAX_WEIGHED_CHANGE = math.log(1.5)
"""Beyond this a larger change ranks no higher, or a handful of records of a rare type would lead."""


@dataclass(frozen=True)
class Sentence:
    """One line of the opening.

    Attributes
    ----------
    kind : what it reports. A "note" is about the records, and a "total" is the week's count.
    text : the sentence. It names no street or address.
    placed_text : for a series, the same with its streets and what its cases share, which is point-level data.
    types, area, level, days : the count that it is about, where these apply.
    flare_up : the position of its series in the briefing, if it has one.
    """

    kind: Literal["rise", "fall", "flare_up", "component", "quiet", "note", "total"]
    text: str
    placed_text: str = ""
    types: tuple[str, ...] = ()
    area: str | None = None
    level: str = ""
    days: int = 7
    flare_up: int | None = None


def write_sentences(briefing: "Briefing") -> list[Sentence]:
    """At most six sentences on a `briefing`.

    Rises and series come first, the least likely first, and then falls. The year follows, then the types that
    mostly show police activity, the week's total, and the cautions.
    """
    table = briefing.table
    police_activity = set(suggest_police_activity(table.types))
    changes = _changes(briefing)
    is_of_police = [bool(sentence.types) and police_activity.issuperset(sentence.types) for sentence in changes]
    news = _in_turns([sentence for sentence, of_police in zip(changes, is_of_police, strict=True) if not of_police])
    news += [_component_sentence(reading) for reading in briefing.components if reading.flag]
    lesser = [_marked(sentence) for sentence, of_police in zip(changes, is_of_police, strict=True) if of_police]
    year = _year_sentences(briefing, police_activity)
    is_judged = not np.isnan(table.p_value[..., LAST_7_DAYS]).all()
    # A week whose records are all missing is not a quiet one.
    if is_judged and not (news or lesser) and (briefing.is_complete or table.cases[0, 0, LAST_7_DAYS]):
        lesser = [_quiet_sentence(briefing, has_other_news=bool(year))]
    total = [] if table.flags[0, 0, LAST_7_DAYS] else [_total_sentence(briefing)]
    caution = [_caution_sentence(briefing)] if briefing.notes else []

    room = MAX_SENTENCES - len(caution)
    return [*news[: room - len(year[:1])], *year, *lesser, *total][:room] + caution


def _changes(briefing: "Briefing") -> list[Sentence]:
    """A sentence for each distinct change of the last 7 or 28 days, in order."""
    table = briefing.table
    n_tests = np.count_nonzero(table.expected[..., LAST_7_DAYS] >= 1) + 1
    n_types = max(len(table.types), 1)
    # Both kinds are ranked by how seldom a whole briefing would hold one so strong by chance.
    ranked = []
    for count in briefing.distinct_changes():
        kind: Literal["rise", "fall"] = "rise" if count.flag > 0 else "fall"
        n_alike = n_tests if count.area and not count.level else n_types
        surprise = -math.log(max(min(count.p_value, 1 - count.p_value), 1e-15) * n_alike)
        sentence = Sentence(
            kind, _count_words(briefing, count), "", table.types_in(count), count.area, count.level, count.days
        )
        ranked.append((kind == "fall", -surprise, sentence))
    for position, flare_up in enumerate(briefing.flare_ups):
        if flare_up.notable:
            text, placed_text = _series_words(briefing, flare_up), flare_up.sentence(flare_up.place, briefing.imperial)
            types = (flare_up.type,) if flare_up.type else ()
            sentence = Sentence("flare_up", text, placed_text, types, flare_up=position)
            ranked.append((False, math.log(n_types) - flare_up.surprise, sentence))
    return [sentence for _, _, sentence in sorted(ranked, key=lambda entry: entry[:2])]


def _series_words(briefing: "Briefing", series: FlareUp) -> str:
    """A series for any reader. What its cases share is left out, since premises can name one place."""
    subject = f"{type_words(series.type)} series" if series.type else "A series"
    where = f" in {area_words(series.areas[0], briefing.area_word)}" if series.areas else ""
    return f"{subject}{where}: {series.observed} cases close together in {series.days} days ({series.rarity()})."


def _count_words(briefing: "Briefing", count: Count) -> str:
    """Such as "Burglary in beat 0813: 14 in 7 days, where 2 to 6 is usual."."""
    where = f"in {briefing.place_of(count)}" if count.area else "overall"
    amount = _cases_words(count) if count.flag > 0 else f"down to {_cases_words(count)}"
    usual = range_words(count.low, count.high) if count.high else "none"
    # Without this, a series and its area's rise would seem two events.
    inside = [
        found.observed
        for found in briefing.flare_ups
        if found.notable
        and count.flag > 0
        and found.days <= count.days
        and (found.type, found.areas) == (count.type, (count.area,))
    ]
    overlap = f" ({inside[0]} of them in the series)" if inside else ""
    subject = type_words(count.type, briefing.of_all)
    text = f"{subject} {where}: {amount} in {count.days} days, where {usual} is usual{overlap}."
    component = briefing.behind_rises.get(count.key)
    return f"{text} Most of the rise is in the component “{component}”." if component else text


def _cases_words(count: Count) -> str:
    """Where the sheet counts something else, the number says that it is of cases."""
    return f"{count.cases:,}" if count.cases == count.observed else counted(count.cases, "case")


def _year_sentences(briefing: "Briefing", police_activity: set[str]) -> list[Sentence]:
    """One for the rises on last year, and one for the falls. Whole types are named before single areas."""
    flagged = briefing.flagged((YEAR_TO_DATE,))
    flagged.sort(
        key=lambda count: (
            count.type in police_activity,
            count.area is not None,
            not count.level,
            -_weight_in_year(count),
        )
    )
    sentences = []
    for flag, side in ((1, "Up"), (-1, "Down")):
        counts = [count for count in flagged if count.flag == flag]
        if counts:
            named = listed([_year_words(briefing, count) for count in counts[:MAX_NAMED_FOR_YEAR]])
            types = briefing.table.types_in(counts[0]) if len(counts) == 1 else ()
            text = f"{side} on last year, to date: {named}."
            sentences.append(Sentence("rise" if flag > 0 else "fall", text, types=types, days=counts[0].days))
    return sentences


def _weight_in_year(count: Count) -> float:
    """The change in standard deviations, times its size, so that half as many homicides again outranks 7% on theft."""
    now, then = max(count.observed, 0) + 1, max(count.last_year, 0) + 1
    return abs(now - then) / math.sqrt(now + then) * min(abs(math.log(now / then)), MAX_WEIGHED_CHANGE)


def _year_words(briefing: "Briefing", count: Count) -> str:
    where = f" in {briefing.place_of(count)}" if count.area else ""
    change = f" {per_cent(count.observed / count.last_year - 1, signed=True)}" if count.last_year > 0 else ""
    return (
        f"{type_words(count.type, briefing.of_all)}{where}{change} ({count.observed:,} against {count.last_year:,.0f})"
    )


def _marked(sentence: Sentence) -> Sentence:
    """A drugs raid makes many records, and is no news to those who ordered it."""
    remark = " This type mostly shows police activity."
    return replace(
        sentence, text=sentence.text + remark, placed_text=sentence.placed_text and sentence.placed_text + remark
    )


def _in_turns(sentences: list[Sentence]) -> list[Sentence]:
    """The same, but that no one type or area takes all the first lines."""
    told: Counter[object] = Counter()
    first_turn: list[Sentence] = []
    later: list[Sentence] = []
    for sentence in sentences:
        subjects = [subject for subject in (sentence.types, sentence.area) if subject]
        if all(told[subject] < MAX_ON_ONE_SUBJECT for subject in subjects):
            first_turn.append(sentence)
            told.update(subjects)
        else:
            later.append(sentence)
    return first_turn + later


def _component_sentence(reading: FitCount) -> Sentence:
    side = "high" if reading.flag > 0 else "low"
    usual = range_words(reading.low, reading.high)
    text = f"The component “{reading.name}” ran {side}: {reading.observed:,.0f} in 7 days, where {usual} is usual."
    return Sentence("component", text)


def _quiet_sentence(briefing: "Briefing", has_other_news: bool) -> Sentence:
    """Where records are missing, falls are not tested, so it says no more than that nothing rose."""
    moved = "moved" if briefing.is_complete else "rose"
    if has_other_news:
        return Sentence("quiet", f"In the last 7 and 28 days: no count {moved} by more than chance.")
    opening = "A quiet week" if briefing.is_complete else "Quiet, as far as can be judged"
    ending = ", and no series is out of the ordinary" if briefing.flare_ups else ""
    return Sentence("quiet", f"{opening}: no count {moved} by more than chance{ending}.")


def _total_sentence(briefing: "Briefing") -> Sentence:
    total = briefing.table.count(0, 0, LAST_7_DAYS)
    n_days = min(int((briefing.as_of - briefing.first_day).astype(int)) + 1, total.days)
    text = f"{briefing.of_all}: {total.observed:,} in {counted(n_days, 'day')}"
    if briefing.is_complete and not math.isnan(total.expected):
        text += "" if total.cases == total.observed else f". That is {_cases_words(total)}"
        text += f", where {range_words(total.low, total.high)} is usual"
        text += "" if total.low <= total.cases <= total.high else ". That could still be chance"
    return Sentence("total", f"{text}.")


def _caution_sentence(briefing: "Briefing") -> Sentence:
    first, *others = briefing.notes
    return Sentence("note", first.title + (f" See also {counted(len(others), 'more caution')}." if others else ""))
