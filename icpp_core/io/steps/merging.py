"""Several files as one: the rows of an earlier file give way to those of a later one."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import Box
from icpp_core.io.columns.coordinates import are_degrees
from icpp_core.io.places.geography import KM_A_DEGREE
from icpp_core.io.report import Notes, quoted
from icpp_core.io.steps.extraction import Rows
from icpp_core.io.times.clocks import HOUR, UNKNOWN
from icpp_core.io.times.local_times import LocalTimes
from icpp_core.records import Records
from icpp_core.records.merge import ANOTHER_PLACE_KM, find_changes


def rough_records(rows: Rows, times: LocalTimes, columns: dict[str, str | None]) -> Records:
    """All the rows as records that are good only for matching: their points are the coordinates as written, scaled.

    Rows that the filter leaves out must be matched too, and their places are never worked out.
    """
    written = rows.places
    is_missing = ~np.isfinite(written).all(axis=1) | (written == 0).all(axis=1)
    km_a_unit = KM_A_DEGREE if are_degrees(*written.T) else 0.001
    return Records(
        np.where(times.days == UNKNOWN, 0, times.days).astype("datetime64[D]"),
        np.where(is_missing[:, None], np.nan, written * km_a_unit),
        Box([0, 0], [1, 1]),
        hours=np.where(times.seconds == UNKNOWN, np.nan, times.seconds / HOUR),
        table=rows.cells,
        columns=columns,
        covered_dates=[],
    )


def find_superseded(
    rows: Records, dated: np.ndarray, files: Sequence[tuple[str, int]], notes: Notes
) -> tuple[np.ndarray, list[dict[str, Any]]]:
    """Merge the files in order, by ID or else by day, time, place and type.

    Parameters
    ----------
    rows : all N rows of all the files, with their points in rough kilometres.
    dated : (N,) the rows that have a date. Only they are matched.
    files : each file's name and number of rows.

    Returns
    -------
    superseded : (N,) the rows that another one stands for.
    accounts : for each file, its "name" and "rows", and how many of them were "added", "changed" and "unchanged".
    """
    file_of_row = np.repeat(np.arange(len(files)), [length for _, length in files])
    standing = np.empty(0, dtype=np.intp)
    accounts = []
    for number, (name, length) in enumerate(files):
        incoming = np.flatnonzero(dated & (file_of_row == number))
        old = rows.take(standing)
        new = rows.take(incoming)
        _check_same_place(old, new, name)
        changes = find_changes(old, new)
        standing = np.concatenate([np.delete(standing, changes.replaced), incoming[changes.taken]])
        accounts.append({"name": name, "rows": length, **changes.counts()})
        if number > 0:
            matched_by = "ID" if changes.by_id else "day, time, place and type"
            notes.chose(f"{name} was merged by {matched_by}: {changes.describe()}.")
            if rows.columns["id"] and not changes.by_id:
                notes.warn(
                    f"In {name}, the values of {quoted([rows.columns['id']])} stand for other incidents than in the "
                    "earlier rows, as row numbers do. So they were not used to match rows."
                )
    superseded = dated.copy()
    superseded[standing] = False
    return superseded, accounts


def _check_same_place(old: Records, new: Records, name: str) -> None:
    if not (old.placed.any() and new.placed.any()):
        return
    old_points = old.points[old.placed]
    low, high = np.quantile(old_points, [0.05, 0.95], axis=0)
    middle = np.median(new.points[new.placed], axis=0)
    distance = np.linalg.norm(middle - np.clip(middle, low, high))
    if distance > max(ANOTHER_PLACE_KM, float(np.linalg.norm(high - low))):
        raise InputError(
            f"{name} is from another place: its incidents lie far from the earlier ones. "
            "Check its coordinates, or use it on its own."
        )
