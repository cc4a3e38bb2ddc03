"""The automatic outline holds every incident, and gives none away."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from icpp_core.geometry import LocalProjection, PolygonWindow
from icpp_core.geometry.hull import hugging_shape


@pytest.mark.parametrize("radius_km", [0.3, 3, 15])
def test_a_lone_incident_can_move_within_its_kilometre_unseen(radius_km):
    rng = np.random.default_rng(0)
    town = rng.uniform(-radius_km, radius_km, (3000, 2))
    square = np.ceil(1.5 * radius_km) + 1
    outlines = [hugging_shape(np.vstack([town, square + rng.uniform(0, 1, 2)])) for _ in range(5)]
    assert all(outline.equals(outlines[0]) for outline in outlines)


def test_a_single_incident_is_not_the_centre_of_its_outline():
    assert hugging_shape(np.array([[0.1, 0.2]])).equals(hugging_shape(np.array([[0.9, 0.7]])))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 400), st.floats(0.01, 500), st.booleans())
def test_every_point_is_inside(seed, n_points, scale, in_km):
    points = scale * np.random.default_rng(seed).standard_t(2, (n_points, 2))
    assert shapely.contains_xy(hugging_shape(points, in_km), *points.T).all()


def test_a_dense_town_is_still_hugged():
    points = np.random.default_rng(0).uniform(0.3, 20.3, (30_000, 2))
    assert hugging_shape(points).area < 1.15 * 400


@pytest.mark.parametrize("side", [0.01, 0.1, 1, 1000])
def test_points_on_no_map_are_hugged_whatever_their_unit(side):
    points = np.random.default_rng(0).uniform(0, side, (30_000, 2))
    assert PolygonWindow.around(points).measure < 1.15 * side**2


@pytest.mark.parametrize("projection, block", [(LocalProjection(-87.7, 41.8), 1.0), (None, 0.125)])
def test_a_window_tells_a_lone_incident_only_to_its_block(projection, block):
    rng = np.random.default_rng(0)
    town = rng.uniform(0, 3, (3000, 2))
    shapes = [PolygonWindow.around(np.vstack([town, 4 + rng.uniform(0, block, 2)]), projection).shape for _ in range(5)]
    assert all(shape.equals(shapes[0]) for shape in shapes)
