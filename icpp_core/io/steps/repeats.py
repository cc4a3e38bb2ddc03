"""Rows that are in a file more than once: by their ID, or cell for cell."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from icpp_core.io import names
from icpp_core.io.ledger import Ledger
from icpp_core.io.options import ReadOptions
from icpp_core.io.report import Notes, n_rows, quoted
from icpp_core.io.steps.extraction import Rows
from icpp_core.io.steps.local_times import LocalTimes
from icpp_core.io.values.clocks import DAY
from icpp_core.records.columns import TextColumns, release_memory
from icpp_core.records.periods import span_in_words

FEWEST_REPEATS = 10
DOUBLED_SHARE = 0.45
"""A day is in the file twice if at least this share of its rows repeat another. An exact copy gives a half."""
NOTABLE_SHARE = 0.02
_N_BUCKETS = 1_000_003
_SEVERAL_ROWS = "Some files have a row for each victim or charge, so one incident can count several times."


def check_ids(
    ids: np.ndarray,
    times: LocalTimes | None,
    candidates: np.ndarray,
    column: str,
    options: ReadOptions,
    ledger: Ledger,
    notes: Notes,
) -> np.ndarray:
    """Warn of rows that repeat an earlier row's ID and day or, if asked to, drop them.

    `ids` and the mask `candidates` are (N,). Returns the (N,) mask of the rows dropped.
    """
    has_id = candidates & (ids != 0)
    # Rows in use come first, so that the row that stays for an incident is one with a place.
    rows = np.concatenate([np.flatnonzero(has_id & ledger.kept), np.flatnonzero(has_id & ~ledger.kept)])
    rows = rows[_may_repeat(ids[rows])]
    keys = pd.DataFrame({"id": ids[rows]})
    is_repeat = keys["id"].duplicated().to_numpy()
    if times is not None and is_repeat.any():
        n_shared = is_repeat.sum()
        keys["day"] = times.days[rows]
        is_repeat = keys.duplicated().to_numpy()
        if is_repeat.sum() < n_shared / 2:
            # The codes mostly come back on other days, so even a shared day may be chance.
            keys["seconds"] = times.seconds[rows]
            is_repeat = keys.duplicated().to_numpy()
    repeated = np.zeros(len(ids), dtype=bool)
    repeated[rows] = is_repeat
    if options.drop_duplicates:
        ledger.overrule(repeated, "duplicate ID")
        return repeated
    if count := int(np.sum(repeated & ledger.kept)):
        notes.warn(
            f"Kept {n_rows(count)} with a duplicate ID in {quoted([column])}. {_SEVERAL_ROWS}",
            "Keep one row for each ID",
            drop_duplicates=True,
        )
    return np.zeros_like(repeated)


def check_repeated_rows(
    rows: Rows,
    id_column: str | None,
    times: LocalTimes,
    candidates: np.ndarray,
    options: ReadOptions,
    ledger: Ledger,
    notes: Notes,
) -> np.ndarray:
    """Warn of identical rows among the (N,) mask `candidates` or, if asked to, drop them.

    IDs and row numbers are not compared, since a period that is loaded twice may be numbered afresh. But two incidents
    can well look alike if they have their own IDs, or no exact time or place. Then only whole doubled days count.
    Returns the (N,) mask of the rows dropped.
    """
    nothing = np.zeros_like(candidates)
    columns = [name for name in rows.cells.names if name != id_column and names.id_rank(name) != 1]
    identical = _identical_rows(rows, columns, times, np.flatnonzero(candidates))
    if not identical.any():
        return nothing
    doubled_days = _doubled_days(times.days[candidates], identical[candidates])
    in_doubled_day = identical & np.isin(times.days, doubled_days)
    is_exact = ledger.kept & (times.seconds > 0)
    # Where rows are coarse, many repeat by chance on every day. A copied span stands out from the days around it.
    on_other_days = candidates & ~np.isin(times.days, doubled_days)
    is_chance = identical[on_other_days].sum() > 0.2 * on_other_days.sum()
    is_chance |= not on_other_days.any() and not is_exact.any()
    # Chance does not repeat exactly every second row.
    is_chance &= 2 * identical.sum() != candidates.sum()
    is_doubled = in_doubled_day.sum() >= max(FEWEST_REPEATS, identical.sum() / 4) and not is_chance

    repeated = identical & is_exact if id_column is None else nothing
    if is_doubled:
        repeated = repeated | in_doubled_day
    if options.drop_duplicates:
        ledger.overrule(repeated, "identical to an earlier row")
        return repeated

    count = int(repeated.sum())
    if is_doubled:
        span = span_in_words(doubled_days[0], doubled_days[-1], "day")
        cause = f"The dates {span} seem to be in the file twice, which doubles their counts."
    elif count >= max(FEWEST_REPEATS, NOTABLE_SHARE * candidates.sum()):
        cause = _SEVERAL_ROWS
    else:
        return nothing
    notes.warn(
        f"Kept {n_rows(count)} that are identical to an earlier row. {cause}",
        "Drop the duplicates",
        drop_duplicates=True,
    )
    return nothing


def _identical_rows(rows: Rows, columns: list[str], times: LocalTimes, among: np.ndarray) -> np.ndarray:
    """(N,) whether each row is one of the numbers `among`, and equal to an earlier one of them.

    Rows start in groups that share a time and a place, and each column splits the groups further. A row that is
    left alone in its group drops out, so in most files few cells are ever compared.
    """
    instants = times.days[among].astype(np.int64) * DAY + times.seconds[among]
    place_bits = np.nan_to_num(rows.places[among, 0] / 4 + rows.places[among, 1] / np.pi).view(np.int64)
    keys = instants ^ place_bits
    del instants, place_bits
    may_repeat = _may_repeat(keys)
    suspects, firsts = _without_lone_rows(among[may_repeat], keys[may_repeat])
    del keys
    for name in columns:
        if len(suspects) == 0:
            break
        codes = _cell_codes(rows.cells, name, suspects)
        release_memory(len(rows))
        if not np.array_equal(codes, codes[firsts]):
            suspects, firsts = _without_lone_rows(suspects, firsts * (int(codes.max()) + 1) + codes)
    identical = np.zeros(len(rows), dtype=bool)
    identical[suspects] = firsts != np.arange(len(suspects))
    return identical


def _may_repeat(keys: np.ndarray) -> np.ndarray:
    """(N,) a mask of all the keys that occur twice, and a few others. Sorting is far quicker than a table of all."""
    in_order = np.sort(keys)
    repeated = in_order[1:][in_order[1:] == in_order[:-1]]
    is_marked = np.zeros(_N_BUCKETS, dtype=bool)
    is_marked[repeated % _N_BUCKETS] = True
    return is_marked[keys % _N_BUCKETS]


def _without_lone_rows(row_numbers: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that share their key with another and, for each, the position among them of its key's first row."""
    groups, _ = pd.factorize(keys)
    is_shared = np.bincount(groups)[groups] > 1
    groups = groups[is_shared]
    first_of_group = np.full(len(keys), len(groups))
    np.minimum.at(first_of_group, groups, np.arange(len(groups)))
    return row_numbers[is_shared], first_of_group[groups]


def _cell_codes(cells: TextColumns, name: str, row_numbers: np.ndarray) -> np.ndarray:
    """A small number for each of these rows, which is equal where their cells in one column are."""
    is_most = len(row_numbers) > cells.n_rows / 2  # Then picking the cells out costs more than it saves.
    encoded = pc.dictionary_encode(cells.text(name, None if is_most else row_numbers))
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in encoded.chunks])
    return codes[row_numbers] if is_most else codes


def _doubled_days(days: np.ndarray, identical: np.ndarray) -> np.ndarray:
    """The days, in order, in which about every second row repeats another, with none between in which few do."""
    first = days.min()
    n_in_day = np.bincount(days - first)
    n_repeats = np.bincount(days - first, weights=identical)
    recorded = np.flatnonzero(n_in_day)
    is_doubled = n_repeats[recorded] >= DOUBLED_SHARE * n_in_day[recorded]
    # In sparse data one incident with two victims doubles its day, so a run must hold several incidents.
    run_numbers = np.cumsum(~is_doubled)
    repeats_in_run = np.bincount(run_numbers, weights=n_repeats[recorded] * is_doubled)
    return first + recorded[is_doubled & (repeats_in_run[run_numbers] >= FEWEST_REPEATS)]
