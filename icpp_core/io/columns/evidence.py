"""Which columns hold an incident's place, date, ID, type, address and area: one table of evidence."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from icpp_core.errors import Question
from icpp_core.geometry.addresses import is_direction, is_street_type
from icpp_core.io import names
from icpp_core.io.cells import Sample, is_blank
from icpp_core.io.columns import date_candidates as dates
from icpp_core.io.columns import vocabulary as words
from icpp_core.io.columns.coordinates import PlaceCandidate, place_candidates
from icpp_core.io.columns.date_candidates import DateRivalry
from icpp_core.io.formats.base import GEOMETRY
from icpp_core.io.numbers import SCIENTIFIC, parse_number, parse_point
from icpp_core.io.options import NO_COLUMN, OPTION_OF_ROLE
from icpp_core.io.times.dates import FULL, parse_stamp
from icpp_core.records.matching import GROUPED_NUMBER
from icpp_core.words import quoted

MIN_LEAD = 0.3
"""A column that leads another by fewer points than this fits about equally."""
MIN_NESTED = 0.95
"""One column lies within another if this share of the pairs of rows that agree in it agree in the other."""
MIN_PAIRS = 10
MAX_SPREAD_IN_AREA = 0.5
"""Two incidents of an area lie at most this far apart, as a share of the distance between any two."""

_WORDED = re.compile(r"[^\W\d]{3}|[^\x00-\u024f]")
_HOUSE_NUMBER = re.compile(r"^\d[\dx]* +(?:\w+ +)*[^\W\d]{3}|[^\W\d]{3}\.?,? +\d+\w?$")
_CODE = re.compile(r"(?=.*\d)[\w{][\w/}-]{0,70}")
_PUNCTUATED_CODE = re.compile(r"(?=.*\d{2})(?:[A-Z]{1,4} )?\w[\w/.-]{3,40}")
"""Like ST 00017/2024 or 17/24.5PB."""


class KnownRows:
    """What is known of the rows of a sample: `dates` and `places` as written, (rows, 2) `points`, and `cases`."""

    def __init__(self, dates: list[str], places: list[str], points: np.ndarray | None) -> None:
        self.dates = dates
        self.places = places
        self.points = points
        self.cases: Column | None = None


class Column:
    """A column of a sample, and what can be measured in it. `position` counts from the table's first column."""

    def __init__(self, name: str, texts: list[str], position: int, known: KnownRows) -> None:
        self.name = name
        self.texts = texts
        self.position = position
        self.known = known
        folded = {text: names.fold(text[:200]) for text in set(texts) if not is_blank(text)}
        self.values = {row: folded[text] for row, text in enumerate(texts) if text in folded}
        self.counts = Counter(self.values.values())
        self.filled_share = len(self.values) / len(texts)

    def says(self, vocabulary: frozenset[str]) -> bool:
        """Whether its name holds a word of the `vocabulary`."""
        return names.says(self.name, vocabulary)

    def share(self, test: Callable[[str], object], distinct: bool = False) -> float:
        """The share of the filled cells, or of the `distinct` values, that pass a `test`."""
        counts = Counter(self.counts.keys()) if distinct else self.counts
        return sum(count for text, count in counts.items() if test(text)) / counts.total()

    def agreement(self, other: "Column") -> tuple[float, int]:
        """Of the pairs of rows that share a value here, the share that share one in `other` too; and their number."""
        both = [(value, other.values[row]) for row, value in self.values.items() if row in other.values]
        n_pairs = _n_pairs(value for value, _ in both)
        return _n_pairs(both) / n_pairs if n_pairs else 1.0, n_pairs

    def crosses(self, other: "Column") -> bool:
        """Whether the two divide the rows differently, and neither merely in more detail."""
        agreements = [self.agreement(other), other.agreement(self)]
        return all(share < 0.8 and n_pairs >= MIN_PAIRS for share, n_pairs in agreements)

    @cached_property
    def is_worded(self) -> bool:
        """Whether it holds words, and not codes."""
        return self.share(_WORDED.search) > 0.5

    @cached_property
    def offence_share(self) -> float:
        """The share of its cells that name an offence."""
        return self.share(words.OFFENCE_VALUES.search)

    @cached_property
    def street_share(self) -> float:
        """The share of its values that name a street. Each counts once, since premises say STREET in many rows."""
        return self.share(words.STREET_VALUES.search, distinct=True)

    @cached_property
    def numbered_share(self) -> float:
        """The share of its values that have a house number."""
        return self.share(_HOUSE_NUMBER.search, distinct=True)

    @cached_property
    def area_rank(self) -> int:
        """From 5 for a name like beat to 1 for one like ward. 0 if it names no area, or another service's."""
        if self.says(words.NOT_POLICE_AREAS | words.TYPES):
            return 0
        return max((len(words.AREAS) - rank for rank, each in enumerate(words.AREAS) if self.says(each)), default=0)

    @cached_property
    def is_compact(self) -> bool:
        """Whether each of its values has its own part of the map."""
        points = self.known.points
        if points is None or not 2 < len(self.counts) <= len(self.values) / 2:
            return False
        # Rows of one incident share their place whatever the column means.
        located = np.isfinite(points).all(axis=1) & (points != 0).all(axis=1)
        located[1:] &= (points[1:] != points[:-1]).any(axis=1)
        codes = pd.factorize(np.array(self.texts, dtype=object)[located])[0]
        order = np.argsort(codes, kind="stable")
        by_value = points[located][order]
        shares_value = np.diff(codes[order]) == 0
        if shares_value.sum() < 2 * MIN_PAIRS:
            return False
        within = np.median(np.abs(np.diff(by_value, axis=0)).sum(axis=1)[shares_value])
        overall = np.median(np.abs(np.diff(np.random.default_rng(0).permutation(by_value), axis=0)).sum(axis=1))
        # A value that stands for one spot is an address, not an area.
        return bool(0 < within < MAX_SPREAD_IN_AREA * overall)

    @cached_property
    def _ids(self) -> dict[int, str]:
        """An ID that a spreadsheet has rounded to 1.05E+07 tells no rows apart."""
        return {row: text for row, text in self.values.items() if not SCIENTIFIC.fullmatch(text)}

    @cached_property
    def n_repeats(self) -> int:
        """The number of rows that repeat another's value."""
        return len(self._ids) - len(set(self._ids.values()))

    def n_split_by(self, cells: list[str]) -> int:
        """How many of its repeats differ in these `cells`, of which there is one a row, or none."""
        pairs = {(text, cells[row] if cells else "") for row, text in self._ids.items()}
        return len(pairs) - len(set(self._ids.values()))

    @cached_property
    def could_be_id(self) -> bool:
        """Rows that share an ID share their date. A code that comes back, such as an officer's, is something else."""
        n_rows = len(self._ids)
        n_distinct = n_rows - self.n_repeats
        if n_distinct <= 0.1 * len(self.texts):
            return False
        if self.n_split_by(self.known.dates) > max(0.02 * n_rows, self.n_repeats / 2):
            return False
        # With many rows to a code, it could be a day's or a shift's. An incident's rows share their place too.
        is_one_place = bool(self.known.dates and self.known.places) and self.n_split_by(self.known.places) == 0
        return is_one_place or n_distinct > 0.4 * n_rows

    @cached_property
    def holds_case_numbers(self) -> bool:
        """Whether its values look like case numbers, and each has one date."""
        is_named = names.id_rank(self.name) > 0
        codes = list(dict.fromkeys(self.texts[row].strip() for row in self._ids))
        if self.n_split_by(self.known.dates) > 0.1 * self.n_repeats + (self.n_repeats > 0):
            return False
        return _are_codes(codes, is_named, is_first=self.position == 0)

    @cached_property
    def varies_within_cases(self) -> bool:
        """Whether the rows of one case differ in it, as its offences do and its overall nature does not."""
        if self.known.cases is None:
            return False
        share, n_pairs = self.known.cases.agreement(self)
        return (1 - share) * n_pairs >= 2.5


Candidate = TypeVar("Candidate", PlaceCandidate, DateRivalry, Column)
Clue = tuple[float, Callable[[Any], float]]
NEVER = -math.inf


def _is_number(text: str) -> bool:
    return bool(np.isfinite(parse_number(text)))


def _has_house_numbers(column: Column) -> bool:
    """Elm 12 is an address in any language, unless all share one word, as in Sector 12."""
    n_streets = len({text.strip("0123456789 ") for text in column.counts})
    return column.numbered_share > 0.8 and 10 <= n_streets < len(column.counts)


def _is_named_address(column: Column) -> bool:
    return column.says(words.ADDRESSES) and not column.says(words.TYPES | {"email", "mail"})


def _is_measurement(column: Column) -> bool:
    """Such as an area in square metres."""
    is_varied = len(column.texts) >= 200 and len(column.counts) > 0.7 * len(column.texts)
    return is_varied and all(map(_is_number, column.counts))


def _n_other_words(column: Column) -> int:
    """The words of its name that say neither that it is an area, nor the police's, nor a name or a number."""
    return len(names.stem(column.name, words.POLICE.union(words.LABELS, words.NUMBERS, *words.AREAS)))


QUALIFYING: dict[str, list[Clue]] = {
    "id": [
        (NEVER, lambda column: column.says(words.NOT_INCIDENTS | names.X | names.Y)),
        (NEVER, lambda column: names.is_personal(column.name) or not column.could_be_id),
        (3, lambda column: names.id_rank(column.name) == 3),
        (1, lambda column: names.id_rank(column.name) == 1),
        (2.5, lambda column: names.id_rank(column.name) == 2 and column.holds_case_numbers),
        (1.5, lambda column: names.id_rank(column.name) == 0 and column.holds_case_numbers),
    ],
    "type": [
        (NEVER, lambda column: len(column.texts) >= 40 and len(column.counts) > len(column.texts) / 2),
        (NEVER, lambda column: not column.is_worded and names.id_rank(column.name) > 0),
        (2, lambda column: column.says(words.OFFENCES)),
        (2, lambda column: column.says(words.TYPES)),
        (0.5, lambda column: column.says(words.DESCRIPTIONS)),
        (3, lambda column: column.offence_share > 0.25),
        (-3.5, lambda column: column.says(words.OTHER_SUBJECTS)),
        (-3.5, lambda column: column.street_share >= 0.5),
    ],
    "address": [
        (NEVER, lambda column: not column.is_worded and column.street_share < 0.5),
        (NEVER, lambda column: names.is_personal(column.name)),
        (NEVER, lambda column: column.share(lambda text: text.startswith("point") and _is_point(text)) > 0.5),
        (NEVER, lambda column: column.share(lambda text: is_street_type(text) or is_direction(text)) > 0.5),
        (1, lambda column: _is_named_address(column) or _has_house_numbers(column) or _names_streets(column)),
    ],
    "area": [
        (
            NEVER,
            lambda column: column.filled_share < (0.2 if column.area_rank else 0.5) or names.is_personal(column.name),
        ),
        (NEVER, lambda column: column.says(names.X | names.Y) or _is_measurement(column)),
        (3, lambda column: column.area_rank > 0),
        (
            1.5,
            lambda column: column.is_compact and (column.area_rank > 0 or 4 * len(column.counts) <= len(column.texts)),
        ),
    ],
}
"""By role, the points for each sign that a column plays it. A column with under 1 point is not considered.

A place or a date qualifies by being readable as one.
"""

RANKING: dict[str, list[Clue]] = {
    "place": [
        (20, lambda place: place.filled_quarters > 0),
        (10, lambda place: place.has_wanted_units),
        (1, lambda place: place.filled_quarters),
        (0.5, lambda place: tuple(place.columns) == GEOMETRY),
    ],
    # An incident happens before it is reported, attended or filed. So the date that comes first, row by row, is the
    # occurrence, whatever the columns are called. Names decide only where the values do not.
    "date": [
        (1, lambda rivalry: rivalry.date.milestone),
        (12, lambda rivalry: min(rivalry.date.filled_share, 0.9)),
        (-6, lambda rivalry: rivalry.to_any(dates.is_a_lifetime_before)),
        (-5, lambda rivalry: rivalry.to_any(dates.follows)),
        (-2, lambda rivalry: rivalry.to_any(dates.is_rounding_of)),
        (-0.05, lambda rivalry: rivalry.to_any(dates.is_more_often_later)),
        (-0.01, lambda rivalry: rivalry.date.has_offset),
        (-2, lambda rivalry: rivalry.date.n_days == 1),
        (-1.5, lambda rivalry: rivalry.date.by_month),
        (-1, lambda rivalry: rivalry.has_few_days),
        (-0.1, lambda rivalry: len(rivalry.date.columns) > 1),
        (0.2, lambda rivalry: rivalry.date.has_own_clock),
    ],
    "id": [
        # Beside a key for each row, the case is the code that the rows of one incident share.
        (2, lambda column: column.n_repeats - column.n_split_by(column.known.places) >= 2),
    ],
    "type": [
        (10, lambda column: column.is_worded),
        (1, lambda column: column.offence_share),
        (2, lambda column: column.filled_share),
        (-1, lambda column: len(column.counts) / len(column.texts)),
        (-2.5, lambda column: len(column.counts) == 1),
        (2.5, lambda column: column.varies_within_cases and column.offence_share > 0.25),
    ],
    "address": [
        (0.5, _is_named_address),
        (1, lambda column: column.street_share + column.numbered_share),
        (2, lambda column: column.filled_share),
        (-1, lambda column: column.says(words.CROSS_STREETS)),
    ],
    "area": [
        (1, lambda column: column.area_rank),
        (4.5, lambda column: column.area_rank > 0 and column.says(words.POLICE)),
        (-3, lambda column: len(column.counts) == 1),
        (-4.5, lambda column: column.filled_share < 0.5),
        (-0.4, lambda column: min(_n_other_words(column), 2) if column.area_rank else 0),
        (0.1, lambda column: column.says(words.LABELS) or column.is_worded),
    ],
}
"""By role, the further points that decide among the columns that are considered."""


def _is_point(text: str) -> bool:
    return bool(np.isfinite(parse_point(text)[0]))


def _names_streets(column: Column) -> bool:
    return column.street_share > 0.5 and len(column.counts) > 2


def ranked(role: str, candidates: Iterable[Candidate]) -> list[tuple[Candidate, float]]:
    """Those of the `candidates` that could play a `role`, each with its points, the best first."""
    scored = []
    for candidate in candidates:
        points = _points(QUALIFYING[role], candidate) if role in QUALIFYING else 1
        if points >= 1:
            scored.append((candidate, points + _points(RANKING[role], candidate)))
    return sorted(scored, key=lambda entry: -entry[1])


def best_place(sample: Sample, projected: bool) -> list[str]:
    """The x and the y column of a `sample`, its column of points, or nothing. Degrees win unless `projected`."""
    places = ranked("place", place_candidates(sample, projected))
    return places[0][0].columns if places else []


def _points(clues: list[Clue], candidate: object) -> float:
    total = 0.0
    for weight, measure in clues:
        if amount := measure(candidate):
            total += weight * amount
        if total == NEVER:
            break
    return total


def require_clear_lead(role: str, candidates: Sequence[tuple[Column, float]]) -> None:
    """Raise `Question` if others of the `ranked` `candidates` fit a `role` about as well, and would count otherwise."""
    best, most_points = candidates[0]
    rivals = [column for column, points in candidates[1:] if points > most_points - MIN_LEAD and column.crosses(best)]
    # An area that no name confirms is only a convenience, and not worth a question.
    if not rivals or (role == "area" and not best.area_rank):
        return
    tied = [best, *rivals]
    choices = []
    for column in tied:
        commonest = [text for text, _ in Counter(column.texts[row] for row in column.values).most_common(3)]
        choices.append((column.name, f"{quoted([column.name])}, with {quoted(commonest)}"))
    raise Question(
        f"{quoted(column.name for column in tied)} fit about equally as each incident's {role_word(role)}. "
        "Which is it?",
        OPTION_OF_ROLE.get(role, role),
        [*choices, (NO_COLUMN, "none of them")],
    )


def role_word(role: str) -> str:
    """A `role` as it stands in a sentence."""
    return "ID" if role == "id" else role


def area_levels(smallest: Column, columns: Iterable[Column]) -> list[str]:
    """The names of the `smallest` area and of those `columns` that each hold whole areas, the largest first."""
    levels = [smallest]
    named = [column for column, _ in ranked("area", columns) if column.area_rank and len(column.counts) > 1]
    for column in sorted(named, key=lambda column: -len(column.counts)):
        share, n_pairs = levels[0].agreement(column)
        is_larger = column.agreement(levels[0])[0] < 0.8
        if share >= MIN_NESTED and n_pairs >= MIN_PAIRS and is_larger:
            levels.insert(0, column)
    return [column.name for column in levels]


def address_parts(street: Column, columns: Iterable[Column]) -> list[str]:
    """The names of the `street` and of those `columns` that hold its number, direction and suffix, in reading order."""
    nearby = [column for column in columns if 0 < abs(column.position - street.position) <= 3]
    nearby.sort(key=lambda column: abs(column.position - street.position))
    words_beside = [
        column
        for column in nearby
        if column.share(lambda text: is_direction(text) or is_street_type(text), distinct=True) > 0.7
        and (column.says(words.ADDRESSES | words.STREET_PARTS) and not column.says(words.TRAVEL))
        and (street.street_share < 0.5 or column.share(is_direction) > 0.7)
    ]
    parts = sorted([street, *words_beside], key=lambda column: column.position)
    number = next(filter(_holds_house_numbers, nearby), None) if street.numbered_share < 0.5 else None
    if number is not None:
        is_english = any(column.share(words.ENGLISH_STREETS.search) > 0.5 for column in parts)
        parts.insert(0 if is_english or number.position < street.position else len(parts), number)
    return [column.name for column in parts]


def _holds_house_numbers(column: Column) -> bool:
    is_bare_number = not names.stem(column.name, words.NUMBERS)
    if not (column.says(words.ADDRESSES | words.HOUSES) or is_bare_number) or column.says(words.CODES):
        return False
    return column.share(re.compile(r"\d[\dx*]{0,5}(?:\.0| ?[a-z]|[-/ ]\d[\d/]*| block)?").fullmatch) > 0.8


def _n_pairs(values: Iterable[object]) -> int:
    return sum(count * (count - 1) // 2 for count in Counter(values).values())


def _are_codes(texts: list[str], is_named: bool, is_first: bool) -> bool:
    """Whether distinct texts look like case numbers. `is_named` and `is_first` describe their column."""
    codes = texts[:100]
    if is_named or is_first:
        codes = [_without_number_format(code) for code in codes]
    if len(codes) < 5 or not all(map(_is_code, codes)):
        return False
    if sum(parse_stamp(code).form == FULL for code in codes) > len(codes) / 2:
        return False
    if is_named or not all(code.isdecimal() for code in codes):
        return True
    # Bare numbers could be amounts or distances. Case numbers are given out in order, or are all of one length.
    steps = np.diff([float(code) for code in codes])
    is_in_order = max(np.mean(steps >= 0), np.mean(steps <= 0)) >= 0.8
    _, n_of_that_length = Counter(map(len, codes)).most_common(1)[0]
    if is_first:
        is_dense = np.ptp([float(code) for code in codes]) < 5 * len(texts)
        return bool(is_in_order or n_of_that_length >= 0.97 * len(codes) or is_dense)
    return bool(len(codes) >= 20 and is_in_order)


def _is_code(text: str) -> bool:
    return bool(_CODE.fullmatch(text) or (_PUNCTUATED_CODE.fullmatch(text) and not _is_number(text)))


def _without_number_format(code: str) -> str:
    """70001 for 70,001 or 70001.0, as a spreadsheet may write it."""
    return re.sub(r"\D", "", code) if re.match(GROUPED_NUMBER, code) else re.sub(r"[.,]0+$", "", code)
