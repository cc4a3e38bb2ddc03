"""The local basis, clocks and covariates."""

import numpy as np
import pytest
from scipy import stats

from icpp_core import ICPP, ICPPCV, InputError, LocalBasis, PointPatterns
from icpp_core.analysis.describe.effects import rate_ratios
from icpp_core.bases.kernel import KernelMap
from icpp_core.geometry.grid import make_grid
from tests.simulated import A_MONDAY, SQUARE, calendar_days

OPTIONS = {"basis": LocalBasis(n_knots=4), "time_of_day": True, "covariates": ("weekday", "rain")}


@pytest.fixture(scope="module")
def days():
    return calendar_days(420)


@pytest.fixture(scope="module")
def model(days):
    return ICPP(2, **OPTIONS).fit(days)


def test_the_density_of_one_incident_integrates_to_one_over_place_and_hour(model):
    grid, hours = make_grid(SQUARE, 30), np.arange(1, 24, 2.0)
    points, clock = np.repeat(grid.points, len(hours), axis=0), np.tile(hours, len(grid.points))
    n = len(points)
    singles = PointPatterns.from_flat(
        points, np.arange(n), n, SQUARE, hours=clock, dates=np.full(n, A_MONDAY), covariates={"rain": np.zeros(n)}
    )
    assert np.exp(model.score_samples(singles, conditional=True)).sum() * grid.cell_measure * 2 == pytest.approx(
        1, abs=0.01
    )


def test_planted_clocks_are_recovered(model):
    hours = np.arange(0.25, 24, 0.5)
    truth = np.column_stack([stats.norm.pdf((hours - peak + 12) % 24 - 12, 0, 2.5) for peak in (13, 23)])
    assert (np.abs(model.clocks(hours) - truth).sum(axis=0) * 0.5 < 0.08).all()


def test_planted_effects_are_recovered_as_rate_ratios(model):
    ratios = {(effect.label, effect.component): effect.ratio for effect in rate_ratios(model)}
    for k, weekend, rain in ((0, 0.5, 0.6), (1, 2.0, 1.0)):
        assert ratios["Saturday", k] / ratios["Tuesday", k] == pytest.approx(weekend, rel=0.15)
        assert ratios["1 against 0", k] == pytest.approx(rain, rel=0.12)


def test_incidents_with_no_time_count_by_place_alone(model, days):
    untimed = days.take([0, 1, 2])
    untimed.hours = np.full(len(untimed.points), np.nan)
    by_place = ICPP.from_parameters(model.basis_, model.coef_, model.alpha_, model.beta_, calendar=model.calendar_)
    by_place.training_ = model.training_
    np.testing.assert_allclose(model.score_samples(untimed), by_place.score_samples(untimed), atol=1e-6)


def test_one_local_component_is_close_to_the_kernel_estimate(days):
    grid = make_grid(SQUARE, 60)
    fitted = ICPP(1, basis="local").fit(days).components(grid.points)[:, 0]
    assert np.abs(fitted - KernelMap.fit(days)(grid.points)).sum() * grid.cell_measure < 0.06


def test_samples_follow_the_calendar_and_the_clocks(model, days):
    drawn = model.sample(days.blank(), random_state=0)
    at_night = np.bincount(drawn.replicate_index, drawn.points[:, 0] > 5, len(drawn))
    weekend = ~np.is_busday(drawn.dates)
    assert at_night[weekend].mean() / at_night[~weekend].mean() == pytest.approx(1.9, abs=0.3)
    assert np.median(drawn.hours[drawn.points[:, 0] < 4]) == pytest.approx(13, abs=0.3)


def test_selection_works_with_every_option(days):
    search = ICPPCV([1, 2], zetas=[1e-5], cv=3, **OPTIONS).fit(days.take(range(90)), warn=False)
    assert search.n_components_ == 2
    assert search.best_estimator_.clock_coef_ is not None


def test_a_covariate_with_a_hole_is_named(days):
    holed = days.take(range(30))
    holed.covariates["rain"][3] = np.nan
    with pytest.raises(InputError, match=r"rain.*2024-01-04"):
        ICPP(2, covariates=["rain"]).fit(holed)
