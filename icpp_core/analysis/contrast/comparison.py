"""Two selections of one set of records, side by side."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from icpp_core.analysis.contrast.counts import CountRatio, compare_counts
from icpp_core.analysis.contrast.profiles import Breakdown, Trend, trend_of, trend_step
from icpp_core.analysis.contrast.relative_risk import RelativeRisk, relative_risk
from icpp_core.errors import InputError
from icpp_core.records import Records, RecordSelection
from icpp_core.records.ground import Ground, ground_of
from icpp_core.records.periods import weekdays
from icpp_core.stats.clock import hours_of_week
from icpp_core.words import WEEKDAYS

MIN_INCIDENTS = 20
PARTS_A_SIDE = 6
MIN_SHARED_GROUND = 0.8
MONTH_DAYS = 91
"""The step of the trend where the source gives only months."""


@dataclass(frozen=True)
class Contrast:
    """How two groups of incidents differ. No incident is in both.

    Attributes
    ----------
    groups : the cases of each.
    n_shared : how many records met both selections. They count in the narrower one alone.
    counts : the test of their incidents a day.
    ground : the part of the map that both cover. None if they are different places, whose maps differ by choice.
    risk : the ratio of their maps. None without a `ground`, or if either has too few incidents on it.
    parts : their counts in parts of the map that hold equal numbers of incidents, which tests whether the maps differ.
    hours, weekdays, areas, types : their counts by each, or None where the records do not say.
    trends : the level of each over time.
    """

    groups: tuple[Records, Records]
    n_shared: int
    counts: CountRatio | None
    ground: Ground | None
    risk: RelativeRisk | None
    parts: Breakdown | None
    hours: Breakdown | None
    weekdays: Breakdown | None
    areas: Breakdown | None
    types: Breakdown | None
    trends: tuple[Trend, Trend]


def compare_selections(records: Records, selection: RecordSelection, against: RecordSelection) -> Contrast:
    """Set one `selection` of all a dataset's `records` `against` another.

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
    first, second = _group(records, in_first, selection), _group(records, in_second, against)
    if min(len(first), len(second)) < MIN_INCIDENTS:
        raise InputError(
            f"One side has {len(first):,} incidents of its own and the other {len(second):,}. "
            f"A comparison needs {MIN_INCIDENTS} on each. Choose two different selections, or widen one."
        )

    grounds = ground_of(records, selection), ground_of(records, against)
    shared = grounds[0].shape.intersection(grounds[1].shape).area / max(ground.window.measure for ground in grounds)
    ground = max(grounds, key=lambda own: own.window.measure) if shared >= MIN_SHARED_GROUND else None
    places = [group.points[ground.contains(group.points)] for group in (first, second)] if ground else []
    can_map = ground is not None and min(map(len, places)) >= MIN_INCIDENTS
    longest = max(len(first.covered_dates), len(second.covered_dates))
    step = MONTH_DAYS if records.by_month else trend_step(longest)
    return Contrast(
        groups=(first, second),
        n_shared=int(in_both.sum()),
        counts=compare_counts((first, second), (_at_all_dates(records, selection), _at_all_dates(records, against))),
        ground=ground,
        risk=relative_risk(places[0], places[1], ground.window) if ground and can_map else None,
        parts=_parts(*places) if can_map else None,
        hours=_hours(first, second),
        weekdays=None if records.by_month else _weekdays(first, second),
        areas=_by_column(first.areas, second.areas),
        types=_by_column(*(records.take(rows).cases().types for rows in (in_first, in_second))),
        trends=(trend_of(first, step), trend_of(second, step)),
    )


def _group(records: Records, rows: np.ndarray, selection: RecordSelection) -> Records:
    """Selecting by the dates alone narrows the recorded days, and drops none of the rows."""
    return records.take(rows).select(RecordSelection(start=selection.start, end=selection.end)).cases(by_type=False)


def _at_all_dates(records: Records, selection: RecordSelection) -> Records:
    return records.select(replace(selection, start=None, end=None)).cases(by_type=False)


def _parts(first: np.ndarray, second: np.ndarray) -> Breakdown:
    """Strips from west to east, each cut from south to north, at quantiles of both groups together."""
    points = np.concatenate([first, second])
    cuts = np.arange(1, PARTS_A_SIDE) / PARTS_A_SIDE
    strips = np.searchsorted(np.quantile(points[:, 0], cuts), points[:, 0])
    parts = strips * PARTS_A_SIDE
    for strip in np.unique(strips):
        northings = points[strips == strip, 1]
        parts[strips == strip] += np.searchsorted(np.quantile(northings, cuts), northings)
    labels = [str(part) for part in range(PARTS_A_SIDE**2)]
    return Breakdown.of(labels, parts[: len(first)], parts[len(first) :])


def _hours(first: Records, second: Records) -> Breakdown | None:
    """An incident whose time is a range is shared over it, which makes the test cautious."""
    counts = np.array([hours_of_week(group).sum(axis=0) for group in (first, second)])
    profile = Breakdown([f"{hour:02d}:00" for hour in range(24)], counts)
    return profile if counts.sum(axis=1).round().min() >= MIN_INCIDENTS else None


def _weekdays(first: Records, second: Records) -> Breakdown | None:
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
    return Breakdown(list(WEEKDAYS), np.array(counts), max(float(dispersion), 1.0))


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


def _by_column(first: pd.Categorical | None, second: pd.Categorical | None) -> Breakdown | None:
    if first is None or second is None:
        return None
    return Breakdown.of(list(first.categories), first.codes.astype(np.intp), second.codes.astype(np.intp))
