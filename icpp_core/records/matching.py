"""Which rows of a later file are the same incidents as rows of an earlier one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from icpp_core.records.columns import MISSING, spelling_key, text_or_blank
from icpp_core.records.records import Records

SAME_PLACE_KM = 0.001
NEARBY_KM = 0.1
"""Coordinates that were rounded, or geocoded afresh, move by less than this."""
CORRECTION_KM, CORRECTION_DAYS = 0.5, 31
"""A row whose place and time both changed, but by less than these, was corrected. It is no other incident."""
FEWEST_TO_DOUBT_IDS = 20
MOSTLY = 0.8
GROUPED_NUMBER = "^[0-9]{1,3}([,. \u00a0\u202f'][0-9]{3})+$"
"""A whole number with a separator between its thousands."""

_IDS_AT_ONCE = 250_000
_SAME_ROW = (("time", "place", "type", "address", "area"), ("time", "type", "address", "area", "nearby"))
_REVISED_ROW = (("time", "place"), ("time", "type"))
"""What two rows without an ID must share, beside the day, to be one incident; the strictest first."""


@dataclass(frozen=True)
class Matches:
    """Rows of the old and the new records that are the same incidents.

    `old_rows` and `new_rows` are row numbers. `old_groups` and `new_groups` give the number of each one's incident.
    """

    old_rows: np.ndarray
    old_groups: np.ndarray
    new_rows: np.ndarray
    new_groups: np.ndarray


def match_rows(old: Records, new: Records) -> tuple[Matches, bool]:
    """Match rows by their ID, and those that have none by day, time, place and type. Both share one plane.

    Also says whether IDs were used. They are not if they turn out to be row numbers, which each export gives afresh.
    """
    name = old.columns["id"]
    if name is not None:
        old_ids = _id_keys_in_pieces(old.cells.text(name))
        new_ids = _id_keys(text_or_blank(new.cells, name))
        by_id = _match_ids(old_ids, new_ids)
        if not _are_unrelated(old, new, by_id, _count_rows(new_ids)):
            old_blank = np.flatnonzero(old_ids.is_null().to_numpy())
            new_blank = np.flatnonzero(new_ids.is_null().to_numpy())
            return _joined(by_id, _match_values(old, old_blank, new, new_blank)), True
    return _match_values(old, np.arange(len(old)), new, np.arange(len(new))), False


def changed_groups(old: Records, new: Records, matches: Matches, ignored: Sequence[str | None] = ()) -> np.ndarray:
    """The numbers of the matched incidents whose rows differ in any column that is not `ignored`."""
    old_hashes = _hash_values(old, matches.old_rows, ("day", "time", "place"))
    new_hashes = _hash_values(new, matches.new_rows, ("day", "time", "place"))
    for name in old.column_names:
        if name not in ignored:
            old_hashes = _mix(old_hashes, _hash_text(old.cells.text(name, matches.old_rows), any_decimals=True))
            new_cells = text_or_blank(new.cells, name, matches.new_rows)
            new_hashes = _mix(new_hashes, _hash_text(new_cells, any_decimals=True))
    # A sum does not depend on the order of an incident's rows.
    difference = np.zeros(matches.new_groups.max(initial=-1) + 1, dtype=np.uint64)
    np.add.at(difference, matches.old_groups, old_hashes)
    np.subtract.at(difference, matches.new_groups, new_hashes)
    return np.flatnonzero(difference)


def _id_keys_in_pieces(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """As `_id_keys`, whose every step makes a copy of the column."""
    pieces = (_id_keys(cells[start : start + _IDS_AT_ONCE]) for start in range(0, len(cells), _IDS_AT_ONCE))
    return pa.chunked_array([chunk for piece in pieces for chunk in piece.chunks], cells.type)


def _id_keys(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """IDs without what a spreadsheet adds or removes: spaces, leading zeros, separators and ".0". Null if blank."""
    trimmed = pc.utf8_trim_whitespace(cells)
    # A spreadsheet formats a whole column alike, so its two ends show whether the slow search is needed.
    ends = pa.chunked_array([*trimmed[:50].chunks, *trimmed[-50:].chunks], pa.string())
    if pc.any(pc.match_substring_regex(ends, GROUPED_NUMBER)).as_py():
        digits = pc.replace_substring_regex(trimmed, r"\D", "")
        trimmed = pc.if_else(pc.match_substring_regex(trimmed, GROUPED_NUMBER), digits, trimmed)
    is_blank = pc.is_in(pc.ascii_upper(trimmed), pa.array(MISSING))
    if pc.any(pc.ends_with(trimmed, ".0")).as_py():
        trimmed = pc.replace_substring_regex(trimmed, r"^(\d+)\.0$", r"\1")
    keys = pc.if_else(pc.ascii_is_decimal(trimmed), pc.ascii_ltrim(trimmed, "0"), trimmed)
    return pc.if_else(pc.or_(is_blank, pc.equal(keys, "")), None, keys)


def _match_ids(old_ids: pa.ChunkedArray, new_ids: pa.ChunkedArray) -> Matches:
    distinct = pc.unique(new_ids).drop_null()
    old_groups = pc.index_in(old_ids, distinct).fill_null(-1).to_numpy()
    new_groups = pc.index_in(new_ids, distinct).fill_null(-1).to_numpy()
    old_rows = np.flatnonzero(old_groups >= 0)
    new_rows = np.flatnonzero(np.isin(new_groups, old_groups[old_rows]))
    return Matches(old_rows, old_groups[old_rows], new_rows, new_groups[new_rows])


def _count_rows(ids: pa.ChunkedArray) -> bool:
    """Whether IDs are 1, 2, 3 and so on, or start from 0, which is then blank."""
    first = [text or "0" for text in ids[:50].to_pylist()]
    return any(first == [str(start + row) for row in range(len(first))] for start in (0, 1))


def _are_unrelated(old: Records, new: Records, matches: Matches, may_be_row_numbers: bool) -> bool:
    """Whether most shared IDs name an incident at another place and another time.

    A few are enough to tell if the IDs `may_be_row_numbers`, and the new rows carry on where the old ones end.
    """
    _, first_old = np.unique(matches.old_groups, return_index=True)
    _, first_new = np.unique(matches.new_groups, return_index=True)
    if len(first_old) == 0:
        return False
    carries_on = may_be_row_numbers and new.dates.min() >= old.dates.max()
    if len(first_old) < FEWEST_TO_DOUBT_IDS and not carries_on:
        return False
    old_rows = matches.old_rows[first_old]
    new_rows = matches.new_rows[first_new]
    distances = np.linalg.norm(old.points[old_rows] - new.points[new_rows], axis=1)
    same_place = distances <= SAME_PLACE_KM
    same_day = old.dates[old_rows] == new.dates[new_rows]
    same_time = old.hours[old_rows] == new.hours[new_rows]
    same_time |= same_day & np.isnan(old.hours[old_rows])
    days_apart = np.abs(old.dates[old_rows] - new.dates[new_rows]).astype(np.int64)
    is_corrected = (distances <= CORRECTION_KM) & (days_apart <= CORRECTION_DAYS)
    return bool(np.mean(~same_place & ~same_time & ~is_corrected) > MOSTLY)


def _match_values(old: Records, old_rows: np.ndarray, new: Records, new_rows: np.ndarray) -> Matches:
    """Pair rows one to one, so that two incidents that look alike stay two."""
    old_rows = old_rows[np.isin(old.dates[old_rows].view(np.int64), new.dates[new_rows].view(np.int64))]
    new_rows = new_rows[np.isin(new.dates[new_rows].view(np.int64), old.dates[old_rows].view(np.int64))]
    n_overlapping = min(len(old_rows), len(new_rows))
    old_paired = new_paired = np.empty(0, dtype=np.intp)
    for identity in (*_SAME_ROW, *_REVISED_ROW):
        # Only a file that repeats the other's days can hold revisions. Another district's or offence's does not.
        if identity in _REVISED_ROW and len(old_paired) < MOSTLY * n_overlapping:
            break
        in_old, in_new = _pair(old, old_rows, new, new_rows, identity)
        old_paired = np.append(old_paired, old_rows[in_old])
        new_paired = np.append(new_paired, new_rows[in_new])
        old_rows = np.delete(old_rows, in_old)
        new_rows = np.delete(new_rows, in_new)
    groups = np.arange(len(old_paired))
    return Matches(old_paired, groups, new_paired, groups)


def _pair(
    old: Records, old_rows: np.ndarray, new: Records, new_rows: np.ndarray, identity: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The positions in `old_rows` and in `new_rows` of the pairs that share their day and this `identity`."""
    parts = ["day", *(part for part in identity if part != "nearby")]
    old_keys = _numbered(_hash_values(old, old_rows, parts))
    new_keys = _numbered(_hash_values(new, new_rows, parts))
    _, in_old, in_new = np.intersect1d(old_keys, new_keys, return_indices=True)
    if "place" in identity:
        return in_old, in_new
    # A shared day and type alone are no sign of one incident.
    is_pair = np.isfinite(old.hours[old_rows[in_old]])
    if "nearby" in identity:
        distances = np.linalg.norm(old.points[old_rows[in_old]] - new.points[new_rows[in_new]], axis=1)
        is_pair &= distances <= NEARBY_KM
    return in_old[is_pair], in_new[is_pair]


def _joined(first: Matches, second: Matches) -> Matches:
    offset = first.new_groups.max(initial=-1) + 1
    return Matches(
        np.concatenate([first.old_rows, second.old_rows]),
        np.concatenate([first.old_groups, offset + second.old_groups]),
        np.concatenate([first.new_rows, second.new_rows]),
        np.concatenate([first.new_groups, offset + second.new_groups]),
    )


def _hash_values(records: Records, rows: np.ndarray, parts: Sequence[str]) -> np.ndarray:
    """One number for each row, from its "day", "time", "place", and the columns of these roles."""
    hashes = np.zeros(len(rows), dtype=np.uint64)
    for part in parts:
        if part == "day":
            hashes = _mix(hashes, records.dates[rows].view(np.uint64))
        elif part == "time":
            hashes = _mix(hashes, _whole(records.hours[rows] * 60 + 1e-6))
        elif part == "place":
            for axis in records.points[rows].T:
                hashes = _mix(hashes, _whole(axis / SAME_PLACE_KM))
        elif (name := records.columns[part]) is not None:
            hashes = _mix(hashes, _hash_text(spelling_key(text_or_blank(records.cells, name, rows))))
    return hashes


def _whole(values: np.ndarray) -> np.ndarray:
    return np.floor(np.nan_to_num(values, nan=-1e15)).astype(np.int64).view(np.uint64)


def _hash_text(cells: pa.ChunkedArray, any_decimals: bool = False) -> np.ndarray:
    """One number for each cell. With `any_decimals`, 2,50 is the same as 2.5, and 7.0 as 7."""
    encoded = pc.dictionary_encode(cells).combine_chunks()
    texts = encoded.dictionary
    if any_decimals:
        texts = pc.replace_substring_regex(texts, r"^(-?\d+)[.,](\d*[1-9])0*$", r"\1.\2")
        texts = pc.replace_substring_regex(texts, r"^(-?\d+|.*:\d\d)[.,]0+$", r"\1")
    distinct = texts.to_numpy(zero_copy_only=False)
    return pd.util.hash_array(distinct, categorize=False)[encoded.indices.to_numpy()]


def _mix(hashes: np.ndarray, values: np.ndarray) -> np.ndarray:
    return pd.util.hash_array(hashes * np.uint64(1_000_003) + values)


def _numbered(hashes: np.ndarray) -> np.ndarray:
    """Distinct keys: the second row with a hash can only meet the other side's second."""
    occurrence = pd.Series(hashes).groupby(hashes, sort=False).cumcount().to_numpy()
    return _mix(hashes, occurrence.astype(np.uint64))
