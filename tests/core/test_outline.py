"""The automatic outline holds every incident, and gives none away."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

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
