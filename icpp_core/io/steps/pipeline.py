"""The steps for each kind of data: incidents with dates, incidents with labels, and event times."""

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window
from icpp_core.io.report import ImportReport
from icpp_core.io.steps import labels, windows
from icpp_core.io.steps.dated_records import dated_incidents, drop_duplicate_ids
from icpp_core.io.steps.placing import find_places, points_in_window
from icpp_core.io.steps.state import Reading
from icpp_core.records import Records


def run_steps(reading: Reading) -> tuple[PointPatterns, Records | None, ImportReport]:
    """The patterns, the records if the rows have dates, and the report."""
    records = None
    if reading.options.selection and reading.rows.stamps is None:
        raise InputError("A selection needs dated incidents. Use --where to filter other data.")
    if reading.roles.temporal:
        patterns = _event_times(reading)
    elif reading.rows.stamps is None:
        patterns = _labelled_incidents(reading)
    else:
        patterns, records = dated_incidents(reading)
    return patterns, records, reading.report(len(patterns.points), len(patterns))


def _event_times(reading: Reading) -> PointPatterns:
    assert reading.rows.replicates is not None
    times = reading.rows.places
    labels.report_untimed(reading.rows.replicates, reading.rows.labels, np.isfinite(times[:, 0]), reading.notes)
    window = windows.interval_for(times[:, 0], reading.window, reading.options, reading.ledger, reading.notes)
    return _patterns_by_label(reading, times, window)


def _labelled_incidents(reading: Reading) -> PointPatterns:
    places = find_places(reading)
    drop_duplicate_ids(reading, reading.ledger.kept, times=None)
    points, window = points_in_window(reading, places)
    return _patterns_by_label(reading, points, window)


def _patterns_by_label(reading: Reading, points: np.ndarray, window: Window) -> PointPatterns:
    assert reading.rows.replicates is not None
    index, ordered = labels.group_by_label(reading.rows.replicates, reading.rows.labels, reading.ledger)
    kept = reading.ledger.kept
    return PointPatterns.from_flat(points.compress(kept, axis=0), index[kept], len(ordered), window, labels=ordered)
