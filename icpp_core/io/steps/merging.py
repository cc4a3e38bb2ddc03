"""Several files as one: each is reconciled with those before it, as if it were added to a dataset."""

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import Box
from icpp_core.io.columns.coordinates import are_degrees
from icpp_core.io.places.geography import KM_A_DEGREE
from icpp_core.io.report import SUPERSEDED
from icpp_core.io.steps.counting import rules_of
from icpp_core.io.steps.state import Reading
from icpp_core.io.times.clocks import HOUR, UNKNOWN
from icpp_core.io.times.local_times import LocalTimes
from icpp_core.records import Records
from icpp_core.records.merge import ANOTHER_PLACE_KM
from icpp_core.records.reconcile import Answers, find_changes


def drop_superseded(
    reading: Reading, times: LocalTimes, places: np.ndarray, dated: np.ndarray, columns: dict[str, str | None]
) -> np.ndarray:
    """Drop the rows that another file repeats, revises or withdraws, and return their (N,) mask.

    Parameters
    ----------
    reading, times : all N rows of all the files, and their times.
    places : (N, 2) their places. A revision that has merely lost its place is given the earlier one here.
    dated : (N,) the rows that have a date. Only they are matched.
    columns : by role, the columns that describe a record.

    Raises `Question` if a row is in doubt.
    """
    if len(reading.files) < 2:
        return np.zeros_like(dated)
    rows = _rough_records(reading, times, columns)
    answers = Answers(reading.options.doubtful, reading.options.missing)
    file_of_row = np.repeat(np.arange(len(reading.files)), [length for _, length in reading.files])
    standing = np.empty(0, dtype=np.intp)
    reading.facts["files"] = []
    for number, (name, length) in enumerate(reading.files):
        own = np.flatnonzero(dated & (file_of_row == number))
        held, later = rows.take(standing), rows.take(own)
        _check_same_place(held, later, name)
        changes = find_changes(held, later, answers, is_damaged=len(own) < length, name=name)
        if changes.question:
            raise changes.question
        taken = own[changes.taken]
        keeps_place = changes.incoming.placed & ~rows.placed[taken]
        earlier, revisions = standing[changes.same[changes.taken][keeps_place]], taken[keeps_place]
        rows.points[revisions], places[revisions] = rows.points[earlier], places[earlier]
        reading.ledger.codes[revisions[reading.ledger.kept[earlier] & reading.rows.selected[revisions]]] = 0
        standing = np.concatenate([np.delete(standing, changes.replaced), taken])

        reading.facts["files"].append({"name": name, "rows": length, **changes.counts()})
        if number > 0:
            say = reading.notes.warn if changes.withdrawn else reading.notes.chose
            say(f"{name} was merged with the rows before it: {changes.describe()}.")
        for text in changes.warnings:
            reading.notes.warn(text)
    superseded = dated.copy()
    superseded[standing] = False
    reading.ledger.overrule(superseded, SUPERSEDED)
    return superseded


def _rough_records(reading: Reading, times: LocalTimes, columns: dict[str, str | None]) -> Records:
    """All the rows as records that are good only for matching: their points are the coordinates as written, scaled.

    Rows that the filter leaves out must be matched too, and their places are never worked out.
    """
    written = reading.rows.places
    is_missing = ~np.isfinite(written).all(axis=1) | (written == 0).all(axis=1)
    km_a_unit = np.full(2, 0.001)
    if are_degrees(*written.T) and not is_missing.all():
        latitude = min(abs(np.median(written[~is_missing, 1])), 80)
        km_a_unit = KM_A_DEGREE * np.array([np.cos(np.radians(latitude)), 1])
    return Records(
        np.where(times.days == UNKNOWN, 0, times.days).astype("datetime64[D]"),
        np.where(is_missing[:, None], np.nan, written * km_a_unit),
        Box([0, 0], [1, 1]),
        hours=np.where(times.seconds == UNKNOWN, np.nan, times.seconds / HOUR),
        table=reading.rows.cells,
        columns=columns,
        covered_dates=[],
        rules=rules_of(reading),
    )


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
