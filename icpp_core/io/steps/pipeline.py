"""The steps for each kind of data: incidents with dates, incidents with labels, and event times."""

import re
from typing import Any

import numpy as np
import pandas as pd

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window
from icpp_core.io.ledger import Ledger
from icpp_core.io.options import NO_COLUMN
from icpp_core.io.places import windows
from icpp_core.io.places.placing import find_places, points_in_window
from icpp_core.io.report import ImportReport, Notes
from icpp_core.io.steps.dated_records import dated_incidents
from icpp_core.io.steps.state import Reading
from icpp_core.records import Records
from icpp_core.records.default_places import find_default_spots
from icpp_core.records.keys import as_complex
from icpp_core.words import counted, quoted


def run_steps(reading: Reading) -> tuple[PointPatterns, Records | None, ImportReport]:
    """The patterns, the records if the rows have dates, and the report."""
    records = None
    if reading.options.selection and reading.rows.stamps is None:
        raise InputError("A selection needs dated incidents. Use --where to filter other data.")
    needs_records = ("count", "count_column", "updated_column", "exclude", "groups", "join_types", "join_areas")
    for name in needs_records if reading.rows.stamps is None else ():
        if getattr(reading.options, name) not in (None, NO_COLUMN, (), {}):
            raise InputError(f"--{name.replace('_', '-')} needs dated incidents. Use --where to filter other data.")
    if reading.roles.temporal:
        patterns = _event_times(reading)
    elif reading.rows.stamps is None:
        patterns = _labelled_incidents(reading)
    else:
        patterns, records = dated_incidents(reading)
    return patterns, records, reading.report(len(patterns))


def _event_times(reading: Reading) -> PointPatterns:
    assert reading.rows.replicates is not None
    times = reading.rows.places
    _report_untimed(reading.rows.replicates, reading.rows.labels, np.isfinite(times[:, 0]), reading.notes)
    window = windows.interval_for(times[:, 0], reading.window, reading.options, reading.ledger, reading.notes)
    return _patterns_by_label(reading, times, window)


def _labelled_incidents(reading: Reading) -> PointPatterns:
    places = find_places(reading)
    _drop_repeats(reading, places)
    points, window = points_in_window(reading, places)
    return _patterns_by_label(reading, points, window)


def _drop_repeats(reading: Reading, places: np.ndarray) -> None:
    """Rows without dates become no records, so repeated IDs and default points are dealt with here."""
    ledger, options, ids = reading.ledger, reading.options, reading.rows.ids
    if ids is not None:
        is_repeat = ledger.kept & (ids != 0) & pd.Series(np.where(ledger.kept, ids, 0)).duplicated().to_numpy()
        if options.drop_duplicates:
            ledger.drop(is_repeat, "duplicate ID")
        elif is_repeat.any():
            text = f"Kept {counted(is_repeat.sum(), 'row')} with a duplicate ID in {quoted([str(reading.roles.id)])}."
            reading.notes.warn(text, "Keep one row for each ID", drop_duplicates=True)
    if not options.keep_default_locations:
        spots = find_default_spots(places[ledger.kept])
        if count := ledger.drop(np.isin(as_complex(places), as_complex(spots)), "at a default location"):
            text = f"Left out {counted(count, 'row')} at one identical location, as with a geocoder's default point."
            reading.notes.warn(text, "Leave them on the map", kind="default_point", keep_default_locations=True)


def _patterns_by_label(reading: Reading, points: np.ndarray, window: Window) -> PointPatterns:
    assert reading.rows.replicates is not None
    index, ordered = _group_by_label(reading.rows.replicates, reading.rows.labels, reading.ledger)
    kept = reading.ledger.kept
    return PointPatterns.from_flat(points.compress(kept, axis=0), index[kept], len(ordered), window, labels=ordered)


def _group_by_label(replicates: np.ndarray, labels: list[str], ledger: Ledger) -> tuple[np.ndarray, list[str]]:
    """Put the labels in natural order, so that trial 10 follows trial 9.

    `replicates` is (N,), each row's position in `labels` or -1. Returns the same two in the new order.
    """
    ledger.drop(replicates < 0, "no replicate")
    ledger.require_rows("Check the replicate column.")
    order = sorted(range(len(labels)), key=lambda position: _natural_key(labels[position]))
    new_positions = np.argsort(order)
    return new_positions[replicates], [labels[position] for position in order]


def _report_untimed(replicates: np.ndarray, labels: list[str], timed: np.ndarray, notes: Notes) -> None:
    """A label with no time is how a file records an empty trial, but a row of totals or units looks the same."""
    n_timed = np.bincount(replicates[timed & (replicates >= 0)], minlength=len(labels))
    untimed = [labels[position] for position in np.flatnonzero(n_timed == 0)]
    if untimed:
        notes.warn(
            f"No time is given for {quoted(untimed, 5)}. Each counts as a replicate with no events: "
            "if it is a note or a total, remove its row."
        )


def _natural_key(label: str) -> list[Any]:
    pieces = re.split(r"(\d+)", label)
    # Every second piece is a number, and of two numbers the longer is the larger.
    return [(len(piece), piece) if position % 2 else piece for position, piece in enumerate(pieces)]
