"""Comparing two selections, against data whose differences are known."""

import numpy as np
import pytest
from scipy import stats

from icpp_core import Box, InputError
from icpp_core.analysis.contrast import Breakdown, compare_selections
from icpp_core.records import Records, RecordSelection

SQUARE = Box([0, 0], [10, 10])
A, B = RecordSelection(types=["A"]), RecordSelection(types=["B"])


def two_types(seed, n=4000, west_share=0.5, night_share=0.5):
    """B is even over the square and the day. A has the given shares in the west half and before noon."""
    rng = np.random.default_rng(seed)
    points, hours = rng.uniform(0, 10, (2 * n, 2)), rng.uniform(0, 24, 2 * n)
    points[:n, 0] = rng.uniform(0, 5, n) + 5 * (rng.random(n) > west_share)
    hours[:n] = rng.uniform(0, 12, n) + 12 * (rng.random(n) > night_share)
    dates = np.datetime64("2024-01-01") + rng.integers(0, 140, 2 * n)
    areas = np.where(points[:, 0] < 5, "West", "East")
    return Records(dates, points, SQUARE, hours=hours, types=["A"] * n + ["B"] * n, areas=areas)


def test_the_map_recovers_a_known_ratio():
    risk = compare_selections(two_types(0, west_share=0.8), A, B).risk
    x = risk.grid.axes[0]
    assert np.nanmedian(risk.ratios[x < 3]) == pytest.approx(1.6, rel=0.08)
    assert np.nanmedian(risk.ratios[x > 7]) == pytest.approx(0.4, rel=0.12)


def test_real_differences_are_found_and_named():
    contrast = compare_selections(two_types(1, west_share=0.6, night_share=0.6), A, B)
    assert contrast.parts.differs
    assert contrast.hours.differs
    assert [contrast.areas.labels[row] for row in contrast.areas.standing_out()] == ["West", "East"]


def test_groups_that_are_alike_are_seldom_said_to_differ():
    contrasts = [compare_selections(two_types(seed, n=300), A, B) for seed in range(40)]
    p_values = [profile.p_value for c in contrasts for profile in (c.parts, c.hours, c.weekdays)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_a_selection_against_everything_is_against_the_rest():
    contrast = compare_selections(two_types(2, n=100), A, RecordSelection())
    assert [set(group.types) for group in contrast.groups] == [{"A"}, {"B"}]
    assert contrast.n_shared == 100


def test_each_trend_is_a_daily_mean_over_its_own_dates():
    records = two_types(3)
    early, late = RecordSelection(end="2024-03-10"), RecordSelection(start="2024-03-11")
    trend = compare_selections(records, early, late).trends[0]
    assert trend.daily_means.sum() * trend.step_days == pytest.approx(np.sum(records.dates <= np.datetime64(early.end)))


def test_a_lone_incident_leaves_no_mark():
    records = two_types(4, n=500)
    records.points[:] *= 0.2
    records.points[0] = 9, 9
    risk = compare_selections(records, A, B).risk
    assert np.isnan(risk.ratios[120:, 120:]).all()


def test_the_same_selection_twice_is_refused():
    with pytest.raises(InputError, match="two different selections"):
        compare_selections(two_types(5, n=100), A, A)


def test_the_test_of_one_category_is_fishers():
    profile = Breakdown(["x", "y"], np.array([[30, 70], [16, 84]]))
    assert 2 * stats.fisher_exact(profile.counts, "greater").pvalue < 0.05
    assert profile.standing_out().tolist() == [0, 1]


@pytest.mark.parametrize("by_month", [False, True])
def test_the_trend_is_in_incidents_a_day_even_if_only_months_are_known(by_month):
    days = np.datetime64("2020-01-01") + np.repeat(np.arange(1461), 10)
    points = np.random.default_rng(0).uniform(0, 10, (len(days), 2))
    dates = days.astype("datetime64[M]") if by_month else days
    records = Records(dates, points, SQUARE, by_month=by_month, period="month" if by_month else "day")
    contrast = compare_selections(records, RecordSelection(end="2021-12-31"), RecordSelection(start="2022-01-01"))
    for trend in contrast.trends:
        assert trend.daily_means == pytest.approx(10, rel=0.09)  # February is 8% shorter than the mean month.


def test_a_time_range_is_shared_over_its_hours():
    records = two_types(6, n=100)
    ranges = Records(
        records.dates, records.points, SQUARE, types=records.types, hours=[22] * 200, durations=[4] * 100 + [0] * 100
    )
    hours = compare_selections(ranges, A, B).hours
    assert hours.counts[0, [22, 23, 0, 1]] == pytest.approx(25)
    assert hours.counts[1, 22] == 100
    assert hours.busiest_runs(4)[0] == 22


def two_months(daily_counts):
    """January against February, from the counts of their 60 days."""
    dates = np.datetime64("2024-01-01") + np.repeat(np.arange(60), daily_counts)
    records = Records(dates, np.random.default_rng(0).uniform(0, 10, (len(dates), 2)), SQUARE)
    return compare_selections(records, RecordSelection(end="2024-01-31"), RecordSelection(start="2024-02-01"))


def test_a_fifth_monday_is_no_difference_between_two_months():
    assert two_months(np.full(60, 200)).weekdays.shares == pytest.approx(np.full((2, 7), 1 / 7))


def test_busy_and_quiet_days_are_seldom_taken_for_a_weekday_pattern():
    rng = np.random.default_rng(0)
    differs = [two_months(rng.poisson(rng.gamma(10, 6, 60))).weekdays.differs for _ in range(30)]
    assert np.mean(differs) <= 0.1


def test_a_weekday_pattern_that_changes_is_found():
    rates = np.where((np.arange(60) > 30) & (np.arange(60) % 7 == 5), 150, 60)
    assert two_months(np.random.default_rng(0).poisson(rates)).weekdays.differs


def test_two_counts_are_tested_as_a_binomial_test_would_when_days_are_independent():
    records = two_types(7, n=1000)
    counts = compare_selections(records.take(np.arange(130, 2000)), A, B).counts
    exact = stats.binomtest(870, 1870)
    assert counts.ratio == pytest.approx(0.87)
    assert counts.dispersion < 1.6
    assert exact.pvalue <= counts.p_value < 0.03
    assert counts.low < 0.87 < counts.high


@pytest.mark.parametrize("factor, least, most", [(1, 0, 0.1), (0.5, 0.9, 1)])
def test_a_swing_that_is_usual_is_no_difference_in_counts(factor, least, most):
    """Each week has its own level, which a Poisson test would take for a change."""
    rng, differs = np.random.default_rng(0), []
    for _ in range(20):
        rates = np.repeat(rng.gamma(50, 0.6, 52), 7) * np.where(np.arange(364) >= 336, factor, 1)
        dates = np.datetime64("2024-01-01") + np.repeat(np.arange(364), rng.poisson(rates))
        records = Records(dates, np.full((len(dates), 2), np.nan), SQUARE)
        late, early = RecordSelection(start="2024-12-02"), RecordSelection(start="2024-11-04", end="2024-12-01")
        differs.append(compare_selections(records, late, early).counts.differs)
    assert least <= np.mean(differs) <= most


def test_the_map_keeps_to_the_area_that_both_share_and_two_areas_get_none():
    records = two_types(8)
    west = compare_selections(records, RecordSelection("A", "West"), RecordSelection("B", "West"))
    assert west.risk.grid.bounds[1, 0] < 5.6
    assert compare_selections(records, RecordSelection(areas="West"), RecordSelection(areas="East")).risk is None
