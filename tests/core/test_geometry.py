import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from icpp_core import Box, InputError, Interval, LocalProjection, PointPatterns, PolygonWindow

ISLANDS = shapely.box(0, 0, 4, 4).difference(shapely.Point(2, 2).buffer(1)).union(shapely.Point(6, 3).buffer(0.7))


@given(st.integers(0, 10**6), st.integers(1, 9), st.integers(1, 9))
def test_coverage_of_cells_equals_shapelys_intersections(seed, nx, ny):
    rng = np.random.default_rng(seed)
    x, y = np.sort(rng.uniform(-1, 7, nx + 1)), np.sort(rng.uniform(-1, 5, ny + 1))
    boxes = shapely.box(x[:-1, None], y[:-1], x[1:, None], y[1:])
    expected = shapely.area(shapely.intersection(boxes, ISLANDS)) / shapely.area(boxes)
    np.testing.assert_allclose(PolygonWindow(ISLANDS).coverage([x, y]), expected, atol=1e-6)


@given(st.floats(-179, 179), st.floats(-70, 70))
def test_local_kilometres_agree_with_the_geodesic(lon, lat):
    plane = LocalProjection(lon, lat)
    point = plane.forward(lon + 0.2, lat + 0.1)
    metres = pyproj.Geod(ellps="WGS84").inv(lon, lat, lon + 0.2, lat + 0.1)[2]
    assert np.linalg.norm(point) == pytest.approx(metres / 1000, rel=1e-4)
    np.testing.assert_allclose(plane.inverse(point)[0], [lon + 0.2, lat + 0.1], atol=1e-7)


@given(st.integers(0, 10**6))
def test_snapped_points_are_inside_and_nearest(seed):
    window, points = PolygonWindow(ISLANDS), np.random.default_rng(seed).uniform(-1, 8, (30, 2))
    assert window.contains(window.snap(points)).all()
    np.testing.assert_allclose(window.distance(points), shapely.distance(shapely.points(points), ISLANDS), atol=1e-5)


@given(st.integers(0, 10**6), st.integers(1, 300), st.floats(0.01, 100))
def test_a_hugging_window_holds_every_point(seed, n, scale):
    points = np.random.default_rng(seed).normal(0, scale, (n, 2))
    assert PolygonWindow.around(points).contains(points).all()


def test_a_hugging_window_leaves_out_the_empty_middle():
    angles = np.random.default_rng(0).uniform(0, np.pi, 3000)
    window = PolygonWindow.around(10 * np.column_stack([np.cos(angles), np.sin(angles)]))
    assert window.measure < 0.2 * np.pi * 50


def test_empty_replicates_are_kept_through_take_and_storage():
    patterns = PointPatterns([[0.1, 0.2], [], [0.9]], Interval(0, 1), labels="abc")
    taken = PointPatterns.from_dict(patterns.take([2, 1, 2]).to_dict())
    assert (taken.counts.tolist(), taken.labels, taken.points.ravel().tolist()) == (
        [1, 0, 1],
        ("c", "b", "c"),
        [0.9, 0.9],
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Interval(1, 1), "empty"),
        (lambda: Box([0] * 4, [1] * 4), "one to three"),
        (lambda: PointPatterns([[2.0]], Interval(0, 1)), "outside the window"),
        (lambda: PointPatterns([[np.nan]], Interval(0, 1)), "missing"),
        (lambda: PolygonWindow(shapely.Point(0, 0)), "no area"),
    ],
)
def test_impossible_geometry_gets_a_message(make, message):
    with pytest.raises(InputError, match=message):
        make()
