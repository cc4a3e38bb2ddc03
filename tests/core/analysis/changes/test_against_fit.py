"""New days against a fit, alone and in a briefing."""

import numpy as np
import pytest

from icpp_core import FitSettings, RecordSelection, run_fit
from icpp_core.analysis.changes import apply_fit, make_briefing
from icpp_core.analysis.changes.monitor import _rates
from icpp_core.analysis.describe import component_names
from tests.simulated import A_MONDAY, calendar_days

MONDAY = A_MONDAY + 280
pytestmark = pytest.mark.usefixtures("without_series")


@pytest.fixture(scope="module")
def result():
    settings = FitSettings(2, basis="local", basis_size=2, time_of_day=True, covariates=["weekday", "rain"])
    return run_fit(calendar_days(), settings)


def test_the_rates_of_parts_have_the_moments_of_a_simulation():
    rng, alpha, shares = np.random.default_rng(0), np.array([3.0, 5.0]), np.array([[0.5, 0.1], [0.01, 0.2]])
    rates = rng.gamma(7, 40 / 7, (200_000, 1)) * rng.dirichlet(alpha, 200_000) @ shares.T
    mean, variance = _rates(alpha[None], np.array([40.0]), 1 / 7, shares, 10**9)
    np.testing.assert_allclose([mean[0], variance[0]], [rates.mean(0), rates.var(0)], rtol=0.02)


@pytest.mark.parametrize("follow_level", [False, True])
def test_new_data_is_flagged_where_it_is_odd_and_seldom_elsewhere(result, follow_level):
    new = calendar_days(200, seed=1, level=np.where(np.arange(200) == 17, 3, 1), first=MONDAY)
    monitoring = apply_fit(result, patterns=new, follow_level=follow_level)
    first = monitoring.flags()[0]
    assert (first["replicate"], first["direction"]) == (new.labels[17], "high")
    assert monitoring.outside.mean() < 0.03
    np.testing.assert_allclose(monitoring.observed[:, 1:].sum(axis=1), new.counts)


def test_a_slow_drift_is_out_of_range_unless_the_level_is_followed(result):
    new = calendar_days(200, seed=2, level=np.linspace(1, 2.5, 200), first=MONDAY)
    fixed, followed = (apply_fit(result, patterns=new, follow_level=follow).outside for follow in (False, True))
    assert fixed[:, 0].mean() > 0.2
    assert followed[:, 0].mean() < 0.05


def test_a_briefing_names_the_component_that_ran_high_and_lies_behind_the_rise(make_town):
    town = make_town(n_weeks=24)
    town.drop("type == 'THEFT'")
    for week in range(24):
        town.add(40 + week * 7 % 30, "THEFT", (1, 5), spread=0.5, ages=7 * week + np.array([1, 2, week % 7]))
    fit = run_fit(town.records().select(RecordSelection(end="2024-06-02")).patterns(), FitSettings(2, basis_size=4))
    town.add(150, "THEFT", (1, 5), spread=0.5, ages=[3])
    records = town.records()
    briefing = make_briefing(records, fit=fit)

    at_the_spot = int(np.argmax(fit.model.components(np.array([[1.0, 5.0]]))))
    assert [reading.flag for reading in briefing.components] == [int(k == at_the_spot) for k in range(2)]
    assert f"Most of the rise is in the component “{component_names(fit)[at_the_spot]}”." in briefing.summary()
    days = apply_fit(fit, patterns=records.patterns(), follow_level=True)
    out_of_range = [days.replicates.labels[-28:][row] for row in np.flatnonzero(days.outside[-28:, 0])]
    assert "2024-06-27" in out_of_range
    assert [day.name for day in briefing.unusual_days] == out_of_range


def test_a_rise_that_is_spread_over_the_components_is_put_down_to_none(make_town):
    town = make_town(n_weeks=24)
    town.drop("type == 'THEFT'")
    spots = [(1, 5), (5, 1)]
    for week in range(24):
        for spot, day in zip(spots, (1, 4), strict=True):
            town.add(60 + week * day % 30, "THEFT", spot, spread=0.5, ages=[7 * week + day, 7 * week + week % 7])
    fit = run_fit(town.records().select(RecordSelection(types=["THEFT"])).patterns(), FitSettings(2, basis_size=4))
    for spot in spots:
        town.add(120, "THEFT", spot, spread=0.5)
    briefing = make_briefing(town.records("type"), RecordSelection(types=["THEFT"]), fit=fit)
    assert "Theft overall" in briefing.summary()
    assert briefing.behind_rises == {}
