"""The one grid, against SciPy's filter, NumPy's histogram and enumeration."""

import numpy as np
import pytest
import shapely
from scipy.ndimage import gaussian_filter

from icpp_core.geometry import Box, Interval, PolygonWindow
from icpp_core.geometry.grid import Grid, make_grid

RING = PolygonWindow(shapely.Point(0.3, -0.2).buffer(4).difference(shapely.Point(1, 1).buffer(1)))


@pytest.mark.parametrize("window", [Interval(0, 9), Box([0, 0], [9, 4]), Box([0, 0, 0], [3, 2, 1])])
@pytest.mark.parametrize("bandwidth", [0, 0.05, 0.4, 5.0])
def test_counting_and_smoothing_equal_numpy_and_scipy(window, bandwidth):
    grid = make_grid(window, 200 if window.ndim < 3 else 20)
    points = window.sample(300, np.random.default_rng(0))
    counts = grid.count(points)
    assert np.array_equal(counts, np.histogramdd(points, grid.edges)[0])
    expected = gaussian_filter(counts, bandwidth / grid.step, mode="constant")
    assert grid.smooth(np.array([counts, 2 * counts]), bandwidth)[1] == pytest.approx(2 * expected, abs=1e-12)


@pytest.mark.parametrize("bandwidth", [0, 0.1, 1.5])
def test_spreading_loses_nothing_over_the_edge(bandwidth):
    grid = Grid.of_squares(RING)
    cells = grid.locate(RING.sample(50, np.random.default_rng(1)))
    assert grid.spread(np.bincount(cells, minlength=grid.n_cells), bandwidth).sum() == pytest.approx(50, rel=1e-5)


def test_a_point_takes_its_own_cell_or_the_nearest():
    grid = Grid.of_squares(RING)
    points = RING.sample(200, np.random.default_rng(2))
    assert np.abs(grid.centres[grid.locate(points)] - points).max() <= grid.step / 2
    beyond, missing = grid.locate(np.array([[50, -0.2], [np.nan, np.nan]]))
    assert grid.centres[beyond, 0] > 4.2
    assert missing == -1


def test_disc_sums_equal_enumeration_at_the_edge_too():
    grid, rng = Grid.of_squares(RING), np.random.default_rng(3)
    values, cells = rng.random(grid.n_cells), np.append(rng.choice(grid.n_cells, 20), [0, grid.n_cells - 1])
    distances = np.linalg.norm(grid.centres[cells, None] - grid.centres, axis=2)
    expected = np.array([(distances <= radius) @ values for radius in (0.2, 0.8)])
    assert grid.disc_sums(grid.to_image(values, 0), cells, (0.2, 0.8)) == pytest.approx(expected)
