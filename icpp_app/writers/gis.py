"""Vector layers in longitude and latitude, and the files that hold them."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely
from shapely import affinity

from icpp_core.cores import map_on_cores
from icpp_core.geometry import LocalProjection

LONLAT = "EPSG:4326"
DECIMALS = 5
"""Of a degree: about a metre."""


def polygon_layer(table: pd.DataFrame, shapes: Sequence[Any], projection: LocalProjection) -> geopandas.GeoDataFrame:
    """A table with one polygon for each row, given in km in the plane of `projection`."""

    def in_degrees(shape: shapely.Geometry) -> shapely.MultiPolygon:
        return _rounded(_cut_at_antimeridian(projection.inverse_shape(shape), projection.lon))

    return geopandas.GeoDataFrame(table, geometry=list(map_on_cores(in_degrees, shapes)), crs=LONLAT)


def line_layer(table: pd.DataFrame, lines: Any, projection: LocalProjection) -> geopandas.GeoDataFrame:
    """A table with one line or multi-line for each row, given in km in the plane of `projection`."""
    in_degrees = shapely.transform(lines, lambda corners: projection.inverse(corners).round(DECIMALS))
    return geopandas.GeoDataFrame(table, geometry=list(in_degrees), crs=LONLAT)


def write_geojson(layer: geopandas.GeoDataFrame, path: Path) -> None:
    """RFC 7946, one feature a line."""
    table = pd.DataFrame(layer.drop(columns="geometry"))
    if "date" in table:
        table["date"] = table["date"].dt.strftime("%Y-%m-%d")
    records = table.astype(object).where(table.notna(), None).to_dict("records")
    with path.open("w", encoding="utf-8") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for number, (record, shape) in enumerate(zip(records, shapely.to_geojson(layer.geometry), strict=True)):
            properties = json.dumps(record, separators=(",", ":"), allow_nan=False)
            file.write(",\n"[not number :] + f'{{"type":"Feature","properties":{properties},"geometry":{shape}}}')
        file.write("\n]}\n")


def write_geopackage(layers: Mapping[str, geopandas.GeoDataFrame], path: Path) -> None:
    """One file with a table for each layer. Days are stored as DATE, which has no time zone to be shifted by."""
    for name, layer in layers.items():
        if "date" in layer and pd.api.types.is_datetime64_any_dtype(layer["date"]):
            layer = layer.assign(date=layer["date"].dt.date)
        # Older ArcGIS and QGIS releases warn about any version after 1.2.
        layer.to_file(path, layer=name, driver="GPKG", dataset_options={"VERSION": "1.2"}, use_arrow=True)


def _cut_at_antimeridian(shape: shapely.Geometry, centre_lon: float) -> shapely.Geometry:
    """In pieces on either side of 180°, as RFC 7946 asks. An edge that jumped across would go round the globe."""
    west, _, east, _ = shape.bounds
    if not east - west > 180:
        return shape

    def unwrap(degrees: np.ndarray) -> np.ndarray:
        turns = np.round((centre_lon - degrees[:, 0]) / 360)
        return degrees + np.outer(turns, [360, 0])

    continuous = shapely.make_valid(shapely.transform(shape, unwrap))
    world = shapely.box(-180, -90, 180, 90)
    pieces = [affinity.translate(continuous, shift).intersection(world) for shift in (-360, 0, 360)]
    return shapely.MultiPolygon([part for part in shapely.get_parts(pieces) if part.area > 0])


def _rounded(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Valid after rounding, which can pinch a thin band, and wound as GeoJSON asks."""
    rounded = shapely.transform(shape, lambda degrees: degrees.round(DECIMALS))
    parts = shapely.get_parts(rounded)
    if not rounded.is_valid:
        # Mending only the parts at fault is far quicker, where that is enough.
        is_faulty = ~shapely.is_valid(parts)
        parts[is_faulty] = shapely.make_valid(parts[is_faulty], method="structure", keep_collapsed=False)
        parts = shapely.get_parts(parts)
        parts = parts[~shapely.is_empty(parts)]
        if len(parts) and not shapely.multipolygons(parts).is_valid:
            parts = shapely.get_parts(shapely.disjoint_subset_union_all(parts))
    return shapely.orient_polygons(shapely.multipolygons(parts)) if len(parts) else shapely.MultiPolygon()
