"""Spans of dates that are in the records more than once, as when two exports overlap."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from icpp_core.records.keys import are_repeated, occurrences, shared_codes
from icpp_core.records.periods import strong_runs

if TYPE_CHECKING:
    from icpp_core.records.records import Records

SHARE_COPIED = 0.95
"""In a doubled span this share of the distinct rows have a copy. The rest came in between the two exports."""
CHANCE_SHARES = (0.05, 0.8)
"""The limits of the share that have one by chance, as the victims of one case and coarse rows do."""
MIN_COPIES = 10
MIN_EVIDENCE = 14.0
"""The log of the likelihood ratio that a span must reach."""
N_SAMPLED = 20_000


def find_copies(records: "Records", ignored: list[str]) -> np.ndarray:
    """(N,) the rows of `records` that are there only because their span of dates is there twice, or more often.

    Rows that merely look alike are real. So a span counts only if nearly all its rows have a copy, which they do not
    have on other days. The `ignored` columns are not compared, since a second export may number its rows afresh.
    """
    is_copy = np.zeros(len(records), dtype=bool)
    rows, groups = _at_same_time_and_place(records)
    if len(rows) < 2 * MIN_COPIES:
        return is_copy
    days = records.dates.view(np.int64) - records.dates.view(np.int64).min()
    n_paired = np.bincount(days[rows], minlength=days.max() + 1)
    if not strong_runs(n_paired - np.bincount(days) / 2, MIN_COPIES / 2):
        return is_copy  # Most files end here, before any cell is compared.
    rows, groups = _split_by_cells(records, rows, groups, [*ignored, *_batch_columns(records, days)])
    if len(rows) == 0:
        return is_copy
    n_single = np.bincount(np.delete(days, rows), minlength=days.max() + 1)
    group_days = np.zeros(groups.max() + 1, dtype=np.int64)
    group_days[groups] = days[rows]
    sizes = np.bincount(groups)
    for multiple in (2, 3, 2, 5):
        sizes[_in_repeated_span(sizes % multiple == 0, group_days, n_single)] //= multiple
    is_copy[rows] = occurrences(groups) >= sizes[groups]
    return is_copy


def identical_rows(records: "Records", ignored: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The rows of `records` that equal another but for the `ignored` columns and row numbers, and a number for each
    set of equal ones.

    Rows start in groups that share a time and a place, and each column splits the groups further. A row that is left
    alone drops out, so in most files few cells are ever compared.
    """
    return _split_by_cells(records, *_at_same_time_and_place(records), ignored)


def _batch_columns(records: "Records", days: np.ndarray) -> list[str]:
    """The columns with one value on most of the `days` (N,), as a file's name or the date of an export has."""
    rows = np.flatnonzero(days % (len(records) // N_SAMPLED + 1) == 0)
    table = records.take(rows).to_frame().drop(columns=list(records.columns.values()), errors="ignore")
    is_constant = table.groupby(days[rows]).nunique() == 1
    is_busy = np.bincount(days)[is_constant.index] > 1
    return list(table.columns[is_constant[is_busy].mean() > 0.5])


def _split_by_cells(
    records: "Records", rows: np.ndarray, groups: np.ndarray, ignored: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    for name in records.column_names:
        if name in ignored or len(rows) == 0:
            continue
        if 2 * len(rows) > len(records):  # A compressed column has its codes ready.
            codes = records.cells.coded(name).combine_chunks().indices.to_numpy()[rows]
        else:
            (codes,) = shared_codes(records.cells.text(name, rows))
        n_with_code = np.bincount(codes)
        is_row_number = n_with_code.max() == 1 and name not in records.columns.values()
        code_of_group = np.empty(groups.max() + 1, dtype=codes.dtype)
        code_of_group[groups] = codes
        if not is_row_number and np.any(codes != code_of_group[groups]):
            rows, groups = _without_lone_rows(rows, groups * len(n_with_code) + codes)
    return rows, groups


def _at_same_time_and_place(records: "Records") -> tuple[np.ndarray, np.ndarray]:
    place_bits = np.nan_to_num(records.points[:, 0] / 4 + records.points[:, 1] / np.pi).view(np.int64)
    return _without_lone_rows(np.arange(len(records)), records.instants ^ place_bits)


def _without_lone_rows(rows: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    is_shared = are_repeated(keys)
    return rows[is_shared], pd.factorize(keys[is_shared])[0]


def _in_repeated_span(is_multiple: np.ndarray, group_days: np.ndarray, n_single: np.ndarray) -> np.ndarray:
    """Which groups of equal rows lie in a span where nearly every group `is_multiple`. `n_single` is by day."""
    n_with = np.bincount(group_days[is_multiple], minlength=len(n_single))
    n_without = n_single + np.bincount(group_days[~is_multiple], minlength=len(n_single))
    if not n_without.any():
        return is_multiple & (n_with.sum() >= MIN_COPIES)
    chance = np.clip(n_with.sum() / (n_with.sum() + n_without.sum()), *CHANCE_SHARES)
    evidence = n_with * np.log(SHARE_COPIED / chance) + n_without * np.log((1 - SHARE_COPIED) / (1 - chance))
    in_span = np.zeros(len(n_single), dtype=bool)
    for start, stop in strong_runs(evidence, MIN_EVIDENCE):
        n_copied = n_with[start:stop].sum()
        if n_copied >= max(MIN_COPIES, 3 * n_without[start:stop].sum()):
            in_span[max(start - 1, 0) : stop + 1] = True  # An overlap can begin and end in the middle of a day.
    return is_multiple & in_span[group_days]
