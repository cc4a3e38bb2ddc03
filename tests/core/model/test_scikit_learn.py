"""The estimators work with scikit-learn's own tools."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from icpp_core import ICPP, ICPPCV, InputError, LocalBasis, SplineBasis
from tests.simulated import curves, typed_days

DAYS = curves(n=45)


def test_cross_val_score_equals_holding_out_by_hand():
    model = ICPP(2, basis=SplineBasis(8))
    by_hand = [clone(model).fit(DAYS.take(train)).score(DAYS.take(test)) for train, test in KFold(3).split(range(45))]
    np.testing.assert_allclose(cross_val_score(model, DAYS, cv=3, error_score="raise"), by_hand)


def test_a_grid_search_can_vary_the_basis():
    grid = {"n_components": [1, 2], "basis__n_knots": [0, 12]}
    search = GridSearchCV(ICPP(tol=1e-4), grid, cv=3, error_score="raise").fit(DAYS)
    assert search.best_params_ == {"n_components": 2, "basis__n_knots": 12}


def test_a_split_keeps_dates_and_marks():
    days = typed_days(10)
    _, test = train_test_split(days, test_size=2, shuffle=False)
    np.testing.assert_array_equal(test.dates, days.dates[8:])
    np.testing.assert_array_equal(test.types, days.types[days.offsets[8] :])


@pytest.mark.parametrize("kind", [ICPP, ICPPCV])
def test_a_setting_of_the_basis_leaves_its_others_alone(kind):
    estimator = kind(basis=LocalBasis(bandwidth=0.2)).set_params(basis__n_knots=5)
    assert estimator.basis == LocalBasis(bandwidth=0.2, n_knots=5)
    assert clone(estimator).get_params()["basis__n_knots"] == 5


def test_an_unknown_setting_of_the_basis_is_refused():
    with pytest.raises(InputError, match="n_centres"):
        ICPP(basis="radial").set_params(basis__n_knots=5)


@pytest.mark.parametrize("estimator", [ICPP(2), ICPPCV(2, zetas=[1e-6], cv=2)])
def test_a_pipeline_can_give_a_data_frame(estimator):
    pipeline = make_pipeline(clone(estimator), StandardScaler()).set_output(transform="pandas")
    assert list(pipeline.fit_transform(DAYS).columns) == ["component_1", "component_2"]
    assert pipeline.transform(DAYS[:5]).shape == (5, 2)


def test_an_unfitted_model_has_no_feature_names():
    with pytest.raises(NotFittedError):
        ICPP().get_feature_names_out()
