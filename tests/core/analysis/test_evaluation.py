"""Operations in a simulated town, whose true rates and effects are known."""

import datetime
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import optimize, stats

from icpp_core.analysis.evaluation import (
    CountEstimate,
    DisplacementDifference,
    Operation,
    Verdict,
    before_and_after_sentence,
    evaluate_operation,
    headline,
    operation_so_far,
    ring_sentence,
)
from icpp_core.analysis.evaluation.estimate import LEVEL, judged_together
from icpp_core.analysis.evaluation.evidence import Evidence
from icpp_core.analysis.evaluation.placebos import Counterfactual, Footprint, running_sums
from icpp_core.analysis.evaluation.regression import poisson_weights
from icpp_core.analysis.evaluation.trial import REPEATED_LEVEL, Trial
from icpp_core.errors import InputError
from icpp_core.geometry import Box
from icpp_core.geometry.grid import Grid
from icpp_core.geometry.zones import Zone
from icpp_core.records import Records, RecordSelection

FIRST, N_DAYS, SIDE = np.datetime64("2022-01-03"), 819, 12
BEGAN, ENDED = (FIRST + 728).item(), (FIRST + 818).item()
WINDOW = Box([0, 0], [SIDE, SIDE], "km")
CENTRE = Zone("Centre", shapely.box(5.5, 5.5, 6.5, 6.5))
ROBBERY = RecordSelection(types=["ROBBERY"])
OPERATION = Operation((CENTRE,), BEGAN, ENDED, ROBBERY)


@pytest.fixture(scope="module")
def town():
    """Squares of 250 m with lasting rates of their own, a season, and a busy centre."""
    rng = np.random.default_rng(0)
    corners = np.mgrid[0:SIDE:0.25, 0:SIDE:0.25].reshape(2, -1).T
    rates = rng.gamma(0.6, 1, len(corners)) * np.where(CENTRE.contains(corners + 0.1), 4, 1)
    daily = rng.poisson(110 * (1 + 0.2 * np.cos(np.arange(N_DAYS) * 2 * np.pi / 365)))
    n = daily.sum()
    points = corners[rng.choice(len(corners), n, p=rates / rates.sum())] + rng.uniform(0, 0.25, (n, 2))
    types = rng.choice(["ROBBERY", "THEFT", "NARCOTICS"], n, p=[0.6, 0.25, 0.15])
    return Records(
        FIRST + np.repeat(np.arange(N_DAYS), daily), points, WINDOW, hours=rng.uniform(0, 24, n), types=types
    )


def aimed_at(records, zone=CENTRE):
    return zone.contains(records.points) & (records.dates >= np.datetime64(BEGAN)) & (records.types == "ROBBERY")


def chance(records, share):
    return np.random.default_rng(1).random(len(records)) < share


def test_the_wdd_gives_the_examples_of_ptools():
    paper = DisplacementDifference((207, 110), (308, 318), (178, 157), (150, 140))
    assert (paper.difference, round(paper.z, 2)) == (-118, -2.98)
    twice_as_long_before = DisplacementDifference((80, 20), (100, 50), time_ratio=0.5)
    assert twice_as_long_before.z == pytest.approx(-20 / 115**0.5)


def test_a_slid_footprint_counts_what_a_moved_shape_holds():
    rng, grid = np.random.default_rng(0), Grid.of_squares(WINDOW)
    points = rng.uniform(0, SIDE, (20_000, 2))
    ring = shapely.box(1, 1, 2, 1.75).difference(shapely.box(1.25, 1.25, 1.5, 1.5))
    footprint, shifts = Footprint.of(ring, grid), rng.integers(-8, 70, (20, 2))
    sums = footprint.sums(running_sums([grid.count(points)]), footprint.corner + shifts)[:, 0]
    assert sums.tolist() == [Zone("", ring).contains(points - shift * grid.step).sum() for shift in shifts]


def test_the_weights_are_near_the_bounded_maximum_of_the_poisson_likelihood():
    rng = np.random.default_rng(0)
    predictors = rng.gamma(2, 3, (4000, 3))
    counts = rng.poisson(predictors @ [0.7, 0, 0.2])

    def loss(weights):
        return np.mean(predictors @ weights - counts * np.log(predictors @ weights))

    best = optimize.minimize(loss, [0.3, 0.3, 0.3], bounds=[(1e-9, None)] * 3).x
    assert poisson_weights(predictors, counts) == pytest.approx(best, abs=0.003)


@pytest.mark.parametrize(("mean", "variance"), [(0.8, 0.8), (6, 9), (52, 85), (900, 4000)])
def test_the_range_the_p_value_and_the_power_agree_with_scipy(mean, variance):
    size = mean**2 / (variance - mean + 1e-6)
    law, counts = stats.nbinom(size, size / (size + mean)), np.arange(int(2 * mean + 20))
    mid_p = law.cdf(counts) - law.pmf(counts) / 2
    estimate = CountEstimate.of(Counterfactual(int(mean * 0.7), mean, variance))
    assert estimate.p_value == pytest.approx(mid_p[estimate.observed], rel=1e-3)
    assert [estimate.low, estimate.high] == counts[(mid_p > LEVEL) & (mid_p < 1 - LEVEL)][[0, -1]].tolist()
    if estimate.low == 0:
        assert estimate.detectable is None
    else:
        falls = estimate.detectable - np.array([0.01, 0])
        too_small, enough = stats.nbinom.cdf(estimate.low - 1, size, size / (size + mean * (1 - falls)))
        assert too_small < 0.8 <= enough


def test_a_real_fall_is_found_and_its_size_recovered(town):
    is_prevented = aimed_at(town) & chance(town, 0.4)
    evaluation = evaluate_operation(town.take(~is_prevented), OPERATION)
    _, fewest, most = evaluation.overall.prevented
    assert evaluation.overall.verdict == Verdict.FELL
    assert evaluation.overall.observed == (aimed_at(town) & ~is_prevented).sum()
    assert fewest <= is_prevented.sum() <= most
    assert headline(evaluation).startswith(f"{evaluation.overall.observed} robberies, where ")
    during = evaluation.course.starts >= np.datetime64(BEGAN)
    assert evaluation.course.observed[during].sum() == evaluation.overall.observed
    assert evaluation.course.expected[during].sum() == pytest.approx(evaluation.overall.expected)
    # Nothing in the zone after the first day may reach the forecast.
    assert evaluation.overall.expected == operation_so_far(town, OPERATION).expected


def test_incidents_that_move_round_the_corner_are_called_displacement(town):
    points, moved = town.points.copy(), aimed_at(town) & chance(town, 0.5)
    points[moved, 0] = 6.6
    evaluation = evaluate_operation(town.replace(points=points), OPERATION)
    assert (evaluation.overall.verdict, evaluation.ring.verdict) == (Verdict.FELL, Verdict.ROSE)
    assert "a sign of displacement" in ring_sentence(evaluation)


def test_zones_picked_for_a_chance_spike_fall_but_are_no_success(town):
    squares = [Zone("", shapely.box(x, y, x + 0.75, y + 0.75)) for x in range(SIDE) for y in range(SIDE)]
    days = (town.dates - np.datetime64(BEGAN)).astype(int)
    recent, earlier = (town.points[(town.types == "ROBBERY") & span] for span in (days // 91 == -1, days < -91))
    usual = np.array([zone.contains(earlier).sum() / 7 for zone in squares])
    spikes = (np.array([zone.contains(recent).sum() for zone in squares]) - usual) / np.sqrt(usual + 1)
    evaluation = evaluate_operation(town, replace(OPERATION, zones=[squares[n] for n in np.argsort(-spikes)[:10]]))
    assert evaluation.overall.observed < 0.8 * evaluation.before
    assert evaluation.overall.is_in_range
    assert "of the fall would have happened anyway" in before_and_after_sentence(evaluation)


def test_ranges_hold_nine_times_in_ten_where_nothing_was_done(town):
    evidence = Evidence.about(town, OPERATION)
    squares = [Zone("", shapely.box(x, y, x + 1, y + 1)) for x in range(SIDE) for y in range(SIDE)]
    trial = Trial(evidence, OPERATION)
    held = [CountEstimate.of(trial.forecast(zone.shape, trial.days)).is_in_range for zone in squares]
    assert 0.84 <= np.mean(held) <= 0.96


def test_an_incident_in_two_zones_counts_once_overall(town):
    shifted = Zone("East", shapely.box(6, 5.5, 7, 6.5))
    evaluation = evaluate_operation(town, replace(OPERATION, zones=(CENTRE, shifted)))
    assert [zone.observed for zone in evaluation.zones] == [aimed_at(town).sum(), aimed_at(town, shifted).sum()]
    assert evaluation.overall.observed == (aimed_at(town) | aimed_at(town, shifted)).sum()


def test_another_operation_and_its_ring_are_never_placebos(town):
    other = replace(OPERATION, zones=(Zone("West", shapely.box(0, 0, 3, SIDE)),))
    emptied = town.take(~(aimed_at(town, Zone("", shapely.box(0, 0, 3.24, SIDE))) & chance(town, 0.4)))
    untouched = operation_so_far(town, OPERATION, [other]).expected
    assert operation_so_far(emptied, OPERATION, [other]).expected == untouched
    assert operation_so_far(emptied, OPERATION).expected < 0.97 * untouched


def test_a_zone_that_the_test_missed_before_gets_a_wider_range(town):
    days = (town.dates - np.datetime64(BEGAN)).astype(int)
    is_lost = CENTRE.contains(town.points) & np.isin(days // 91, (-2, -4)) & chance(town, 0.5)
    steady, erratic = (operation_so_far(records, OPERATION) for records in (town, town.take(~is_lost)))
    assert steady.widening == 1 and erratic.widening > 2
    assert erratic.high - erratic.low > 1.3 * (steady.high - steady.low)


def test_a_zone_that_went_quiet_months_before_is_no_success(town):
    has_closed = CENTRE.contains(town.points) & (town.dates >= np.datetime64(BEGAN) - 100) & chance(town, 0.7)
    assert operation_so_far(town.take(~has_closed), OPERATION).is_in_range


def test_a_running_operation_has_no_verdict_until_its_planned_end(town):
    records = town.take(~(aimed_at(town) & chance(town, 0.6)))
    evaluation = evaluate_operation(records, replace(OPERATION, ended=ENDED + datetime.timedelta(1)))
    assert evaluation.overall.verdict == Verdict.RUNNING and evaluation.overall.p_value < 0.001
    assert operation_so_far(records, OPERATION, as_of=BEGAN + datetime.timedelta(40)).verdict == Verdict.RUNNING


def test_weekly_looks_at_an_operation_with_no_end_keep_to_the_level():
    weekly = np.random.default_rng(0).poisson(8, (20_000, 104))
    totals, means = weekly.cumsum(axis=1), 8 * np.arange(1, 105)
    possible = np.arange(totals.max() + 1)[:, None]
    mid_p = (stats.poisson.cdf(possible, means) - stats.poisson.pmf(possible, means) / 2)[totals, np.arange(104)]
    assert (mid_p <= REPEATED_LEVEL).any(axis=1).mean() <= LEVEL < 0.2 < (mid_p <= LEVEL).any(axis=1).mean()


def test_without_an_end_the_stricter_bound_applies(town):
    planned, open_ended = (operation_so_far(town, replace(OPERATION, ended=end)) for end in (ENDED, None))
    assert planned.expected == open_ended.expected and open_ended.detectable > planned.detectable


def test_one_low_zone_among_many_is_not_called_a_fall():
    estimates = [CountEstimate.of(Counterfactual(observed, 100, 100)) for observed in (81, *[100] * 9)]
    assert estimates[0].verdict == Verdict.FELL != judged_together(estimates, LEVEL)[0].verdict


def test_before_it_begins_a_longer_operation_can_show_a_smaller_fall(town):
    evaluation = evaluate_operation(town, replace(OPERATION, began="2025-01-01", ended="2025-06-30"))
    assert evaluation.overall.verdict == Verdict.NOT_STARTED
    assert evaluation.plan[4].detectable > evaluation.plan[13].detectable > evaluation.plan[26].detectable


def test_the_small_hours_belong_to_the_night_before(town):
    weekday = (town.dates.view(int) + 3) % 7
    friday_night = ((weekday == 4) & (town.hours >= 18)) | ((weekday == 5) & (town.hours < 6))
    assert friday_night.mean() == pytest.approx(12 / 168, rel=0.05)
    wide = Zone("Wide", shapely.box(2, 2, 5, 5))
    estimate = operation_so_far(town, replace(OPERATION, zones=(wide,), hours=(18, 6), weekdays=(4,)))
    assert estimate.observed == (aimed_at(town, wide) & friday_night).sum() > 10


def test_days_that_are_not_covered_are_left_out_everywhere(town):
    gap = np.datetime64(BEGAN) + np.arange(20, 50)
    records = town.take(~np.isin(town.dates, gap)).replace(covered_dates=np.setdiff1d(town.covered_dates, gap))
    evaluation = evaluate_operation(records, OPERATION)
    assert evaluation.overall.expected == pytest.approx(operation_so_far(town, OPERATION).expected * 61 / 91, rel=0.1)
    assert evaluation.before == pytest.approx(evaluation.overall.observed, rel=0.3)
    assert "days" in [limit.key for limit in evaluation.limits]


@pytest.mark.parametrize("stalled", ["West", "Middle"])
def test_an_area_whose_rows_stop_is_neither_a_success_nor_a_comparison(town, stalled):
    areas = np.array(["West", "Middle", "East"])[(town.points[:, 0] // 4).astype(int)]
    kept = (areas != stalled) | (town.dates < np.datetime64(BEGAN) + 45)
    records = Records(town.dates[kept], town.points[kept], WINDOW, types=town.types[kept], areas=areas[kept])
    estimate, whole = (operation_so_far(each, OPERATION) for each in (records, town))
    share_of_days = 1 if stalled == "West" else 45 / 91
    assert estimate.expected == pytest.approx(share_of_days * whole.expected, rel=0.1)
    assert estimate.is_in_range


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"began": (FIRST + 40).item()}, "5 weeks"),
        ({"began": "2001-01-01", "ended": "2001-03-01"}, "0 weeks"),
        ({"zones": (Zone("Most", shapely.box(0, 0, 9, SIDE)),)}, "75% of the map"),
        ({"zones": (Zone("Third", shapely.box(0, 0, 4, SIDE)),)}, "too little room"),
    ],
)
def test_what_cannot_be_judged_gets_a_reason_and_no_number(town, change, reason):
    evaluation = evaluate_operation(town, replace(OPERATION, **change))
    assert (evaluation.overall.verdict, evaluation.overall.p_value) == (Verdict.NOT_JUDGED, None)
    assert reason in headline(evaluation)


def test_short_history_and_police_activity_are_named(town):
    early = Operation((CENTRE,), (FIRST + 200).item(), (FIRST + 290).item(), RecordSelection(types=["NARCOTICS"]))
    assert {limit.key for limit in evaluate_operation(town, early).limits} == {"short_history", "police_activity"}
    assert evaluate_operation(town, OPERATION).limits == ()


def test_records_by_the_month_are_judged_by_whole_months(town):
    months = town.dates.astype("datetime64[M]").astype("datetime64[D]")
    kept = town.dates < np.datetime64("2024-03-01")
    records = Records(months[kept], town.points[kept], WINDOW, types=town.types[kept], by_month=True, period="month")
    evaluation = evaluate_operation(records, replace(OPERATION, began="2023-11-01", ended="2024-02-29"))
    assert evaluation.overall.observed == pytest.approx(evaluation.overall.expected, rel=0.2)
    assert evaluation.course.period == "month" and evaluation.course.observed[-4:].sum() == evaluation.overall.observed
    with pytest.raises(InputError, match="whole months"):
        evaluate_operation(records, replace(OPERATION, began="2023-11-05"))
