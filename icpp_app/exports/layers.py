"""A fit's maps as vector layers in longitude and latitude, and the files that hold them."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely

from icpp_app.exports.tables import area_table, incident_table, projection_of, replicate_columns
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import words_for
from icpp_core import FitResult
from icpp_core.analysis.area_totals import areas_or_zones
from icpp_core.analysis.contours import contour_bands, contour_levels, window_shape
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.surfaces import Grid, cells_for, grid_for, make_grid
from icpp_core.errors import InputError
from icpp_core.progress import Progress

LONLAT = "EPSG:4326"
DAILY_CELLS = 256
"""Along the long side. There are many daily maps, and the raster has their full detail."""
DECIMALS = 6
"""Of a degree: about ten centimetres."""


def component_layer(result: FitResult) -> geopandas.GeoDataFrame:
    """Bands of each component's intensity in an average replicate, each on its own levels."""
    model, grid = result.model, grid_for(result.model)
    surfaces = model.components_on_grid(grid.axes) * model.expected_counts_
    rows = []
    for k, name in enumerate(component_names(result)):
        about = {"component": k + 1, "name": name, "colour": component_colour(k)}
        rows += _band_rows(about, grid, surfaces[..., k], contour_levels(surfaces[..., k][grid.inside]))
    return _contour_layer(rows, result)


def daily_layer(result: FitResult, days: Sequence[int], progress: Progress) -> geopandas.GeoDataFrame:
    """Bands of the chosen replicates' intensities, on levels that all the fit's replicates share."""
    model = result.model
    grid = make_grid(model.window_, min(cells_for(model), DAILY_CELLS))
    surfaces, scores = model.components_on_grid(grid.axes), model.training_.scores
    levels = contour_levels(surfaces[grid.inside] @ np.quantile(scores, 0.95, axis=0))
    replicates = replicate_columns(model.training_.replicates)
    rows = []
    for done, day in enumerate(days):
        progress(done / len(days), f"Tracing contours for {model.training_.replicates.labels[day]}")
        rows += _band_rows(replicates.iloc[day].to_dict(), grid, surfaces @ scores[day], levels)
    return _contour_layer(rows, result)


def area_layer(result: FitResult) -> geopandas.GeoDataFrame:
    areas = areas_or_zones(result)
    return _in_lonlat(area_table(result), areas.shapes if areas else (), result)


def boundary_layer(result: FitResult) -> geopandas.GeoDataFrame:
    window = result.model.window_
    return _in_lonlat(pd.DataFrame({"km2": [window.measure]}), [window_shape(window)], result)


def incident_layer(result: FitResult) -> geopandas.GeoDataFrame:
    table = incident_table(result)
    points = geopandas.points_from_xy(table.pop("longitude"), table.pop("latitude"))
    return geopandas.GeoDataFrame(table, geometry=points, crs=LONLAT)


def write_geojson(layer: geopandas.GeoDataFrame, path: Path) -> None:
    """RFC 7946, one feature a line."""
    table = pd.DataFrame(layer.drop(columns="geometry"))
    if "date" in table:
        table["date"] = table["date"].dt.strftime("%Y-%m-%d")
    records = table.astype(object).where(table.notna(), None).to_dict("records")
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for number, (record, shape) in enumerate(zip(records, layer.geometry, strict=True)):
            feature = {"type": "Feature", "properties": record, "geometry": shape.__geo_interface__}
            file.write(",\n"[not number :] + json.dumps(feature, separators=(",", ":"), allow_nan=False))
        file.write("\n]}\n")


def write_geopackage(layers: Mapping[str, geopandas.GeoDataFrame], path: Path) -> None:
    for name, layer in layers.items():
        # Older ArcGIS and QGIS releases warn about any version after 1.2.
        layer.to_file(path, layer=name, driver="GPKG", dataset_options={"VERSION": "1.2"})


def _band_rows(about: dict[str, Any], grid: Grid, values: np.ndarray, levels: np.ndarray) -> list[dict[str, Any]]:
    return [
        about
        | {"band": number, "low": band.low, "high": band.high if band.high < np.inf else np.nan}
        | {"km2": round(band.shape.area, 6), "geometry": band.shape}
        for number, band in enumerate(contour_bands(grid, values, levels, grid.window), start=1)
        if not band.shape.is_empty
    ]


def _contour_layer(rows: list[dict[str, Any]], result: FitResult) -> geopandas.GeoDataFrame:
    table = pd.DataFrame(rows).assign(units=words_for(result.model.training_.replicates).rate)
    layer = _in_lonlat(table, table.pop("geometry").tolist(), result)
    return layer[~layer.is_empty]


def _in_lonlat(table: pd.DataFrame, shapes: Sequence[Any], result: FitResult) -> geopandas.GeoDataFrame:
    projection = projection_of(result)
    if projection is None:
        raise InputError("This fit has no longitude and latitude. Export its tables instead.")
    polygons = [_rounded(projection.inverse_shape(shape)) for shape in shapes]
    return geopandas.GeoDataFrame(table, geometry=polygons, crs=LONLAT)


def _rounded(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Valid after rounding, which can pinch a thin band, and wound as GeoJSON asks."""
    rounded = shapely.transform(shape, lambda degrees: degrees.round(DECIMALS))
    if not rounded.is_valid:
        rounded = shapely.make_valid(rounded, method="structure", keep_collapsed=False)
    return shapely.orient_polygons(shapely.MultiPolygon(list(shapely.get_parts(rounded))))
