"""Every export read back by another program, to see what it holds and where it lies."""

import json
from dataclasses import replace

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely

from icpp_app.exports.folder import write_folder
from icpp_app.exports.products import list_products
from icpp_core import Areas, load_result
from tests.city import FITS, HOT_SPOTS

FORMULA, MARKUP = "=HYPERLINK(1)", "<img src=x onerror=alert(1)></script>"


@pytest.fixture(scope="module")
def result():
    fit = FITS["city"]()
    areas = Areas([f"@{name}" for name in fit.areas.names], fit.areas.shapes)
    return replace(fit, title=MARKUP, component_names=[FORMULA, MARKUP, ""], areas=areas, simulated=True)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    made = tmp_path_factory.mktemp("export")
    write_folder(result, list_products(result, [3, 4]), made)
    return made


def kilometres_from_hot_spot(lon, lat, k):
    # The second spot spills over the city line, so it is the smallest component.
    return pyproj.Geod(ellps="WGS84").inv(lon, lat, *HOT_SPOTS[(0, 2, 1)[k]][:2])[2] / 1000


@pytest.mark.parametrize("name", ["components.geojson", "components.gpkg"])
def test_each_components_top_bands_lie_on_its_hot_spot(folder, name):
    layer = geopandas.read_file(folder / name, layer="components")
    assert layer.crs == "EPSG:4326"
    assert layer.is_valid.all()
    assert set(layer["data"]) == {"simulated"}
    for number, bands in layer.groupby("component"):
        centre = bands.geometry.iloc[-3:].union_all().centroid
        assert kilometres_from_hot_spot(centre.x, centre.y, number - 1) < 1.5
        assert bands.to_crs(26916).area.sum() / 1e6 == pytest.approx(598, rel=0.01)


@pytest.mark.parametrize("name", ["daily.geojson", "daily.gpkg"])
def test_daily_bands_bracket_the_days_scores(result, folder, name):
    layer = geopandas.read_file(folder / name)
    assert shapely.box(-87.95, 41.64, -87.52, 42.03).contains(shapely.box(*layer.total_bounds))
    for (_, bands), scores in zip(layer.groupby("date"), result.model.training_.scores[3:5], strict=True):
        assert bands["low"] @ bands["km2"] < scores.sum() < bands["high"].fillna(2 * bands["low"]) @ bands["km2"]


def test_the_rasters_integrate_to_the_counts_and_lie_on_the_hot_spots(result, folder):
    with rasterio.open(folder / "intensity.tif") as raster:
        bands, km2 = raster.read(masked=True).filled(0), abs(raster.res[0] * raster.res[1]) / 1e6
        to_degrees = pyproj.Transformer.from_crs(raster.crs, 4326, always_xy=True)
        rows, columns = np.indices(raster.shape)
        for k, band in enumerate(bands[1:]):
            centre = raster.xy(np.average(rows, weights=band**2), np.average(columns, weights=band**2))
            assert kilometres_from_hot_spot(*to_degrees.transform(*centre), k) < 1.5
    np.testing.assert_allclose(bands[1:].sum(axis=(1, 2)) * km2, result.model.sizes_, rtol=0.02)
    with rasterio.open(folder / "daily.tif") as raster:
        totals = raster.read(masked=True).sum(axis=(1, 2)) * abs(raster.res[0] * raster.res[1]) / 1e6
    np.testing.assert_allclose(totals, result.model.training_.scores[3:5].sum(axis=1), rtol=0.02)


def test_incidents_fall_in_the_areas_that_count_them(result, folder):
    points, areas = (geopandas.read_file(folder / name) for name in ("incidents.gpkg", "areas.geojson"))
    counted = points.sjoin(areas, predicate="within")["index_right"].value_counts().reindex(areas.index, fill_value=0)
    assert len(points) == len(result.patterns.points)
    assert np.abs(counted - areas["observed"]).max() <= 1
    assert geopandas.read_file(folder / "incidents.geojson").geom_equals_exact(points.geometry, 1e-6).all()


def test_tables_hold_the_fit(result, folder):
    scores = pd.read_csv(folder / "scores.csv")
    np.testing.assert_allclose(scores[["component_1", "component_2", "component_3"]], result.model.training_.scores)
    sheets = pd.read_excel(folder / "tables.xlsx", sheet_name=None, engine="openpyxl")
    assert sheets["scores"]["observed"].tolist() == result.patterns.counts.tolist()
    assert sheets["time_of_day"]["component_1"].sum() / 4 == pytest.approx(1)


def test_names_stay_text_everywhere(folder):
    assert pd.read_csv(folder / "components.csv")["name"][0] == f"'{FORMULA}"
    assert pd.read_csv(folder / "area_totals.csv")["area"].str.startswith("'@").all()
    for name in ("tables.xlsx", "incidents.xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(folder / name) for row in sheet.iter_rows() for cell in row]
        assert FORMULA in {cell.value for cell in cells}
        assert "f" not in {cell.data_type for cell in cells}
    assert json.loads((folder / "components.geojson").read_text())["features"][0]["properties"]["name"] == FORMULA
    assert "<img src=x" not in (folder / "report.html").read_text(encoding="utf-8")


def test_point_level_files_are_named_as_such(result, folder):
    listed = next(line for line in (folder / "CONTENTS.txt").read_text().splitlines() if "point-level" in line)
    assert all(name in listed for name in ("incidents.csv", "fit.icpp", "intensity.tif"))
    assert "scores" not in listed
    assert load_result(folder / "fit.icpp").patterns is None
    assert len(load_result(folder / "fit_with_incidents.icpp").patterns) == len(result.patterns)


@pytest.mark.parametrize("kind", ["curves", "cube"])
def test_fits_that_are_not_maps_export_tables_and_a_report(kind, tmp_path):
    fit = FITS[kind]()
    names = {path.name for path in write_folder(fit, list_products(fit), tmp_path)}
    assert {"report.html", "densities.csv"} <= names
    assert not any(name.endswith((".tif", ".gpkg")) for name in names)
