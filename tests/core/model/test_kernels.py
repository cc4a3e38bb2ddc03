"""Each tuned kernel against a plain NumPy route, and the likelihood against exact enumeration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from icpp_core import ICPP, Box, Interval, PointPatterns, RadialBasis, SplineBasis
from icpp_core.model.calendar import CalendarDesign
from icpp_core.model.clock import clock_ratios
from icpp_core.model.factors import FLOOR, ClockFactor
from icpp_core.model.fitting import objective as objectives
from icpp_core.model.fitting import starts
from icpp_core.model.fitting.optimiser import Curvature, maximise
from icpp_core.model.fitting.penalties import Penalty, overlap_matrix
from icpp_core.model.kernels.estep import EStep
from icpp_core.model.kernels.likelihood import NODE_SETS, integrate_derivatives, log_mixture, varied_nodes
from icpp_core.model.kernels.propagation import digamma
from icpp_core.model.kernels.sample import Sample
from tests.core.model import reference
from tests.simulated import SQUARE, calendar_days


def random_coef(basis, p, rng):
    coef = basis.flat_coef[:, None] * rng.gamma(0.7, 1, (basis.n_functions, p))
    return coef / coef.sum(axis=0)


@pytest.mark.parametrize("alpha", [1.0, 4.0, 30.0])
def test_log_f_is_within_three_hundredths_of_exact_enumeration_at_chicagos_size(alpha):
    basis = RadialBasis(7).build(SQUARE)
    shapes, beta = np.full(4, alpha), 45 / (4 * alpha)
    model = ICPP.from_parameters(basis, random_coef(basis, 4, np.random.default_rng(0)).T ** 3, shapes, beta)
    days = model.sample(12, random_state=1)
    counts = stats.nbinom.logpmf(days.counts, shapes.sum(), 1 / (1 + beta))
    exact = counts + [reference.exact_mixture(model.components(points), shapes) for points in days]
    assert np.abs(model.score_samples(days) - exact).mean() < 0.03


@given(st.integers(0, 10**6), st.integers(2, 4), st.integers(0, 12))
def test_the_mixture_integral_is_near_exact_for_any_small_replicate(seed, p, m):
    rng = np.random.default_rng(seed)
    ratios, alpha = rng.gamma(0.5, 1, (m, p)) + 1e-4, rng.uniform(1, 8, p)
    found = log_mixture(ratios, np.array([0, m]), alpha[None])[0]
    assert found == pytest.approx(reference.exact_mixture(ratios, alpha), abs=0.03)


@pytest.mark.parametrize("kind", [SplineBasis(2), RadialBasis(6)])
@pytest.mark.parametrize("window", [Interval(0, 1), SQUARE, Box([0, 0, 0], [1, 1, 1])])
@pytest.mark.parametrize("p", [2, 5])
def test_the_e_step_equals_plain_expectation_propagation(kind, window, p):
    rng = np.random.default_rng(0)
    patterns = PointPatterns([window.sample(m, rng) for m in rng.integers(0, 12, 19)], window)
    basis, alpha = kind.build(window), rng.uniform(2, 5, p)
    coef, functions = random_coef(basis, p, rng), basis.matrix(patterns.points).toarray() * window.measure
    estep = EStep(Sample.of(patterns, basis), p)
    gradient = estep.run(coef, alpha[None], 1e-10)

    ratios = (1 - FLOOR) * functions @ coef + FLOOR
    gammas, slopes = zip(
        *(reference.propagate(own, alpha) for own in np.split(ratios, patterns.offsets[1:-1])), strict=True
    )
    np.testing.assert_allclose(estep.ratios(coef), ratios, rtol=1e-9)
    np.testing.assert_allclose(alpha + estep.pseudo_counts, gammas, rtol=1e-6)
    np.testing.assert_allclose(gradient, (1 - FLOOR) * functions.T @ np.concatenate(slopes), rtol=1e-6, atol=1e-9)
    squares = ((1 - FLOOR) * functions.T) ** 2 @ np.concatenate(slopes) ** 2
    np.testing.assert_allclose(estep.information(coef, alpha[None]), squares, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("with_calendar", [False, True])
@pytest.mark.parametrize(("integrated", "error"), [(False, 0.02), (True, 0.002)])
def test_the_gradient_agrees_with_finite_differences_of_the_exact_objective(with_calendar, integrated, error):
    rng, days, p = np.random.default_rng(0), calendar_days(14), 2
    days.hours[::5] = np.nan
    basis = SplineBasis(0).build(SQUARE)
    q, functions = basis.n_functions, basis.matrix(days.points).toarray() * SQUARE.measure
    rows = CalendarDesign.learn(days, ["rain"]).matrix(days) if with_calendar else None
    penalty = Penalty(basis.roughness, overlap_matrix(basis, basis.flat_coef), 1e-5, 0.7)
    nodes = varied_nodes(p, 4096) if integrated else None
    objective = objectives.Objective(EStep(Sample.of(days, basis, [ClockFactor()]), p), penalty, rows, nodes)
    clocks = rng.dirichlet(np.full(12, 3.0), p).T
    x = np.vstack([random_coef(basis, p, rng), clocks, [[2.2, 1.8]], *([[[0.3, -0.2]]] if with_calendar else [])])

    def exact(flat):
        at = flat.reshape(x.shape)
        maps, hours = (part / part.sum(axis=0) for part in (at[:q], at[q : q + 12]))
        ratios = ((1 - FLOOR) * functions @ maps + FLOOR) * ((1 - FLOOR) * clock_ratios(hours.T, days.hours) + FLOOR)
        alpha = 1 + np.exp(rows @ at[q + 12 :]) if with_calendar else np.tile(np.exp(at[-1]), (len(days), 1))
        parts = zip(np.split(ratios, days.offsets[1:-1]), alpha, strict=True)
        value = np.mean([reference.exact_mixture(own, prior) for own, prior in parts])
        if with_calendar:
            value -= (np.sum((at[-2] - 2) ** 2) / 2**2 + np.sum(at[-1] ** 2) / 0.3**2) / (2 * len(days))
        else:
            total = alpha[0].sum()
            value += stats.nbinom.logpmf(days.counts, total, total / (total + days.counts.mean())).mean()
        shares = (alpha / alpha.sum(axis=1, keepdims=True)).mean(axis=0)
        return value - reference.penalty(
            penalty.roughness.toarray(), penalty.overlap.toarray(), maps, shares, 1e-5, 0.7
        )

    expected, found = optimize.approx_fprime(x.ravel(), exact, 1e-7).reshape(x.shape), objective.gradient(x, 0.0)
    for part in (slice(0, q), slice(q, q + 12), slice(q + 12, None)):
        assert np.linalg.norm(found[part] - expected[part]) < error * np.linalg.norm(expected[part])


@given(st.integers(0, 10**6), st.integers(2, 4), st.integers(0, 8))
def test_integrated_derivatives_average_out_to_the_exact_ones(seed, p, m):
    rng = np.random.default_rng(seed)
    ratios, alpha, nodes = rng.gamma(0.5, 1, (m, p)) + 0.01, rng.uniform(1, 8, p), varied_nodes(p, 256)
    copies, replicates = np.tile(ratios, (NODE_SETS, 1)), np.arange(NODE_SETS)
    slopes, mean_logs = np.empty_like(copies), np.empty((NODE_SETS, p))
    integrate_derivatives(copies, m * np.arange(NODE_SETS + 1), alpha[None], nodes, replicates, slopes, mean_logs)
    slopes = slopes.reshape(NODE_SETS, m, p)

    def exact(flat):
        return reference.exact_mixture(flat[p:].reshape(m, p), flat[:p])

    expected = optimize.approx_fprime(np.append(alpha, ratios), exact, 1e-7)
    by_alpha = mean_logs.mean(axis=0) - special.digamma(alpha) + special.digamma(alpha.sum())
    np.testing.assert_allclose(by_alpha, expected[:p], atol=0.005)
    np.testing.assert_allclose(slopes.mean(axis=0).ravel(), expected[p:], rtol=0.005, atol=1e-4)


@pytest.mark.parametrize("p", [2, 3, 19])
def test_the_penalty_equals_its_formula(p):
    rng, basis = np.random.default_rng(0), SplineBasis(3).build(SQUARE)
    coef, alpha = random_coef(basis, p, rng), rng.uniform(1, 9, p)
    overlap = overlap_matrix(basis, basis.flat_coef)
    expected = reference.penalty(basis.roughness.toarray(), overlap.toarray(), coef, alpha, 1e-6, 0.4)
    assert Penalty(basis.roughness, overlap, 1e-6, 0.4).value(coef, alpha[None]) == pytest.approx(expected)


def test_separation_is_its_weight_when_all_components_are_the_pooled_map():
    basis = SplineBasis(3).build(SQUARE)
    penalty = Penalty(basis.roughness, overlap_matrix(basis, basis.flat_coef), 0.0, 0.3)
    assert penalty.value(np.tile(basis.flat_coef[:, None], 3), np.array([[1.0, 2, 7]])) == pytest.approx(0.3)


@given(st.floats(0.01, 1e6))
def test_digamma_equals_scipys(x):
    assert digamma(x) == pytest.approx(special.digamma(x), abs=1e-8)


def test_k_means_reports_the_spread_of_its_own_cuts():
    rng = np.random.default_rng(0)
    places, weights = rng.random((80, 2)), rng.random(80)
    spreads, cuts = starts._k_means(places, weights, rng.random((5, 3)))
    np.testing.assert_allclose(spreads, [reference.k_means_spread(places, weights, cut) for cut in cuts], rtol=1e-5)


def test_the_optimiser_finds_the_non_negative_least_squares_solution():
    rng = np.random.default_rng(0)
    matrix, target = rng.normal(size=(60, 24)), rng.normal(size=60)

    class LeastSquares:
        lower, upper = np.zeros(8), np.full(8, np.inf)

        def gradient(self, x, remaining):
            return (matrix.T @ (target - matrix @ x.ravel())).reshape(8, 3)

        def curvature(self, x):
            return Curvature((matrix**2).sum(axis=0).reshape(8, 3), np.zeros(8), np.ones((8, 3)))

    ascent = maximise(LeastSquares(), np.ones((8, 3)), 1e-14, 1000, lambda share: None)
    assert ascent.converged
    np.testing.assert_allclose(ascent.x.ravel(), optimize.nnls(matrix, target)[0], atol=1e-6)
