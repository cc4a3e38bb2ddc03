"""The short cuts that make learning quick give what the long way does."""

import numpy as np
import pytest

from icpp_core.analysis.forecast import IncidentHistory
from icpp_core.analysis.forecast.fading_maps import FadingMaps
from icpp_core.analysis.forecast.group_maps import GroupMaps
from icpp_core.analysis.forecast.place_steps import PlaceSteps
from icpp_core.analysis.forecast.trees import N_BINS, BoostedTrees, bin_edges
from tests.town import town


@pytest.fixture(scope="module")
def robbery_maps():
    history = IncidentHistory.of(town(70))
    of_group = GroupMaps(history.group(["ROBBERY"]), history)
    return of_group, FadingMaps(of_group.recipes, history)


def test_every_map_has_a_mean_of_one(robbery_maps):
    of_group, maps = robbery_maps
    np.testing.assert_allclose(of_group.densities(maps).mean(axis=1), 1, rtol=1e-4)


def test_maps_at_some_cells_are_those_of_the_whole_window(robbery_maps):
    of_group, maps = robbery_maps
    cells = np.arange(3, len(maps.grid), 7)
    np.testing.assert_array_equal(of_group.densities(maps, cells), of_group.densities(maps)[:, cells])


def test_the_default_mixture_is_that_of_all_the_maps(robbery_maps):
    of_group, maps = robbery_maps
    of_all_maps = PlaceSteps(of_group.default_weights).mixture(of_group.densities(maps))
    np.testing.assert_allclose(of_group.default_mixture(maps), of_all_maps, rtol=1e-4)


def test_bins_hold_equal_weights():
    values, weights = np.random.default_rng(0).exponential(size=(2, 5000))
    quantiles = np.quantile(values, np.arange(1, N_BINS) / N_BINS, weights=weights, method="inverted_cdf")
    np.testing.assert_array_equal(bin_edges(values, weights), quantiles)


def test_trees_find_where_counts_are_twice_as_high():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(3, 8000))
    counts = rng.poisson(np.where(features[1] > 0, 2, 1))
    trees = BoostedTrees.fit(features, counts, np.ones(8000), checked=np.arange(8000) % 4 == 0)
    low, high = np.exp(trees.log_correction(np.array([[0, 0], [-1, 1], [0, 0]])))
    assert high / low == pytest.approx(2, rel=0.15)
