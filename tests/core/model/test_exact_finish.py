"""Fits that finish on the integrated likelihood, against a general optimiser on the exact one."""

import numpy as np
import pytest
from scipy import optimize, special

from icpp_core import ICPP, InputError, Interval, SplineBasis, load_fit
from tests.core.model.reference import two_component_log_f


@pytest.fixture(scope="module")
def overlapping():
    basis = SplineBasis(0).build(Interval(0, 1))
    return ICPP.from_parameters(basis, [[45, 30, 15, 10], [10, 15, 30, 45]], [2, 1.2], 8.0).sample(600, 0)


def fit(days, separation=0, **options):
    return ICPP(2, 0.0, SplineBasis(0), separation, **options).fit(days)


def test_without_separation_the_fit_is_the_maximum_of_the_exact_likelihood(overlapping):
    finished, propagated = fit(overlapping), fit(overlapping, exact=False)
    functions = finished.basis_.matrix(overlapping.points).toarray()

    def loss(logs):
        coef = special.softmax(logs[2:].reshape(2, -1), axis=1)
        return -two_component_log_f(functions @ coef.T, overlapping.counts, np.exp(logs[:2]))

    def logs(model):
        return np.log(np.append(model.alpha_, model.coef_ + 1e-6))

    best = optimize.minimize(loss, logs(finished), method="L-BFGS-B", options={"maxiter": 25, "ftol": 1e-10})
    # In nats over all replicates: 0.5 is one standard error.
    assert loss(logs(finished)) - best.fun < 0.02 < 0.3 < loss(logs(propagated)) - best.fun
    np.testing.assert_allclose(finished.alpha_, np.exp(best.x[:2]), rtol=0.02)


def test_with_separation_the_finish_is_by_request_and_raises_the_objective(overlapping, tmp_path):
    usual, finished = fit(overlapping, 0.03), fit(overlapping, 0.03, exact=True)
    np.testing.assert_array_equal(usual.coef_, fit(overlapping, 0.03, exact=False).coef_)
    assert finished.converged_
    assert finished.objective_ > usual.objective_
    finished.save(tmp_path / "fit.icpp")
    assert load_fit(tmp_path / "fit.icpp").frozen().exact is True


def test_the_finish_does_not_depend_on_the_threads(overlapping):
    np.testing.assert_array_equal(fit(overlapping, n_threads=1).coef_, fit(overlapping, n_threads=2).coef_)


def test_a_word_for_exact_is_refused(overlapping):
    with pytest.raises(InputError, match="True, False or None"):
        fit(overlapping, exact="no")
