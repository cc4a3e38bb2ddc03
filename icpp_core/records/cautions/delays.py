"""How long each type takes to reach the records, from a report date or from a dataset's earlier versions."""

from typing import TYPE_CHECKING

import numpy as np

from icpp_core.records.cautions.daily import WEEK
from icpp_core.records.columns import cross_count
from icpp_core.records.stamps import column_times

if TYPE_CHECKING:
    from icpp_core.records.records import Records

MAX_DELAY_DAYS = 4 * WEEK
"""What has arrived after this many days is taken for all."""
LEARNING_DAYS = 26 * WEEK
MIN_EXPORTS = 3
MIN_CASES = 50
MAX_ROWS = 60_000
"""Only the latest rows are used, to bound the time that reading their report dates takes."""


def expected_completeness(records: "Records", last_day: np.datetime64) -> np.ndarray | None:
    """(types, MAX_DELAY_DAYS) for each type of `records`, the share of each day up to `last_day` that is usually in by
    now. It has one row if there are no types, and is None if nothing shows when rows arrive.

    Each earlier export is replayed: of the cases that were so many days old then, how many had arrived? With a report
    date, the exports are those that could have been made on the same weekday of each earlier week.
    """
    column = records.rules_in_force.reported_column
    if column is None and records.arrived is None:
        return None
    rows = records.case_rows()
    rows = rows[records.dates[rows] > last_day - LEARNING_DAYS - 2 * MAX_DELAY_DAYS]
    rows = rows[np.argsort(records.dates[rows], kind="stable")[-MAX_ROWS:]]
    dates = records.dates[rows]
    if column:
        arrivals = column_times(records, column, rows).astype("datetime64[D]")
    else:
        assert records.arrived is not None
        arrivals = records.arrived[rows]
    known = arrivals[~np.isnat(arrivals)]
    if len(known) < MIN_CASES:
        return None
    latest = max(np.quantile(known, 0.999, method="higher"), last_day)
    exports = latest - np.arange(0, LEARNING_DAYS, WEEK) if column else np.unique(known)
    exports = exports[exports <= latest - MAX_DELAY_DAYS]
    if np.sum(exports >= dates[0]) < MIN_EXPORTS:
        return None

    types = records.types
    n_types = 1 if types is None else len(types.categories)
    codes = np.zeros(len(rows), dtype=int) if types is None else types.codes[rows]
    n_due = np.zeros((n_types, MAX_DELAY_DAYS))
    n_missing = np.zeros_like(n_due)
    for export in exports:
        ages = (export - dates).astype(np.int64)
        is_due = (ages >= 0) & (ages < MAX_DELAY_DAYS) & (codes >= 0) & ~(arrivals > dates + 2 * MAX_DELAY_DAYS)
        is_missing = is_due & (arrivals > export)
        n_due += cross_count(codes[is_due], ages[is_due], n_due.shape)
        n_missing += cross_count(codes[is_missing], ages[is_missing], n_due.shape)
    # A type with few cases at some age is taken to be prompt, unless they show otherwise.
    by_age = np.sort(1 - n_missing / (n_due + 2), axis=1)
    by_age[n_due.sum(axis=1) < MIN_CASES] = 1
    ages = int((latest - last_day).astype(np.int64)) + np.arange(MAX_DELAY_DAYS)[::-1]
    return np.column_stack([by_age, np.ones(n_types)])[:, np.minimum(ages, MAX_DELAY_DAYS)]
