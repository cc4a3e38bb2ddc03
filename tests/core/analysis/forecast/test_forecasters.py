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
    TunedKernelMap,
    count_in_words,
    dataset_outlook,
)
from icpp_core.analysis.police_activity import suggest_police_activity
from icpp_core.records import apply_rules
from icpp_core.stats.clock import SHIFTS, Shift, weekly_clock
from icpp_core.stats.level import Level, forecast_level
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
    return np.bincount(grid.locate(spots), shares, grid.n_cells)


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
    low, high = Level(np.array([mean]), np.zeros((1, 1))).total(np.ones(1)).nearest_interval(0.9)
    assert poisson.cdf(high, mean) - poisson.cdf(low - 1, mean) == pytest.approx(0.9, abs=0.15 / np.sqrt(mean) + 0.002)


def test_police_activity_is_not_forecast_and_teaches_nothing(history):
    is_drugs = history.is_in(history.group(["NARCOTICS"]))
    with_drugs, without = (
        LayeredForecaster(hours_by_place=False).fit(each).forecast(7) for each in (history, history.take(~is_drugs))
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
    assert not forecast.timing.has_clock
    assert n_days > 365 or forecast.notes


def test_ranges_from_three_days_of_records_still_hold():
    rng, held = np.random.default_rng(0), []
    for _ in range(60):
        dates = np.repeat(FIRST_DAY + np.arange(3), rng.poisson(5, 3))
        records = Records(dates, WINDOW.sample(len(dates), rng), WINDOW, covered_dates=FIRST_DAY + np.arange(3))
        low, high = forecast_level(IncidentHistory.of(records), (0,), 14).total(np.ones(14)).nearest_interval(0.9)
        held.append(low <= rng.poisson(70) <= high)
    assert np.mean(held) > 0.8


def test_time_ranges_are_shared_out_towards_the_well_timed_incidents(history):
    rng = np.random.default_rng(0)
    durations = np.where(rng.random(len(history)) < 0.8, 10.0, 0.0)
    starts = rng.normal(13, 1, len(history)) - durations * rng.random(len(history))
    clock = weekly_clock(replace(history, hours=starts % 24, range_lengths=durations))
    assert clock[:, 11:15].sum(axis=1).mean() > 0.8  # The truth is 0.95, and an even spread gives about 0.5.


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
    history = IncidentHistory.of(apply_rules(records.take(~is_late)))
    (forecast,) = LayeredForecaster(hours_by_place=False).fit(history, [history.group(["THEFT"])]).forecast(7)
    assert forecast.start == FIRST_DAY + 140
    assert forecast.expect().total == pytest.approx(7 * DAILY_MEANS["THEFT"], rel=0.08)
    assert "look incomplete" in " ".join(forecast.notes)


def test_a_type_whose_reports_trickle_in_over_weeks_keeps_its_level():
    shares = []
    for seed in range(6):
        records = town(182, seed=seed)
        delays = np.random.default_rng(seed).exponential(7, len(records))
        is_late = records.is_type(["THEFT"]) & (delays > (records.dates.max() - records.dates).astype(int) + 0.5)
        history = IncidentHistory.of(apply_rules(records.take(~is_late)))
        shares.append(forecast_level(history, history.group(["THEFT"]), 7).means.mean() / DAILY_MEANS["THEFT"])
    assert np.mean(shares) == pytest.approx(1, abs=0.06)


def test_ranges_allow_for_a_season_that_the_records_have_not_yet_shown():
    history = IncidentHistory.of(town(140))
    steady = replace(history.take(np.zeros(140 * 200, dtype=int)), dates=np.repeat(history.calendar, 200))
    low, high = forecast_level(steady, steady.reported_types, 28).total(np.ones(28)).nearest_interval(0.9)
    assert low < 0.94 * 28 * 200
    assert high > 1.06 * 28 * 200


def test_the_four_week_average_is_used_where_it_has_done_better():
    def level_of(counts):
        dates = np.repeat(FIRST_DAY + np.arange(len(counts)), counts)
        records = Records(dates, WINDOW.sample(len(dates), np.random.default_rng(0)), WINDOW, keep_incomplete=True)
        return forecast_level(IncidentHistory.of(records), (0,), 28)

    # After a step, the average forgets the old level in four weeks, which a fading level never quite does.
    after_a_fall = level_of(np.where(np.arange(280) < 40, 400, 20))
    assert after_a_fall.is_recent_average
    assert after_a_fall.means.sum() == pytest.approx(28 * 20)
    assert not level_of(20 + np.arange(280)).is_recent_average


def test_hours_that_are_the_same_everywhere_get_no_tilt():
    records = town()
    shuffled = records.replace(hours=np.random.default_rng(0).permutation(records.hours))
    assert not dataset_outlook(shuffled, RecordSelection(types=["THEFT"])).forecast.timing.varies_by_place
