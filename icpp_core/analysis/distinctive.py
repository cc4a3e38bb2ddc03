"""The values of a file's other columns that set one place apart, such as its premises or a shop's name."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.spatial import KDTree

from icpp_core.records import Records
from icpp_core.stats.counts import discoveries

__all__ = ["DistinctiveValue", "distinctive_values"]

MAX_ROWS = 20_000
"""Of each side. More are thinned evenly."""
MIN_COUNT, MIN_SHARE, MIN_RATIO = 5, 0.05, 1.5
MAX_A_COLUMN = 3
MAX_NEIGHBOUR_AGREEMENT = 0.5
"""Cohen's kappa between neighbouring places. A column with more divides the map, and sets every place apart."""


class DistinctiveValue(NamedTuple):
    """A `value` of a `column`, with its `share` of the incidents at a place, and its `share_elsewhere`."""

    column: str
    value: str
    share: float
    share_elsewhere: float


def distinctive_values(records: Records, rows: np.ndarray, other_rows: np.ndarray) -> list[DistinctiveValue]:
    """The values that are commoner in some `rows` of the `records` than in the `other_rows`, the most telling first.

    Each has at least 5% of the rows and 1.5 times its share elsewhere, and passes Fisher's exact test at a false
    discovery rate of 5%. Numbers, dates, the parts of an address and columns that divide the map are left out, as are
    the ID, type, address and area. The result can name a shop, so it is point-level data.
    """
    if len(rows) < MIN_COUNT or len(other_rows) < MIN_COUNT:
        return []
    here, elsewhere = (some[:: len(some) // MAX_ROWS + 1] for some in (rows, other_rows))
    sample = records.take(np.concatenate([here, elsewhere]))
    is_here = np.arange(len(sample)) < len(here)
    pairs = _neighbours(sample, ~is_here)
    names = [name for name in records.column_names if name not in records.columns.values()]
    tables = [_counts(sample, name, is_here) for name in names if not _divides_map(sample.column(name), pairs)]
    if not tables:
        return []

    table = pd.concat(tables, ignore_index=True)
    share, share_elsewhere = table["here"] / len(here), table["elsewhere"] / len(elsewhere)
    p_values = stats.hypergeom.sf(table["here"] - 1, len(sample), table["here"] + table["elsewhere"], len(here))
    stands_out = discoveries(np.clip(p_values, 0, 1)) & (share >= MIN_SHARE) & (share >= MIN_RATIO * share_elsewhere)
    table = table.assign(share=share, share_elsewhere=share_elsewhere, excess=share - share_elsewhere)[stands_out]
    table = table.sort_values("excess", ascending=False, kind="stable").groupby("column").head(MAX_A_COLUMN)
    return [DistinctiveValue(*row) for row in table[list(DistinctiveValue._fields)].itertuples(index=False)]


def _counts(sample: Records, name: str, is_here: np.ndarray) -> pd.DataFrame:
    """The counts on both sides of each value of a column that is in words, and common enough in all to be tested."""
    column = sample.column(name)
    here, elsewhere = (
        np.bincount(column.codes[side] + 1, minlength=len(column.categories) + 1)[1:] for side in (is_here, ~is_here)
    )
    table = pd.DataFrame({"column": name, "value": column.categories, "here": here, "elsewhere": elsewhere})
    table = table[here + elsewhere >= MIN_COUNT]
    addresses = "" if sample.addresses is None else "|".join(sample.addresses[is_here].dropna().unique()).casefold()
    is_usable = [_is_words(value) and value.casefold() not in addresses for value in table["value"]]
    return table.loc[np.array(is_usable, dtype=bool)]


def _is_words(value: str) -> bool:
    return sum(map(str.isalpha, value)) > sum(map(str.isdigit, value))


def _neighbours(sample: Records, chosen: np.ndarray) -> np.ndarray:
    """(2, M) one chosen row for each spot that has any, and one of the nearest other spot."""
    rows = np.flatnonzero(chosen & sample.placed)
    spots, first = np.unique(sample.points[rows].round(2), axis=0, return_index=True)
    if len(spots) < 2:
        return np.zeros((2, 0), dtype=int)
    return rows[first][np.array([np.arange(len(spots)), KDTree(spots).query(spots, k=[2])[1][:, 0]])]


def _divides_map(column: pd.Categorical, pairs: np.ndarray) -> bool:
    first, second = column.codes[pairs][:, (column.codes[pairs] >= 0).all(axis=0)]
    if len(first) == 0:
        return False
    by_chance = np.sum((np.bincount(first) / len(first)) ** 2)
    return bool(np.mean(first == second) - by_chance > MAX_NEIGHBOUR_AGREEMENT * (1 - by_chance))
