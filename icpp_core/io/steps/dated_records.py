"""From the rows of a reading that have dates to records, and to one pattern for each day, week or month."""

from typing import Any

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns, Window
from icpp_core.io.ledger import Ledger, NoRowsLeft
from icpp_core.io.options import NO_COLUMN, PLAIN_PLANE
from icpp_core.io.places.locating import thinned
from icpp_core.io.places.misplacement import suspect_lost_sign
from icpp_core.io.places.placing import centre_of, find_places, points_in_window, zone_of
from icpp_core.io.places.units import OTHER_UNITS, report_other_units
from icpp_core.io.report import FILTERED_OUT, OUTSIDE_DATES, ImportReport, Notes
from icpp_core.io.steps import calendar, quality
from icpp_core.io.steps.counting import duplicate_rows, report_counting, rules_of
from icpp_core.io.steps.merging import drop_superseded
from icpp_core.io.steps.state import Reading
from icpp_core.io.times.clocks import UNKNOWN
from icpp_core.io.times.local_times import LocalTimes, read_local_times
from icpp_core.io.times.ranges import range_lengths
from icpp_core.records import ROLES, Records, RecordSelection, apply_rules
from icpp_core.records.cautions.coverage import find_coverage
from icpp_core.records.ground import ground_of
from icpp_core.words import quoted


def dated_incidents(reading: Reading) -> tuple[PointPatterns, Records]:
    """Run every step for incidents with dates."""
    places = find_places(reading)
    times = find_local_times(reading, places)
    _report_other_units(reading, places, times)
    timing = _timing(reading, times, centre_of(reading, places))
    recorded = _recorded_rows(reading, times, places, timing.days)
    reading.ledger.require_rows("Check the dates and the filter.")
    points, window = points_in_window(reading, places)
    points[~reading.ledger.kept] = np.nan
    coverage = find_coverage(
        timing.days[recorded],
        reading.rows.selected[recorded],
        timing.hours_into_day[recorded] if timing.period == "day" else None,
        times.by_month,
        timing.keep_incomplete,
    )
    calendar.check_length(coverage, timing.period)
    calendar.report_quarters(coverage, reading.notes)

    rows = np.flatnonzero(recorded & reading.rows.selected)
    records = _records(reading, rows, points, window, times, timing, reading.ledger.kept)
    records, rows = _counted(reading, records, rows, coverage.dates)
    if reading.options.selection:
        records, rows = _select(reading, records, rows)
        if len(records) == 0:
            wanted = RecordSelection.from_query(reading.options.selection).describe()
            raise NoRowsLeft(f"No record is in the selection ({wanted}). Check its values and dates.")

    report_counting(records, reading)
    calendar.drop_unused(records, rows, coverage, reading.ledger, reading.notes)
    reading.ledger.require_rows("Check the dates and the selection.")
    patterns = records.patterns()
    if len(patterns.points) == 0:
        raise NoRowsLeft("No row with a place counts as an incident. Check --exclude and --count-column.")
    calendar.suggest_period(len(patterns.points) / len(patterns), timing.period, reading.notes)
    if timing.period != "month":
        quality.check_first_of_month(times.days[reading.ledger.kept], reading.notes)
    reading.facts |= calendar_facts(patterns, records, reading.ledger.kept[rows])
    return patterns, records


def find_local_times(reading: Reading, places: np.ndarray) -> LocalTimes:
    """Each row's local day and clock time. Rows without a usable date are dropped."""
    reading.ledger.require_rows("Check the coordinate columns.")
    centre = centre_of(reading, places)
    times = _read_times(reading, centre)
    reading.ledger.require_rows(f"Check that {quoted(reading.roles.date)} holds the dates.")
    if reading.crs != PLAIN_PLANE and reading.window is None and reading.options.misplaced != "keep":
        suspect_lost_sign(centre, times.order, reading.ledger, reading.notes)
    return times


def unplaced_records(reading: Reading, window: Window) -> tuple[Records, ImportReport]:
    """For a file of which no row can be mapped: its dated rows, as records with no place."""
    projection = window.projection
    centre = projection.inverse(window.bounds.mean(axis=0, keepdims=True))[0] if projection else np.zeros(2)
    times = _read_times(reading, centre)
    if (times.days == UNKNOWN).all():
        raise InputError(f"No date could be read. Check that {quoted(reading.roles.date)} holds the dates.")
    timing = _timing(reading, times, centre)
    nowhere = np.full((len(reading.rows), 2), np.nan)
    is_record = _recorded_rows(reading, times, nowhere, timing.days) & reading.rows.selected
    rows = np.flatnonzero(is_record)
    records = _records(reading, rows, nowhere, window, times, timing, is_record)
    records, rows = _counted(reading, records, rows, None)
    if reading.options.selection:
        records, _ = _select(reading, records, rows)
    reading.ledger.drop(is_record, "no coordinates")
    reading.facts |= {"n_records": len(records), "n_unplaced": len(records)}
    return records, reading.report(n_replicates=0)


def _report_other_units(reading: Reading, places: np.ndarray, times: LocalTimes) -> None:
    rows = reading.ledger.dropped_for(OTHER_UNITS)
    if rows.any():
        report_other_units(
            reading.rows.places[rows], thinned(places, reading.ledger.kept), times.days[rows], reading.notes
        )


def _read_times(reading: Reading, centre: np.ndarray) -> LocalTimes:
    """The rows' local times, in the time zone of `centre` unless the options name one."""
    assert reading.rows.stamps is not None
    return read_local_times(
        reading.rows.stamps,
        reading.rows.times,
        lambda: zone_of(reading, centre),
        reading.options,
        reading.ledger,
        reading.notes,
        reading.roles.date[0],
        " ".join(reading.roles.time),
        reading.check_clock,
    )


def _timing(reading: Reading, times: LocalTimes, centre: np.ndarray) -> calendar.RowTiming:
    return calendar.find_timing(times, _durations(reading, times, centre), reading.options, reading.notes)


def _recorded_rows(reading: Reading, times: LocalTimes, places: np.ndarray, days: np.ndarray) -> np.ndarray:
    """(N,) mask of the rows that show that their day was recorded, even if the filter leaves them out."""
    recorded = (times.days != UNKNOWN) & ~reading.rows.broken
    recorded &= ~drop_superseded(reading, times, places, recorded, _record_columns(reading))
    in_range = calendar.in_date_range(days, times.by_month, reading.options)
    reading.ledger.overrule(recorded & reading.rows.selected & ~in_range, OUTSIDE_DATES)
    return recorded & in_range


def _counted(
    reading: Reading, records: Records, rows: np.ndarray, covered_dates: np.ndarray | None
) -> tuple[Records, np.ndarray]:
    """The `records` under the counting rules, without duplicates if so asked; and their row numbers in the file."""
    records = apply_rules(records, rules_of(reading), covered_dates)
    if not reading.options.drop_duplicates:
        return records, rows
    stays = np.ones(len(records), dtype=bool)
    for reason, is_duplicate in duplicate_rows(records).items():
        _overrule(reading, rows[is_duplicate], reason)
        stays &= ~is_duplicate
    return apply_rules(records.take(stays), covered_dates=covered_dates), rows[stays]


def _overrule(reading: Reading, rows: np.ndarray, reason: str) -> None:
    is_dropped = np.zeros(len(reading.rows), dtype=bool)
    is_dropped[rows] = True
    reading.ledger.overrule(is_dropped, reason)


def _records(
    reading: Reading,
    rows: np.ndarray,
    points: np.ndarray,
    window: Window,
    times: LocalTimes,
    timing: calendar.RowTiming,
    in_use: np.ndarray,
) -> Records:
    """The records of these row numbers. The rows `in_use` show which clock times are placeholders."""
    hours = quality.clock_hours(times, in_use, reading.options, reading.notes)
    unplaced = np.zeros_like(in_use)
    unplaced[rows] = np.isnan(points[rows, 0]) & np.isfinite(hours[rows])
    hours[quality.withheld_times(times, unplaced, reading.notes)] = np.nan
    return Records(
        timing.days[rows].astype("datetime64[D]"),
        points.take(rows, axis=0),
        window,
        hours=hours[rows],
        durations=None if timing.durations is None else timing.durations[rows],
        table=reading.rows.cells if len(rows) == len(reading.rows) else reading.rows.cells.take(rows),
        columns=_record_columns(reading),
        covered_dates=(),
        period=timing.period,
        day_start=timing.day_start,
        by_month=times.by_month,
        keep_incomplete=timing.keep_incomplete,
        has_boundary=reading.window is not None,
    )


def _select(reading: Reading, records: Records, rows: np.ndarray) -> tuple[Records, np.ndarray]:
    """The records in the options' selection, and their row numbers in the file."""
    selection = RecordSelection.from_query(reading.options.selection)
    is_selected = records.matches(selection)
    _overrule(reading, rows[~is_selected], FILTERED_OUT)
    if is_selected.any() and not (ground := ground_of(records, selection)).is_whole:
        reading.ground = ground.window
    return records.select(selection), rows[is_selected]


def _durations(reading: Reading, start: LocalTimes, centre: np.ndarray) -> np.ndarray | None:
    """(N,) the hours that each time range lasts, or None if no end was asked for."""
    rows = reading.rows
    if rows.end_stamps is None and rows.end_times is None:
        return None
    stamps = rows.end_stamps or rows.stamps
    assert stamps is not None
    as_the_start = reading.options.replace(**reading.notes.inferred)
    options = as_the_start.replace(
        time=NO_COLUMN if reading.options.to_time == NO_COLUMN else None,
        clock="labelled" if as_the_start.clock == "auto" else as_the_start.clock,
    )
    end = read_local_times(
        stamps,
        rows.end_times,
        lambda: zone_of(reading, centre),
        options,
        Ledger(len(rows)),
        Notes(),
        reading.roles.date[0],
        " ".join(reading.roles.time),
    )
    return range_lengths(start, end, rows.end_stamps is not None, reading.ledger.kept, reading.notes)


def _record_columns(reading: Reading) -> dict[str, str | None]:
    """By role, the columns that describe a record and were not left out."""
    by_role = reading.roles.by_option()
    return {role: by_role[role] for role in ROLES if by_role.get(role) in reading.rows.cells.names}


def calendar_facts(patterns: PointPatterns, records: Records, is_used: np.ndarray) -> dict[str, Any]:
    """The fields of the report that describe `records` and their `patterns`. `is_used` (N,) are the rows used."""
    assert patterns.dates is not None
    days = patterns.dates if patterns.period == "day" else records.dates[patterns.record_index]
    hour_counts = None
    if patterns.hours is not None:
        known_hours = records.hours[is_used & np.isfinite(records.hours)]
        hour_counts = np.bincount(known_hours.astype(int), minlength=24).tolist()
    return {
        "period": patterns.period,
        "first": str(days.min()),
        "last": str(days.max()),
        "hour_counts": hour_counts,
        "n_records": len(records),
        "n_unplaced": int(np.sum(~records.placed)),
    }
