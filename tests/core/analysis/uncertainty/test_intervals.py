from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from icpp_core import ICPP, FitResult, FitSettings, InputError, Interval, SplineBasis, run_fit
from icpp_core.analysis.describe import rate_ratios
from icpp_core.analysis.uncertainty import Uncertainty, estimate_uncertainty, refitting
from icpp_core.analysis.uncertainty.scores import score_intervals
from icpp_core.model.inference.asymptotics import Asymptotics
from icpp_core.model.inference.cone import ConeProjection
from icpp_core.model.inference.information import replicate_gradients
from icpp_core.model.inference.parameters import Parameters
from tests.simulated import TYPE_NAMES, TYPE_SHARES, calendar_days, curves, gamma_blobs, typed_days

GRID = np.linspace(0, 1, 41)


@pytest.fixture(scope="module")
def result():
    return run_fit(curves(n=200), FitSettings(2, 1e-7, basis_size=10))


def test_the_gradients_behind_the_information_equal_finite_differences():
    basis = SplineBasis(1).build(Interval(0, 1))
    model = ICPP.from_parameters(basis, [[5, 4, 2, 1, 1], [1, 1, 2, 4, 6]], [8, 6], 2.0)
    days, fitted = model.sample(20, 0), Parameters.of(model)

    def log_f(flat):
        moved, other = fitted.unflatten(flat), ICPP.from_parameters(basis, model.coef_, model.alpha_, 1)
        other.coef_, other.alpha_ = moved.coef, np.exp(moved.weights[0])
        other.beta_ = np.exp(moved.total[0]) / other.alpha_.sum()
        return other.score_samples(days)

    expected = optimize.approx_fprime(fitted.flatten(), log_f, 1e-6)
    errors = np.linalg.norm(replicate_gradients(model, days) - expected, axis=0) / np.linalg.norm(expected, axis=0)
    assert errors.max() < 0.03


def test_the_gradients_of_calendar_effects_equal_finite_differences():
    days = calendar_days(70)
    model = ICPP(2, basis=SplineBasis(1), covariates=["rain"]).fit(days)
    fitted, calendar = Parameters.of(model), model.calendar_
    n_effects = fitted.weights.size + fitted.total.size + 1

    def log_f(effects):
        moved = fitted.unflatten(np.append(fitted.flatten()[:-n_effects], effects))
        model.calendar_ = replace(calendar, eta=moved.weights, delta=moved.total, shape=np.exp(moved.log_shape[0]))
        return model.score_samples(days)

    found = replicate_gradients(model, days)[:, -n_effects:]
    expected = optimize.approx_fprime(fitted.flatten()[-n_effects:], log_f, 1e-5)
    assert (np.linalg.norm(found - expected, axis=0) / np.linalg.norm(expected, axis=0)).max() < 0.03


def test_a_planted_season_is_told_by_month():
    level = np.exp(0.4 * np.cos(2 * np.pi * (np.arange(730) - 195) / 365.25))
    days = calendar_days(730, level=level, first=np.datetime64("2022-01-01"))
    effects = rate_ratios(ICPP(2, basis=SplineBasis(1), covariates=["season"]).fit(days))
    of_all = {effect.label: effect.ratio for effect in effects if effect.component is None}
    assert len(of_all) == 12 and of_all["July"] / of_all["January"] == pytest.approx(np.exp(0.8), rel=0.1)


def test_with_own_streets_the_map_of_errors_agrees_with_the_bands():
    settings = FitSettings(2, basis="local", basis_size=2, time_of_day=True, by_type=True, kappa=8.0)
    result = run_fit(typed_days(60), settings)
    found, axes = estimate_uncertainty(result, n_draws=20), [np.geomspace(1, 9, 7)] * 2  # An even grid gets means.
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
    (low, high), values = found.bands(result.model, points), result.model.components(points)

    errors = found.standard_errors_on_grid(result.model, axes).reshape(-1, 2)
    longer_sides, is_uncut = np.maximum(high - values, values - low), low > 0
    assert is_uncut.sum() >= 5
    np.testing.assert_allclose(stats.norm.ppf(0.975) * errors[is_uncut], longer_sides[is_uncut], rtol=0.02)


def test_with_one_component_the_error_of_the_mean_count_is_the_textbook_one():
    model = ICPP(1, basis=SplineBasis(4)).fit(curves(n=300))
    variance = model.expected_counts_[0] * (1 + model.beta_)
    assert model.coef_table().loc["expected", "std_error"] == pytest.approx(np.sqrt(variance / 300), rel=0.03)


@given(st.integers(0, 10**6))
def test_the_cone_projection_equals_a_general_solvers(seed):
    rng = np.random.default_rng(seed)
    root, signs, draw = rng.normal(size=(5, 9)), rng.choice([0, 1, -1], 5), rng.normal(size=5)
    whiten = np.linalg.inv(np.linalg.cholesky(root @ root.T))
    bounds = (np.where(signs > 0, 0, -np.inf), np.where(signs < 0, 0, np.inf))
    expected = optimize.lsq_linear(whiten, whiten @ draw, bounds, method="bvls").x
    np.testing.assert_allclose(ConeProjection(root @ root.T, signs)(draw), expected, atol=1e-6)


def test_draws_on_the_cone_keep_the_sums_and_the_bounds(result):
    limit = Asymptotics(result.model, n_simulated=2000)
    draws, places = limit.cone_draws(30), limit.parameters.positions().coef
    assert limit.bound_signs().any()
    assert (draws * limit.bound_signs() >= -1e-8).all()
    np.testing.assert_allclose(draws[:, places].sum(axis=2), 0, atol=1e-8)


@pytest.mark.parametrize("method", ["closed", "cone", "bootstrap"])
def test_errors_of_separate_components_counts_against_the_known_ones(result, method):
    found = Uncertainty.from_dict(estimate_uncertainty(result, method=method, n_draws=60).to_dict())
    expected = found.table().query("name == 'expected'").dropna()
    # Each component's count is negative binomial, with mean 15 and shape 4.
    known = np.sqrt((15 + 15**2 / 4) / 200)
    # Most coefficients are on the boundary. The closed form ignores that, and the cone ignores the separation.
    low, high = {"bootstrap": (0.75, 1.25), "cone": (1, 1.6), "closed": (1.6, 5)}[method]
    assert (expected["std_error"] / known).between(low, high).all()
    assert found.parameters[2].std_error == pytest.approx(np.sqrt(2) * known, rel=0.2)
    low, high = found.bands(result.model, GRID)
    assert (low <= result.model.components(GRID)).all()
    assert (high >= result.model.components(GRID)).all()
    kept = found.filtered(result.model).coef_
    assert (kept[~found.significant(result.model)] == 0).all()
    assert (kept.sum(axis=1) > 0.8).all()
    assert "errors or gaps in the records" in found.caveats[0]


def test_intervals_for_scores_cover_the_true_scores():
    patterns, truth = gamma_blobs([4, 3], 4.0, [0.35, 0.65], 0.1, Interval(0, 1), 1500)
    low, high = score_intervals(ICPP(2, basis=SplineBasis(12)).fit(patterns))
    assert np.mean((low <= truth) & (truth <= high)) == pytest.approx(0.95, abs=0.025)


def test_intervals_for_effects_find_the_planted_ones_and_no_other():
    settings = FitSettings(2, basis="local", basis_size=2, time_of_day=True, covariates=["weekday", "rain"])
    found = estimate_uncertainty(run_fit(calendar_days(), settings), n_draws=30)
    effects = {(effect.label, effect.component): effect for effect in found.effects}
    assert effects["1 against 0", 0].low < 0.6 < effects["1 against 0", 0].high < 1
    assert not effects["1 against 0", 1].is_clear
    assert effects["Sunday", 1].low > 1


def test_a_fit_without_its_points_is_resampled_by_simulation(result):
    found = estimate_uncertainty(FitResult(result.model), n_draws=20, level=0.8)
    assert "simulated" in found.description
    total = next(e for e in found.parameters if e.name == "expected" and e.component is None)
    assert total.high - total.value == pytest.approx(stats.norm.ppf(0.9) * total.std_error, rel=0.5)


@pytest.mark.parametrize("options", [{"method": "guess"}, {"level": 1.5}, {"n_draws": 1}, {"seed": -1}])
def test_impossible_requests_get_a_message(result, options):
    with pytest.raises(InputError):
        estimate_uncertainty(result, **options)


def test_intervals_reach_the_truth_when_separation_has_pulled_overlapping_components_apart():
    coef = [[0.30, 0.34, 0.20, 0.10, 0.06], [0.05, 0.09, 0.18, 0.36, 0.32]]
    truth = ICPP.from_parameters(SplineBasis(1).build(Interval(0, 1)), coef, [2.0, 1.5], 10.0)
    days = truth.sample(500, 0)
    model = ICPP(2, basis=SplineBasis(1), separation=1.0).fit(days)

    def share_covered(result):
        found = Uncertainty.from_dict(estimate_uncertainty(result, n_draws=20).to_dict())
        low, high = found.bands(model, GRID)
        return np.mean((low <= truth.components(GRID)) & (truth.components(GRID) <= high))

    assert share_covered(FitResult(model)) < 0.5
    assert share_covered(FitResult(model, patterns=days)) > 0.9


def test_ranges_of_type_shares_hold_the_true_ones():
    result = run_fit(typed_days(80), FitSettings(3, basis_size=3, time_of_day=True, by_type=True))
    low, high = estimate_uncertainty(result, n_draws=20).type_ranges
    true_shares = TYPE_SHARES[:, [TYPE_NAMES.index(name) for name in result.model.type_names_]]
    assert np.mean((low <= true_shares) & (true_shares <= high)) > 0.8
    assert (high - low).max() < 0.15


def test_a_refit_to_the_same_data_stays_at_a_fit_that_had_the_exact_finish(monkeypatch):
    coef = [[0.30, 0.34, 0.20, 0.10, 0.06], [0.05, 0.09, 0.18, 0.36, 0.32]]
    days = ICPP.from_parameters(SplineBasis(1).build(Interval(0, 1)), coef, [2.0, 1.5], 10.0).sample(500, 0)
    model = ICPP(2, 1e-9, basis=SplineBasis(1), separation=0).fit(days)
    unfinished = model.frozen().set_params(exact=False).fit(days, init=model)
    monkeypatch.setattr(refitting, "bootstrap_sample", lambda *_: days)

    (refit,) = refitting.bootstrap_parameters(model, days, 1, 0)
    assert np.abs(refit.coef - model.coef_).max() < 0.2 * np.abs(unfinished.coef_ - model.coef_).max()
