import re
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpp_core import RecordSelection
from icpp_core.analysis.backtest import TrackRecord, count_hits, replay, track_record, track_verdict
from icpp_core.analysis.forecast import (
    GROUND_SHARES,
    FittedModelAlone,
    IncidentHistory,
    LastYearsCounts,
    LayeredForecaster,
    TunedKernelMap,
)
from icpp_core.records import Records
from icpp_core.stats.clock import SHIFTS
from tests.town import FIRST_DAY, WINDOW, town

N_DAYS = 140


def with_another_future(records, from_date):
    """From a date on, there are twice the incidents, elsewhere, at other hours, and some are of a new type."""
    is_past = records.dates < from_date
    dates = np.repeat(records.dates[~is_past], 2)
    rng = np.random.default_rng(5)
    return Records(
        np.concatenate([records.dates[is_past], dates]),
        np.concatenate([records.points[is_past], WINDOW.sample(len(dates), rng)]),
        WINDOW,
        hours=np.concatenate([records.hours[is_past], rng.uniform(0, 24, len(dates))]),
        types=[*records.types[is_past], *rng.choice(["ARSON", "THEFT", "ROBBERY"], len(dates))],
    )


@pytest.mark.parametrize("kind", [LayeredForecaster, LastYearsCounts, TunedKernelMap, FittedModelAlone])
def test_changing_the_future_does_not_change_the_forecast(kind):
    def weekly_forecasts(records):
        history, forecaster = IncidentHistory.of(records), kind()
        weeks = replay([forecaster], history, [history.group(["THEFT"])], 3)
        return [forecaster.forecast(8)[0].expect(n_days=7, shift=SHIFTS["night"]) for _ in weeks]

    # The future changes on the first morning of the second week, so only the third forecast may know of it.
    real = weekly_forecasts(town(N_DAYS))
    changed = weekly_forecasts(with_another_future(town(N_DAYS), FIRST_DAY + N_DAYS - 14))
    for week in (0, 1):
        np.testing.assert_array_equal(real[week].by_cell, changed[week].by_cell)
        assert real[week][1:] == changed[week][1:]
    assert changed[2].total > 1.02 * real[2].total or changed[2].total < 0.98 * real[2].total


def test_the_track_record_of_earlier_weeks_ignores_the_last():
    robberies = RecordSelection(types=["ROBBERY"])
    real = track_record(town(N_DAYS), robberies)
    changed = track_record(with_another_future(town(N_DAYS), FIRST_DAY + N_DAYS - 7), robberies)
    np.testing.assert_array_equal(real.totals, changed.totals)
    np.testing.assert_array_equal(real.log_scores[:, :-1], changed.log_scores[:, :-1])
    assert changed.observed[-1] > real.observed[-1]


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 5)), min_size=5, max_size=5), st.integers(1, 5))
def test_hits_are_the_mean_over_every_way_to_break_ties(cells, n_marked):
    shares, counts = np.transpose(cells)
    orders = [sorted(order, key=lambda cell: -shares[cell]) for order in permutations(range(5))]
    expected = np.mean([counts[order[:n_marked]].sum() for order in orders])
    assert count_hits(shares, counts, [n_marked / 5])[0] == pytest.approx(expected)


def test_incidents_scattered_at_random_are_no_better_than_last_years_counts():
    rng = np.random.default_rng(0)
    records = Records(FIRST_DAY + rng.integers(N_DAYS, size=1400), WINDOW.sample(1400, rng), WINDOW)
    verdict = track_verdict(track_record(records), 0.05)
    assert verdict.title.startswith("No better than last year's counts")
    assert verdict.status == "caution"


def test_a_shift_in_an_area_is_scored_on_its_own_incidents_and_cells():
    records, night = town(N_DAYS), SHIFTS["night"]
    record = track_record(records, RecordSelection(types=["THEFT"], areas=["West"]), shift=night)
    own = (records.types == "THEFT") & (records.areas == "West") & night.holds(records.hours)
    assert record.observed.sum() == np.sum(own & (records.dates >= record.starts[0]))
    assert record.totals.sum() == pytest.approx(record.observed.sum(), rel=0.15)
    assert record.names[1] == "Last year's counts for this shift"


def test_at_night_the_outlook_beats_a_map_of_all_hours():
    record = track_record(town(), RecordSelection(types=["THEFT"]), shift=SHIFTS["night"])
    ours, _, _, all_hours = record.hit_rates_at(0.02)
    assert ours > 1.1 * all_hours


def test_two_weeks_are_too_little_to_judge():
    assert track_verdict(track_record(town(14)), 0.05).title == "Too little history to judge the outlook"


@pytest.fixture
def winner():
    """Ten weeks in which ours is clearly ahead on every count."""
    observed = np.arange(100, 110)
    ahead = np.array([1.0, 0.5, 0.6, 0.4])[:, None]
    return TrackRecord(
        names=("The outlook", "Last year's counts", "A tuned hot-spot map", "The fitted model alone"),
        period="week",
        starts=tuple(FIRST_DAY + 7 * np.arange(10)),
        observed=observed,
        placed=observed,
        log_scores=ahead * observed,
        hits=np.repeat(0.4 * ahead * observed, len(GROUND_SHARES)).reshape(4, 10, -1),
        totals=observed + 1,
        averages=observed + 9,
        lows=observed - 5,
        highs=observed + 5,
    )


def test_a_clear_winner_gets_a_good_verdict(winner):
    assert track_verdict(winner, 0.05).status == "good"


def test_losing_to_the_recent_average_is_in_the_headline(winner):
    verdict = track_verdict(replace(winner, totals=winner.averages, averages=winner.totals), 0.05)
    assert verdict.status == "bad"
    assert "further off than a recent average" in verdict.title


def test_the_headline_names_the_rival_whose_figure_is_given(winner):
    verdict = track_verdict(replace(winner, hits=winner.hits[[0, 1, 3, 2]]), 0.05)
    assert verdict.title.endswith("the fitted model alone") and "and by the fitted model alone" in verdict.text


def test_losing_to_any_rival_is_named(winner):
    verdict = track_verdict(replace(winner, hits=winner.hits[[2, 1, 0, 3]]), 0.05)
    assert verdict.title == "Worse than a tuned hot-spot map at picking places"


@pytest.mark.parametrize("n_caught", [4, 5, 6])
def test_a_lead_of_a_few_incidents_counts_only_if_a_sign_test_would_pass_it(winner, n_caught):
    hits = np.zeros_like(winner.hits)
    hits[0, :n_caught] = 1
    verdict = track_verdict(replace(winner, hits=hits, placed=np.full(10, 4)), 0.05)
    assert verdict.title.startswith("Picks places better") == (2 * 0.5**n_caught < 0.05)


def test_ranges_that_miss_are_called_too_narrow(winner):
    verdict = track_verdict(replace(winner, lows=winner.observed + 1), 0.05)
    assert verdict.title.endswith("the ranges for totals are too narrow")
    assert f"It held 0 of {len(winner)}." in verdict.text


def test_the_manuals_example_runs(monkeypatch):
    monkeypatch.chdir(Path(__file__).resolve().parents[4])
    names = {}
    exec(re.search(r"```python\n(.*?)```", Path("docs/outlook.md").read_text(encoding="utf-8"), re.S)[1], names)
    assert names["low"] <= names["total"] <= names["high"]
