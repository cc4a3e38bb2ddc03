"""The paper's own analysis, on the real file."""

import pytest

from icpp_core import read_incidents, run_fit
from icpp_core.analysis.maps.area_totals import area_shares
from icpp_core.workflow.presets import preset_settings


@pytest.fixture(scope="module")
def thefts(shared_data):
    city = shared_data / "chicago"
    return read_incidents(
        city / "street_thefts_2014.csv", boundary=city / "city.geojson", areas=city / "community_areas.zip"
    )


def test_the_paper_preset_converges_on_the_mean_count(thefts):
    model = run_fit(thefts.patterns, preset_settings("paper", thefts.patterns)).model
    assert model.converged_
    assert model.basis_.n_functions == 37
    assert model.expected_counts_.sum() == pytest.approx(44.6, abs=0.05)
    assert thefts.patterns.counts[thefts.patterns.labels.index("2014-07-25")] == 72


def test_the_paper_preset_finds_the_papers_four_parts_of_the_city(thefts):
    model = run_fit(thefts.patterns, preset_settings("paper", thefts.patterns)).model
    owner = dict(zip(thefts.areas.names, (area_shares(model, thefts.areas) * model.alpha_).argmax(axis=1), strict=True))
    parts = [
        ["Rogers Park", "Uptown"],
        ["Washington Park", "Chatham"],
        ["West Town", "Loop"],
        ["Austin", "Garfield Ridge"],
    ]
    owners = [{owner[name] for name in part} for part in parts]
    assert sorted(k for (k,) in owners) == [0, 1, 2, 3]
