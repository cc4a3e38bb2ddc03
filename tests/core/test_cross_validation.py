import numpy as np
import pytest

from icpp_core import ICPP, ICPPCV, Cancelled, FitWarning, InputError, Interval, PointPatterns, SplineBasis
from icpp_core.selection import CrossValidation
from icpp_core.selection.folds import make_folds
from icpp_core.selection.search import _cautions
from tests.simulated import curves

BASIS = SplineBasis(12)


@pytest.fixture(scope="module")
def patterns():
    return curves((0.2, 0.5, 0.8), n=60)


def test_the_true_number_is_marked_and_one_is_always_tried(patterns):
    search = ICPPCV([2, 3, 4], basis=BASIS).fit(patterns, warn=False)
    results = search.cv_results_
    assert set(results["n_components"]) == {1, 2, 3, 4}
    assert results["n_components"][results["one_se"]].item() == 3
    assert results["paired_se"][results["best"]].item() == 0
    assert (len(search.best_estimator_.coef_), search.best_estimator_.zeta_) == (search.n_components_, search.zeta_)


def test_held_out_scores_are_those_of_separate_fits(patterns):
    search = ICPPCV(2, zetas=[1e-6], basis=BASIS, separation=1, cv=3, blocks=True).fit(patterns, warn=False)
    alone = ICPP(2, 1e-6, BASIS, 1).fit(patterns.take(range(20, 60))).score_samples(patterns.take(range(20)))
    np.testing.assert_allclose(search.cross_validation_.scores[search.cross_validation_.best, :20], alone, atol=0.03)


def test_a_fixed_number_is_kept_even_when_one_does_better():
    rng = np.random.default_rng(1)
    flat = PointPatterns([rng.random(rng.poisson(10)) for _ in range(30)], Interval(0, 1))
    with pytest.warns(FitWarning, match="One component predicts"):
        assert ICPPCV([4], zetas=[1e-9], basis=BASIS, separation=0).fit(flat).n_components_ == 4


def test_a_best_value_at_the_edge_warns_if_the_grid_was_given(patterns):
    with pytest.warns(FitWarning, match="smallest that was tried"):
        ICPPCV(3, zetas=[1e-3, 1e-2], basis=BASIS).fit(patterns)


def test_a_held_out_point_where_there_were_none_is_finite():
    replicates = [[0.1, 0.12, 0.15]] * 9 + [[0.95]]
    search = ICPPCV([1, 2], zetas=[0], basis=BASIS, cv="loo").fit(PointPatterns(replicates, Interval(0, 1)), warn=False)
    assert np.isfinite(search.cross_validation_.scores).all()


def test_separation_can_be_searched(patterns):
    search = ICPPCV(3, zetas=[1e-7], basis=BASIS, separation="cv", cv=2).fit(patterns, warn=False)
    assert set(search.cv_results_["separation"]) == {0, 0.03, 0.1, 0.3, 1}


@pytest.mark.parametrize(("cv", "blocks"), [(5, False), (4, True), ("loo", False)])
def test_folds_hold_out_each_replicate_once(cv, blocks):
    folds = make_folds(23, cv, blocks)
    assert sorted(np.concatenate(folds)) == list(range(23))
    assert all((np.diff(fold) == 1).all() for fold in folds) == (blocks or cv == "loo")


def test_too_few_replicates_and_cancel(patterns):
    with pytest.raises(InputError, match="too few"):
        ICPPCV().fit(patterns.take([0, 1]))

    def cancel(share, message):
        if share > 0.2:
            raise Cancelled

    with pytest.raises(Cancelled):
        ICPPCV([2, 3], basis=BASIS, n_jobs=2).fit(patterns, progress=cancel)


def test_threads_give_the_same_scores(patterns):
    def scores(n_jobs):
        return ICPPCV([1, 2], basis=BASIS, cv=3, n_jobs=n_jobs).fit(patterns, warn=False).cross_validation_.scores

    serial = scores(1)
    assert np.array_equal(scores(2), serial)


@pytest.mark.parametrize(("has_empty", "n_cautions"), [(False, 1), (True, 0)])
def test_more_components_are_suggested_only_if_the_best_fit_used_all_it_had(has_empty, n_cautions):
    scores = np.array([[0.0, 0.0], [1.0, 1.0]])
    search = CrossValidation(np.array([1, 2]), np.zeros(2), np.zeros(2), scores)
    assert sum("A larger one" in text for text in _cautions(search, has_empty)) == n_cautions
