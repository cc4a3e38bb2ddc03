import numpy as np
import pytest
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

from icpp_core import PolygonWindow
from icpp_core.analysis.maps import contour_bands, make_grid

WINDOW = PolygonWindow(shapely.Point(0, 0).buffer(5).difference(shapely.box(1, 1, 2, 2)))
GRID = make_grid(WINDOW, 50)
X, Y = np.meshgrid(*GRID.axes, indexing="ij")


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.sampled_from([0, 0.05, 0.15]))
@example(350, 0.05)
def test_bands_cover_the_window_once_however_they_are_simplified(seed, tolerance):
    values = gaussian_filter(np.random.default_rng(seed).exponential(size=GRID.shape) ** 3, 0.7)
    shapes = [band.shape for band in contour_bands(GRID, values, [0, 1, 2, 3, 5, 1e9], WINDOW, tolerance)]
    assert shapely.is_valid(shapes).all()
    assert shapely.area(shapes).sum() == pytest.approx(WINDOW.measure, rel=0.01)
    # In floating point, a union of shapes that share long edges can lose a whole piece. On a grid it is robust.
    assert shapely.union_all(shapes, grid_size=1e-9).area == pytest.approx(shapely.area(shapes).sum())


def test_the_top_band_of_a_cone_is_a_circle():
    top = contour_bands(GRID, 10 - np.hypot(X + 2, Y), [0, 8], WINDOW)[-1]
    assert top.shape.area == pytest.approx(np.pi * 2**2, rel=0.01)
