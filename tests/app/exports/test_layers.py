"""Vector files as a GIS reads them."""

import sqlite3
from contextlib import closing

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest

from icpp_app.exports.layers import boundary_layer, component_layer
from icpp_app.writers.gis import write_geopackage
from icpp_core import FitSettings, read_incidents, run_fit


def test_days_are_stored_as_dates(tmp_path):
    days = pd.DataFrame({"date": pd.to_datetime(["2024-03-01", None])})
    layer = geopandas.GeoDataFrame(days, geometry=geopandas.points_from_xy([0, 1], [0, 1]), crs=4326)
    write_geopackage({"days": layer}, tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        assert database.execute("select type from pragma_table_info('days') where name = 'date'").fetchone() == (
            "DATE",
        )
        assert database.execute("select date from days").fetchall() == [("2024-03-01",), (None,)]


@pytest.fixture(scope="module")
def island_fit(tmp_path_factory):
    rng = np.random.default_rng(0)
    east, lat = rng.normal([180, -16.8], 0.02, (600, 2)).T
    days = np.datetime64("2024-01-01") + rng.integers(0, 30, 600)
    path = tmp_path_factory.mktemp("island") / "a.csv"
    pd.DataFrame({"date": days, "lon": (east + 180) % 360 - 180, "lat": lat}).to_csv(path, index=False)
    return run_fit(read_incidents(path).patterns, FitSettings(1))


def test_an_outline_across_the_antimeridian_is_cut_and_keeps_its_area(island_fit):
    outline = boundary_layer(island_fit).geometry[0]
    square_metres, _ = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(outline)
    assert max(part.bounds[2] - part.bounds[0] for part in outline.geoms) < 1
    assert square_metres / 1e6 == pytest.approx(island_fit.model.window_.measure, rel=1e-3)


def test_no_contour_goes_round_the_globe(island_fit):
    bounds = component_layer(island_fit).explode().bounds
    assert (bounds["maxx"] - bounds["minx"]).max() < 1
