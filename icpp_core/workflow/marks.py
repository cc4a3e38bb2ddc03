"""Which of an export's columns to propose as marks.

A column is proposed only if its name says that it describes the event. So nothing about people, about what the
police did, or about the place's own code is ever a mark unless the user names it.
"""

import numpy as np
import pandas as pd

from icpp_core.caching import weak_cache
from icpp_core.io import names
from icpp_core.records import Records

PREMISES = names.word_set("premise premises premis prem venue lugar tatortlichkeit")
PLACE = names.word_set("location loc place local site scene")
KIND = names.word_set("type typ description desc descr category kind class tipo")
DOMESTIC = names.word_set("domestic dv intrafamiliar domestica")
MEANS = names.word_set("weapon weapons arma waffe method modalidad")
NOT_THE_EVENT = names.word_set(
    "id name address addr comment comments street arrest arrested arrests cleared clearance status disposition "
    "outcome police force report reported reporting received call seized recovered geocode geocoding"
)
MAX_VALUES = 400
MIN_FILLED_SHARE = 0.5
MAX_COMMONEST_SHARE = 0.98
MAX_TYPE_AGREEMENT = 0.95
"""A column whose value tells this share of the types only refines them, and would count the same evidence twice."""
MIN_RELATIVE_SPREAD = 0.85
"""A column whose values each keep to less of the map than this restates the place."""
MAX_SAMPLE = 20_000


@weak_cache()
def propose_marks(records: Records) -> tuple[str, ...]:
    """The columns of `records` worth modelling: at most one each for the premises, a domestic flag and the weapon."""
    sample = records.take(np.arange(0, len(records), len(records) // MAX_SAMPLE + 1))
    by_topic: dict[str, list[str]] = {}
    for name in records.column_names:
        topic = _topic(name)
        if topic and name not in records.columns.values() and _adds_evidence(sample.column(name), sample):
            by_topic.setdefault(topic, []).append(name)
    return tuple(max(columns, key=lambda name: _legibility(sample.column(name))) for columns in by_topic.values())


def varies(codes: np.ndarray) -> bool:
    """Whether a column with these (N,) `codes`, -1 for missing, is mostly filled and has a few common values."""
    counts = np.bincount(codes[codes >= 0])
    if not 2 <= np.count_nonzero(counts) <= MAX_VALUES:
        return False
    return bool(counts.sum() >= MIN_FILLED_SHARE * len(codes) and counts.max() <= MAX_COMMONEST_SHARE * counts.sum())


def is_premises(name: str) -> bool:
    """Whether a column's `name` says that it holds the kind of place, such as a shop or a street."""
    return names.says(name, PREMISES) or (names.says(name, PLACE) and names.says(name, KIND))


def is_domestic(name: str) -> bool:
    """Whether a column's `name` says that it flags domestic incidents."""
    return names.says(name, DOMESTIC)


def possible_marks(records: Records) -> list[str]:
    """The columns of `records` that sort them into a few categories, and have no role already."""
    rows = np.arange(0, len(records), len(records) // (MAX_SAMPLE // 10) + 1)
    most = min(MAX_VALUES, len(rows) // 4)
    free = [name for name in records.column_names if name not in records.columns.values()]
    return [name for name in free if 2 <= len(records.cells.text(name, rows).unique()) <= most]


def _topic(name: str) -> str | None:
    if names.is_personal(name) or names.says(name, NOT_THE_EVENT):
        return None
    if is_premises(name):
        return "premises"
    if is_domestic(name):
        return "domestic"
    return "means" if names.says(name, MEANS) else None


def _adds_evidence(values: pd.Categorical, records: Records) -> bool:
    """Whether a column is filled, varies, and says something that the type and the place do not."""
    is_filled = values.codes >= 0
    if not varies(values.codes):
        return False
    if records.types is not None:
        by_type = pd.crosstab(values.codes[is_filled], records.types.codes[is_filled]).to_numpy()
        has_several_types = by_type.sum(axis=0).max() < MAX_TYPE_AGREEMENT * by_type.sum()
        if has_several_types and by_type.max(axis=1).sum() > MAX_TYPE_AGREEMENT * by_type.sum():
            return False
    rows = is_filled & records.placed
    points = pd.DataFrame(records.points[rows])
    within = (points - points.groupby(values.codes[rows]).transform("median")).abs().sum(axis=1).median()
    return bool(within >= MIN_RELATIVE_SPREAD * (points - points.median()).abs().sum(axis=1).median())


def _legibility(values: pd.Categorical) -> tuple[bool, int]:
    """Of two columns on one topic, words beat codes, and then the finer one wins."""
    used = values.remove_unused_categories().categories
    return bool(used.str.contains(r"[^\W\d]{3}").any()), len(used)
