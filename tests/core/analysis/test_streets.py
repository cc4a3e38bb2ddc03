"""Streets, outlines and search, on an invented grid of streets and against Chicago's own files."""

import numpy as np
import pytest
import shapely

from benchmarks.maps.streets import share_near_centre_lines
from icpp_core import Areas, Box, LocalProjection, PolygonWindow, Records, read_incidents
from icpp_core.analysis.places import area_outlines, draw_streets, find_places, name_points, streets_from_lines
from icpp_core.geometry import Streets
from icpp_core.io.boundary import read_features

ACROSS = ["Ash", "Birch", "Cedar", "Elm", "Fir", "Hazel", "Larch", "Maple"]
UP = ["Baker", "Cooper", "Dyer", "Fuller", "Glover", "Mason", "Potter", "Tanner"]
STEP = 0.2
SIDE = STEP * 7
GRID = shapely.MultiLineString(
    [line for at in STEP * np.arange(8) for line in ([(0, at), (SIDE, at)], [(at, 0), (at, SIDE)])]
)
SPELLINGS = {
    "house numbers": lambda name, along, _: f"{100 + int(500 * along)} {name} St",
    "hundred-blocks": lambda name, along, _: f"{1 + int(5 * along):03d}XX {name.upper()} ST",
    "corners": lambda name, _, crossing: f"{name} St / {crossing} St",
    "numbers last": lambda name, along, _: f"{name}weg {1 + int(100 * along)}",
}


def town(kind="house numbers", n=1500):
    """Incidents along a grid of streets, a few metres off their lines. The western half is beat 1."""
    random = np.random.default_rng(0)
    street, along, runs_up = random.integers(8, size=n), random.uniform(0, SIDE, n), random.random(n) < 0.5
    crossing = np.rint(along / STEP).astype(int)
    along = STEP * crossing if kind == "corners" else along
    points = np.where(runs_up[:, None], np.c_[STEP * street, along], np.c_[along, STEP * street])
    texts = [
        SPELLINGS[kind]((UP if up else ACROSS)[own], far, (ACROSS if up else UP)[other])
        for own, far, up, other in zip(street, along, runs_up, crossing, strict=True)
    ]
    points += random.normal(0, 0.004, points.shape)
    dates = np.datetime64("2024-01-01") + random.integers(100, size=n)
    beats = np.where(points[:, 0] < SIDE / 2, "01", "02")
    return Records(dates, points, Box([-0.1, -0.1], [1.5, 1.5], unit="km"), addresses=texts, areas=beats)


@pytest.mark.parametrize("kind", SPELLINGS)
def test_every_kind_of_address_draws_the_streets(kind):
    streets = draw_streets(town(kind))
    drawn = shapely.union_all(streets.lines)
    assert len(streets) == 16
    assert drawn.intersection(GRID.buffer(0.03)).length >= 0.95 * drawn.length
    assert drawn.length >= 0.8 * GRID.length


def test_each_street_lies_under_its_own_name():
    streets = draw_streets(town())
    assert streets.lines[streets.names.index("Cedar St")].centroid.y == pytest.approx(2 * STEP, abs=0.01)


def test_a_name_that_the_export_cut_short_is_no_street():
    houses = town()
    corners = [(STEP * at, 2 * STEP) for at in range(8)]
    texts = [*houses.addresses, *(f"{name} St / Ced" for name in UP)]
    dates = np.full(len(texts), np.datetime64("2024-01-01"))
    streets = draw_streets(Records(dates, np.vstack([houses.points, corners]), houses.window, addresses=texts))
    assert sorted(streets.names) == sorted(f"{name} St" for name in ACROSS + UP)


def test_too_few_addresses_draw_nothing():
    assert len(draw_streets(town(n=15))) == 0


def test_a_point_is_named_by_its_block():
    assert name_points(town(), [[0.5, 2 * STEP]]) == ["300 block of Cedar St"]


def test_an_area_column_gives_approximate_outlines():
    areas = area_outlines(town())
    assert areas.approximate
    assert [areas.names[area] for area in areas.locate([[0.3, 0.7], [1.1, 0.7]])] == ["01", "02"]


@pytest.mark.parametrize("names", [("Beat 2", "Beat 1"), ("Riverside", "Old Town")])
def test_polygons_take_the_columns_values(names):
    halves = Areas(names, [shapely.box(0.7, -0.1, 1.5, 1.5), shapely.box(-0.1, -0.1, 0.7, 1.5)])
    areas = area_outlines(town(), halves)
    assert not areas.approximate
    assert areas.names == ("02", "01")


@pytest.mark.parametrize(
    ("text", "name", "point"),
    [
        ("ced", "Cedar St", (0.7, 0.4)),
        ("cedar & dyer", "Cedar St & Dyer St", (0.4, 0.4)),
        ("352 Cedar Street", "300 block of Cedar St", (0.5, 0.4)),
        ("2", "02", (1.1, 0.7)),
    ],
)
def test_a_search_finds_the_place(text, name, point):
    records = town()
    best = find_places(text, areas=area_outlines(records), streets=draw_streets(records), records=records)[0]
    assert best.name == name
    assert best.shape.distance(shapely.Point(point)) < 0.1


@pytest.mark.parametrize("text", ["", " & ", "Nowhere", "(["])
def test_a_search_for_nothing_finds_nothing(text):
    assert find_places(text, streets=draw_streets(town()), records=town()) == []


def test_centre_lines_are_joined_by_name_and_cut_to_the_city():
    window = PolygonWindow(shapely.box(-3, -3, 3, 3), LocalProjection(10, 50))
    lines = [[(10, 50), (10.01, 50)], [(10.01, 50), (10.02, 50)], [(10, 50), (10, 50.002)], [(20, 50), (20.1, 50)]]
    attributes = {
        "ID": [1, 2, 3, 4, 5],
        "SURFACE": ["paved"] * 5,
        "ST_NAME": ["HIGH", "HIGH", "MILL", "FAR", "NO LINE"],
        "ST_TYPE": ["ST", "ST", "LN", "RD", "RD"],
    }
    streets = streets_from_lines([*map(shapely.LineString, lines), None], attributes, window)
    assert streets.names == ("High St", "Mill Ln")
    assert streets.lines[0].length == pytest.approx(0.02 * 111.32 * np.cos(np.radians(50)), rel=0.01)


def test_chicagos_major_streets_are_drawn_within_30_m(shared_data):
    records = read_incidents(shared_data / "chicago" / "street_thefts_2014.csv").records
    lines = read_features(shared_data / "chicago" / "major_streets.zip")
    true = streets_from_lines(lines.shapes, lines.attributes, records.window)
    share, length = share_near_centre_lines(draw_streets(records), true)
    assert share >= 0.95
    assert length > 500


@pytest.mark.parametrize(
    ("other", "name"), [([(0.5, 0.12), (1.5, 0.12)], "Ash St"), ([(1.07, -1), (1.07, 1)], "Ash St & Birch St")]
)
def test_only_streets_that_meet_are_named_as_a_corner(other, name):
    streets = Streets(["Ash St", "Birch St"], shapely.linestrings([[(0, 0), (2, 0)], other]))
    no_addresses = Records(["2024-01-01"], [[0, 0]], Box([-2, -2], [2, 2], unit="km"))
    assert name_points(no_addresses, [[1, 0.05]], streets) == [name]


def test_a_search_finds_a_latitude_and_longitude_on_the_map():
    window = PolygonWindow.from_lonlat(shapely.box(10, 50, 10.2, 50.2))
    (match,) = find_places("50.15, 10.05", window=window)
    assert window.projection.inverse(match.shape.coords[0])[0] == pytest.approx([10.05, 50.15])
    assert find_places("10.05, 50.15", window=window) == []


def test_a_search_finds_an_area_by_the_title_that_the_map_gives_it():
    assert [match.name for match in find_places("Beat 2", areas=area_outlines(town()))] == ["02"]
