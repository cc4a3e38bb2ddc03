"""One measure of "the same incident", and the pairs of held and later rows that it gives.

As in Fellegi and Sunter's record linkage, each of ID, time, place and type adds points if it agrees and takes some
away if it does not. What an ID is worth is judged from the rows themselves, since exports renumber them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from icpp_core.records.columns import TextColumns, are_blank, concatenate_text, text_or_blank
from icpp_core.records.keys import mixed, occurrences, pair_equal, shared_codes
from icpp_core.records.records import Records

SURE, DOUBTFUL, POSSIBLE = 8, 7, 5
"""The points at which two rows are one incident, at which to ask, and at which to pair rows that are both spare."""
IDENTICAL = 100

SAME_PLACE_KM, NEARBY_KM = 0.025, 0.25
MAX_DAYS_CORRECTED, MAX_DAYS_WITH_ONE_ID = 31, 180
"""Beyond the second, an ID that comes back has been given out again, as many are each year."""
MIN_RENUMBERED, MIN_REUSED = 5, 20
"""How many rows it takes to show that the IDs are all new, and that they are given out again."""
MOSTLY = 0.8
MAX_BLOCK = 20
"""Rows that share a key are compared in groups of this size, so that a heap of them costs no more than other rows."""

GROUPED_NUMBER = "^[0-9]{1,3}([,. \u00a0\u202f'][0-9]{3})+$"
"""A whole number with a separator between its thousands."""
_SPOILT_NUMBER = r"^[0-9]([.,][0-9]+)?[eE]\+[0-9]+$"
_BLOCKS = (
    ("id",),
    ("id", "instant", "type"),
    ("instant", "type"),
    ("instant", "spot"),
    ("instant", "type", "spot"),
    ("instant", "type", "address"),
    ("clock", "spot", "type"),
)
"""Rows are compared if they agree in one of these, or share a spot within a day. The longer ones serve in heaps."""
_SAME_ID, _OTHER_ID, _NO_OVERLAP = 8, -12, -6
_MINUTES_A_DAY = 1440
_IDS_AT_ONCE = 250_000


@dataclass(frozen=True)
class Pairs:
    """Held and later rows that may be the same incidents. No row is in two pairs.

    Attributes
    ----------
    held, later : (P,) row numbers.
    points : (P,) the measure, from `POSSIBLE` up; `IDENTICAL` if nothing differs.
    ids_are_reused : whether the IDs name other incidents in the later rows, as row numbers do.
    """

    held: np.ndarray
    later: np.ndarray
    points: np.ndarray
    ids_are_reused: bool


def pair_rows(held: Records, later: Records, is_open: np.ndarray) -> Pairs:
    """Pair the rows of `later` with those of `held` that the (N,) mask `is_open` allows. Both share one plane."""
    held_ids, later_ids = (_ids_of(records, held.columns["id"]) for records in (held, later))
    are_row_numbers = _are_row_numbers(later_ids)
    held_rows, later_rows = _rows_in_reach(held, held_ids, later, later_ids, is_open)
    held_ids, later_ids, later = held_ids.take(held_rows), later_ids.take(later_rows), later.take(later_rows)

    shared = [name for name in later.column_names if name in held.column_names]
    held_prints, later_prints = _fingerprints(held, held_rows, later, shared)
    held_twins, later_twins = pair_equal(held_prints, later_prints)
    held_rest = np.delete(np.arange(len(held_rows)), held_twins)
    later_rest = np.delete(np.arange(len(later_rows)), later_twins)

    ours, theirs = _features(
        held.take(held_rows[held_rest]), held_ids.take(held_rest), later.take(later_rest), later_ids.take(later_rest)
    )
    # Only rows of a time that the dataset has reached can be repeats.
    theirs["is_past"] = np.isin(later.dates[later_rest], held.dates[held_rows])
    theirs["is_past"] &= theirs["instant"] <= minutes_of(held).max(initial=-np.inf)
    pairs = _candidate_pairs(ours, theirs)
    ids_are_reused = _are_reused(pairs, len(later_twins), are_row_numbers)
    pairs = _weighed(pairs, theirs, len(later_twins), ids_are_reused)
    pairs = pairs.assign(held=held_rows[held_rest][pairs["held"]], later=later_rest[pairs["later"]])
    chosen = _best_first(pairs.assign(rank=pairs["points"] + _share_of_equal_cells(held, later, pairs, shared)))
    return Pairs(
        held=np.concatenate([held_rows[held_twins], chosen["held"]]),
        later=later_rows[np.concatenate([later_twins, chosen["later"]])],
        points=np.concatenate([np.full(len(later_twins), IDENTICAL), chosen["points"]]),
        ids_are_reused=ids_are_reused,
    )


def find_twins(first: TextColumns, second: TextColumns) -> np.ndarray:
    """For each row of `first`, the row of `second` that is written the same, or −1. Both are from one file."""
    prints = [np.zeros(cells.n_rows, dtype=np.uint64) for cells in (first, second)]
    for name in set(first.names) & set(second.names):
        codes = shared_codes(*(pc.utf8_trim_whitespace(cells.text(name)) for cells in (first, second)))
        prints = [mixed(*both) for both in zip(prints, codes, strict=True)]
    in_first, in_second = pair_equal(*prints)
    twins = np.full(first.n_rows, -1)
    twins[in_first] = in_second
    if first.n_rows == second.n_rows:  # A reading may have mended a few cells.
        twins[twins < 0] = np.delete(np.arange(second.n_rows), in_second)
    return twins


def id_keys(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """The IDs in `cells` without what a spreadsheet adds or removes: spaces, leading zeros, separators and ".0".

    Null where one is blank, or has lost its digits, like 1.05E+07.
    """
    trimmed = pc.utf8_trim_whitespace(cells)
    # A spreadsheet formats a whole column alike, so its two ends show whether the slow search is needed.
    ends = pa.chunked_array([*trimmed[:50].chunks, *trimmed[-50:].chunks], pa.string())
    if pc.any(pc.match_substring_regex(ends, GROUPED_NUMBER)).as_py():
        digits = pc.replace_substring_regex(trimmed, r"\D", "")
        trimmed = pc.if_else(pc.match_substring_regex(trimmed, GROUPED_NUMBER), digits, trimmed)
    is_blank = are_blank(trimmed)
    if pc.any(pc.match_substring(trimmed, "+")).as_py():
        is_blank = pc.or_(is_blank, pc.match_substring_regex(trimmed, _SPOILT_NUMBER))
    if pc.any(pc.ends_with(trimmed, ".0")).as_py():
        trimmed = pc.replace_substring_regex(trimmed, r"^(\d+)\.0$", r"\1")
    keys = pc.if_else(pc.ascii_is_decimal(trimmed), pc.ascii_ltrim(trimmed, "0"), trimmed)
    return pc.if_else(pc.or_(is_blank, pc.equal(keys, "")), None, keys)


def minutes_of(records: Records) -> np.ndarray:
    """(N,) minutes since 1970 that put the `records` in order. One with no clock time is in the middle of its day."""
    into_day = np.nan_to_num((records.hours - records.day_start) % 24, nan=12.0)
    return records.dates.view(np.int64) * _MINUTES_A_DAY + np.floor(into_day * 60 + 1e-6)


def _ids_of(records: Records, name: str | None) -> pa.ChunkedArray:
    """In pieces, since every step of `id_keys` makes a copy of the column."""
    if name is None:
        return pa.chunked_array([pa.nulls(len(records), pa.string())])
    cells = text_or_blank(records.cells, name)
    starts = range(0, len(cells), _IDS_AT_ONCE)
    return concatenate_text([id_keys(cells[start : start + _IDS_AT_ONCE]) for start in starts])


def _rows_in_reach(
    held: Records, held_ids: pa.ChunkedArray, later: Records, later_ids: pa.ChunkedArray, is_open: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of the held rows and of the later ones that can be in a pair: they share an ID, or nearly a day.

    So files of different years are compared only around the turn of the year.
    """
    held_is_known = pc.is_in(held_ids, later_ids, skip_nulls=True).to_numpy()
    later_is_known = pc.is_in(later_ids, held_ids.filter(held_is_known)).to_numpy()
    held_rows = np.flatnonzero(is_open & (held_is_known | _within_a_day(held.dates, later.dates)))
    return held_rows, np.flatnonzero(later_is_known | _within_a_day(later.dates, held.dates[held_rows]))


def _within_a_day(dates: np.ndarray, others: np.ndarray) -> np.ndarray:
    days = pd.unique(others.view(np.int64))
    return np.isin(dates.view(np.int64), [days - 1, days, days + 1])


def _fingerprints(held: Records, rows: np.ndarray, later: Records, names: Sequence[str]) -> list[np.ndarray]:
    """A number for each of the held `rows` and for each later row, from its time, its place and these columns."""
    prints = [
        mixed(minutes_of(held)[rows], *(1000 * held.points[rows].T)),
        mixed(minutes_of(later), *(1000 * later.points.T)),
    ]
    for name in names if len(rows) else ():
        codes = shared_codes(held.cells.text(name, rows), later.cells.text(name))
        prints = [mixed(*both) for both in zip(prints, codes, strict=True)]
    return prints


def _features(
    held: Records, held_ids: pa.ChunkedArray, later: Records, later_ids: pa.ChunkedArray
) -> list[dict[str, np.ndarray]]:
    """For both sides, what the measure looks at. Text is given as codes, and is −1 if it is unknown."""
    sides = [
        {
            "day": records.dates.view(np.int64),
            "instant": minutes_of(records),
            "clock": np.floor(records.hours * 60 + 1e-6),
            "x": records.points[:, 0],
            "y": records.points[:, 1],
            "spot": np.floor(1000 * records.points) @ [1, 1e8],
        }
        for records in (held, later)
    ]
    codes = {"id": shared_codes(held_ids, later_ids), "id_form": shared_codes(_form(held_ids), _form(later_ids))}
    for role in ("type", "address"):
        cells = [text_or_blank(records.cells, held.columns[role] or "") for records in (held, later)]
        codes[role] = shared_codes(*cells, any_spelling=True)
    for name, (ours, theirs) in codes.items():
        sides[0][name], sides[1][name] = ours, theirs
    return sides


def _form(ids: pa.ChunkedArray) -> pa.ChunkedArray:
    """9-9 for 24-00285 and A9 for PD2400285. IDs of two forms come from two systems, and cannot be compared."""
    return pc.replace_substring_regex(pc.replace_substring_regex(ids, r"\pL+", "A"), r"\d+", "9")


def _candidate_pairs(ours: dict[str, np.ndarray], theirs: dict[str, np.ndarray]) -> pd.DataFrame:
    """The pairs that share an ID, a time or a place, with the points of everything but the ID."""
    found = [_in_blocks(ours, theirs, names) for names in _BLOCKS]
    found += [_in_blocks(ours | {"day": ours["day"] + shift}, theirs, ("day", "spot")) for shift in (-1, 0, 1)]
    n_later = max(len(theirs["day"]), 1)
    numbers = pd.unique(np.concatenate([held * n_later + later for held, later in found]))
    held, later = np.divmod(np.sort(numbers), n_later)
    pairs = pd.DataFrame({"held": held, "later": later})
    ours = {name: values[held] for name, values in ours.items()}
    theirs = {name: values[later] for name, values in theirs.items()}
    has_ids = (ours["id"] >= 0) & (ours["id_form"] == theirs["id_form"])
    return pairs.assign(
        points=_points(ours, theirs),
        same_id=has_ids & (ours["id"] == theirs["id"]),
        other_id=has_ids & (ours["id"] != theirs["id"]),
        is_recent=np.abs(ours["day"] - theirs["day"]) <= MAX_DAYS_WITH_ONE_ID,
        is_past=theirs["is_past"],
    )


def _in_blocks(
    ours: dict[str, np.ndarray], theirs: dict[str, np.ndarray], names: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The positions on both sides of all pairs that agree in these features. Only the type may be unknown."""

    def keyed(side: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        known = [side[name] >= 0 if name in ("id", "address") else np.isfinite(side[name]) for name in names]
        rows = np.flatnonzero(np.all(known, axis=0))
        keys = mixed(*(side[name][rows] for name in names))
        keys = mixed(keys, occurrences(keys) // MAX_BLOCK)
        order = np.argsort(keys)
        return rows[order], keys[order]

    (our_rows, our_keys), (their_rows, their_keys) = keyed(ours), keyed(theirs)
    starts, ends = (np.searchsorted(our_keys, their_keys, side) for side in ("left", "right"))
    sizes = ends - starts
    positions = np.arange(sizes.sum()) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
    return our_rows[positions], np.repeat(their_rows, sizes)


def _points(ours: dict[str, np.ndarray], theirs: dict[str, np.ndarray]) -> np.ndarray:
    """What time, place and type say of each pair."""
    distance = np.hypot(ours["x"] - theirs["x"], ours["y"] - theirs["y"])
    same_address = (ours["address"] >= 0) & (ours["address"] == theirs["address"])
    # A street's name can stand for miles of it, so the address speaks only where the coordinates do not object.
    same_place = (distance <= SAME_PLACE_KM) | (same_address & ~(distance > NEARBY_KM))
    is_far = distance > NEARBY_KM
    place = np.select([same_place, is_far, distance <= NEARBY_KM], [5, -3, 1], default=0)

    days = np.abs(ours["day"] - theirs["day"])
    same_clock = ours["clock"] == theirs["clock"]
    lacks_clock = np.isnan(ours["clock"] + theirs["clock"])
    time = np.select(
        [
            (days == 0) & same_clock,
            (days == 0) & lacks_clock,
            np.abs(ours["instant"] - theirs["instant"]) <= _MINUTES_A_DAY,
            days <= MAX_DAYS_CORRECTED,
            days <= MAX_DAYS_WITH_ONE_ID,
        ],
        [7, 2, 1, 0, -1],
        default=-7,
    )
    mistyped_date = np.where((days > 0) & same_clock & ~is_far & (ours["id"] == theirs["id"]) & (ours["id"] >= 0), 5, 0)

    kind = np.select([ours["type"] == theirs["type"], (ours["type"] < 0) | (theirs["type"] < 0)], [1, 0], default=-2)
    return place + time + mistyped_date + kind


def _are_row_numbers(ids: pa.ChunkedArray) -> bool:
    """Whether IDs are 1, 2, 3 and so on, or start from 0, which is then blank."""
    first = [text or "0" for text in ids[:50].to_pylist()]
    return len(first) > 1 and any(first == [str(start + row) for row in range(len(first))] for start in (0, 1))


def _are_reused(pairs: pd.DataFrame, n_twins: int, are_row_numbers: bool) -> bool:
    """Whether the IDs that both sides have name other incidents in each, as those of an export's rows do."""
    best = pairs[pairs["same_id"] & pairs["is_recent"]].groupby("later").agg({"points": "max", "is_past": "any"})
    unrelated = best[best["points"] + _SAME_ID < SURE]
    has_twin = unrelated.index.isin(pairs["later"][pairs["other_id"] & (pairs["points"] >= SURE)])
    most = MOSTLY * (len(best) + n_twins)
    if are_row_numbers:  # Rows before the first that was deleted keep their numbers.
        return bool(len(unrelated) > most or has_twin.sum() >= MIN_RENUMBERED)
    # Many past rows with nothing but their IDs in common with held ones may still be corrections.
    n_explained = np.sum(has_twin | ~unrelated["is_past"])
    return bool(n_explained >= MIN_REUSED and n_explained > most)


def _weighed(pairs: pd.DataFrame, theirs: dict[str, np.ndarray], n_twins: int, ids_are_reused: bool) -> pd.DataFrame:
    """The pairs that are at least possible, once the ID and the overlap of the two sides have had their say."""
    by_id = pairs["same_id"] & (not ids_are_reused)
    with_id = np.maximum(pairs["points"] + _SAME_ID, np.where(pairs["is_recent"], DOUBTFUL, 0))
    is_claimed = by_id & (with_id >= SURE)
    claimed = pairs[is_claimed]
    strangers = pairs[pairs["is_past"] & ~pairs["held"].isin(claimed["held"]) & ~pairs["later"].isin(claimed["later"])]
    n_strangers = np.delete(theirs["is_past"], claimed["later"]).sum()
    alike = _best_first(strangers.assign(rank=strangers["points"])[strangers["points"] >= DOUBTFUL])

    # If nearly all the past rows with a new ID have a twin under an old one, the IDs were given afresh.
    n_renumbered = np.sum(alike["points"] >= SURE)
    other_id = _OTHER_ID
    if ids_are_reused or n_renumbered >= max(MOSTLY * n_strangers, MIN_RENUMBERED):
        other_id = 0
    elif n_renumbered > max(n_strangers, n_twins) / 2:
        other_id = _OTHER_ID // 2

    # Rows of another district or offence on the same days resemble held ones only by chance.
    n_known = n_twins + claimed["later"].nunique()
    overlaps = n_known + len(alike) > (n_known + n_strangers) / 2
    without_id = pairs["points"] + other_id * pairs["other_id"] + (0 if overlaps else _NO_OVERLAP)
    # A row of a time that the dataset has not reached needs more than a place in common with an earlier one.
    without_id -= np.where(pairs["is_past"], 0, DOUBTFUL - POSSIBLE)
    weighed = pairs.assign(points=np.where(by_id, with_id, without_id))
    return weighed[weighed["points"] >= POSSIBLE]


def _share_of_equal_cells(held: Records, later: Records, pairs: pd.DataFrame, names: Sequence[str]) -> np.ndarray:
    """(P,) under 1. It decides between the rows of one case, which agree in all that the measure looks at."""
    share = np.zeros(len(pairs))
    rivals = np.flatnonzero(pairs["held"].duplicated(keep=False) | pairs["later"].duplicated(keep=False))
    held_rows, later_rows = (pairs[side].to_numpy()[rivals] for side in ("held", "later"))
    for name in names if len(rivals) else ():
        is_equal = pc.equal(held.cells.text(name, held_rows), later.cells.text(name, later_rows))
        share[rivals] += is_equal.to_numpy() / (len(names) + 1)
    return share


def _best_first(pairs: pd.DataFrame) -> pd.DataFrame:
    """One partner at most for each row, the pairs of the highest "rank" choosing first."""
    rest = pairs.sort_values(["rank", "held", "later"], ascending=[False, True, True])
    chosen = [rest[:0]]
    while len(rest):
        best = rest[~rest["held"].duplicated() & ~rest["later"].duplicated()]
        chosen.append(best)
        rest = rest[~rest["held"].isin(best["held"]) & ~rest["later"].isin(best["later"])]
    return pd.concat(chosen)
