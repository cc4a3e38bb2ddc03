"""The history and what is built on it, against pandas, enumeration and known rates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from icpp_core import Box, InputError, Interval, PointPatterns, Records
from icpp_core.records import apply_rules
from icpp_core.stats.clock import Shift, hours_of_week, weekly_clock
from icpp_core.stats.fading_maps import FadingMaps, MapRecipe
from icpp_core.stats.history import History
from icpp_core.stats.level import forecast_level, recent_average
from icpp_core.stats.mixture import mixture_weights

MONDAY = np.datetime64("2024-01-01")
TOWN = Box([0, 0], [4, 2], "km")


def town(n=8400, n_days=210):
    """Forty incidents a day: a quarter are burglaries, a quarter are in the west, and a tenth have no place."""
    rng = np.random.default_rng(0)
    points = rng.uniform(0, [4, 2], (n, 2))
    areas = np.where(points[:, 0] < 1, "West", "East")
    points[rng.random(n) < 0.1] = np.nan
    types = rng.choice(["Burglary", "Theft"], n, p=[0.25, 0.75])
    dates = MONDAY + rng.integers(0, n_days, n)
    return Records(dates, points, TOWN, hours=rng.uniform(0, 24, n), types=types, areas=areas)


def test_a_history_counts_like_pandas_and_knows_nothing_after_its_date():
    records = town()
    history = History.of(records, "2024-03-31")
    table = pd.crosstab(records.types, records.dates).loc[:, :"2024-03-31"]
    assert np.array_equal(history.daily_counts(history.types), table)
    assert np.array_equal(records.dates[history.rows], history.dates)
    assert np.array_equal(history.placed, records.placed[history.rows])
    with pytest.raises(InputError, match="no such records"):
        History.of(records, "2023-01-01")


def test_the_level_of_the_whole_is_found_from_the_areas_that_are_not_in_doubt():
    records = town(84_000)
    aware = History.of(apply_rules(records.take((records.areas != "West") | (records.dates < MONDAY + 182))))
    unaware = replace(aware, doubts=())
    assert aware.trusted_counts((0, 1))[1][-1] == pytest.approx(0.75, abs=0.02)
    assert aware.trusted_counts((0, 1))[1][:182] == pytest.approx(1)
    for forecast in (forecast_level, recent_average):
        assert forecast(aware, (0, 1), 7).means.sum() == pytest.approx(2800, rel=0.04)
        assert forecast(unaware, (0, 1), 7).means.sum() < 2400


def test_event_times_without_dates_follow_one_another():
    history = History.of_patterns(PointPatterns([[1.0, 2.0], [], [9.5]], Interval(0, 10)))
    assert (history.period, history.n_periods) == ("replicate", 3)
    assert [len(period) for period in history.split(3)[1]] == [2, 0, 1]
    assert history.grid.centres[history.cells, 0] == pytest.approx([1, 2, 9.5], abs=0.03)


def test_maps_brought_up_to_date_equal_a_direct_sum():
    history = History.of(town())
    earlier, weeks = history.split(3)
    maps = FadingMaps([MapRecipe((0,), 45, 0), MapRecipe((0,), 45, 0.25)], earlier)
    for week in weeks:
        maps.observe(week)
    own = history.take(history.is_in((0,)) & history.placed)
    counts = np.bincount(own.cells, 0.5 ** ((209 - own.days) // 7 * 7 / 45), history.grid.n_cells)
    direct = np.array([counts, history.grid.spread(counts, 0.25)]) / counts.mean()
    assert maps.densities(np.arange(2)) == pytest.approx(direct, abs=1e-4)


def test_mixture_weights_are_those_of_a_general_optimiser():
    rng = np.random.default_rng(0)
    x = np.concatenate([rng.beta(1, 6, 1000), rng.beta(6, 1, 600), rng.random(400)])
    densities = np.array([6 * (1 - x) ** 5, 6 * x**5])
    best = optimize.minimize(lambda w: -np.log(w @ densities + 1 - w.sum()).sum(), [0.3, 0.3], method="Nelder-Mead")
    assert mixture_weights(densities, max_steps=1000) == pytest.approx(best.x, abs=1e-3)


def test_a_range_is_spread_over_midnight_and_the_end_of_the_week():
    # From 22:00 on Sunday for six hours. It counts on the day of its middle, which is Monday.
    records = Records([MONDAY + 7], [[1, 1]], TOWN, hours=[22], durations=[6])
    expected = np.zeros(168)
    expected[[166, 167, 0, 1, 2, 3]] = 1 / 6
    assert hours_of_week(records).ravel() == pytest.approx(expected, abs=1e-5)


def test_the_clock_and_a_shift_count_from_the_start_of_the_day():
    records = town().replace(hours=np.full(8400, 23.5), day_start=6)
    assert weekly_clock(records).argmax(axis=1).tolist() == [17] * 7
    assert Shift(23, 1.5).parts(day_start=6)[16:21] == pytest.approx([0, 1, 1, 0.5, 0])
