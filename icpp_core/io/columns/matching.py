"""Which columns of two files are the same, when an agency has renamed, added or dropped some."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

import numpy as np

from icpp_core.errors import Question
from icpp_core.io import names
from icpp_core.io.cells import Sample, is_blank, tidy
from icpp_core.io.columns import evidence
from icpp_core.io.columns.date_candidates import read_candidate
from icpp_core.io.columns.time_columns import TimeColumns
from icpp_core.io.numbers import parse_number
from icpp_core.io.options import NO_COLUMN
from icpp_core.io.report import Notes
from icpp_core.words import quoted

MIN_SURE = 0.75
MIN_LEAD = 0.08
"""Two columns are the same if their likeness reaches `MIN_SURE`, and leads that of any rival by `MIN_LEAD`."""
MIN_PLAUSIBLE = 0.5
MAX_CHOICES = 6


def match_columns(earlier: Sample, later: Sample, renamed: Mapping[str, str] | None = None) -> dict[str, str]:
    """For each column of `later` that is surely one of `earlier`, the earlier name.

    Both have some cells of each column. Columns are paired as `renamed` says (new name to old, or to "none"), then
    by their names in any case, then by their values. What is left of `later` is new, and of `earlier`, missing.

    >>> match_columns({"Beat": ["B1", "B2"], "Note": ["", "late"]}, {"PatrolBeat": ["B2", "B1"], "N": ["7", "9"]})
    {'PatrolBeat': 'Beat'}
    """
    old_names = {names.fold(name): name for name in earlier}
    answers = _folded_answers(renamed or {})
    pairs = {}
    for name in later:
        folded = names.fold(name)
        answer = answers.get(folded)
        if answer in old_names and answer not in map(names.fold, later):
            pairs[name] = old_names[answer]
        elif folded in old_names:
            pairs[name] = old_names[folded]
    new = [name for name in later if name not in pairs and names.fold(name) not in answers]
    old = [name for name in earlier if name not in pairs.values() and names.fold(name) not in answers]

    scores = _likenesses(earlier, later, old, new)
    while scores:
        (old_name, new_name), best = max(scores.items(), key=lambda entry: entry[1])
        if best < MIN_SURE:
            break
        del scores[old_name, new_name]
        rivals = [scores.pop(pair) for pair in list(scores) if pair[0] == old_name or pair[1] == new_name]
        if best - max(rivals, default=0) >= MIN_LEAD:
            pairs[new_name] = old_name
    return pairs


@dataclass(frozen=True)
class Header:
    """The columns that the file `name`, and any like it, has. `sample` holds them under the names that all share."""

    name: str
    sample: Sample


def require_matches(
    headers: Sequence[Header], roles: Mapping[str, str], renamed: Mapping[str, str], notes: Notes
) -> None:
    """Raise `Question` if a column is missing from some of the `headers`, and may be there under another name.

    `roles` has each column that is used, with its role. One that is "essential", such as the date, is asked about if
    the file has any column to spare. The others are, if a spare one looks like it or could play its role. `renamed`
    has the answers so far. What stays missing goes into `notes`.
    """
    answered = _folded_answers(renamed)
    for column, role in roles.items():
        having = [header for header in headers if column in header.sample]
        for header in headers:
            if column in header.sample or not having:
                continue
            spare = [name for name in header.sample if not any(name in other.sample for other in having)]
            spare = [name for name in spare if answered.get(names.fold(name)) != NO_COLUMN]
            scores = _likenesses(having[0].sample, header.sample, [column], spare)
            spare.sort(key=lambda name: -scores[column, name])
            alike = [name for name in spare if scores[column, name] >= MIN_PLAUSIBLE]
            candidates = alike or [name for name in spare if _could_play(role, name, header.sample[name])]
            if candidates and answered.get(names.fold(column)) != NO_COLUMN:
                raise _ask(
                    column,
                    having[0],
                    header,
                    candidates[:MAX_CHOICES],
                    headers.index(header) > headers.index(having[0]),
                )
            notes.warn(f"{header.name} has no column {quoted([column])}, so that is blank in its rows.")


def holds_dates(sample: Sample) -> bool:
    """Whether any column of a `sample` holds dates, or is named like a part of one."""
    is_named = any(names.says(name, names.YEAR | names.MONTH) for name in sample)
    return is_named or any(read_candidate(sample, [name]) for name in sample)


def cover_same_dates(earlier: Sample, later: Sample) -> bool:
    """Whether most dates of `later` lie among those of `earlier`, as in two tables of one period."""
    old, new = (next(iter(TimeColumns(sample).dates), None) for sample in (earlier, later))
    old_dates = old and read_candidate(earlier, old)
    new_dates = new and read_candidate(later, new)
    if not (old_dates and new_dates):
        return False
    first, last = np.nanquantile(old_dates.days, [0.1, 0.9])
    days = new_dates.days[np.isfinite(new_dates.days)]
    return bool(np.mean((days >= first) & (days <= last + 30 * old_dates.by_month)) > 0.5)


def _folded_answers(renamed: Mapping[str, str]) -> dict[str, str]:
    """Both ways round, since either of two files may be read first."""
    answers = {names.fold(new): names.fold(old) for new, old in renamed.items()}
    return {old: new for new, old in answers.items() if old != NO_COLUMN} | answers


def _could_play(role: str, name: str, texts: list[str]) -> bool:
    if role not in evidence.QUALIFYING:
        return role == "essential"
    column = evidence.Column(name, texts, -1, evidence.KnownRows([], [], None))
    return bool(column.counts and evidence.ranked(role, [column]))


def _ask(column: str, having: Header, lacking: Header, candidates: list[str], is_later: bool) -> Question:
    """If the file that is `lacking` the column `is_later`, its names are the new ones."""

    def example(texts: list[str]) -> str:
        return next((f", like {quoted([text])}" for text in texts if not is_blank(text)), "")

    choices = [
        (
            f"{name}={column}" if is_later else f"{column}={name}",
            f"it is {quoted([name])}{example(lacking.sample[name])}",
        )
        for name in candidates
    ]
    return Question(
        f"{lacking.name} has no column {quoted([column])}, which {having.name} has. Was it renamed?",
        "renamed",
        [*choices, (f"{column}={NO_COLUMN}", "no, it is missing")],
    )


def _likenesses(earlier: Sample, later: Sample, old: list[str], new: list[str]) -> dict[tuple[str, str], float]:
    """For each pair of an `old` and a `new` column, up to 1 for their values, and a little for names and places."""
    old_values = {name: _Values.of(name, earlier[name]) for name in old}
    new_values = {name: _Values.of(name, later[name]) for name in new}
    scores = {}
    for old_name in old:
        for new_name in new:
            score = old_values[old_name].likeness(new_values[new_name])
            score += 0.3 * _name_likeness(old_name, new_name, old, new)
            score += 0.05 * len(_neighbours(earlier, old_name) & _neighbours(later, new_name))
            milestones = {names.milestone_named(old_name), names.milestone_named(new_name)}
            if old_values[old_name].are_dates and len(milestones - {names.Milestone.UNMARKED}) > 1:
                # When it happened and when it was reported look alike, so only a person can say.
                score = min(score, MIN_PLAUSIBLE)
            scores[old_name, new_name] = score
    return scores


@dataclass(frozen=True)
class _Values:
    """What a column holds: its `texts`, their `forms` like "9-9 a", their `words`, and its sorted `numbers`."""

    texts: Counter[str]
    forms: Counter[str]
    words: Counter[str]
    numbers: np.ndarray
    are_dates: bool

    @classmethod
    def of(cls, name: str, cells: list[str]) -> "_Values":
        texts = ["" if is_blank(cell) else names.fold(tidy(cell[:200])) for cell in cells]
        forms = [re.sub(r"\d+", "9", re.sub(r"[^\W\d](?:[^\W\d]| )*", "a", text)) for text in texts]
        numbers = np.array([parse_number(text) for text in texts if text])
        are_numbers = len(numbers) > 0 and np.isfinite(numbers).mean() > 0.9
        numbers = np.sort(numbers[np.isfinite(numbers) & are_numbers])
        words = Counter(re.findall(r"[^\W\d]{2,}", " ".join(texts)))
        are_dates = bool(cells) and read_candidate({name: cells}, [name]) is not None
        return cls(Counter(texts), Counter(forms), words, numbers, are_dates)

    def likeness(self, other: "_Values") -> float:
        """From 0 to 1. Dates and IDs move on from file to file, so for them only the form can agree."""
        same_forms = _overlap(self.forms, other.forms)
        if self.are_dates or other.are_dates:
            return (self.are_dates and other.are_dates) * (0.65 + 0.15 * same_forms)
        same_values = _overlap(self.texts, other.texts)
        if len(self.numbers) and len(other.numbers):
            same_values = max(same_values, 1 - _largest_gap(self.numbers, other.numbers))
        if self._are_distinct() and other._are_distinct():
            same_lengths = _overlap(Counter(map(len, self.texts)), Counter(map(len, other.texts)))
            same_values = max(same_values, 0.5 * same_lengths, _overlap(self.words, other.words))
        # Flags and small numbers agree by chance, so they need their names as well.
        is_telling = any(len(text) > 2 or (len(text) == 2 and not text.isdecimal()) for text in self.texts)
        return (0.4 * same_forms + 0.6 * same_values) * (1 if is_telling else 0.65)

    def _are_distinct(self) -> bool:
        return len(self.texts) > 0.5 * self.texts.total()


def _overlap(first: Counter[Any], second: Counter[Any]) -> float:
    """The share that two distributions have in common."""
    first_total, second_total = first.total(), second.total()
    return sum(min(first[key] / first_total, second[key] / second_total) for key in first.keys() & second.keys())


def _largest_gap(first: np.ndarray, second: np.ndarray) -> float:
    """The Kolmogorov–Smirnov distance of two sorted samples."""
    both = np.concatenate([first, second])
    below = [np.searchsorted(values, both, side="right") / len(values) for values in (first, second)]
    return float(np.abs(below[0] - below[1]).max())


def _name_likeness(old_name: str, new_name: str, old: list[str], new: list[str]) -> float:
    """1 if the two share a word that no other of the `old` and the `new` has, or else the share of their letters."""
    others = {word for name in (*old, *new) if name not in (old_name, new_name) for word in names.tokens(name)}
    if set(names.tokens(old_name)) & set(names.tokens(new_name)) - others:
        return 1.0
    return SequenceMatcher(None, names.fold(old_name[:80]), names.fold(new_name[:80])).ratio()


def _neighbours(sample: Sample, name: str) -> set[tuple[int, str]]:
    """The names on either side of a column, each with its side."""
    columns = ["", *sample, ""]
    position = columns.index(name)
    return {(side, names.fold(columns[position + side])) for side in (-1, 1)}
