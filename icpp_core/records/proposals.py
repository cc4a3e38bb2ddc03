"""Working out, from the rows, the counting rules that nobody has stated."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from icpp_core.errors import InputError
from icpp_core.records.columns import find_name, is_among, name_words
from icpp_core.records.groups import propose_groups
from icpp_core.records.rules import NO_COLUMN, PROPOSED, CountingRules
from icpp_core.records.stamps import column_times
from icpp_core.records.tally import (
    N_SAMPLED,
    NO_INCIDENT,
    UNFOUNDED,
    UNFOUNDED_STATUS,
    cancelled_rows,
    id_numbers,
    read_counts,
    whole_numbers,
)
from icpp_core.words import quoted

if TYPE_CHECKING:
    from icpp_core.records.records import Records

MAX_STATUSES = 60
"""A column with more values than this says something other than the state of a case."""
MIN_PAIRED_SHARE = 0.3
"""Many files write −1 for "not known". In a count column, at least this share of the −1s have a row to cancel."""

_COUNT = re.compile(
    r"^(?:(?:crime|offen[cs]e|incident|ucr|record|net) )?(?:count|cnt|counter|tally|anzahl|zähler|cantidad)$"
)
_UPDATED = re.compile(
    r"updat|\bupdt?d?\b|modif|\bedit|revis|amend|\bchanged?\b|\blast (?:mod|saved)|\bmod (?:date|dt)|ac?tualiz|aktualis"
    r"|\bmaj\b|mise [aà] jour|[aäe]nder(?:t|ung)|bearbeit|wijzig|aggiorna"
)
_REPORTED = re.compile(r"report|\brptd?\b|\brep\b|denuncia|\bregist|gemeldet|anzeige")
_STATUS = re.compile(r"status|dispo|clear|outcome|resol|result|\bstate\b|estado|statut|situac|finding|closure")
_FLAG = re.compile(rf"unfound|\b{NO_INCIDENT}\b")
_NOT_THE_CASE = re.compile(
    r"\b(?:not|non|warrant|licen[cs]e|permit|registration|insurance|card|ticket|citation|court|ambulance|ems|tow|unit"
    r"|vehicle|property|evidence|alarm|order|geocod\w*)\b"
)
"""The name of a column that gives the state of something else, which can be cancelled while the case stands."""
_YES = re.compile(r"(?:y|yes|t|true|x|-?1|unfounded|s[iíì]m?|ja?|oui)$", re.IGNORECASE)


def settle_rules(records: "Records", rules: CountingRules) -> CountingRules:
    """The `rules` with nothing left to work out: each column is one of the `records`, or None.

    Raises `InputError` if they name a column that is not there, or that cannot play its part.
    """
    sample = records.take(np.arange(max(len(records) - N_SAMPLED, 0), len(records)))

    def column(option: str, propose: Callable[[], str | None]) -> str | None:
        name = getattr(rules, option)
        if name is None:
            return propose() if len(records) else None
        return None if name.casefold() == NO_COLUMN else named_column(records, name, option)

    count_column = column("count_column", lambda: _count_column(records, sample))
    updated_column = column("updated_column", lambda: _time_column(sample, _UPDATED))
    reported_column = column("reported_column", lambda: _time_column(sample, _REPORTED, unless=_UPDATED))
    for option, name in (("updated_column", updated_column), ("reported_column", reported_column)):
        if name and getattr(rules, option) and _holds_no_times(sample, name):
            raise InputError(f"The column {quoted([name])} holds no dates. Give another {_flag(option)}, or `none`.")
    if (rules.groups or rules.join_types) and records.columns["type"] is None:
        raise InputError("There is no type column whose values could be grouped. Name one with --type-column.")

    exclude = {} if rules.keep_unfounded else _unfounded_values(records, sample, count_column)
    for given, values in rules.exclude.items():
        name = named_column(records, given, "exclude")
        exclude[name] = list(dict.fromkeys([*exclude.get(name, []), *values]))
    return rules.replace(
        count_column=count_column,
        updated_column=updated_column,
        reported_column=reported_column,
        exclude=exclude,
        groups=_proposed_groups(records, rules) if rules.groups == PROPOSED else rules.groups,
    )


def named_column(records: "Records", name: str, option: str) -> str:
    """The column of `records` that `name` means. Raises `InputError`, naming the `option`, if there is none."""
    found = find_name(records.column_names, name)
    if found is None:
        raise InputError(
            f"There is no column {quoted([name])} for {_flag(option)}. There are {quoted(records.column_names)}."
        )
    return found


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def _free_columns(records: "Records") -> list[str]:
    return [name for name in records.column_names if name not in records.columns.values()]


def _distinct(records: "Records", name: str) -> pd.Index:
    values = pd.Index(pc.unique(records.cells.text(name)).to_pandas()).str.strip()
    return values[values != ""]


def _count_column(records: "Records", sample: "Records") -> str | None:
    """A column that is nearly always 1, and whose negative values cancel other rows."""
    for name in _free_columns(records):
        if pc.mean(pc.match_substring_regex(sample.cells.text(name), r"^\s*\+?1(?:\.0*)?\s*$")).as_py() < 0.5:
            continue
        numbers = whole_numbers(records.cells.categorical(name).remove_unused_categories().categories)
        if not (numbers < 0).any():
            continue
        if _COUNT.match(name_words(name)):
            return name  # A cell that is no number is then refused, and does not switch the rule off unseen.
        if np.isnan(numbers).any():
            continue
        counts = read_counts(records, name)
        n_paired = len(cancelled_rows(records, id_numbers(records), counts))
        # With other values, it could number a case's victims or vehicles.
        if np.abs(numbers).max() == 1 and n_paired >= max(MIN_PAIRED_SHARE * np.sum(counts < 0), 3):
            return name
    return None


def _time_column(sample: "Records", named: re.Pattern[str], unless: re.Pattern[str] | None = None) -> str | None:
    """The first column with such a name whose times come after the incidents, and not always on the same day."""
    for name in _free_columns(sample):
        words = name_words(name)
        if not named.search(words) or (unless and unless.search(words)):
            continue
        times = column_times(sample, name)
        days_later = (times.astype("datetime64[D]") - sample.dates)[~np.isnat(times)].astype(np.int64)
        is_mostly_read = len(days_later) > 0.9 * pc.sum(pc.not_equal(sample.cells.text(name), "")).as_py()
        if is_mostly_read and np.mean(days_later >= -1) > 0.9 and (named is _UPDATED or np.any(days_later > 1)):
            return name
    return None


def _holds_no_times(sample: "Records", name: str) -> bool:
    return len(_distinct(sample, name)) > 0 and bool(np.isnat(column_times(sample, name)).all())


def _unfounded_values(records: "Records", sample: "Records", count_column: str | None) -> dict[str, list[str]]:
    """By column, the values that mark a row as unfounded, cancelled or void."""
    found = {}
    for name in filter(None, [records.columns["type"], *_free_columns(records)]):
        words = name_words(name)
        is_type = name == records.columns["type"]
        is_flag = bool(_FLAG.search(words))
        if not is_type and (_NOT_THE_CASE.search(words) or not (is_flag or _STATUS.search(words))):
            seen = _distinct(sample, name)
            if len(seen) > MAX_STATUSES or not any("unfounded" in value.casefold() for value in seen):
                continue
        column = records.cells.categorical(name)
        marks = UNFOUNDED_STATUS if _STATUS.search(words) and not is_type else UNFOUNDED
        if is_flag and len(column.categories) <= 3:
            marks = _YES
        values = [value for value in column.categories if marks.match(value)]
        is_marked = is_among(column, values)
        # A row that is marked and has a negative count is the agency's own correction, and has to stay in the sum.
        is_correction = bool(values and count_column and (read_counts(records, count_column)[is_marked] < 0).any())
        if values and not is_correction and not is_marked.all():
            found[name] = values
    return found


def _proposed_groups(records: "Records", rules: CountingRules) -> tuple[tuple[str, str, str], ...]:
    values = records.cells.categorical(str(records.columns["type"])).categories
    return propose_groups([rules.join_types.get(value, value) for value in values])
