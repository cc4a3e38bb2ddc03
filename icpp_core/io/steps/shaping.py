"""The steps in order: from the rows of a file to patterns and their report."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from icpp_core.errors import InputError
from icpp_core.geometry import LocalProjection, PointPatterns, PolygonWindow, Window
from icpp_core.io.options import PLAIN_PLANE, ReadOptions
from icpp_core.io.report import ImportReport, Ledger, Notes, quoted
from icpp_core.io.steps import periods, quality, windows
from icpp_core.io.steps.extraction import Rows
from icpp_core.io.steps.geography import zone_at
from icpp_core.io.steps.misplacement import suspect_lost_sign
from icpp_core.io.steps.moments import Moments, local_moments
from icpp_core.io.steps.places import locate, thinned
from icpp_core.io.steps.roles import Roles
from icpp_core.io.values.clocks import UNKNOWN

FEW_REPLICATES = 10


@dataclass
class Shaping:
    """`window` is the one to use, if there is one already. `crs` is that of the coordinates."""

    rows: Rows
    roles: Roles
    options: ReadOptions
    notes: Notes
    window: Window | None
    crs: str | None
    ledger: Ledger = field(init=False)

    def __post_init__(self) -> None:
        self.ledger = Ledger(len(self.rows.broken))
        self.ledger.drop(self.rows.broken, "more cells than columns")
        self.ledger.drop(~self.rows.selected, "filtered out")

    def run(self) -> tuple[PointPatterns, ImportReport]:
        patterns, facts = self._trials() if self.roles.temporal else self._incidents()
        notes = self.notes
        _check_replicates(patterns, notes)
        counts = (len(self.ledger.fates), len(patterns.points), self.ledger.dropped(), len(patterns))
        remarks = (notes.warnings, notes.choices, notes.remedies)
        return patterns, ImportReport(*counts, *remarks, self.roles.by_option(), **facts)

    def places(self) -> np.ndarray:
        """(rows, 2) degrees, or the coordinates of a plain plane."""
        return locate(self.rows.places, self.roles.place, self.crs, self.outline, self.options, self.ledger, self.notes)

    def moments(self, places: np.ndarray) -> Moments | None:
        if self.rows.stamps is None:
            return None
        self.ledger.require_rows("Check the coordinate columns.")
        centre, is_mapped = np.median(thinned(places, self.ledger.kept), axis=0), self.crs != PLAIN_PLANE
        moments = local_moments(
            self.rows.stamps,
            self.rows.times,
            lambda: zone_at(centre) if is_mapped else "UTC",
            self.options,
            self.ledger,
            self.notes,
        )
        self.ledger.require_rows(f"Check that {quoted(self.roles.date)} holds the dates.")
        if is_mapped and self.window is None and self.options.misplaced != "keep":
            suspect_lost_sign(centre, moments.order, self.ledger, self.notes)
        return moments

    @property
    def outline(self) -> shapely.Geometry | None:
        """The given window, in degrees."""
        if isinstance(self.window, PolygonWindow) and self.window.projection:
            return self.window.projection.inverse_shape(self.window.shape)
        return None

    def _trials(self) -> tuple[PointPatterns, dict[str, Any]]:
        times = self.rows.places
        assert self.rows.replicates is not None
        periods.report_untimed(self.rows.replicates, self.rows.labels, np.isfinite(times[:, 0]), self.notes)
        window = windows.interval_for(times[:, 0], self.window, self.options, self.ledger, self.notes)
        return self._patterns(times, self._group(None), window), {}

    def _incidents(self) -> tuple[PointPatterns, dict[str, Any]]:
        ledger, notes, options, window = self.ledger, self.notes, self.options, self.window
        places = self.places()
        moments = self.moments(places)
        if self.rows.ids is not None and self.roles.id:
            quality.check_ids(self.rows.ids, self.roles.id, options, ledger, notes)
        quality.check_default_places(places, options, ledger, notes)
        ledger.require_rows("Check the coordinate columns.")
        projection, points = self._projection(places), places.copy()
        if projection:
            points[ledger.kept] = projection.forward(*places.compress(ledger.kept, axis=0).T)
        if window is not None:
            windows.keep_inside(points, window, options, ledger, notes)
        grouping = self._group(moments)
        kept, hours, facts = ledger.kept, None, {}
        if window is None:
            window = windows.hugging_window(points.compress(kept, axis=0), projection, notes)
        if projection:
            facts["median_lon"], facts["median_lat"] = (
                np.median(places.compress(kept, axis=0), axis=0).round(6).tolist()
            )
        if moments is not None:
            hours = quality.clock_hours(moments, kept, options, notes)
            facts |= _calendar_facts(moments, kept, grouping)
            if grouping.details["period"] != "month":
                quality.check_first_of_month(moments.days[kept], notes)
        return self._patterns(points, grouping, window, hours), facts

    def _projection(self, places: np.ndarray) -> LocalProjection | None:
        if self.window is None:
            return None if self.crs == PLAIN_PLANE else windows.plane_around(thinned(places, self.ledger.kept))
        projection = getattr(self.window, "projection", None)
        if self.window.ndim != 2 or (projection is None) != (self.crs == PLAIN_PLANE):
            raise InputError("The file's coordinates are not of the window's kind. Check the coordinate system.")
        return projection

    def _patterns(
        self, points: np.ndarray, grouping: periods.Grouping, window: Window, hours: np.ndarray | None = None
    ) -> PointPatterns:
        kept = self.ledger.kept
        index = grouping.index[kept]
        return PointPatterns.from_flat(
            points.compress(kept, axis=0), index, grouping.n_replicates, window, hours=hours, **grouping.details
        )

    def _group(self, moments: Moments | None) -> periods.Grouping:
        if moments is not None:
            dated = (moments.days != UNKNOWN) & ~self.rows.broken
            return periods.group_by_date(moments, dated, self.options, self.ledger, self.notes)
        assert self.rows.replicates is not None
        return periods.group_by_label(self.rows.replicates, self.rows.labels, self.ledger)


def _calendar_facts(moments: Moments, kept: np.ndarray, grouping: periods.Grouping) -> dict[str, Any]:
    period, seconds = grouping.details["period"], moments.seconds[kept]
    days = grouping.details["dates"] if period == "day" else moments.days[kept].astype("datetime64[D]")
    hours = seconds[seconds != UNKNOWN] // 3600
    by_hour = np.bincount(hours, minlength=24).tolist() if len(hours) else None
    return {"period": period, "first": str(days.min()), "last": str(days.max()), "hour_counts": by_hour}


def _check_replicates(patterns: PointPatterns, notes: Notes) -> None:
    n, unit = len(patterns), patterns.period or "replicate"
    if n < FEW_REPLICATES:
        verdict = "too few replicates to fit" if n == 1 else "too few replicates to say much"
        notes.warn(
            f"The data cover {n} {unit}{'s' * (n > 1)}: {verdict}. "
            f"The model learns from how {unit}s differ, and does best with 30 or more."
        )
