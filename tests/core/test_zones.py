import json

import numpy as np
import pytest
import shapely

from icpp_core.analysis.distinctive import distinctive_values
from icpp_core.errors import InputError
from icpp_core.geometry import Box, PolygonWindow
from icpp_core.geometry.zones import Zone, stretch_between
from icpp_core.io.zones import read_zones
from icpp_core.records import Records

WINDOW = PolygonWindow.from_lonlat(shapely.box(-87.1, 42.9, -86.9, 43.1))
POINT = {"type": "Point", "coordinates": [-87, 43]}


def file_of(tmp_path, *geometries):
    features = [{"type": "Feature", "properties": {"name": "Site"}, "geometry": each} for each in geometries]
    path = tmp_path / "zones.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def test_points_and_lines_take_a_buffer_in_metres_and_keep_their_order(tmp_path):
    line = {"type": "LineString", "coordinates": [[-87, 43], [-87, 43.009]]}
    circle, corridor = read_zones(file_of(tmp_path, POINT, line), WINDOW, buffer=100)
    assert (circle.name, corridor.name) == ("Site", "Site (2)")
    assert (circle.shape.area, corridor.shape.area) == pytest.approx((np.pi / 100, np.pi / 100 + 0.2), rel=0.005)


def test_a_polygon_that_crosses_itself_keeps_both_halves():
    bow_tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    assert Zone.around("Tie", bow_tie, WINDOW).shape.area == pytest.approx(2)


@pytest.mark.parametrize(
    ("geometries", "buffer", "message"),
    [
        ([], 0, "holds no shape"),
        ([None], 50, "has no shape"),
        ([{"type": "Polygon", "coordinates": []}], 0, "has no shape"),
        ([POINT], 0, "Give it a buffer"),
        ([POINT], -5, "from 0 to"),
        ([POINT], float("nan"), "from 0 to"),
        ([{"type": "Point", "coordinates": [43, -87]}], 50, "swapped"),
        ([{"type": "Point", "coordinates": [93, -43]}], 50, "another city"),
        ([POINT] * 201, 50, "limit is 200"),
    ],
)
def test_a_shape_that_cannot_be_a_zone_is_refused_with_its_cause(tmp_path, geometries, buffer, message):
    with pytest.raises(InputError, match=message):
        read_zones(file_of(tmp_path, *geometries), WINDOW, buffer)


def test_a_zone_is_small_if_any_part_is():
    large = shapely.box(0, 0, 1, 1)
    assert not Zone("", large).is_small
    assert Zone("", large | shapely.box(2, 2, 2.1, 2.1)).is_small


@pytest.mark.parametrize("has_gap", [False, True])
def test_a_stretch_follows_the_bends_of_its_street(has_gap):
    bends = [(-1, 0), (0, 0), (1, 0.4), (1.2, 0.4), (2, 0), (3, 0)]
    street = shapely.MultiLineString([bends[:3], bends[3:]] if has_gap else [bends])
    stretch = stretch_between(street, shapely.Point(2, 0), shapely.Point(0, 0))
    assert stretch.length == pytest.approx(shapely.LineString(bends[1:5]).length)


def test_a_shop_sets_its_place_apart_but_its_ward_and_noise_do_not():
    rng = np.random.default_rng(0)
    points = rng.uniform(0, 4, (4000, 2))
    is_here = (points < 1).all(axis=1)
    table = {
        "Premises": np.where(is_here & (rng.random(4000) < 0.4), "Big Shop", rng.choice(["Street", "Home"], 4000)),
        "Ward": np.where(points[:, 0] < 1.5, "West", "East"),
        "Weather": rng.choice(["Rain", "Sun", "Snow"], 4000),
    }
    records = Records(np.full(4000, "2024-01-01"), points, Box([0, 0], [4, 4], "km"), table=table)
    (found,) = distinctive_values(records, np.flatnonzero(is_here), np.flatnonzero(~is_here))
    assert found == ("Premises", "Big Shop", np.mean(table["Premises"][is_here] == "Big Shop"), 0)
