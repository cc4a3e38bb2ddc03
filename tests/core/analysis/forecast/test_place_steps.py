"""The short cuts that make learning quick give what the long way does."""

import numpy as np
import pytest

from icpp_core.analysis.forecast import IncidentHistory
from icpp_core.analysis.forecast.group_maps import GroupMaps
from icpp_core.stats.fading_maps import FadingMaps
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
    cells = np.arange(3, maps.grid.n_cells, 7)
    np.testing.assert_array_equal(of_group.densities(maps, cells), of_group.densities(maps)[:, cells])
