"""Which held rows a later file lacks although it should have them, and whether that is sure."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from icpp_core.records.columns import text_or_blank
from icpp_core.records.keys import mixed, shared_codes
from icpp_core.records.matching import id_keys, minutes_of
from icpp_core.records.records import Records

MIN_REPEATED = 10
"""A file must repeat this many held rows to show that it is a whole export of their days."""
MIN_FILTERED = 3
"""A value that a file never has, though this many of the incidents that it lacks do, was filtered out of it."""
MAX_SHARE_WITHDRAWN = 0.1
MAX_SHARE_DELETED = 1 / 3
"""The most of a file's days, and of a service's rows, that can go without anyone being asked."""

_REACH = 3
"""What a file's going on beyond the held rows, at either end, is worth in repeated rows."""
_DAYS_INCOMPLETE = 14
"""Rows further than this beyond the last whole day are dated ahead by mistake."""
_SHARE_OLD = 0.25
_N_SAMPLED = 5000


def covered_span(
    held: Records, later: Records, is_open: np.ndarray, paired: np.ndarray, is_repeat: bool, is_whole: bool
) -> np.ndarray:
    """The held rows of the stretch of time in which those that `later` repeats outnumber those it lacks by most.

    An export's own first and last dates do not show what it covers, since old cases come along when they are edited.

    Parameters
    ----------
    held, later : the dataset's records and the file's.
    is_open : (N,) the held rows that the file could have had.
    paired : the numbers of those that it has.
    is_repeat : whether most of those are unchanged. If not, it may be an export of edited rows alone.
    is_whole : whether the file is known to be all that its source has.
    """
    if len(paired) < MIN_REPEATED:
        return paired[:0]
    times, later_times = minutes_of(held), minutes_of(later)
    # Rows that were corrected may have left the file's own times.
    first, last = min(later_times.min(), times[paired].min()), max(later_times.max(), times[paired].max())
    rows = np.flatnonzero(is_open & (times >= first) & (times <= last))
    if is_whole:
        return rows
    moments, moment_of_row = np.unique(times[rows], return_inverse=True)
    # A row that the file has under another ID of the same form is unpaired, yet shows that its time is covered.
    has_double = np.isin(_incidents(held.take(rows)), _incidents(later)) & held.placed[rows]
    gains = np.bincount(moment_of_row, np.where(np.isin(rows, paired) | has_double, 1.0, -1.0))
    gains[0] += _REACH * (is_repeat and first < moments[0])
    gains[-1] += _REACH * (is_repeat and last > moments[-1])
    totals = np.concatenate([[0], np.cumsum(gains)])
    best = totals - np.minimum.accumulate(totals)
    end = np.flatnonzero(best == best.max())[-1]
    start = np.argmin(totals[: end + 1])
    rows = rows[(moment_of_row >= start) & (moment_of_row < end)]
    n_repeated = np.isin(rows, paired).sum()
    is_full = is_repeat or n_repeated >= (1 - MAX_SHARE_WITHDRAWN) * len(rows)
    return rows if is_full and n_repeated >= max(MIN_REPEATED, len(paired) / 2) else rows[:0]


def reaches_the_end(held: Records, later: Records, same: np.ndarray) -> bool:
    """Whether `later` goes as far as `held`. An older export lacks the rows that were reported after it was made.

    `same` has, for each later row, the held row that it is, or −1.
    """
    is_ahead = held.dates > (held.covered_dates.max() + _DAYS_INCOMPLETE if len(held.covered_dates) else held.dates)
    is_evidence = (same < 0) | ~is_ahead[same]
    return bool(minutes_of(later)[is_evidence].max(initial=0) >= minutes_of(held)[~is_ahead].max(initial=0))


def has_several_types_a_case(records: Records) -> bool:
    """Whether the `records` give each offence of a case a row of its own, to judge by the last of them."""
    recent = records.take(np.arange(max(len(records) - _N_SAMPLED, 0), len(records)))
    cases = case_numbers(recent)
    (types,) = shared_codes(text_or_blank(recent.cells, recent.columns["type"] or ""))
    has_id = cases != 0
    return len(np.unique(mixed(cases, types)[has_id])) > 1.01 * len(np.unique(cases[has_id]))


def case_numbers(records: Records) -> np.ndarray:
    """(N,) a number that the `records` of one ID, time and place share. 0 for a row with no ID."""
    (ids,) = shared_codes(id_keys(text_or_blank(records.cells, records.columns["id"] or "")))
    return np.where(ids >= 0, mixed(ids, _incidents(records)), np.uint64(0))


def other_rows_of_cases(held: Records, paired: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """The numbers of the rows of `held`, among the (N,) `is_open`, that share a case with one of the `paired`."""
    if held.columns["id"] is None:
        return paired[:0]
    times = minutes_of(held).astype(np.int64)
    rows = np.flatnonzero(is_open & np.isin(times, times[paired]))
    cases, is_paired = case_numbers(held.take(rows)), np.isin(rows, paired)
    return rows[~is_paired & (cases != 0) & np.isin(cases, cases[is_paired])]


def filtered_out(
    lacking: Records, repeated: Records, later: Records, names: Sequence[str | None]
) -> tuple[np.ndarray, np.ndarray]:
    """Which of the rows `lacking` from the file `later` have a value that it never has, such as another district.

    `repeated` are the held rows that it does have, and `names` the columns to look in. Returns two (N,) masks: the rows
    whose value is common enough to show a filter, and those whose type or area is too rare to tell.
    """
    is_filtered, may_be_filtered = np.zeros((2, len(lacking)), dtype=bool)
    incidents = _incidents(lacking)
    for name in names if len(lacking) else ():
        if name in (None, lacking.columns["id"]) or name not in lacking.column_names or name not in later.column_names:
            continue
        cells = lacking.cells.text(name)
        is_absent = np.ones(len(lacking), dtype=bool)
        for others in (repeated.cells.text(name), later.cells.text(name)):
            is_absent &= ~pc.is_in(cells, others.filter(pc.is_in(others, cells.unique())).unique()).to_numpy()
        (values,) = shared_codes(cells)
        _, distinct = np.unique(mixed(values, incidents), return_index=True)
        is_filtered |= is_absent & (np.bincount(values[distinct])[values] >= MIN_FILTERED)
        if name in (lacking.columns["type"], lacking.columns["area"]):
            may_be_filtered |= is_absent
    return is_filtered, may_be_filtered


def before_the_first(held: Records, span: np.ndarray) -> np.ndarray:
    """The first one or two rows of `held`, if a file's `span` begins just after them, as a whole export would."""
    times = minutes_of(held)
    earlier = np.flatnonzero(times < times[span].min()) if len(span) else span
    return earlier if len(earlier) < MIN_FILTERED else earlier[:0]


def _incidents(records: Records) -> np.ndarray:
    """(N,) a number that the `records` of one minute and place share."""
    return mixed(minutes_of(records), *(1000 * records.points.T))


def aged_out(held: Records, deleted: np.ndarray, of_service: np.ndarray, is_rolling: bool) -> np.ndarray:
    """Whether each of the `deleted` rows of `held` is among the oldest, of which many have gone at once.

    A layer of "the last 30 days" drops them for their age alone. `of_service` has the numbers of all its rows, and
    `is_rolling` says that it is known to be such a layer.
    """
    times, is_deleted = minutes_of(held), np.isin(of_service, deleted)
    live = times[of_service[~is_deleted]]
    if is_rolling and len(live):
        return times[deleted] <= np.quantile(live, _SHARE_OLD)
    # Late reports of old incidents outlast their days, so a quarter gone is enough.
    days, day_of_row = np.unique(held.dates[of_service], return_inverse=True)
    totals = np.cumsum(np.bincount(day_of_row, is_deleted - _SHARE_OLD))
    is_old = (totals.max() > 0) & (held.dates[deleted] <= days[np.argmax(totals)] + 1)
    return is_old if is_old.sum() >= MIN_FILTERED else times[deleted] < live.min(initial=np.inf)
