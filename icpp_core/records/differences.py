"""What differs between two versions of the same rows, and the list of changes that a person reads."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from icpp_core.records.columns import ArrowColumns, are_blank, spelling_key, text_or_blank
from icpp_core.records.default_places import find_default_spots
from icpp_core.records.keys import as_complex
from icpp_core.records.matching import SAME_PLACE_KM, id_keys
from icpp_core.records.records import Records
from icpp_core.records.stamps import column_times

LISTED = ("change", "ID", "date", "type", "column", "was", "now")
"""The columns of a list of changes. A revised row has a line for each of its cells that changed."""
MIN_ERASED = 5
"""A column that is empty throughout a file, where this many held rows have a value, was not exported."""
MIN_COUNTED = 20

_COUNTER_NAME = re.compile(r"object_?id(_\d+)?|(esri_|ogc_)?[fo]id|global_?id|row_?(id|num|number)?|_id", re.IGNORECASE)
_ZERO = r"^\s*-?0+([.,]0*)?\s*$"
_NUMBER = r"^(?i:point)?[\s(]*-?\d[-\d\s.,)]*$"
_DAY = r"^\s*(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](\d\d?|\pL{3,9})[-/. ]\d{2,4})"
_DATE, _DATE_ALONE = _DAY + r"([ T]|$)", _DAY + r"([ T](00?:00(:00)?(\.0+)?|12:00(:00)? AM))?\s*$"
_CLOCK = r"\d:\d\d"
_GUID = r"^\{?[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}\}?$"


def completed(before: Records, after: Records, whole_file: Records) -> Records:
    """The rows `after`, with what they have merely lost taken from the same rows `before`.

    That is a column which `whole_file` lacks or has empty, an ID, the clock times if it has none, and the place of a
    row that is otherwise the same. A geocoder's default point is no place.
    """
    names = list(dict.fromkeys([*before.column_names, *after.column_names]))
    was = {name: text_or_blank(before.cells, name) for name in names}
    now = {name: text_or_blank(after.cells, name) for name in names}
    for name in names:
        n_erased = np.sum(_is_blank(now[name]) & ~_is_blank(was[name]))
        if name not in after.column_names or (n_erased >= MIN_ERASED and _is_blank(whole_file.cells.text(name)).all()):
            now[name] = was[name]
    if ids := before.columns["id"]:
        now[ids] = pc.if_else(id_keys(now[ids]).is_null(), was[ids], now[ids])

    # An agency withholds the place of some offences, and a new address is a new place.
    is_defaulted = _moved_to_default_spot(before, after, whole_file)
    keeps_place = before.placed & (~after.placed | is_defaulted)
    if whole_file.placed.any() and (types := before.columns["type"]):
        keeps_place &= ~cells_differ(was[types], now[types])
    if addresses := before.columns["address"]:
        keeps_place &= ~cells_differ(was[addresses], now[addresses]) | _is_blank(now[addresses])
    for name in names if keeps_place.any() else ():
        is_lost = keeps_place & pc.not_equal(was[name], now[name]).to_numpy()
        if is_lost.any():
            # The cells that hold the place are the numbers that changed wherever it did.
            is_coordinate = is_defaulted & _match(now[name], _NUMBER)
            is_coordinate &= np.sum(is_coordinate & is_lost) > np.sum(is_defaulted & keeps_place) / 2
            is_lost &= _is_blank(now[name]) | _match(now[name], _ZERO) | is_coordinate
            now[name] = pc.if_else(pa.array(is_lost), was[name], now[name])

    keeps_clock = np.isfinite(before.hours) & (before.dates == after.dates) & np.isnan(whole_file.hours).all()
    for name in names if keeps_clock.any() else ():
        is_lost = keeps_clock & _match(was[name], _CLOCK) & _match(now[name], _DATE_ALONE)
        now[name] = pc.if_else(pa.array(is_lost), was[name], now[name])
    return after.replace(
        cells=ArrowColumns(now, len(after)),
        points=np.where(keeps_place[:, None], before.points, after.points),
        hours=np.where(keeps_clock, before.hours, after.hours),
    )


def _moved_to_default_spot(before: Records, after: Records, whole_file: Records) -> np.ndarray:
    """(N,) the rows `after` that have left their place `before` for a default point of the `whole_file`."""
    has_left = np.linalg.norm(before.points - after.points, axis=1) > SAME_PLACE_KM
    if not has_left.any():
        return has_left
    spots = find_default_spots(whole_file.points, whole_file.addresses, whole_file.areas, whole_file.dates)
    return has_left & np.isin(as_complex(after.points), as_complex(spots))


def find_counters(later: Records) -> list[str]:
    """The columns of `later` that only number an export's rows, such as OBJECTID. A new number is no revision."""
    counters = []
    for name in later.column_names:
        first = later.cells.text(name, np.arange(min(len(later), 1000)))
        if len(first) == 0 or len(pc.unique(first)) < len(first):
            continue
        if _COUNTER_NAME.fullmatch(name) or pc.all(pc.match_substring_regex(first, _GUID)).as_py():
            counters.append(name)
        elif name != later.columns["id"] and pc.all(pc.match_substring_regex(first, r"^\d{1,15}$")).as_py():
            numbers = first.cast(pa.int64()).to_numpy()
            if len(first) >= MIN_COUNTED and np.ptp(numbers) < 2 * len(later):
                counters.append(name)
    return counters


def cells_differ(was: pa.ChunkedArray, now: pa.ChunkedArray) -> np.ndarray:
    """(N,) whether the cells `was` and `now` differ by more than case, spaces or the way that a number is written."""
    differs = pc.not_equal(was, now).to_numpy().copy()
    rows = np.flatnonzero(differs)
    if len(rows):
        differs[rows] = pc.not_equal(_plain(was.take(rows)), _plain(now.take(rows))).to_numpy()
    return differs


def differences(before: Records, after: Records, names: Sequence[str]) -> dict[str, np.ndarray]:
    """For those of the columns `names` in which any row differs, the (N,) mask of the rows that do."""
    found = {}
    for name in names:
        was, now = text_or_blank(before.cells, name), text_or_blank(after.cells, name)
        if name == before.columns["id"]:
            was, now = id_keys(was).fill_null(""), id_keys(now).fill_null("")
        differs = cells_differ(was, now)
        # A spreadsheet, or another export, writes the same dates in its own way.
        rows = np.flatnonzero(differs)
        rows = rows[_match(was.take(rows), _DATE) | _match(now.take(rows), _DATE)]
        if len(rows):
            differs[rows] = column_times(before, name, rows) != column_times(after, name, rows)
        if differs.any():
            found[name] = differs
    return found


def has_moved(before: Records, after: Records) -> np.ndarray:
    """(N,) whether each row `after` has another day, time or place than `before`, where both are known."""
    moved = np.linalg.norm(before.points - after.points, axis=1) > SAME_PLACE_KM
    return moved | (before.dates != after.dates) | (np.abs(before.hours - after.hours) >= 1 / 60)


def is_cut_short(before: Records, after: Records) -> bool:
    """Whether the one row `after` is the row `before` up to some point, and has nothing beyond it."""
    cells = [(text_or_blank(before.cells, name)[0], after.cells.text(name)[0]) for name in after.column_names]
    pairs = [(was.as_py(), now.as_py()) for was, now in cells]
    first = next((position for position, (was, now) in enumerate(pairs) if was != now), None)
    if first is None:
        return False
    was, now = pairs[first]
    return was.startswith(now) and bool(now or pairs[first + 1 :]) and not any(now for _, now in pairs[first + 1 :])


def list_rows(change: str, records: Records) -> pd.DataFrame:
    """A line for each of the `records`, with the columns `LISTED`, under the word `change`."""
    by_role = {role: text_or_blank(records.cells, records.columns[role] or "").to_pandas() for role in ("id", "type")}
    values = [change, by_role["id"], records.dates.astype(str), by_role["type"], "", "", ""]
    return pd.DataFrame(dict(zip(LISTED, values, strict=True)), dtype=str)


def list_cells(change: str, before: Records, after: Records, names: Sequence[str]) -> pd.DataFrame:
    """A line for each cell of the columns `names` that differs between `before` and `after`, indexed by its row."""
    rows = list_rows(change, after)

    def lines() -> Iterator[pd.DataFrame]:
        listed = np.zeros(len(after), dtype=bool)
        for name, differs in differences(before, after, names).items():
            listed |= differs
            was, now = (text_or_blank(side.cells, name, np.flatnonzero(differs)).to_numpy() for side in (before, after))
            yield rows[differs].assign(column=name, was=was, now=now)
        yield rows[~listed]

    return pd.concat(lines()).sort_index(kind="stable")


def _match(cells: pa.ChunkedArray, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(cells, pattern).to_numpy()


def _is_blank(cells: pa.ChunkedArray) -> np.ndarray:
    return are_blank(pc.utf8_trim_whitespace(cells)).to_numpy()


def _plain(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """As `spelling_key`; and 2,50 is 2.5, and 10:30:00.000 is 10:30:00."""
    texts = pc.replace_substring_regex(spelling_key(cells), r"^(-?\d+)[.,](\d*[1-9])0*$", r"\1.\2")
    return pc.replace_substring_regex(texts, r"^(-?\d+|.*:\d\d)[.,]0+$", r"\1")
