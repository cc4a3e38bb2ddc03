import itertools

import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from icpp_core import ICPP, Box, Cancelled, FitWarning, InputError, Interval, PointPatterns, SplineBasis
from icpp_core.examples import paper_components, paper_model
from icpp_core.geometry.grid import make_grid
from icpp_core.model.factors import FLOOR
from tests.simulated import CORNERS, SQUARE, curves, gamma_blobs, square_days

GRID = (np.arange(400) + 0.5) / 400


@pytest.fixture(scope="module")
def days():
    return square_days()


@pytest.fixture(scope="module")
def model(days):
    return ICPP(3, basis=SplineBasis(8)).fit(days)


def component_errors(model, truth):
    fitted = model.components(GRID)
    return min((np.sqrt(np.mean((fitted[:, order] - truth) ** 2, axis=0)) for order in ([0, 1], [1, 0])), key=sum)


def test_a_known_spatial_model_is_recovered():
    patterns, scores = gamma_blobs([6, 4, 3], 3.0, CORNERS[:3], 1.0, SQUARE, 600)
    model, grid = ICPP(3).fit(patterns), make_grid(SQUARE, 80)
    truth = np.column_stack([stats.multivariate_normal(centre).pdf(grid.points) for centre in CORNERS[:3]])
    assert model.converged_
    assert (np.abs(model.components(grid.points) - truth).sum(axis=0) * grid.cell_measure < 0.12).all()
    np.testing.assert_allclose(model.alpha_, [6, 4, 3], rtol=0.15)
    assert model.beta_ == pytest.approx(3, rel=0.15)
    assert np.corrcoef(model.transform(patterns)[:, 0], scores[:, 0])[0, 1] > 0.8


def test_a_three_dimensional_model_is_recovered():
    cube, centres = Box([0, 0, 0], [1, 1, 1]), np.array([[0.3, 0.3, 0.7], [0.7, 0.6, 0.3]])
    model, grid = ICPP(2).fit(gamma_blobs([5, 3], 4.0, centres, 0.1, cube, 200)[0]), make_grid(cube, 30)
    np.testing.assert_allclose(model.components(grid.points).T @ grid.points * grid.cell_measure, centres, atol=0.02)
    np.testing.assert_allclose(model.expected_counts_, [20, 12], rtol=0.1)


@pytest.mark.parametrize(("number", "cross_validated_zeta"), [(1, 4e-7), (2, 2.5e-5)])
def test_automatic_separation_recovers_the_papers_separate_components(number, cross_validated_zeta):
    truth, errors = paper_components(number, GRID), {"auto": [], 0: []}
    for seed, separation in itertools.product(range(6), errors):
        model = ICPP(2, cross_validated_zeta, SplineBasis(10), separation).fit(paper_model(number, 150, seed)[0])
        assert model.separation_ == (separation == "auto")
        errors[separation].append(component_errors(model, truth))
    assert np.mean(errors["auto"]) < 0.16 < np.mean(errors[0]) / 3


def test_automatic_separation_comes_down_when_components_truly_overlap():
    rng = np.random.default_rng(0)
    bumps = gamma_blobs([3, 3], 8.0, [0.3, 0.7], 40**-0.5, Interval(0, 1), 2000)[0]
    floored = [np.where(rng.random(times.shape) < 0.3, rng.random(times.shape), times) for times in bumps]
    patterns, truth = PointPatterns(floored, Interval(0, 1)), 0.7 * paper_components(2, GRID) + 0.3
    automatic, forced = (ICPP(2, basis=SplineBasis(10), separation=s).fit(patterns) for s in ("auto", 1))
    assert automatic.separation_ < 1
    assert component_errors(automatic, truth).max() < min(0.12, component_errors(forced, truth).min() / 2)


def test_one_component_is_the_closed_form():
    patterns = curves()
    model = ICPP(1, zeta=0, basis=SplineBasis(6), tol=1e-10).fit(patterns)
    counts = stats.nbinom(model.alpha_[0], 1 / (1 + model.beta_))
    expected = counts.logpmf(patterns.counts) + [np.log(model.components(times)).sum() for times in patterns]
    np.testing.assert_allclose(model.score_samples(patterns), expected, atol=1e-8)
    scores = (model.alpha_ + patterns.counts) * model.beta_ / (1 + model.beta_)
    np.testing.assert_allclose(model.transform(patterns)[:, 0], scores)

    functions, coef = model.basis_.matrix(patterns.points).toarray(), model.basis_.flat_coef
    for _ in range(3000):
        coef = coef * (functions / ((1 - FLOOR) * functions @ coef + FLOOR)[:, None]).mean(axis=0)
        coef /= coef.sum()
    np.testing.assert_allclose(model.coef_[0], coef, atol=1e-3)


def test_components_integrate_to_one_and_are_ordered_by_expected_count(model, days):
    grid = make_grid(SQUARE, 300)
    np.testing.assert_allclose(model.components(grid.points).sum(axis=0) * grid.cell_measure, 1, atol=1e-3)
    assert (np.diff(model.expected_counts_) <= 0).all()
    assert model.alpha_.sum() * model.beta_ == pytest.approx(days.counts.mean())
    np.testing.assert_allclose(model.predict_proba(days).sum(axis=1), 1)


def test_metres_and_kilometres_give_the_same_fit(model, days):
    metres = PointPatterns([1000 * points for points in days], Box([0, 0], [10_000, 10_000]))
    again = clone(model).fit(metres)
    np.testing.assert_allclose(again.coef_, model.coef_, atol=2e-4)
    np.testing.assert_allclose(again.alpha_, model.alpha_, rtol=5e-3)
    assert again.score(metres) == pytest.approx(model.score(days) - days.counts.mean() * np.log(1e6), abs=1e-3)


def test_the_seed_alone_decides_the_result_whatever_the_number_of_threads():
    patterns = square_days(alpha=(15, 12, 8), n=1000)
    one, three = (ICPP(3, basis=SplineBasis(4), random_state=5, n_threads=n).fit(patterns) for n in (1, 3))
    assert np.array_equal(one.coef_, three.coef_)
    assert np.array_equal(one.alpha_, three.alpha_)


def test_the_objective_is_within_two_thousandths_of_a_much_tighter_run(model, days):
    assert clone(model).set_params(tol=1e-10).fit(days).objective_ - model.objective_ < 0.002


def test_samples_have_the_models_counts_and_places(model):
    drawn, grid = model.sample(3000, random_state=0), make_grid(SQUARE, 100)
    mean = model.expected_counts_.sum()
    assert drawn.counts.mean() == pytest.approx(mean, rel=0.02)
    assert drawn.counts.var() == pytest.approx(mean * (1 + model.beta_), rel=0.1)
    centre = model.intensity(grid.points, model.expected_counts_ / mean) @ grid.points * grid.cell_measure
    np.testing.assert_allclose(drawn.points.mean(axis=0), centre, atol=0.05)
    assert np.array_equal(drawn.points, model.sample(3000, random_state=0).points)


def test_an_empty_replicate_has_only_the_count_term(model):
    expected = -model.alpha_.sum() * np.log1p(model.beta_)
    assert model.score_samples(PointPatterns([[]], SQUARE))[0] == pytest.approx(expected)


def test_progress_rises_and_can_cancel(days):
    shares = []
    ICPP(2, basis=SplineBasis(4)).fit(days, progress=lambda share, message: shares.append(share))
    assert shares == sorted(shares)
    assert shares[0] == 0
    assert 0.9 < shares[-1] <= 1

    def cancel(share, message):
        if share > 0.3:
            raise Cancelled

    model = ICPP(2)
    with pytest.raises(Cancelled):
        model.fit(days, progress=cancel)
    with pytest.raises(NotFittedError):
        model.transform(days)


def test_very_uneven_counts_hold_alpha_at_its_floor_with_a_warning():
    with pytest.warns(FitWarning, match="floor"):
        assert ICPP(2, basis=SplineBasis(8)).fit(curves(alpha=0.4)).alpha_.min() == pytest.approx(1)


@pytest.fixture(scope="module")
def sparse_fit():
    """One blob and a point a week: too little for four components."""
    rng, n_days, n_points = np.random.default_rng(0), 700, 100
    days = PointPatterns.from_flat(
        rng.normal(5, 1.2, (n_points, 2)).clip(0, 10),
        rng.integers(n_days, size=n_points),
        n_days,
        Box([0, 0], [10, 10], "km"),
        hours=rng.uniform(0, 24, n_points),
        dates=np.datetime64("2024-01-01") + np.arange(n_days),
    )
    return ICPP(4, basis="local", separation=1, time_of_day=True, covariates=["weekday"], n_init=1).fit(days)


def test_a_component_that_empties_does_not_stall_the_optimiser(sparse_fit):
    assert sparse_fit.converged_
    assert sparse_fit.n_iter_ < 600


def test_an_empty_component_gets_a_warning_with_the_remedy(sparse_fit):
    (caution,) = sparse_fit.cautions()
    n_used = int((sparse_fit.expected_counts_ * 700 >= 1).sum())
    assert caution.startswith("The fit found next to nothing")
    assert caution.endswith(f"Fit again with {n_used} components.")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_components": 10**6}, "more than the"),
        ({"n_components": 0}, "whole number"),
        ({"zeta": -1e-7}, "negative"),
        ({"separation": float("nan")}, "separation"),
        ({"basis": "wavelet"}, "Unknown basis"),
        ({"basis": SplineBasis(5000)}, "limit"),
        ({"time_of_day": True}, "no clock"),
        ({"covariates": ["weekday"]}, "dated"),
    ],
)
def test_impossible_settings_get_a_message(days, settings, message):
    with pytest.raises(InputError, match=message):
        ICPP(**settings).fit(days)


def test_one_replicate_gets_a_message(days):
    with pytest.raises(InputError, match="too few replicates"):
        ICPP().fit(days.take([0]))


@pytest.mark.parametrize("basis", ["spline", "radial", "local"])
@pytest.mark.parametrize("replicates", [[[[1, 1]], [[1, 1]], []], [[[3, 3]] * 50] * 4, [[[0, 0], [10, 10]], []]])
def test_degenerate_data_gives_a_finite_fit(basis, replicates):
    patterns = PointPatterns(replicates, SQUARE)
    assert np.isfinite(ICPP(2, basis=basis).fit(patterns, warn=False).score_samples(patterns)).all()
