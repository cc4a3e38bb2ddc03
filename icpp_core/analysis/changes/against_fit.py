"""What a fit adds to a briefing: its components' week, the unusual days, and the component behind a rise."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from icpp_core.analysis.changes.monitor import Monitoring, apply_fit
from icpp_core.analysis.changes.table import USUAL_RANGE, Count
from icpp_core.analysis.describe import assign_components, component_names
from icpp_core.errors import InputError
from icpp_core.records import Records, RecordSelection
from icpp_core.stats.counts import discoveries
from icpp_core.stats.history import WEEK, History
from icpp_core.storage.codec import Stored

if TYPE_CHECKING:
    from icpp_core import FitResult

COMPARED_DAYS, MIN_COMPARED_DAYS = 26 * WEEK, 9 * WEEK
RECENT_DAYS = 4 * WEEK
FALSE_DISCOVERY_RATE = 0.05
MIN_ASSIGNED_SHARE = 0.7
MIN_SHARE_OF_RISE = 0.6
"""A component lies behind a rise if it makes up this share of the excess."""


@dataclass(frozen=True)
class FitCount(Stored):
    """A count beside its usual range: of a component in the last 7 days, or of everything on one day.

    Attributes
    ----------
    name : the component's name, or the date.
    observed, expected : the incidents that there were, and that the fit expects.
    low, high : the ends of the usual range.
    flag : 1 if it is high beyond chance, −1 if low, and otherwise 0.
    """

    STORED_NAMES = ("name", "observed", "expected", "low", "high", "flag")

    name: str
    observed: float
    expected: float
    low: float
    high: float
    flag: int


def check_plane(fit: "FitResult", records: Records) -> None:
    """Raise `InputError` unless the `fit` is of the map that the `records` lie on."""
    window = fit.model.window_
    if window.ndim != 2 or window.projection != records.window.projection:
        raise InputError("The fit was made from another dataset. Choose a fit of these records.")


def compare_with_fit(
    fit: "FitResult", records: Records, as_of: np.datetime64, trusted_dates: np.ndarray
) -> tuple[list[FitCount], list[FitCount]]:
    """The last 7 days of each component of a `fit`, and the unusual days among the last 28, by `apply_fit`.

    Only the `trusted_dates` of the `records` are used. The first list is empty unless they hold the week to `as_of`.
    """
    dates = trusted_dates[trusted_dates > as_of - COMPARED_DAYS]
    if fit.model.training_.replicates.period != "day" or len(dates) == 0:
        return [], []
    selection = replace(fit.record_selection or RecordSelection(), start=str(dates[0]), end=str(as_of))
    days = records.select(selection).within(fit.model.window_).replace(covered_dates=dates).patterns("day")
    try:
        monitoring = apply_fit(fit, patterns=days, follow_level=True)
    except InputError:
        # The fit needs columns by date, such as the weather, which the records do not hold.
        return [], []
    has_week = len(dates) >= MIN_COMPARED_DAYS and dates[-WEEK] == as_of - (WEEK - 1)
    return _components(monitoring) if has_week else [], _unusual_days(monitoring, dates > as_of - RECENT_DAYS)


def component_behind(fit: "FitResult", records: Records, cases: History, rise: Count) -> str:
    """The name of the component of a `fit` that makes up most of a `rise`, or "" if none does.

    `cases` are those of the rise's types and area, from the `records`. Each component's part of them in the period is
    set against its part of the half-year before.
    """
    cases = cases.last_days(COMPARED_DAYS + rise.days)
    chances = assign_components(fit, records.take(cases.rows))
    is_known, is_recent = ~np.isnan(chances[:, 0]), cases.days >= cases.n_days - rise.days
    if chances.shape[1] < 2 or is_known[is_recent].mean() < MIN_ASSIGNED_SHARE:
        return ""
    # One incident spread over the components stands in for a past that has none.
    usual = chances[is_known & ~is_recent].sum(axis=0) + 1 / chances.shape[1]
    excess = rise.cases * chances[is_known & is_recent].mean(axis=0) - rise.expected * usual / usual.sum()
    largest = int(np.argmax(excess))
    return component_names(fit)[largest] if excess[largest] >= MIN_SHARE_OF_RISE * excess.sum() else ""


def _components(monitoring: Monitoring) -> list[FitCount]:
    observed, week = monitoring.sum_of_last(WEEK)
    low, high = week.interval(USUAL_RANGE)
    is_flagged = np.append(False, discoveries(week.two_sided_p(observed)[1:], rate=FALSE_DISCOVERY_RATE))
    flags = np.sign(observed - week.mean) * is_flagged
    figures = np.column_stack([observed, week.mean, low, high]).tolist()
    readings = zip(monitoring.names, figures, flags, strict=True)
    return [FitCount(name, count, mean, least, most, int(flag)) for name, (count, mean, least, most), flag in readings][
        1:
    ]


def _unusual_days(monitoring: Monitoring, is_recent: np.ndarray) -> list[FitCount]:
    readings = []
    for row in np.flatnonzero(monitoring.outside[:, 0] & is_recent):
        parts = (monitoring.observed, monitoring.expected, monitoring.low, monitoring.high)
        observed, expected, low, high = (float(part[row, 0]) for part in parts)
        flag = 1 if observed > high else -1
        readings.append(FitCount(monitoring.replicates.labels[row], observed, expected, low, high, flag))
    return readings
