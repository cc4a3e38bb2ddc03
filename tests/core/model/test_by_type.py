"""Type as a third factor."""

import itertools

import numpy as np
import pytest
from scipy import optimize, special, stats

from icpp_core import ICPP, ICPPCV, FitSettings, InputError, PointPatterns, SplineBasis, load_fit
from icpp_core.model.factors import FLOOR, ClockFactor, TypeFactor
from icpp_core.model.kernels.estep import EStep
from icpp_core.model.kernels.sample import Sample
from icpp_core.workflow.presets import preset_settings, suggested_settings
from tests.core.model import reference
from tests.simulated import SQUARE, TYPE_NAMES, TYPE_SHARES, square_days, typed_days

OPTIONS = {"basis": SplineBasis(4), "time_of_day": True, "by_type": True, "separation": 0.03}


@pytest.fixture(scope="module")
def days():
    return typed_days()


@pytest.fixture(scope="module")
def model(days):
    return ICPP(3, **OPTIONS).fit(days)


def shares_by_name(model):
    return model.type_shares_[:, [model.type_names_.index(name) for name in TYPE_NAMES]]


def one_replicate(types):
    return PointPatterns([np.full((len(types), 2), 5.0)], SQUARE, types=types)


def test_log_f_equals_the_sum_over_every_labelling(model):
    points, hours = np.array([[2, 2], [3, 2], [7, 8], [5, 5], [2, 3.0]]), np.array([12, 23, 7, np.nan, 18])
    types = ["theft", "assault", None, "fraud", "burglary"]
    by_type = dict(zip(model.type_names_, model.type_shares_.T, strict=True))
    densities = model.components(points) * [by_type.get(name, np.ones(3)) for name in types]
    densities[[0, 1, 2, 4]] *= model.clocks(hours[[0, 1, 2, 4]])
    total = 0.0
    for labels in itertools.product(range(3), repeat=5):
        counts = np.bincount(labels, minlength=3)
        chance = stats.nbinom.pmf(counts, model.alpha_, 1 / (1 + model.beta_)).prod()
        total += chance * special.factorial(counts).prod() / 120 * densities[range(5), labels].prod()
    found = model.score_samples(PointPatterns([points], SQUARE, hours=hours, types=types))
    assert found[0] == pytest.approx(np.log(total), abs=0.01)


def test_the_gradient_in_all_three_factors_agrees_with_exact_enumeration():
    rng, days = np.random.default_rng(0), typed_days(3)
    days.type_codes[::4] = -1
    basis, types = SplineBasis(0).build(SQUARE), TypeFactor.learn(days)
    coef = np.vstack([rng.dirichlet(np.full(size, 3.0), 2).T for size in (16, 12, 4)])
    alpha = np.array([9.0, 6.0])
    by_place = basis.matrix(days.points).toarray() * SQUARE.measure
    by_clock = ClockFactor().ratios(np.eye(12), days)
    one_hot = days.types[:, None] == np.array(types.names)

    def exact(flat):
        place, clock, shares = np.split(flat.reshape(coef.shape), [16, 28])
        by_type = np.where(one_hot.any(axis=1)[:, None], one_hot / types.pooled_shares @ shares, 1.0)
        ratios = np.prod([(1 - FLOOR) * part + FLOOR for part in (by_place @ place, by_clock @ clock, by_type)], axis=0)
        return sum(reference.exact_mixture(own, alpha) for own in np.split(ratios, days.offsets[1:-1]))

    found = EStep(Sample.of(days, basis, [ClockFactor(), types]), 2).run(coef, alpha[None], 1e-9)
    np.testing.assert_allclose(found.ravel(), optimize.approx_fprime(coef.ravel(), exact, 1e-6), rtol=0.01, atol=0.01)


def test_log_f_stays_accurate_at_750_points_a_day(model):
    shares = dict(zip(model.type_names_, model.type_shares_[:2].T, strict=True))
    alpha = np.array([68.0, 2.0])
    busy = ICPP.from_parameters(
        model.basis_, model.coef_[:2], alpha, 750 / 70, clock_coef=model.clock_coef_[:2], type_shares=shares
    )
    day = busy.sample(1, random_state=0)
    exact = reference.exact_mixture(np.prod(list(busy.factor_densities(day).values()), axis=0), alpha)
    assert busy.score_samples(day, conditional=True)[0] == pytest.approx(exact, abs=0.02)


@pytest.mark.parametrize("basis", ["spline", "radial", "local"])
def test_planted_type_shares_are_recovered(days, basis):
    fitted = ICPP(3, basis=basis, time_of_day=True, by_type=True, covariates=["weekday"], tol=1e-4).fit(days)
    np.testing.assert_allclose(shares_by_name(fitted), TYPE_SHARES, atol=0.04)
    np.testing.assert_allclose(fitted.expected_counts_, [24, 16, 10], rtol=0.1)


def test_types_alone_tell_apart_components_in_one_place():
    days = typed_days(400)
    undated = PointPatterns(list(days), SQUARE, types=days.types)
    fitted = ICPP(3, basis=SplineBasis(2), by_type=True, separation=0.0, tol=1e-4).fit(undated, warn=False)
    assert sorted(shares_by_name(fitted).argmax(axis=1)) == [0, 1, 3]


def test_each_types_mix_of_components_matches_the_responsibilities(model, days):
    responsibilities = model.predict_proba(days)
    observed = [responsibilities[days.types == name].mean(axis=0) for name in model.type_names_]
    np.testing.assert_allclose(model.type_mixes(), observed, atol=0.02)


def test_samples_have_each_components_types(model):
    drawn = model.sample(400, random_state=0)
    far_corner = drawn.types[(drawn.points > 7).all(axis=1)]
    assert np.mean(far_corner == "burglary") == pytest.approx(0.7, abs=0.05)


def test_a_fit_file_keeps_the_types(model, days, tmp_path):
    model.save(tmp_path / "fit.icpp")
    opened = load_fit(tmp_path / "fit.icpp")
    assert opened.type_names_ == model.type_names_
    assert opened.score(days) == model.score(days)


def test_reordering_changes_the_numbers_of_components_and_nothing_else(days):
    fitted = ICPP(3, covariates=["weekday"], tol=1e-3, **OPTIONS).fit(days)
    scores, log_f, by_hour = fitted.transform(days), fitted.score(days), fitted.training_.hour_weights
    fitted.reorder_components([2, 0, 1])
    np.testing.assert_allclose(fitted.transform(days), scores[:, [2, 0, 1]], rtol=1e-5)
    np.testing.assert_allclose(fitted.training_.scores, scores[:, [2, 0, 1]], rtol=1e-5)
    np.testing.assert_array_equal(fitted.training_.hour_weights, by_hour[..., [2, 0, 1]])
    assert fitted.score(days) == pytest.approx(log_f, abs=0.01)


def test_cross_validation_finds_the_three_components(days):
    search = ICPPCV([2, 3], zetas=[1e-6], cv=2, **OPTIONS).fit(days.take(range(60)), warn=False)
    assert search.n_components_ == 3
    assert set(search.best_estimator_.type_names_) == set(TYPE_NAMES)


def test_rare_types_are_pooled_with_the_sources_own_other():
    factor = TypeFactor.learn(one_replicate(["a"] * 40 + ["OTHER"] * 30 + ["b"] * 25 + ["c"] * 3 + ["d"] * 2 + [None]))
    assert factor.names == ("a", "b", "Other")
    np.testing.assert_allclose(factor.pooled_shares, [0.4, 0.25, 0.35])
    assert factor.codes(one_replicate(["A", "d", "unseen", None])).tolist() == [0, 2, 2, -1]


def test_an_unseen_type_counts_as_missing_when_nothing_was_pooled(model):
    assert model.score(one_replicate(["arson"])) == model.score(one_replicate([None]))


def test_data_without_types_is_refused():
    with pytest.raises(InputError, match="no types"):
        ICPP(2, by_type=True).fit(square_days())


@pytest.mark.parametrize("types", [["a", "a", "a"], ["a", None, "b"]])
def test_degenerate_types_give_a_finite_fit(types):
    patterns = PointPatterns([[[1, 1], [1, 1]], [[2, 2]], []], SQUARE, types=types)
    assert np.isfinite(ICPP(2, by_type=True).fit(patterns, warn=False).score(patterns))


def test_the_dashboard_suggests_types_and_the_presets_do_not(days):
    assert suggested_settings(days).by_type
    assert not suggested_settings(days, "paper").by_type
    assert not suggested_settings(days.select_points(days.types == "theft")).by_type
    assert not preset_settings("where_and_when", days).by_type


def test_settings_stored_without_by_type_are_not_by_type():
    assert not FitSettings.from_dict({"n_components": 3}).by_type


def test_the_pull_on_types_has_the_derivatives_of_its_value(model):
    factor, coef = model.type_factor_, model.type_shares_.T
    pull = factor.pull(coef, 5000)
    slopes = optimize.approx_fprime(coef.ravel(), lambda flat: factor.pull(flat.reshape(4, 3), 5000).value, 1e-8)
    np.testing.assert_allclose(pull.gradient.ravel(), slopes, rtol=1e-4)
    np.testing.assert_allclose(
        pull.curvature, (factor.pull(coef + 1e-8, 5000).gradient - pull.gradient) / 1e-8, rtol=1e-4
    )
