"""The last days beside a fit: which components ran high or low, and which days were unusual."""

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from icpp_core.analysis.changes.distribution import discoveries
from icpp_core.analysis.changes.history import WEEK, History, by_week, whole_weeks
from icpp_core.analysis.changes.monitor import apply_fit, assigned_counts
from icpp_core.analysis.changes.recording import Recording, steady_weeks
from icpp_core.analysis.changes.table import FALSE_DISCOVERY_RATE, USUAL_RANGE
from icpp_core.analysis.changes.totals import forecast_total
from icpp_core.analysis.describe import component_names
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.records import Records, RecordSelection
from icpp_core.storage.codec import Stored

if TYPE_CHECKING:
    from icpp_core import FitResult

COMPARED_WEEKS = 116
"""Two years, and the weeks before them that give a level."""
RECENT_DAYS = 4 * WEEK
LEVEL_DAYS = 12 * WEEK


@dataclass(frozen=True)
class Reading(Stored):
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


def compare_with_fit(
    fit: "FitResult", records: Records, history: History, recording: Recording
) -> tuple[list[Reading], list[Reading]]:
    """The last 7 days of each component, and the unusual days among the last 28. Nothing is refitted.

    The first list is empty if the history is too short or the fit has one component. Raises `InputError` if the
    fit is in another plane than `records`.
    """
    window = fit.model.window_
    if window.ndim != 2 or getattr(window, "projection", None) != getattr(records.window, "projection", None):
        raise InputError("The fit was made from another dataset. Choose a fit of these records.")
    first_day = max(history.n_days - COMPARED_WEEKS * WEEK, 0)
    selection = dataclasses.replace(fit.record_selection or RecordSelection(), start=None, end=None)
    is_fitted_kind = records.matches(selection)[history.rows]
    rows = history.rows[is_fitted_kind & (history.days >= first_day)]
    dates = history.date(first_day) + np.arange(history.n_days - first_day)
    days = records.take(rows).within(window).replace(covered_dates=dates).patterns("day")

    is_complete = recording.feed.is_complete[first_day:]
    comparable = _comparable_weeks(history.take(is_fitted_kind), recording)[first_day // WEEK :]
    if not comparable[-1]:
        return [], []
    return _components(fit, days, comparable, is_complete), _unusual_days(fit, days, is_complete)


def _comparable_weeks(history: History, recording: Recording) -> np.ndarray:
    """(W,) the weeks in which the total of `history` was recorded as it is now."""
    comparable = np.ones(history.n_weeks, dtype=bool)
    for labels, weeks in ((history.types, recording.type_weeks), (history.areas, recording.area_weeks)):
        counts = by_week(history.daily_counts(labels)).sum(axis=2)
        is_used = counts.any(axis=1)
        comparable &= steady_weeks(counts[is_used], weeks[is_used])
    return comparable


def _components(
    fit: "FitResult", days: PointPatterns, comparable: np.ndarray, is_complete: np.ndarray
) -> list[Reading]:
    """Each component's week is judged as a type's total is: against its own level, season and past errors."""
    names = component_names(fit)
    if len(names) == 1:
        return []
    weekly = by_week(assigned_counts(fit.model, days).T).sum(axis=2)
    is_whole = whole_weeks(is_complete)
    readings, p_values = [], []
    for name, counts in zip(names, weekly, strict=True):
        forecast = forecast_total(counts, comparable & is_whole, n_weeks=1)
        if forecast is None:
            return []
        observed = np.round(counts[-1])
        low, high = forecast.interval(USUAL_RANGE)
        direction = 1 if observed > forecast.mean else -1
        readings.append(Reading(name, float(observed), float(forecast.mean), float(low), float(high), direction))
        p_values.append(float(forecast.two_sided_p(observed)) if direction > 0 or is_whole[-1] else 1.0)
    is_flagged = discoveries(np.array(p_values), np.ones(len(names)), FALSE_DISCOVERY_RATE / 2)
    return [dataclasses.replace(r, flag=r.flag if kept else 0) for r, kept in zip(readings, is_flagged, strict=True)]


def _unusual_days(fit: "FitResult", days: PointPatterns, is_complete: np.ndarray) -> list[Reading]:
    """The complete days whose total lies outside the fit's 99% range at the recent level."""
    kept = np.flatnonzero(is_complete)[-LEVEL_DAYS:]
    if fit.model.training_.replicates.period != "day" or len(kept) == 0:
        return []
    try:
        monitoring = apply_fit(fit, patterns=days.take(kept), follow_level=True)
    except InputError:
        # The fit needs columns by date, such as the weather, which the records do not hold.
        return []
    readings = []
    for row in np.flatnonzero(monitoring.outside[:, 0] & (kept >= len(days) - RECENT_DAYS)):
        parts = (monitoring.observed, monitoring.expected, monitoring.low, monitoring.high)
        observed, expected, low, high = (float(part[row, 0]) for part in parts)
        readings.append(
            Reading(monitoring.replicates.labels[row], observed, expected, low, high, 1 if observed > high else -1)
        )
    return readings
