"""The count distribution and the false discovery rule, against direct calculations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from icpp_core.stats.counts import CountDistribution, Overdispersion, discoveries


@given(mean=st.floats(0.01, 500), shape=st.floats(0.5, 200), count=st.integers(0, 600))
def test_mid_p_of_a_wide_count_is_the_negative_binomial_s(mean, shape, count):
    reference = stats.nbinom(shape, shape / (shape + mean))
    found = CountDistribution(np.array(mean), np.array(mean + mean**2 / shape)).mid_p(np.array(count))
    assert found == pytest.approx(reference.sf(count) + reference.pmf(count) / 2, abs=1e-7)


@given(total=st.integers(1, 200), share=st.floats(0.05, 0.95), count=st.integers(0, 200))
def test_mid_p_of_a_share_of_a_known_total_is_the_binomial_s(total, share, count):
    reference = stats.binom(total, share)
    found = CountDistribution(np.array(reference.mean()), np.array(reference.var())).mid_p(np.array(count))
    assert found == pytest.approx(reference.sf(count) + reference.pmf(count) / 2, abs=1e-7)


def test_none_where_none_was_possible_is_no_surprise():
    nothing = CountDistribution(np.zeros(1), np.zeros(1))
    assert nothing.two_sided_p(np.zeros(1)) == pytest.approx(1)
    assert np.array(nothing.interval(0.9)).tolist() == [[0], [0]]


def test_overdispersion_recovers_a_negative_binomial_s_shape():
    rng = np.random.default_rng(0)
    mean = rng.uniform(1, 40, 40_000)
    fitted = Overdispersion.fit(rng.poisson(mean * rng.gamma(10, 0.1, len(mean))), mean, mean)
    assert fitted.drift == pytest.approx(0.1, rel=0.1)


def test_the_share_of_false_discoveries_is_held():
    rng = np.random.default_rng(0)
    is_real = np.arange(300) < 30
    shares = []
    for _ in range(300):
        found = discoveries(stats.norm.sf(rng.normal(3.5 * is_real)), rng.uniform(0.1, 1, 300), rate=0.1)
        shares.append((found & ~is_real).sum() / max(found.sum(), 1))
    assert 0.07 < np.mean(shares) < 0.1


@pytest.mark.parametrize("mean", [0.3, 2.0, 15.0, 400.0])
def test_the_nearest_interval_is_no_further_from_its_probability_than_the_safe_one(mean):
    reference, counts = stats.nbinom(20, 20 / (20 + mean)), CountDistribution(np.array(mean), mean + mean**2 / 20)
    nearest, safe = (
        reference.cdf(high) - reference.cdf(low - 1)
        for low, high in (counts.nearest_interval(0.9), counts.interval(0.9))
    )
    assert safe >= 0.9
    assert abs(nearest - 0.9) <= safe - 0.9


@pytest.mark.parametrize("probability", [0.005, 0.05, 0.5, 0.95, 0.995])
def test_quantiles_are_scipy_s(probability):
    rng = np.random.default_rng(0)
    means, shapes = 10 ** rng.uniform(-3, 5, (20, 20)), 10 ** rng.uniform(-1, 3, (20, 20))
    wide = CountDistribution(means, means + means**2 / shapes)
    assert np.array_equal(wide.quantile(probability), stats.nbinom.ppf(probability, shapes, shapes / (shapes + means)))

    totals, shares = rng.integers(1, 3000, 400), rng.uniform(0.001, 0.999, 400)
    narrow = CountDistribution(totals * shares, totals * shares * (1 - shares))
    assert np.array_equal(narrow.quantile(probability), stats.binom.ppf(probability, totals, shares))


def test_discoveries_are_scipy_s():
    rng = np.random.default_rng(1)
    for _ in range(50):
        p_values = rng.uniform(size=40) ** rng.uniform(1, 6)
        assert np.array_equal(discoveries(p_values), stats.false_discovery_control(p_values) <= 0.05)
