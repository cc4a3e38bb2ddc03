from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import poisson

from icpp_core import InputError, Records, RecordSelection
from icpp_core.analysis.backtest import track_record
from icpp_core.analysis.forecast import (
    DatasetOutlook,
    IncidentHistory,
    LastYearsCounts,
    LayeredForecaster,
    Level,
    TunedKernelMap,
    count_in_words,
    dataset_outlook,
    suggest_police_activity,
)
from icpp_core.analysis.forecast.fading_maps import FadingMaps, MapRecipe
from icpp_core.analysis.forecast.level import forecast_level
from icpp_core.analysis.forecast.timing import own_timing
from icpp_core.analysis.predictive import SHIFTS, Shift
from icpp_core.storage.archive import read_archive, write_archive
from tests.town import DAILY_MEANS, DRUG_CORNER, FIRST_DAY, WEEKDAY_FACTORS, WINDOW, addresses, town


@pytest.fixture(scope="module")
def history():
    return IncidentHistory.of(town())


@pytest.fixture(scope="module")
def thefts():
    return dataset_outlook(town(), RecordSelection(types=["theft"]))


def true_shares(grid):
    spots, shares = addresses()
    return np.bincount(grid.locate(spots), shares, len(grid))


def test_a_rare_type_learns_its_addresses_from_a_common_one(history):
    groups = [history.group(["ROBBERY"])]
    ours, kernel, counts = (
        true_shares(history.grid) @ np.log(forecaster.fit(history, groups).shares()[0])
        for forecaster in (LayeredForecaster(hours_by_place=False), TunedKernelMap(), LastYearsCounts())
    )
    assert ours > max(kernel, counts) + 0.2


def test_the_level_follows_the_weekdays(thefts):
    np.testing.assert_allclose(thefts.forecast.level.means[:7], DAILY_MEANS["THEFT"] * WEEKDAY_FACTORS, rtol=0.12)


def test_the_west_is_forecast_by_night_and_the_east_by_day(thefts):
    is_west = thefts.forecast.grid.centres[:, 0] < 2
    night, day = (thefts.forecast.expect(n_days=7, shift=shift).by_cell for shift in (Shift(23, 6), Shift(10, 16)))
    assert night[is_west].sum() > 0.85 * night.sum()
    assert day[~is_west].sum() > 0.85 * day.sum()


@given(st.floats(0, 23.9), st.floats(0.1, 23.9))
def test_two_shifts_that_meet_add_up_to_the_whole(thefts, start, length):
    end = min(start + length, 24)
    expect = thefts.forecast.expect
    parts = [Shift(*ends) for ends in [(0, start), (start, end), (end, 24)] if ends[1] - ends[0] > 1e-9]
    np.testing.assert_allclose(sum(expect(n_days=2, shift=p).by_cell for p in parts), expect(n_days=2).by_cell, 1e-4)


def test_a_night_shift_takes_its_small_hours_from_the_next_day(thefts):
    forecast = thefts.forecast
    evening = forecast.expect(forecast.start + 4, 1, Shift(23, 24)).total
    small_hours = forecast.expect(forecast.start + 5, 1, Shift(0, 7)).total
    assert forecast.expect(forecast.start + 4, 1, SHIFTS["night"]).total == pytest.approx(evening + small_hours)


def test_dates_outside_the_forecast_are_refused(thefts):
    with pytest.raises(InputError, match="The forecast runs from"):
        thefts.forecast.expect(thefts.forecast.start - 1, 1)


@given(st.floats(5, 3000))
def test_a_level_known_exactly_has_poisson_ranges(mean):
    low, high = Level(np.array([mean]), np.zeros((1, 1))).interval(np.ones(1))
    assert poisson.cdf(high, mean) - poisson.cdf(low - 1, mean) == pytest.approx(0.9, abs=0.15 / np.sqrt(mean) + 0.002)


def test_a_fading_map_is_the_sum_of_faded_kernels(history):
    past = history.before(FIRST_DAY + 28)
    group, centres = history.group(["ROBBERY"]), history.grid.centres
    maps = FadingMaps([MapRecipe(group, 14, 0.3)], past.before(FIRST_DAY + 14))
    maps.observe(past.last_days(14))
    expected = np.zeros(len(centres))
    for date, cell in zip(past.dates[past.is_in(group)], past.cells[past.is_in(group)], strict=True):
        kernel = np.exp(-np.sum((centres - centres[cell]) ** 2, axis=1) / (2 * 0.3**2))
        expected += 0.5 ** ((past.end - 1 - date).astype(int) // 7 / 2) * kernel / kernel.sum()
    np.testing.assert_allclose(maps.densities(np.array([0]))[0], expected / expected.mean(), atol=0.01)


def test_police_activity_is_not_forecast_and_teaches_nothing(history):
    is_drugs = history.is_in(history.group(["NARCOTICS"]))
    with_drugs, without = (
        LayeredForecaster(2, hours_by_place=False).fit(each).forecast(7) for each in (history, history.take(~is_drugs))
    )
    assert [forecast.types for forecast in with_drugs] == [("ROBBERY",), ("THEFT",)]
    for first, second in zip(with_drugs, without, strict=True):
        np.testing.assert_array_equal(first.expect().by_cell, second.expect().by_cell)


def test_police_activity_is_forecast_when_named():
    outlook = dataset_outlook(town(60), RecordSelection(types=["NARCOTICS"]))
    assert outlook.forecast.shares.argmax() == outlook.forecast.grid.locate(DRUG_CORNER[None])[0]


def test_the_obvious_police_activity_is_suggested():
    found = ["NARCOTICS", "Drug/Narcotic Violations", "WEAPONS VIOLATION", "Possession of weapons", "DUI"]
    reported = ["ASSAULT WITH DEADLY WEAPON", "THEFT OF SERVICE", "Drug store robbery", "Theft of firearm"]
    assert list(suggest_police_activity(found + reported)) == found


@pytest.mark.parametrize(("n_days", "n_incidents"), [(1, 1), (3, 5), (20, 300), (400, 2)])
def test_a_short_history_with_no_type_and_no_clock_is_forecast_with_notes(n_days, n_incidents):
    rng = np.random.default_rng(0)
    dates = FIRST_DAY + rng.integers(n_days, size=n_incidents)
    records = Records(dates, WINDOW.sample(n_incidents, rng), WINDOW, covered_dates=FIRST_DAY + np.arange(n_days))
    forecast = dataset_outlook(records).forecast
    assert forecast.expect(n_days=7).total == pytest.approx(7 * n_incidents / n_days, rel=0.8)
    assert forecast.shares.min() > 0
    assert forecast.timing is None
    assert forecast.notes


def test_ranges_from_three_days_of_records_still_hold():
    rng, held = np.random.default_rng(0), []
    for _ in range(60):
        dates = np.repeat(FIRST_DAY + np.arange(3), rng.poisson(5, 3))
        records = Records(dates, WINDOW.sample(len(dates), rng), WINDOW, covered_dates=FIRST_DAY + np.arange(3))
        low, high = forecast_level(IncidentHistory.of(records), (0,), 14).interval(np.ones(14))
        held.append(low <= rng.poisson(70) <= high)
    assert np.mean(held) > 0.8


def test_time_ranges_are_shared_out_towards_the_well_timed_incidents(history):
    rng = np.random.default_rng(0)
    durations = np.where(rng.random(len(history)) < 0.8, 10.0, 0.0)
    starts = rng.normal(13, 1, len(history)) - durations * rng.random(len(history))
    clock = own_timing(replace(history, hours=starts % 24, durations=durations), history.reported_types).clock
    assert clock[:, 11:15].sum(axis=1).mean() > 0.8  # The truth is 0.95, and an even spread gives about 0.5.


def test_areas_add_up_to_the_total_and_follow_the_truth(thefts):
    expectation = thefts.forecast.expect(n_days=7)
    table = thefts.area_table(expectation.by_cell, thefts.marked(expectation.by_cell, 0.05)).set_index("area")
    spots, shares = addresses()
    assert table["expected"].sum() == pytest.approx(expectation.total)
    assert table.loc["West", "expected"] / expectation.total == pytest.approx(shares[spots[:, 0] < 2].sum(), abs=0.03)
    assert table["share_of_marked_ground"].sum() == pytest.approx(1)


def test_choosing_an_area_keeps_the_marks_inside_it():
    outlook = dataset_outlook(town(60), RecordSelection(areas=["east"]))
    marked = outlook.marked(outlook.forecast.expect(within=outlook.ground).by_cell, 0.1)
    assert outlook.forecast.grid.centres[marked, 0].min() > 2


def test_the_top_block_is_explained_by_its_own_count(thefts, history):
    by_cell = thefts.forecast.expect().by_cell
    cells = thefts.marked(by_cell, 0.005)
    table = thefts.block_table(by_cell, cells, lambda points: ["Main St"] * len(points))
    assert f"own history ({history.cell_counts(history.group(['THEFT']))[cells[0]]} in 280 days)" in table["why"][0]
    assert table["block"][1].startswith("Main St (further ")


def test_only_a_shift_makes_a_block_busy_at_these_hours(thefts):
    def first_reason(shift):
        by_cell = thefts.forecast.expect(n_days=1, shift=shift).by_cell
        return thefts.block_table(by_cell, thefts.marked(by_cell, 0.001), lambda _: ["Main St"])["why"][0]

    assert first_reason(SHIFTS["night"]).endswith("busy at these hours")
    assert "hours" not in first_reason(None)


def test_a_stored_outlook_gives_the_same_answers(thefts, tmp_path):
    write_archive(tmp_path / "kept", "analysis", 1, thefts.to_dict())
    stored = DatasetOutlook.from_dict(read_archive(tmp_path / "kept", "analysis", 1)[1])
    before, after = (each.forecast.expect(n_days=3, shift=SHIFTS["night"]) for each in (thefts, stored))
    np.testing.assert_array_equal(before.by_cell, after.by_cell)


@pytest.mark.parametrize(
    ("expected", "words"), [(3.2, "about 3"), (0.69, "1 chance in 2"), (0.0081, "1 chance in 120")]
)
def test_counts_are_put_in_words(expected, words):
    assert count_in_words(expected) == words


def test_records_that_give_only_months_are_forecast_and_replayed_by_month():
    daily = town(730)
    months = daily.dates.astype("datetime64[M]").astype("datetime64[D]")
    kept = months < np.datetime64("2024-01-01")
    records = Records(months[kept], daily.points[kept], WINDOW, types=daily.types[kept], period="month", by_month=True)
    outlook, record = dataset_outlook(records), track_record(records)
    assert outlook.forecast.expect("2024-01-01", 31).total == pytest.approx(31 * 20.8, rel=0.1)
    assert [str(start) for start in record.starts[-2:]] == ["2023-11-01", "2023-12-01"]


def test_last_days_whose_reports_are_late_do_not_lower_the_forecast():
    records = town(140)
    is_late = (records.dates >= FIRST_DAY + 135) & (np.arange(len(records)) % 2 == 0)
    history = IncidentHistory.of(records.take(~is_late))
    (forecast,) = LayeredForecaster(1, hours_by_place=False).fit(history, [history.group(["THEFT"])]).forecast(7)
    assert forecast.start == FIRST_DAY + 140
    assert forecast.expect().total == pytest.approx(7 * DAILY_MEANS["THEFT"], rel=0.08)
    assert "look incomplete" in " ".join(forecast.notes)


def test_ranges_allow_for_a_season_that_the_records_have_not_yet_shown():
    history = IncidentHistory.of(town(140))
    steady = replace(history.take(np.zeros(140 * 200, dtype=int)), dates=np.repeat(history.days, 200))
    low, high = forecast_level(steady, steady.reported_types, 28).interval(np.ones(28))
    assert low < 0.94 * 28 * 200
    assert high > 1.06 * 28 * 200
