import numpy as np
import pytest

from icpp_core import ICPP, FitSettings, PointPatterns, SplineBasis, run_fit
from icpp_core.analysis.matching import match_components
from icpp_core.analysis.trust import Trust, assess_trust, findings, refitting, support, surprise_rows, verdict
from icpp_core.progress import subtask
from tests.simulated import CORNERS, SQUARE, blobs, square_days, typed_days


def assessed(patterns, p, n_resamples=2):
    result = run_fit(patterns, FitSettings(p, basis_size=6))
    return Trust.from_dict(assess_trust(result, n_resamples=n_resamples).to_dict()), result


def from_rates(rates, seed=0, spread=1.2):
    points, replicate, _ = blobs(rates, CORNERS[: rates.shape[1]], spread, SQUARE, np.random.default_rng(seed))
    return PointPatterns.from_flat(points, replicate, len(rates), SQUARE)


def statuses(trust, result):
    return {finding.key: finding.status for finding in findings(trust, result)}


@pytest.mark.parametrize("seed", range(5))
def test_one_fixed_map_supports_nothing_more_than_one_component(seed):
    totals = np.random.default_rng(100 + seed).gamma(10, 3, 120)
    trust, result = assessed(from_rates(np.outer(totals, [0.5, 0.3, 0.2]), seed), 3)
    assert verdict(trust, result).title == "No evidence of components"


def test_separate_varying_components_are_counted_rightly_nine_times_in_ten():
    found = [assessed(square_days((4, 3, 3), 100, seed), 2 + seed % 3)[0].supported_components for seed in range(10)]
    assert found.count(3) >= 9, found


def test_a_true_model_passes_every_check():
    trust, result = assessed(square_days(n=200), 3, n_resamples=5)
    assert verdict(trust, result).status == "good"
    assert set(statuses(trust, result).values()) == {"good"}


def test_runs_of_busy_days_and_one_odd_day_are_noticed():
    rng = np.random.default_rng(0)
    rates = np.repeat(rng.gamma(6, 3, (20, 2)), 8, axis=0)
    rates[77] = [120, 10]
    trust, result = assessed(from_rates(rates), 2)
    assert statuses(trust, result)["autocorrelation"] == "caution"
    assert surprise_rows(trust, result)[0]["replicate"] == 77


def test_detail_that_the_basis_cannot_follow_shows_in_the_residuals():
    trust, result = assessed(from_rates(np.random.default_rng(0).gamma(6, 3, (100, 2)), spread=0.2), 2)
    assert statuses(trust, result)["residuals"] != "good"


def test_components_are_matched_whatever_their_order():
    first, second = (
        run_fit(square_days(alpha), FitSettings(3, basis_size=6)).model for alpha in ((8, 5, 3), (3, 8, 5))
    )
    ours, theirs, similarity = match_components(first, second)
    assert theirs[np.argsort(ours)].tolist() == [2, 0, 1]
    assert similarity.min() > 0.85


def test_types_and_hours_that_go_with_nothing_are_no_evidence():
    days, rng = typed_days(40), np.random.default_rng(0)
    types = np.array(days.type_names)[days.type_codes]
    marks = {"hours": rng.permutation(days.hours), "types": rng.permutation(types)}
    shuffled = PointPatterns.from_flat(rng.permutation(days.points), days.replicate_index, 40, SQUARE, **marks)
    settings = FitSettings(3, basis_size=3, time_of_day=True, by_type=True)
    assert assess_trust(run_fit(shuffled, settings), n_resamples=2).supported_components == 1


def test_a_large_dataset_is_checked_on_a_part_with_the_same_answer(monkeypatch):
    monkeypatch.setattr(support, "MAX_FITTED_POINTS", 2000)
    monkeypatch.setattr(support, "ENOUGH_TESTED_POINTS", 2000)
    trust, _ = assessed(square_days(n=300), 3)
    assert len(trust.support.baseline) == 60
    assert trust.supported_components == 3


def test_refits_drop_the_extra_starts_only_if_the_first_finds_the_fit():
    days = square_days(n=40)
    model = ICPP(3, basis=SplineBasis(3)).fit(days)
    assert refitting.refit_template(model, days, 0, subtask(None)).n_init == 1
    # Stripes stand for a peak that the first start does not lead to.
    stripes = model.basis_.centres[:, 0] // 3.4 == np.c_[0:3]
    model.coef_ = stripes / stripes.sum(axis=1, keepdims=True)
    assert refitting.refit_template(model, days, 0, subtask(None)).n_init == 3
