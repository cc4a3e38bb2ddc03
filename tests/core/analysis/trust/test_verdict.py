"""The headline against its findings, on made-up outcomes of the checks."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpp_core import FitSettings, run_fit
from icpp_core.analysis.finding import worst_status
from icpp_core.analysis.trust import UNCHECKED, assess_trust, findings, fit_verdict, verdict
from icpp_core.analysis.trust.stability import Stability, is_settled
from icpp_core.analysis.trust.support import Support
from tests.simulated import square_days

N_DAYS = 100


@pytest.fixture(scope="module")
def checked():
    result = run_fit(square_days(n=40), FitSettings(3, basis_size=3))
    return assess_trust(result, n_resamples=2), result


def support_with(gains, spread=1.0):
    """Held-out scores whose gains, for 2 components and up, are exactly these."""
    noise = np.random.default_rng(0).normal(0, spread, (len(gains), N_DAYS))
    scores = np.c_[gains] + noise - noise.mean(axis=1, keepdims=True)
    return Support(np.vstack([np.zeros(N_DAYS), scores]), np.zeros(N_DAYS))


@given(
    gains=st.lists(st.sampled_from([-0.2, 0.05, 0.25, 1, 2]), min_size=3, max_size=3),
    overlap=st.sampled_from([0.3, 0.6, 0.9]),
    misfit=st.sampled_from([0, 0.1, 0.5]),
)
def test_a_headline_never_says_more_than_its_findings(checked, gains, overlap, misfit):
    trust, result = checked
    trust = replace(
        trust,
        support=support_with(gains),
        stability=Stability(np.full((4, 3), overlap)),
        residuals=replace(trust.residuals, notable_share=misfit),
    )
    headline, found = verdict(trust, result), findings(trust, result)
    assert headline.status == worst_status([headline, *found])
    assert not (headline.title.startswith("The data support") and found[0].title.startswith("No clear gain"))
    for doubt in (finding for finding in found[1:] if finding.status != "good"):
        assert doubt.title.lower() in headline.text.lower()


def test_components_that_do_not_come_back_lead_the_headline(checked):
    trust, result = checked
    stabilities = Stability(np.tile([0.61, 0.43, 0.27], (4, 1)))
    headline = verdict(replace(trust, support=support_with([1, 2, 4]), stability=stabilities), result)
    assert (headline.status, headline.title) == ("bad", "Not every component comes back")
    assert "27% to 61%" in headline.text
    assert "Fit again with 2" in headline.text
    assert "would do better" not in headline.title + headline.text


def test_a_steady_but_vanishing_gain_is_no_evidence():
    assert support_with([0.001], spread=0.001).supported == 1


def test_the_gain_of_one_odd_day_is_no_evidence():
    scores = np.zeros((2, N_DAYS))
    scores[1, 7] = 50
    assert Support(scores, np.zeros(N_DAYS)).supported == 1


def test_numbers_that_were_not_tried_are_passed_over():
    assert support_with([np.nan, 1.0, 1.05]).supported == 3


def test_refits_go_on_only_while_the_outcome_is_in_doubt():
    assert is_settled(np.array([[0.95], [0.97], [0.93], [0.96]]))
    assert not is_settled(np.array([[0.95], [0.6], [0.7], [0.85]]))


def test_a_fit_has_a_verdict_before_and_after_its_checks(checked):
    trust, result = checked
    assert fit_verdict(result).key == UNCHECKED
    assert fit_verdict(replace(result, analyses={"trust": trust.to_dict()})) == verdict(trust, result)


def test_the_checks_do_not_depend_on_the_number_of_threads(checked):
    trust, result = checked
    result.model.n_threads = 1
    alone = assess_trust(result, n_resamples=2)
    np.testing.assert_array_equal(alone.support.scores, trust.support.scores)
    np.testing.assert_array_equal(alone.stability.overlaps, trust.stability.overlaps)
