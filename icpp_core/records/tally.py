"""From rows to cases: which rows belong together, and which do not count."""

import re
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from icpp_core.errors import InputError
from icpp_core.records.columns import are_blank, is_among, name_words
from icpp_core.records.doubled import find_copies
from icpp_core.records.keys import first_equal_rows, mixed
from icpp_core.records.rules import CountingRules
from icpp_core.records.stamps import column_times
from icpp_core.words import quoted

if TYPE_CHECKING:
    from icpp_core.records.records import Records

MAX_CASE_SECONDS = 6 * 3600
"""Rows of one ID on two dates are one case if midnight falls between them, and they are no further apart than this."""
MAX_CORRECTED_DAYS = 90
"""An edit may move a case's date by this much. An ID that comes back later has been given out again."""
MAX_USES_OF_AN_ID = 3
"""An ID on more days than this, or at more times and places, stands for something else, or for "not known"."""
SAME_PLACE_KM = 0.25
SAME_EDIT = np.timedelta64(10, "m")
"""The rows of one case that are entered at one sitting have times this close."""
MIN_CASES_OF_SEVERAL_TYPES = 3
MAX_COUNT = 1_000_000

NO_INCIDENT = (
    r"(?:unfounded|cancell?ed|void(?:ed)?|deleted|duplicated?|no[ -]crimed?|infundad[oa]|anulad[oa]|duplicad[oa]"
    r"|non fond[eé]e?|annul[eé]e?|annullat[oa]|storniert|geannuleerd)"
)
"""The words that mark a row as no incident."""
_LEAD = r"^\W*(?:\w{1,3}\s*[-:=]\s*|\d+\s+)?(?:(?:case|report|incident|call|closed|cleared|inactive|as)\W+)*"
UNFOUNDED_STATUS = re.compile(rf"{_LEAD}(?:{NO_INCIDENT}|unf|unfnd)\b", re.IGNORECASE)
"""A status that begins by saying so, whatever reason follows."""
UNFOUNDED = re.compile(
    rf"{_LEAD}{NO_INCIDENT}"
    r"(?:\W+(?:case|report|incident|call|record|entry|offen[cs]e|complaint|crime|false|baseless|by \w+))*\W*$",
    re.IGNORECASE,
)
"""A whole value that says that a row is no incident. "Cancelled licence" is an offence."""
_NO_NUMBER = r"^[^1-8]*$"
"""An ID that stands for "none yet", like TBD, 0 or 99999."""
_ROW_SUFFIX, _FIRST_ROW_SUFFIX = r"(.{5})[-./_ ](?:\d{1,3}|[A-Z])$", r".{5}[-./_ ](?:0{0,2}[01]|A)$"
N_SAMPLED = 3000
_AGENCY = re.compile(r"\b(?:agency|ori|force|department|jurisdiction)\b")
_SEQUENCE = re.compile(r"\b(?:seq|sequence|(?:victim|offen[cs]e|charge|person|line) (?:id|no|num|number|nbr))\b")


class Fate(IntEnum):
    """What the counting rules make of a row."""

    COUNTS = 0
    DOUBLED = 1
    SUPERSEDED = 2
    EXCLUDED = 3
    CANCELLED = 4
    CANCELLING = 5


FATE_WORDS = {
    Fate.DOUBLED: "in a span of dates that is there twice",
    Fate.SUPERSEDED: "replaced by a later edit",
    Fate.EXCLUDED: "unfounded or excluded",
    Fate.CANCELLED: "cancelled by a negative count",
    Fate.CANCELLING: "a negative count",
}


@dataclass(frozen=True)
class Tally:
    """What each of N rows counts for.

    Attributes
    ----------
    fates : (N,) each row's `Fate`.
    cases : (N,) a number that is equal for the rows of one case, or −1 for a row that is surely a case by itself.
    signed_counts : (N,) the values of the count column, or None if there is none.
    """

    fates: np.ndarray
    cases: np.ndarray
    signed_counts: np.ndarray | None

    def take(self, rows: np.ndarray) -> Self:
        """The tally of the `rows` with these numbers."""
        signed_counts = None if self.signed_counts is None else self.signed_counts[rows]
        return type(self)(self.fates[rows], self.cases[rows], signed_counts)

    def uncounted(self) -> dict[str, int]:
        """By reason, in words, how many rows are no incident."""
        counts = np.bincount(self.fates, minlength=len(Fate))
        return {words: int(counts[fate]) for fate, words in FATE_WORDS.items() if counts[fate]}


def find_tally(records: "Records", rules: CountingRules) -> Tally:
    """Apply `rules`, in which nothing is left to work out, to all the rows of `records`."""
    fates = np.zeros(len(records), dtype=np.int8)
    ids = id_numbers(records)
    cases = np.full(len(records), -1, dtype=np.int32)
    if rules.updated_column or not rules.keep_duplicates:
        cases = _find_cases(records, _without_row_suffix(records, ids), rules)
    if not rules.keep_duplicates:
        fates[find_copies(records, list(filter(None, [records.columns["id"], rules.updated_column])))] = Fate.DOUBLED
    if rules.updated_column:
        is_named = records.rules.updated_column is not None
        fates[_older_versions(records, cases, fates == Fate.COUNTS, rules.updated_column, is_named)] = Fate.SUPERSEDED
    fates[_excluded(records, cases, fates == Fate.COUNTS, rules)] = Fate.EXCLUDED

    signed_counts = None
    if rules.count_column:
        signed_counts = read_counts(records, rules.count_column)
        fates[(fates == Fate.COUNTS) & (signed_counts == 0)] = Fate.EXCLUDED
        standing_counts = np.where(fates == Fate.COUNTS, signed_counts, 0)
        fates[cancelled_rows(records, ids, standing_counts)] = Fate.CANCELLED
        fates[standing_counts < 0] = Fate.CANCELLING
    if rules.keep_duplicates:
        cases[:] = -1
    return Tally(fates, cases, signed_counts)


def doubtful_versions(records: "Records") -> np.ndarray:
    """The rows of `records` that count, but would give way to a later edit if the proposed column were confirmed."""
    tally, column = records.tally, records.rules_in_force.updated_column
    if column is None or records.rules.updated_column:
        return np.empty(0, dtype=int)
    rows = _older_versions(records, tally.cases, tally.fates != Fate.DOUBLED, column, is_named=True)
    return rows[tally.fates[rows] == Fate.COUNTS]


def id_numbers(records: "Records") -> np.ndarray:
    """(N,) a number that is equal for the `records` with equal IDs, and −1 for those with none."""
    name = records.columns["id"]
    if name is None or len(records) == 0:
        return np.full(len(records), -1)
    ids = pc.utf8_trim_whitespace(records.cells.text(name))
    return np.where(are_blank(ids).to_numpy(), -1, first_equal_rows(ids))


def read_counts(records: "Records", name: str) -> np.ndarray:
    """(N,) the whole numbers in the column `name` of `records`. An empty cell counts 1."""
    column = records.cells.categorical(name).remove_unused_categories()
    numbers = whole_numbers(column.categories)
    if np.isnan(numbers).any():
        example = quoted(column.categories[np.isnan(numbers)][:1])
        raise InputError(
            f"The count column {quoted([name])} holds {example}, which is no whole number up to {MAX_COUNT:,}. "
            "Correct it, or give another --count-column, or `none`."
        )
    return np.append(numbers, 1).astype(np.int32)[column.codes]


def whole_numbers(texts: pd.Index) -> np.ndarray:
    """The `texts` as numbers, with NaN for each that is no count. A minus may be written as in accounts.

    A dash or a question mark by itself is an empty cell, and so 1.
    """
    texts = texts.str.replace(r"^[-–—?.]+$", "1", regex=True)
    plain = texts.str.replace("−", "-").str.replace(r"^\((.*)\)$|^(.*)-$", r"-\1\2", regex=True)
    numbers = pd.to_numeric(plain, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return np.where((np.abs(numbers) <= MAX_COUNT) & (numbers == np.round(numbers)), numbers, np.nan)


def cancelled_rows(records: "Records", ids: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The numbers of the rows of `records` that a negative count cancels. `ids` and `counts` are (N,).

    Each negative row takes one from the row that is most like it. It may find none, if that row was before the export.
    """
    is_negative = counts < 0
    instants = records.instants
    rows = np.flatnonzero(np.isin(instants, instants[is_negative]) | ((ids >= 0) & np.isin(ids, ids[is_negative])))
    x, y = np.nan_to_num(records.points[rows]).T
    table = pd.DataFrame({"id": ids[rows], "instant": instants[rows], "x": x, "y": y, "left": counts[rows]}, rows)
    table["type"] = _codes(records, records.columns["type"], rows)
    for keys in (
        ["id", "type", "instant", "x", "y"],
        ["id", "type", "instant"],
        ["id", "type"],
        ["type", "instant", "x", "y"],
        ["id", "instant", "x", "y"],
    ):
        is_open = (table["left"] != 0) & ((table["id"] >= 0) | ("instant" in keys))
        groups = table[is_open].groupby(keys).ngroup()
        left = table["left"][is_open]
        credit, debit = left.clip(lower=0), (-left).clip(lower=0)
        for sign, own, other in ((1, credit, debit), (-1, debit, credit)):
            unmatched = own.groupby(groups).cumsum() - other.groupby(groups).transform("sum")
            table.loc[own.index[own > 0], "left"] = sign * unmatched.clip(0, own)[own > 0].astype(counts.dtype)
    return rows[(counts[rows] > 0) & (table["left"].to_numpy() == 0)]


def _without_row_suffix(records: "Records", ids: np.ndarray) -> np.ndarray:
    """The (N,) `ids`, made equal where they differ only in a suffix that numbers the rows of a case, like -01."""
    name = records.columns["id"]
    if name is None or len(records) == 0:
        return ids
    sample = records.cells.text(name, np.arange(min(len(records), N_SAMPLED)))
    if pc.mean(pc.match_substring_regex(sample, _FIRST_ROW_SUFFIX)).as_py() <= 0.5:
        return ids
    stems = first_equal_rows(pc.replace_substring_regex(records.cells.text(name), _ROW_SUFFIX, r"\1"))
    further = np.flatnonzero((ids >= 0) & (stems != ids))
    # In a small town the suffix may number the cases of a day, which do not share a time.
    n_at_once = np.sum(records.instants[further] == records.instants[stems[further]])
    is_at_one_place = (records.points[further] == records.points[stems[further]]).all(axis=1)
    return np.where(ids >= 0, stems, -1) if min(n_at_once, is_at_one_place.sum()) > len(further) / 2 else ids


def _find_cases(records: "Records", ids: np.ndarray, rules: CountingRules) -> np.ndarray:
    """(N,) as `Tally.cases`. A case is an ID of one agency on one day: numbers start again, and agencies share them."""
    cases = np.full(len(records), -1, dtype=np.int32)
    rows = np.flatnonzero((ids >= 0) & (np.bincount(ids + 1)[ids + 1] > 1))
    if len(rows):
        keys = _with_columns(ids[rows], records, rows, _AGENCY)
        order = np.lexsort((records.points[rows, 0], records.instants[rows], keys))
        rows = rows[order]
        cases[rows] = np.cumsum(np.append(False, ~_continues_case(records, rows, keys[order], rules.updated_column)))

    # Where cases have numbers or counts, rows that lack a number are one case if they share a minute and an address.
    if records.columns["id"] or rules.count_column:
        rows = np.flatnonzero((ids < 0) & np.isfinite(records.hours))
        addresses = _codes(records, records.columns["address"], rows)
        x, y = records.points[rows].T
        table = pd.DataFrame({"instant": records.instants[rows], "x": x, "y": y, "address": addresses})
        is_shared = table.duplicated(keep=False).to_numpy() & (np.isfinite(x) | (addresses >= 0))
        groups = table[is_shared].groupby(list(table), dropna=False).ngroup()
        cases[rows[is_shared]] = cases.max(initial=-1) + 1 + groups
    return cases


def _continues_case(records: "Records", rows: np.ndarray, keys: np.ndarray, updated_column: str | None) -> np.ndarray:
    """Whether each of `rows`, which are in order of `keys` and time, is of the same case as the one before it."""
    same_id = np.diff(keys) == 0
    days_apart = np.diff(records.dates[rows].view(np.int64))
    seconds_apart = np.diff(records.instants[rows])
    is_timed = np.isfinite(records.hours[rows])
    same_day = (days_apart == 0) | ((seconds_apart <= MAX_CASE_SECONDS) & is_timed[1:] & is_timed[:-1])
    is_far = np.linalg.norm(np.diff(records.points[rows], axis=0), axis=1) > SAME_PLACE_KM

    comes_back = same_id & ~same_day & (days_apart <= MAX_CORRECTED_DAYS)
    is_unrelated = same_id & same_day & is_far & (seconds_apart != 0)
    is_reused = np.bincount(keys[1:], comes_back | is_unrelated)[keys[1:]] >= MAX_USES_OF_AN_ID
    is_reused |= pc.match_substring_regex(
        records.cells.text(str(records.columns["id"]), rows[1:]), _NO_NUMBER
    ).to_numpy()
    near = np.flatnonzero(comes_back & ~is_far)
    if updated_column and len(near):
        before, after = np.split(column_times(records, updated_column, rows[np.append(near, near + 1)]), 2)
        same_day[near] |= (before != after) & ~np.isnat(before) & ~np.isnat(after)
    # If codes mostly come back on other days, as those of street corners do, even a shared day may be chance.
    is_reused |= np.sum(comes_back & ~same_day) > max(np.sum(same_id & same_day), 0.05 * len(records))
    return same_id & np.where(is_reused, (seconds_apart == 0) & ~is_far, same_day)


def _older_versions(
    records: "Records", cases: np.ndarray, is_standing: np.ndarray, column: str, is_named: bool
) -> np.ndarray:
    """The rows edited before another row of their case. A victim's or an offence's number keeps rows apart.

    So does the type, if nobody named the column and cases often have several types in one edit. A row of another type
    may then be an offence that was added later.
    """
    rows = np.flatnonzero((cases >= 0) & is_standing)
    edits = pd.Series(column_times(records, column, rows))

    def is_older(keys: np.ndarray) -> np.ndarray:
        newest = edits.groupby(keys).transform("max")
        return ((edits < newest - SAME_EDIT) | (edits.isna() & newest.notna())).to_numpy()

    keys = _with_columns(cases[rows], records, rows, _SEQUENCE)
    keys = pd.factorize(mixed(keys, _codes(records, records.columns["id"], rows)))[0]  # A suffix may number them.
    if not is_named:
        kinds = pd.DataFrame({"key": keys, "type": _codes(records, records.columns["type"], rows)})
        if kinds[~is_older(keys)].drop_duplicates()["key"].duplicated().sum() >= MIN_CASES_OF_SEVERAL_TYPES:
            keys = kinds.groupby(["key", "type"]).ngroup().to_numpy()
    return rows[is_older(keys)]


def _excluded(records: "Records", cases: np.ndarray, is_standing: np.ndarray, rules: CountingRules) -> np.ndarray:
    """(N,) the standing rows that have a value in `rules.exclude`."""
    is_excluded = np.zeros(len(records), dtype=bool)
    for name, values in rules.exclude.items():
        column = records.cells.categorical(name)
        is_excluded |= is_among(column, values)
        if name == records.columns["type"]:
            # A row whose very type is "unfounded" is a notice about its case.
            is_notice = is_standing & is_among(column, [value for value in values if UNFOUNDED.match(value)])
            is_excluded |= (cases >= 0) & np.isin(cases, cases[is_notice])
    return is_excluded & is_standing


def _with_columns(keys: np.ndarray, records: "Records", rows: np.ndarray, named: re.Pattern[str]) -> np.ndarray:
    """The `keys` of these `rows`, split further by each column whose name matches."""
    for name in records.column_names:
        if named.search(name_words(name)) and name != records.columns["id"]:
            codes = _codes(records, name, rows) + 1
            keys = pd.factorize(keys.astype(np.int64) * (codes.max(initial=0) + 1) + codes)[0]
    return keys


def _codes(records: "Records", name: str | None, rows: np.ndarray) -> np.ndarray:
    """For these `rows`, a number for each value of a column. It is −1 for an empty cell, or with no column."""
    if name is None or len(rows) == 0:
        return np.full(len(rows), -1)
    return records.cells.take(rows).categorical(name, exact=True).codes.astype(np.int64)
