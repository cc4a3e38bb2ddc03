"""Times that are known only as a range."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from icpp_core import ICPP, PointPatterns, SplineBasis, load_fit
from icpp_core.geometry.spreading import spread_evenly
from icpp_core.model.clock import clock_ratios
from icpp_core.model.ranges import aoristic_shares
from tests.simulated import A_MONDAY, SQUARE

PEAKS = ((0.65, 13.0, 2.0), (0.35, 2.0, 2.0))
"""The share, the hour and the standard deviation of each peak of the true clock."""


def true_shares():
    edges = np.arange(-24, 49)
    masses = sum(share * np.diff(stats.norm.cdf(edges, hour, spread)) for share, hour, spread in PEAKS)
    return masses.reshape(3, 24).sum(axis=0)


def distance_from_truth(shares):
    return np.abs(shares - true_shares()).sum() / 2


def vague_days(seed, n_points=5000, n_days=100):
    """85% of the times are hidden in ranges of 4 to 14 hours."""
    rng = np.random.default_rng(seed)
    shares, hours, spreads = np.transpose(PEAKS)
    peak = rng.choice(2, n_points, p=shares)
    lengths = np.where(rng.random(n_points) < 0.85, rng.uniform(4, 14, n_points), np.nan)
    starts = (rng.normal(hours[peak], spreads[peak]) - rng.random(n_points) * np.nan_to_num(lengths)) % 24
    return PointPatterns.from_flat(
        SQUARE.sample(n_points, rng),
        rng.integers(n_days, size=n_points),
        n_days,
        SQUARE,
        hours=starts,
        durations=lengths,
        dates=A_MONDAY + np.arange(n_days),
    )


def fit(days, p=1):
    return ICPP(p, basis=SplineBasis(1), time_of_day=True).fit(days, warn=False)


@pytest.fixture(scope="module")
def model():
    return fit(vague_days(0))


@pytest.mark.parametrize(("seed", "p"), [(0, 1), (1, 1), (2, 2)])
def test_the_censored_clock_is_near_the_truth_where_the_aoristic_curve_is_not(seed, p):
    days = vague_days(seed)
    fitted = fit(days, p)
    pooled = fitted.expected_counts_ @ fitted.hourly_shares() / fitted.expected_counts_.sum()
    assert distance_from_truth(pooled) < 0.08
    assert distance_from_truth(aoristic_shares(days)) > 0.15


def test_the_hours_kept_with_the_fit_follow_the_censored_clock(model):
    by_hour = model.training_.hour_weights.sum(axis=(0, 2)).reshape(24, 4).sum(axis=1)
    assert by_hour.sum() == pytest.approx(5000)
    assert distance_from_truth(by_hour / 5000) < 0.08


@given(st.floats(0, 23.99), st.floats(0.01, 80), st.integers(0, 100))
def test_a_range_counts_by_the_clocks_mean_over_it(start, length, seed):
    coef = np.random.default_rng(seed).dirichlet(np.ones(12), 2)
    within = (start + length * (np.arange(4000) + 0.5) / 4000) % 24
    expected = clock_ratios(coef, within).mean(axis=0)
    np.testing.assert_allclose(clock_ratios(coef, [start], [length])[0], expected, atol=1e-4)


def test_exact_and_unknown_times_beside_ranges_count_as_they_do_alone(model):
    hours = [23.5, 4.0, np.nan, 9.0]
    np.testing.assert_allclose(model.clocks(hours, [0, np.nan, 5, 3])[:3], model.clocks(hours)[:3])


@given(st.floats(-30, 30), st.floats(0.01, 40))
def test_spreading_evenly_equals_counting_many_times_within_the_range(start, length):
    within = start + length * (np.arange(20_000) + 0.5) / 20_000
    expected = np.bincount(np.floor(within).astype(int) % 7, minlength=7) / 20_000
    np.testing.assert_allclose(spread_evenly(np.array([start]), np.array([length]), np.ones(1), 7), expected, atol=1e-3)


def test_a_range_over_midnight_is_shared_between_its_two_weekdays():
    # From Sunday 22:00 to Monday 06:00, which belongs to Monday.
    days = PointPatterns([[[1, 1]], []], SQUARE, hours=[22], durations=[8], dates=A_MONDAY + np.arange(2))
    by_weekday = ICPP(1).fit(days, warn=False).training_.hour_weights.sum(axis=(1, 2))
    np.testing.assert_allclose(by_weekday, [0.75, 0, 0, 0, 0, 0, 0.25], atol=1e-9)


def test_samples_are_as_vague_as_the_fitted_times(model):
    drawn = model.sample(200, random_state=0)
    assert np.mean(drawn.durations > 0) == pytest.approx(0.85, abs=0.03)
    np.testing.assert_allclose(aoristic_shares(drawn), model.training_.aoristic_shares, atol=0.005)


def test_a_fit_file_keeps_the_aoristic_curve(model, tmp_path):
    model.save(tmp_path / "fit.icpp")
    np.testing.assert_allclose(
        load_fit(tmp_path / "fit.icpp").training_.aoristic_shares, aoristic_shares(vague_days(0))
    )
