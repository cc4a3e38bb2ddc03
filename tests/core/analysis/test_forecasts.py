"""The outlook, the backtest and the check of new data, on a process whose rates are known."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from icpp_core import Areas, FitSettings, InputError, PointPatterns, run_fit
from icpp_core.analysis.backtest.findings import backtest_verdicts
from icpp_core.analysis.backtest.split import Backtest, run_backtest
from icpp_core.analysis.changes.monitor import apply_fit
from icpp_core.analysis.describe.names import component_names
from icpp_core.analysis.describe.time_of_day import hour_densities, quietest_hour, weekday_hour_rates
from icpp_core.analysis.describe.trends import smooth_trend
from icpp_core.analysis.maps.area_totals import area_totals
from icpp_core.analysis.outlook import make_outlook
from icpp_core.analysis.predictive.counts import forecast_parts
from icpp_core.analysis.predictive.shifts import Shift
from tests.simulated import A_MONDAY, CORNERS, SQUARE, blobs, calendar_days

SETTINGS = FitSettings(2, basis="local", basis_size=2, time_of_day=True, covariates=["weekday", "rain"])
HALVES = Areas(["Docks", "Hills"], [shapely.box(0, 0, 5, 10), shapely.box(5, 0, 10, 10)])
MONDAY, SATURDAY, DRY = A_MONDAY + 280, A_MONDAY + 285, {"rain": 0}


@pytest.fixture(scope="module")
def result():
    return replace(run_fit(calendar_days(), SETTINGS), areas=HALVES)


def test_components_are_named_by_place_and_time_and_can_be_renamed(result):
    assert component_names(result) == ["Docks, weekday daytime", "Hills, weekend nights"]
    assert component_names(replace(result, component_names=["", "Bars"]))[1] == "Bars"


def test_totals_by_area_match_a_direct_count(result):
    table = area_totals(result)
    assert table["observed"][0] == (result.patterns.points[:, 0] < 5).sum()
    np.testing.assert_allclose(table["expected"], table["observed"], rtol=0.02)


def test_hours_and_weekdays_of_each_component(result):
    hours, densities = hour_densities(result.model)
    np.testing.assert_allclose(hours[densities.argmax(axis=0)], [13, 23], atol=0.8)
    np.testing.assert_allclose(densities.sum(axis=0) / 4, 1)
    assert 4 <= quietest_hour(result.model) <= 6
    assert weekday_hour_rates(result.model).sum() * 40 == pytest.approx(len(result.patterns.points))


def test_the_trend_follows_a_known_curve():
    x = np.arange(400)
    noisy = np.sin(x / 120) + np.random.default_rng(0).normal(0, 0.3, 400)
    assert np.abs(smooth_trend(x, noisy) - np.sin(x / 120)).max() < 0.15


def test_the_outlook_gives_the_true_rates_by_area_day_and_shift():
    # Three years, because 280 days hold only a dozen rainy Mondays.
    result = replace(run_fit(calendar_days(1120, first=MONDAY - 1120), SETTINGS), areas=HALVES)
    for date, rain, expected in ((MONDAY, 0, [18, 9]), (MONDAY, 1, [10.8, 9]), (SATURDAY, 0, [9, 18])):
        outlook = make_outlook(result, date, covariates={"rain": rain})
        np.testing.assert_allclose(outlook.areas["expected"] / outlook.level, expected, rtol=0.12)
        assert outlook.low < sum(expected) < outlook.high
    shifts = [make_outlook(result, MONDAY, Shift(*ends), covariates=DRY) for ends in ((0, 7), (7, 18), (18, 24))]
    assert sum(shift.total for shift in shifts) == pytest.approx(make_outlook(result, MONDAY, covariates=DRY).total)
    assert shifts[1].areas["expected"][1] < 0.1 * shifts[1].areas["expected"][0]


def test_the_outlook_follows_the_recent_level():
    doubled = run_fit(calendar_days(level=np.where(np.arange(280) < 230, 1, 2)), SETTINGS)
    assert make_outlook(doubled, MONDAY, covariates=DRY).total == pytest.approx(54, rel=0.15)


@pytest.mark.parametrize(
    ("date", "covariates", "message"), [(A_MONDAY, DRY, "already"), ("soon", DRY, "not a date"), (MONDAY, {}, "rain")]
)
def test_an_impossible_outlook_gets_a_message(result, date, covariates, message):
    with pytest.raises(InputError, match=message):
        make_outlook(result, date, covariates=covariates)


def test_counts_in_parts_have_the_moments_of_a_simulation():
    rng, alpha, shares = np.random.default_rng(0), np.array([3.0, 5.0]), np.array([[0.5, 0.1], [0.01, 0.2]])
    rates = rng.gamma(7, 40 / 7, (200_000, 1)) * rng.dirichlet(alpha, 200_000) @ shares.T
    forecast = forecast_parts(alpha[None], np.array([40.0]), 7, shares)
    np.testing.assert_allclose([forecast.mean[0], forecast.rate_variance[0]], [rates.mean(0), rates.var(0)], rtol=0.02)


def test_the_backtest_finds_real_structure_with_calibrated_counts():
    result = replace(run_fit(calendar_days(560), SETTINGS), areas=HALVES)
    backtest = Backtest.from_dict(run_backtest(result, first_test=MONDAY).to_dict())
    assert backtest.training.dates.max() < backtest.test.dates.min() == MONDAY
    assert backtest_verdicts(backtest)[0].title == "The model beats the simple map"
    assert 0.85 < backtest.totals.coverage[2] < 0.96
    assert backtest.areas.pit_distance < 0.07
    at = backtest.hit_rates.at(0.05)
    assert at["model_pai"] == pytest.approx(at["model_hit_rate"] / 0.05)
    assert at["baseline_pei"] <= 1
    lost_on_totals = replace(backtest, baseline_totals=replace(backtest.totals, mean_absolute_error=0.0))
    assert backtest_verdicts(lost_on_totals)[2].title == "Totals are no closer than a recent average"


def test_the_backtest_says_when_the_simple_map_does_as_well():
    points, day, _ = blobs(np.full((160, 2), 12), CORNERS[:2], 1.5, SQUARE, np.random.default_rng(0))
    steady = PointPatterns.from_flat(points, day, 160, SQUARE, dates=A_MONDAY + np.arange(160))
    backtest = run_backtest(run_fit(steady, FitSettings(2, basis="local", basis_size=2)))
    assert backtest_verdicts(backtest)[0].title.startswith("The simple map does")


def test_nothing_from_the_test_days_reaches_the_backtests_fit(result):
    changed = result.patterns.take(range(280))
    changed.points[changed.offsets[250] :] = 5.0
    one, other = (
        run_backtest(replace(result, patterns=p), first_test=A_MONDAY + 200) for p in (result.patterns, changed)
    )
    np.testing.assert_array_equal(one.model_scores[:50], other.model_scores[:50])


def test_new_data_is_flagged_where_it_is_odd_and_seldom_elsewhere(result):
    new = calendar_days(200, seed=1, level=np.where(np.arange(200) == 17, 3, 1), first=MONDAY)
    monitoring = apply_fit(result, patterns=new)
    first = monitoring.flags()[0]
    assert (first["replicate"], first["direction"]) == (new.labels[17], "high")
    assert monitoring.outside.mean() < 0.03
    np.testing.assert_allclose(monitoring.observed[:, 1:].sum(axis=1), new.counts)
