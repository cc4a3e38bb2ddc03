"""The steps in order: from the rows of a file to records, patterns and their report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from icpp_core.errors import InputError
from icpp_core.geometry import LocalProjection, PointPatterns, PolygonWindow, Window
from icpp_core.io import names
from icpp_core.io.ledger import Ledger, NoRowsLeft
from icpp_core.io.options import NO_COLUMN, PLAIN_PLANE, ReadOptions
from icpp_core.io.report import FILTERED_OUT, MIDDLE_DECIMALS, OUTSIDE_DATES, SUPERSEDED, ImportReport, Notes, quoted
from icpp_core.io.steps import calendar, labels, quality, windows
from icpp_core.io.steps.date_parts import is_named_as
from icpp_core.io.steps.extraction import Rows
from icpp_core.io.steps.geography import zone_at
from icpp_core.io.steps.local_times import LocalTimes, read_local_times
from icpp_core.io.steps.merging import find_superseded, rough_records
from icpp_core.io.steps.misplacement import suspect_lost_sign
from icpp_core.io.steps.places import locate, thinned
from icpp_core.io.steps.ranges import range_lengths
from icpp_core.io.steps.repeats import check_ids, check_repeated_rows
from icpp_core.io.steps.roles import Roles
from icpp_core.io.steps.units import OTHER_UNITS, report_other_units
from icpp_core.io.values.clocks import UNKNOWN
from icpp_core.records import ROLES, Records, RecordSelection
from icpp_core.records.coverage import find_coverage


class Pipeline:
    """Turns parsed rows into records and patterns, and accounts for each row in `ledger`.

    Parameters
    ----------
    window : the one to use, if there is one already.
    crs : the coordinate system of the rows, if it is known.
    files : each file's name and number of rows, if there are several.
    """

    def __init__(
        self,
        rows: Rows,
        roles: Roles,
        options: ReadOptions,
        notes: Notes,
        window: Window | None,
        crs: str | None,
        files: Sequence[tuple[str, int]] = (),
        plane: LocalProjection | None = None,
    ) -> None:
        self.rows = rows
        self.roles = roles
        self.options = options
        self.notes = notes
        self.window = window
        self.crs = crs
        self.files = files
        self.plane = plane
        self.ledger = Ledger(len(rows))
        self.ledger.drop(rows.broken, "more cells than columns")
        self.ledger.drop(~rows.selected, FILTERED_OUT)
        self._facts: dict[str, Any] = {}

    def run(self) -> tuple[PointPatterns, Records | None, ImportReport]:
        """The patterns, the records if the rows have dates, and the report."""
        records = None
        if self.options.selection and self.rows.stamps is None:
            raise InputError("A selection needs dated incidents. Use --where to filter other data.")
        if self.roles.temporal:
            patterns = self._event_times()
        elif self.rows.stamps is None:
            patterns = self._labelled_incidents()
        else:
            patterns, records = self._dated_incidents()
        return patterns, records, self._report(len(patterns.points), len(patterns))

    def places(self) -> np.ndarray:
        """(N, 2) degrees, or the coordinates of a plain plane. Rows without a usable place are dropped."""
        outline = self._outline()
        return locate(self.rows.places, self.roles.place, self.crs, outline, self.options, self.ledger, self.notes)

    def local_times(self, places: np.ndarray) -> LocalTimes:
        """Each row's local day and clock time. Rows without a usable date are dropped."""
        assert self.rows.stamps is not None
        self.ledger.require_rows("Check the coordinate columns.")
        centre = self._centre(places)
        times = read_local_times(
            self.rows.stamps,
            self.rows.times,
            lambda: self._zone(centre),
            self.options,
            self.ledger,
            self.notes,
            is_named_month=is_named_as(self.roles.date[0], names.MONTH),
        )
        self.ledger.require_rows(f"Check that {quoted(self.roles.date)} holds the dates.")
        if self.crs != PLAIN_PLANE and self.window is None and self.options.misplaced != "keep":
            suspect_lost_sign(centre, times.order, self.ledger, self.notes)
        return times

    def unplaced_records(self, window: Window) -> tuple[Records, ImportReport]:
        """In place of `run`, for a file of which no row can be mapped: its dated rows, as records with no place."""
        assert self.rows.stamps is not None
        projection = getattr(window, "projection", None)
        centre = projection.inverse(window.bounds.mean(axis=0, keepdims=True))[0] if projection else np.zeros(2)
        times = read_local_times(
            self.rows.stamps, self.rows.times, lambda: self._zone(centre), self.options, self.ledger, self.notes
        )
        if (times.days == UNKNOWN).all():
            raise InputError(f"No date could be read. Check that {quoted(self.roles.date)} holds the dates.")
        timing = self._timing(times, centre)
        is_record = self._record_rows(times, self._recorded_rows(times, timing.days))
        rows = np.flatnonzero(is_record)
        nowhere = np.full((len(self.rows), 2), np.nan)
        records = self._records(rows, nowhere, window, times, timing, is_record, None)
        if self.options.selection:
            records, _ = self._select(records, rows)
        self.ledger.drop(is_record, "no coordinates")
        self._facts |= {"n_records": len(records), "n_unplaced": len(records)}
        return records, self._report(rows_used=0, n_replicates=0)

    def _report(self, rows_used: int, n_replicates: int) -> ImportReport:
        return ImportReport(
            rows_read=len(self.rows),
            rows_used=rows_used,
            dropped=self.ledger.dropped(),
            n_replicates=n_replicates,
            warnings=self.notes.warnings,
            choices=self.notes.choices,
            remedies=self.notes.remedies,
            columns=self.roles.by_option(),
            inferred=self.notes.inferred,
            **self._facts,
        )

    def _event_times(self) -> PointPatterns:
        assert self.rows.replicates is not None
        times = self.rows.places
        labels.report_untimed(self.rows.replicates, self.rows.labels, np.isfinite(times[:, 0]), self.notes)
        window = windows.interval_for(times[:, 0], self.window, self.options, self.ledger, self.notes)
        return self._patterns_by_label(times, window)

    def _labelled_incidents(self) -> PointPatterns:
        places = self.places()
        self._drop_duplicates(self.ledger.kept, times=None)
        points, window = self._points_in_window(places)
        return self._patterns_by_label(points, window)

    def _patterns_by_label(self, points: np.ndarray, window: Window) -> PointPatterns:
        assert self.rows.replicates is not None
        index, ordered = labels.group_by_label(self.rows.replicates, self.rows.labels, self.ledger)
        kept = self.ledger.kept
        return PointPatterns.from_flat(points.compress(kept, axis=0), index[kept], len(ordered), window, labels=ordered)

    def _dated_incidents(self) -> tuple[PointPatterns, Records]:
        places = self.places()
        times = self.local_times(places)
        self._report_other_units(places, times)
        timing = self._timing(times, self._centre(places))
        recorded = self._recorded_rows(times, timing.days)
        self.ledger.require_rows("Check the dates and the filter.")
        is_record = self._record_rows(times, recorded)
        points, window = self._points_in_window(places)
        points[~self.ledger.kept] = np.nan
        covered_dates = self._covered_dates(times, timing, recorded, is_record)

        rows = np.flatnonzero(is_record)
        records = self._records(rows, points, window, times, timing, self.ledger.kept, covered_dates)
        if self.options.selection:
            records, rows = self._select(records, rows)
            if len(records) == 0:
                wanted = RecordSelection.from_query(self.options.selection).describe()
                raise NoRowsLeft(f"No record is in the selection ({wanted}). Check its values and dates.")

        patterns = records.patterns()
        used = np.zeros(len(self.rows), dtype=bool)
        used[rows[patterns.record_index]] = True
        calendar.drop_partial_periods(timing.days, used, timing.period, self.ledger, self.notes)
        self.ledger.require_rows("Check the dates and the selection.")
        calendar.suggest_period(len(patterns.points) / len(patterns), timing.period, self.notes)
        if timing.period != "month":
            quality.check_first_of_month(times.days[used], self.notes)
        self._facts |= _calendar_facts(patterns, records)
        return patterns, records

    def _report_other_units(self, places: np.ndarray, times: LocalTimes) -> None:
        rows = self.ledger.dropped_for(OTHER_UNITS)
        if rows.any():
            report_other_units(self.rows.places[rows], thinned(places, self.ledger.kept), times.days[rows], self.notes)

    def _timing(self, times: LocalTimes, centre: np.ndarray) -> calendar.Timing:
        return calendar.find_timing(times, self._durations(times, centre), self.options, self.notes)

    def _recorded_rows(self, times: LocalTimes, days: np.ndarray) -> np.ndarray:
        """(N,) mask of the rows that show that their day was recorded, even if the filter leaves them out."""
        recorded = (times.days != UNKNOWN) & ~self.rows.broken
        recorded &= ~self._drop_superseded(times, recorded)
        in_range = calendar.in_date_range(days, times.by_month, self.options)
        self.ledger.overrule(recorded & self.rows.selected & ~in_range, OUTSIDE_DATES)
        return recorded & in_range

    def _record_rows(self, times: LocalTimes, recorded: np.ndarray) -> np.ndarray:
        """(N,) mask of the `recorded` rows that become records: not filtered out, nor dropped as repeats."""
        is_record = recorded & self.rows.selected
        is_record &= ~self._drop_duplicates(is_record, times)
        is_record &= ~check_repeated_rows(
            self.rows, self.roles.id, times, is_record, self.options, self.ledger, self.notes
        )
        return is_record

    def _covered_dates(
        self, times: LocalTimes, timing: calendar.Timing, recorded: np.ndarray, is_record: np.ndarray
    ) -> np.ndarray:
        """The days that are wholly recorded. Rows far from them are dropped."""
        coverage = find_coverage(
            timing.days[recorded],
            self.ledger.kept[recorded],
            timing.hours_into_day[recorded] if timing.period == "day" else None,
            times.by_month,
            timing.keep_incomplete,
        )
        calendar.check_length(coverage, timing.period)
        calendar.drop_strays(timing.days, coverage, self.ledger, self.notes)
        calendar.report_gaps(coverage, timing.days[is_record & ~self.ledger.kept], self.notes)
        return coverage.dates

    def _records(
        self,
        rows: np.ndarray,
        points: np.ndarray,
        window: Window,
        times: LocalTimes,
        timing: calendar.Timing,
        in_use: np.ndarray,
        covered_dates: np.ndarray | None,
    ) -> Records:
        """The records of these row numbers. The rows `in_use` show which clock times are placeholders."""
        hours = quality.clock_hours(times, in_use, self.options, self.notes)
        unplaced = np.zeros_like(in_use)
        unplaced[rows] = np.isnan(points[rows, 0]) & np.isfinite(hours[rows])
        hours[quality.withheld_times(times, unplaced, self.notes)] = np.nan
        return Records(
            timing.days[rows].astype("datetime64[D]"),
            points.take(rows, axis=0),
            window,
            hours=hours[rows],
            durations=None if timing.durations is None else timing.durations[rows],
            table=self.rows.cells if len(rows) == len(self.rows) else self.rows.cells.take(rows),
            columns=self._record_columns(),
            covered_dates=covered_dates,
            period=timing.period,
            day_start=timing.day_start,
            by_month=times.by_month,
            keep_incomplete=timing.keep_incomplete,
            has_boundary=self.window is not None,
        )

    def _select(self, records: Records, rows: np.ndarray) -> tuple[Records, np.ndarray]:
        """The records in the options' selection, and their row numbers in the file."""
        selection = RecordSelection.from_query(self.options.selection)
        is_selected = records.matches(selection)
        is_left_out = np.zeros(len(self.rows), dtype=bool)
        is_left_out[rows[~is_selected]] = True
        self.ledger.overrule(is_left_out, FILTERED_OUT)
        return records.select(selection), rows[is_selected]

    def _durations(self, start: LocalTimes, centre: np.ndarray) -> np.ndarray | None:
        """(N,) the hours that each time range lasts, or None if no end was asked for."""
        rows = self.rows
        if rows.end_stamps is None and rows.end_times is None:
            return None
        stamps = rows.end_stamps or rows.stamps
        assert stamps is not None
        as_the_start = self.options.replace(**self.notes.inferred)
        options = as_the_start.replace(
            time=NO_COLUMN if self.options.to_time == NO_COLUMN else None,
            clock="labelled" if as_the_start.clock == "auto" else as_the_start.clock,
        )
        end = read_local_times(stamps, rows.end_times, lambda: self._zone(centre), options, Ledger(len(rows)), Notes())
        return range_lengths(start, end, rows.end_stamps is not None, self.ledger.kept, self.notes)

    def _drop_superseded(self, times: LocalTimes, dated: np.ndarray) -> np.ndarray:
        """Drop, and mark in an (N,) mask, the rows that another file's rows stand for."""
        if len(self.files) < 2:
            return np.zeros_like(dated)
        everything = rough_records(self.rows, times, self._record_columns())
        superseded, self._facts["files"] = find_superseded(everything, dated, self.files, self.notes)
        self.ledger.overrule(superseded, SUPERSEDED)
        return superseded

    def _drop_duplicates(self, candidates: np.ndarray, times: LocalTimes | None) -> np.ndarray:
        """Warn of repeated IDs or, if asked to, drop them. Returns the (N,) mask of the rows dropped."""
        if self.rows.ids is None or self.roles.id is None:
            return np.zeros_like(candidates)
        return check_ids(self.rows.ids, times, candidates, self.roles.id, self.options, self.ledger, self.notes)

    def _points_in_window(self, places: np.ndarray) -> tuple[np.ndarray, Window]:
        """(N, 2) points in the window's plane, which mean something only for rows in use, and the window."""
        ledger = self.ledger
        quality.check_default_places(places, self.options, ledger, self.notes)
        ledger.require_rows("Check the coordinate columns.")
        projection = self._projection(places)
        points = places.copy()
        if projection:
            points[ledger.kept] = projection.forward(*places.compress(ledger.kept, axis=0).T)
        window = self.window
        if window is None:
            window = windows.hugging_window(points.compress(ledger.kept, axis=0), projection, self.notes)
        else:
            windows.keep_inside(points, window, self.options, ledger, self.notes)
        if projection:
            lon, lat = self._centre(places).round(MIDDLE_DECIMALS).tolist()
            self._facts |= {"median_lon": lon, "median_lat": lat}
        return points, window

    def _projection(self, places: np.ndarray) -> LocalProjection | None:
        if self.window is None:
            if self.crs == PLAIN_PLANE:
                return None
            return self.plane or windows.plane_around(thinned(places, self.ledger.kept))
        projection = getattr(self.window, "projection", None)
        if self.window.ndim != 2 or (projection is None) != (self.crs == PLAIN_PLANE):
            raise InputError("The file's coordinates are not of the window's kind. Check the coordinate system.")
        return projection

    def _outline(self) -> shapely.Geometry | None:
        """The given window, in degrees."""
        if isinstance(self.window, PolygonWindow) and self.window.projection:
            return self.window.projection.inverse_shape(self.window.shape)
        return None

    def _centre(self, places: np.ndarray) -> np.ndarray:
        return np.median(thinned(places, self.ledger.kept), axis=0)

    def _zone(self, centre: np.ndarray) -> str:
        return "UTC" if self.crs == PLAIN_PLANE else zone_at(centre)

    def _record_columns(self) -> dict[str, str | None]:
        """By role, the columns that describe a record and were not left out."""
        by_role = self.roles.by_option()
        return {role: by_role[role] for role in ROLES if by_role.get(role) in self.rows.cells.names}


def _calendar_facts(patterns: PointPatterns, records: Records) -> dict[str, Any]:
    """The fields of the report that describe dated records."""
    assert patterns.dates is not None
    days = patterns.dates if patterns.period == "day" else records.dates[patterns.record_index]
    hour_counts = None
    if patterns.hours is not None:
        known_hours = patterns.hours[np.isfinite(patterns.hours)]
        hour_counts = np.bincount(known_hours.astype(int), minlength=24).tolist()
    return {
        "period": patterns.period,
        "first": str(days.min()),
        "last": str(days.max()),
        "hour_counts": hour_counts,
        "n_records": len(records),
        "n_unplaced": int(np.sum(~records.placed)),
    }
