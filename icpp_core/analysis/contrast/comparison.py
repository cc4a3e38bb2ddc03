"""Two selections of one set of records, side by side."""

import calendar
from dataclasses import dataclass, replace

import numpy as np

from icpp_core.analysis.contrast.profiles import Profile, Trend, trend_of, trend_step
from icpp_core.analysis.contrast.relative_risk import RelativeRisk, relative_risk
from icpp_core.errors import InputError
from icpp_core.geometry.spreading import spread_evenly
from icpp_core.records import Records, RecordSelection
from icpp_core.records.periods import weekdays

FEWEST_INCIDENTS = 20
ZONES_A_SIDE = 6
MONTH_DAYS = 91
"""The step of the trend where the source gives only months."""


@dataclass(frozen=True)
class Contrast:
    """How two groups of incidents differ. No incident is in both.

    Attributes
    ----------
    groups : the records of each.
    n_shared : how many records met both selections. They count in the narrower one alone.
    risk : the ratio of their maps. None if either has too few incidents with a place.
    zones : their counts in zones that hold equal numbers of incidents, which tests whether the maps differ.
    hours, weekdays, areas, types : their counts by each, or None where the records do not say.
    trends : the level of each over time.
    """

    groups: tuple[Records, Records]
    n_shared: int
    risk: RelativeRisk | None
    zones: Profile | None
    hours: Profile | None
    weekdays: Profile | None
    areas: Profile | None
    types: Profile | None
    trends: tuple[Trend, Trend]


def compare_selections(records: Records, selection: RecordSelection, against: RecordSelection) -> Contrast:
    """Set one selection of the records against another.

    Records that meet both go to the narrower one, so a selection against the empty one is against everything else.
    Raises `InputError` if that leaves either side with fewer than twenty incidents.

    Examples
    --------
    >>> robbery, theft = RecordSelection(types=["ROBBERY"]), RecordSelection(types=["THEFT"])
    >>> compare_selections(records, robbery, theft).hours.differs  # doctest: +SKIP
    True
    """
    in_first, in_second = records.matches(selection), records.matches(against)
    in_both = in_first & in_second
    if in_first.sum() <= in_second.sum():
        in_second &= ~in_both
    else:
        in_first &= ~in_both
    if min(in_first.sum(), in_second.sum()) < FEWEST_INCIDENTS:
        raise InputError(
            f"One side has {in_first.sum():,} incidents of its own and the other {in_second.sum():,}. "
            f"A comparison needs {FEWEST_INCIDENTS} on each. Choose two different selections, or widen one."
        )
    first, second = _group(records, in_first, selection), _group(records, in_second, against)

    places = first.points[first.placed], second.points[second.placed]
    can_map = min(map(len, places)) >= FEWEST_INCIDENTS
    longest = max(len(first.covered_dates), len(second.covered_dates))
    step = MONTH_DAYS if records.by_month else trend_step(longest)
    return Contrast(
        groups=(first, second),
        n_shared=int(in_both.sum()),
        risk=relative_risk(*places, records.window) if can_map else None,
        zones=_zones(*places) if can_map else None,
        hours=_hours(first, second),
        weekdays=None if records.by_month else _weekdays(first, second),
        areas=_by_column(first, second, records.columns["area"]),
        types=_by_column(first, second, records.columns["type"]),
        trends=(trend_of(first, step), trend_of(second, step)),
    )


def _group(records: Records, rows: np.ndarray, selection: RecordSelection) -> Records:
    """Selecting by the dates alone narrows the recorded days, and drops none of the rows."""
    return records.take(rows).select(replace(selection, types=(), areas=(), where={}))


def _zones(first: np.ndarray, second: np.ndarray) -> Profile:
    """Strips from west to east, each cut from south to north, at quantiles of both groups together."""
    points = np.concatenate([first, second])
    cuts = np.arange(1, ZONES_A_SIDE) / ZONES_A_SIDE
    strips = np.searchsorted(np.quantile(points[:, 0], cuts), points[:, 0])
    zones = strips * ZONES_A_SIDE
    for strip in np.unique(strips):
        northings = points[strips == strip, 1]
        zones[strips == strip] += np.searchsorted(np.quantile(northings, cuts), northings)
    labels = [str(zone) for zone in range(ZONES_A_SIDE**2)]
    return Profile.of(labels, zones[: len(first)], zones[len(first) :])


def _hours(first: Records, second: Records) -> Profile | None:
    counts = np.array([_by_hour(first), _by_hour(second)])
    profile = Profile([f"{hour:02d}:00" for hour in range(24)], counts)
    return profile if counts.sum(axis=1).round().min() >= FEWEST_INCIDENTS else None


def _by_hour(records: Records) -> np.ndarray:
    """(24,) incidents in each hour. One whose time is a range is shared over it, which makes the test cautious."""
    timed = np.isfinite(records.hours)
    starts = records.hours[timed]
    lengths = records.range_lengths[timed]
    return spread_evenly(starts, lengths, np.ones(len(starts)), 24)


def _weekdays(first: Records, second: Records) -> Profile | None:
    """None unless each group has a record of every weekday, and some incidents on those days."""
    counts, dispersions = [], []
    for group in (first, second):
        days = group.covered_dates
        daily = np.bincount(np.searchsorted(days, group.dates[group.covered]), minlength=len(days))
        n_days = np.bincount(weekdays(days), minlength=7)
        if n_days.min() == 0 or daily.sum() == 0:
            return None
        # A month has five of some weekdays and four of the others, which must not look like a pattern.
        means = np.bincount(weekdays(days), daily, minlength=7) / n_days
        counts.append(means * n_days.mean())
        dispersions.append(_daily_dispersion(days, daily, means))
    # The smaller group brings more of the noise in the difference.
    dispersion = np.average(dispersions, weights=1 / np.sum(counts, axis=1))
    return Profile(list(calendar.day_name), np.array(counts), max(float(dispersion), 1.0))


def _daily_dispersion(days: np.ndarray, daily: np.ndarray, weekday_means: np.ndarray) -> float:
    """Pearson's estimate of how far (T,) daily counts vary beyond Poisson, given their week and (7,) weekday means."""
    week = (days - days[0]).astype(int) // 7
    usual = weekday_means[weekdays(days)]
    expected = usual * np.bincount(week, daily)[week] / np.maximum(np.bincount(week, usual)[week], 1e-12)
    is_used = expected > 0
    n_fitted = len(np.unique(week[is_used])) + np.count_nonzero(weekday_means) - 1
    degrees = is_used.sum() - n_fitted
    if degrees <= 0:
        return 1.0
    return float(np.sum((daily - expected)[is_used] ** 2 / expected[is_used]) / degrees)


def _by_column(first: Records, second: Records, name: str | None) -> Profile | None:
    if name is None:
        return None
    values = first.column(name), second.column(name)
    return Profile.of(list(values[0].categories), *(column.codes.astype(np.intp) for column in values))
