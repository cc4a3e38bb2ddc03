"""The automatic outline holds every incident and gives none away. A selection's ground is the part that it covers."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from icpp_core.geometry import Box, LocalProjection, PolygonWindow
from icpp_core.geometry.hull import hugging_shape
from icpp_core.geometry.zones import Zone
from icpp_core.records import Records, RecordSelection
from icpp_core.records.ground import ground_of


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


def districts(seed=0, n=20_000):
    """Nine districts of 2 km, each of four beats. One row in 200 names a wrong district, and one in ten names none."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 6, (n, 2))
    district = (points // 2 @ [3, 1]).astype(int)
    beat = [f"{own}{int(x % 2)}{int(y % 2)}" for own, (x, y) in zip(district, points, strict=True)]
    written = np.where(rng.random(n) < 0.005, rng.integers(0, 9, n), district).astype(str)
    table = {
        "District": np.where(rng.random(n) < 0.1, "", written),
        "Premises": np.where(rng.random(n) < 0.2 + 0.1 * points[:, 0], "STREET", "HOME"),
    }
    window = Box([0, 0], [6, 6], "km")
    return Records(["2024-01-01"] * n, points, window, areas=beat, types=rng.choice(["A", "B"], n), table=table)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("choice", [{"where": {"District": "4"}}, {"areas": ["400", "401", "410", "411"]}])
def test_a_district_has_its_own_ground_however_it_is_chosen(seed, choice):
    ground = ground_of(districts(seed), RecordSelection(types="A", start="2030-01-01", **choice))
    assert ground.shape.symmetric_difference(shapely.box(2, 2, 4, 4)).area < 0.15 * 4
    assert ground.selection == RecordSelection(**choice)


def test_values_that_are_only_commoner_in_one_part_narrow_nothing():
    records = districts()
    assert ground_of(records, RecordSelection(where={"Premises": "STREET"})).is_whole
    both = ground_of(records, RecordSelection(where={"Premises": "HOME", "District": "0"}))
    assert both.selection == RecordSelection(where={"District": "0"})


def test_a_zone_and_an_area_leave_what_they_share():
    records = districts().replace(zones={"Strip": Zone("Strip", shapely.box(0, 2.5, 6, 3))})
    selection = RecordSelection(zone="Strip", where={"District": "4"})
    ground = ground_of(records, selection)
    assert ground.window.measure == pytest.approx(1, rel=0.12)
    assert ground.contains(records.select(selection).points).mean() > 0.98


@pytest.mark.parametrize("strays", [[[40, 3]], [[8.5, 3], [-20, 9], [3, 60]]])
def test_strays_make_no_island_and_do_not_stretch_the_map(strays):
    points = np.r_[np.random.default_rng(0).uniform(0, 6, (5000, 2)), strays]
    window = PolygonWindow.around(points, LocalProjection(-90.2, 38.6))
    ground = ground_of(Records(["2024-01-01"] * len(points), points, window, has_boundary=False))
    assert isinstance(ground.shape, shapely.Polygon)
    assert ground.window.extent.max() < 7
    assert ground.contains(points).tolist() == [True] * 5000 + [False] * len(strays)


def test_a_second_town_is_no_stray():
    rng = np.random.default_rng(0)
    points = np.r_[rng.uniform(0, 6, (5000, 2)), rng.uniform(20, 20.5, (30, 2))]
    window = PolygonWindow.around(points, LocalProjection(-90.2, 38.6))
    assert ground_of(Records(["2024-01-01"] * len(points), points, window, has_boundary=False)).contains(points).all()
