"""A fit's outlook and backtest, on a process whose rates are known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from icpp_core import Areas, FitSettings, InputError, PointPatterns, load_result, run_fit
from icpp_core.analysis.backtest import TrackRecord, log_score_gain, run_backtest, track_findings, track_verdict
from icpp_core.analysis.describe.names import component_names
from icpp_core.analysis.describe.time_of_day import hour_densities, quietest_hour, weekday_hour_rates
from icpp_core.analysis.describe.trends import smooth_trend
from icpp_core.analysis.maps.area_totals import area_totals
from icpp_core.analysis.outlook import make_outlook
from icpp_core.analysis.predictive import Shift
from icpp_core.examples import paper_model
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
        np.testing.assert_allclose(outlook.areas["expected"], expected, rtol=0.12)
        assert outlook.low < sum(expected) < outlook.high
    shifts = [make_outlook(result, MONDAY, Shift(*ends), covariates=DRY) for ends in ((0, 7), (7, 18), (18, 24))]
    assert sum(shift.total for shift in shifts) == pytest.approx(make_outlook(result, MONDAY, covariates=DRY).total)
    assert shifts[1].areas["expected"][1] < 0.1 * shifts[1].areas["expected"][0]


def test_the_outlook_follows_the_recent_level(result):
    doubled = [calendar_days(seed=seed, level=np.where(np.arange(280) < 230, 1, 2)) for seed in range(10)]
    totals = [make_outlook(replace(result, patterns=days), MONDAY, covariates=DRY).total for days in doubled]
    assert np.mean(totals) == pytest.approx(54, rel=0.1)


@pytest.mark.parametrize(
    ("date", "covariates", "message"),
    [(A_MONDAY, DRY, "already"), ("soon", DRY, "not a date"), (MONDAY, {"snow": 1}, "snow")],
)
def test_an_impossible_outlook_gets_a_message(result, date, covariates, message):
    with pytest.raises(InputError, match=message):
        make_outlook(result, date, covariates=covariates)


def test_a_fit_that_has_lost_its_points_still_has_an_outlook(result):
    whole, bare = (make_outlook(each, SATURDAY) for each in (result, replace(result, patterns=None)))
    assert bare.total == pytest.approx(whole.total)
    np.testing.assert_allclose(bare.areas["expected"], whole.areas["expected"], rtol=0.03)
    assert "rain is taken at its mean" in bare.notes[0]


def test_the_backtest_finds_real_structure_with_ranges_that_hold():
    result = run_fit(calendar_days(560), SETTINGS)
    record = TrackRecord.from_dict(run_backtest(result, first_test=MONDAY).to_dict())
    assert (record.starts[0], len(record)) == (MONDAY, 40)
    assert record.observed.tolist() == result.patterns.counts[280:].reshape(40, 7).sum(axis=1).tolist()
    assert log_score_gain(record).sign == 1
    assert 0.8 <= record.in_range.mean() < 1


def test_the_backtest_says_when_the_fit_is_no_better():
    points, day, _ = blobs(np.full((160, 2), 12), CORNERS[:2], 1.5, SQUARE, np.random.default_rng(0))
    steady = PointPatterns.from_flat(points, day, 160, SQUARE, dates=A_MONDAY + np.arange(160))
    record = run_backtest(run_fit(steady, FitSettings(2, basis="local", basis_size=2)))
    assert track_verdict(record).status != "good"


def test_event_times_with_no_dates_are_replayed_one_replicate_at_a_time():
    patterns = paper_model(1, 60, seed=0)[0]
    record = run_backtest(run_fit(patterns, FitSettings(2)), first_test=patterns.labels[40])
    assert (record.period, record.observed.tolist()) == ("replicate", patterns.counts[40:].tolist())
    assert record.log_scores[0].sum() > record.log_scores[1].sum() > 0
    assert "of the window held" in track_verdict(record).text


def test_nothing_from_the_test_days_reaches_the_backtests_fit(result):
    changed = result.patterns.take(range(280))
    changed.points[changed.offsets[252] :] = 5.0
    one, other = (
        run_backtest(replace(result, patterns=p), first_test=A_MONDAY + 203) for p in (result.patterns, changed)
    )
    np.testing.assert_array_equal(one.log_scores[:, :7], other.log_scores[:, :7])
    assert one.log_scores[0, 7] != other.log_scores[0, 7]


def test_a_backtest_in_an_old_fit_file_is_judged_by_its_own_scores():
    (path,) = (Path(__file__).parents[2] / "fixtures" / "format_2").glob("*.icpp")
    result = load_result(path)
    old, record = result.analyses["backtest"], result.analysis(TrackRecord)
    gain = np.sum(old["model_scores"] - old["baseline_scores"]) / old["observed"].sum()
    assert log_score_gain(record).mean == pytest.approx(gain)
    assert [finding.key for finding in track_findings(record)] == ["counts", "ranges"]
