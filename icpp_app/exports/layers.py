"""A fit's maps as vector layers in longitude and latitude, and the files that hold them."""

from collections.abc import Sequence
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely

from icpp_app.exports.tables import area_table, areas_of, incident_table, projection_of, with_gis_names
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import words_for
from icpp_app.views.tables import replicate_columns
from icpp_app.web.point_level import open_squares
from icpp_app.writers.gis import LONLAT, polygon_layer
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.maps import (
    Grid,
    cells_for,
    contour_bands,
    contour_levels,
    grid_for,
    make_grid,
)
from icpp_core.cores import map_on_cores
from icpp_core.errors import InputError

DAILY_CELLS = 256
"""Along the long side. There are many daily maps, and the raster has their full detail."""
SMOOTH_TOLERANCE, SHARP_TOLERANCE = 0.05, 2 / 3
"""How far a daily band's edge may stray, in cells. A local basis has thousands of specks, and would be huge."""


def component_layer(result: FitResult) -> geopandas.GeoDataFrame:
    """Bands of each component's intensity in an average replicate, each on its own levels."""
    model, grid = result.model, grid_for(result.model)
    surfaces = model.components_on_grid(grid.axes) * model.sizes_
    rows = []
    for k, name in enumerate(component_names(result)):
        about = {"component": k + 1, "name": name, "colour": component_colour(k)}
        rows += _band_rows(about, grid, surfaces[..., k], contour_levels(surfaces[..., k][grid.inside]))
    return _contour_layer(rows, result)


def square_layer(result: FitResult) -> geopandas.GeoDataFrame:
    """The same bands in the squares that anyone may see, which give away no single incident."""
    model = result.model
    grid, is_open = open_squares(model.window_, [] if result.patterns is None else [result.patterns.points])
    rates = (model.components_on_grid(grid.axes) * model.sizes_)[is_open]
    corners = grid.bounds[0] + np.argwhere(is_open) * grid.step
    squares = shapely.box(*corners.T, *(corners + grid.step).T)
    rows = []
    for k, name in enumerate(component_names(result) if is_open.any() else ()):
        levels = contour_levels(rates[:, k])
        bands = np.searchsorted(levels[1:], rates[:, k])
        for band in np.unique(bands).tolist():
            shape = shapely.union_all(squares[bands == band])
            about = {"component": k + 1, "name": name, "colour": component_colour(k), "band": band + 1}
            ends = {"low": levels[band], "high": np.append(levels, np.nan)[band + 1]}
            rows.append(about | ends | {"km2": round(shape.area, 6), "geometry": shape})
    return _contour_layer(rows, result)


def daily_layer(result: FitResult, days: Sequence[int]) -> geopandas.GeoDataFrame:
    """Bands of the chosen replicates' intensities, on levels that all the fit's replicates share."""
    model = result.model
    grid = make_grid(model.window_, min(cells_for(model), DAILY_CELLS))
    surfaces, scores = model.components_on_grid(grid.axes), model.training_.scores
    levels = contour_levels(surfaces[grid.inside] @ np.quantile(scores, 0.95, axis=0))
    tolerance = SMOOTH_TOLERANCE if model.basis_.bandwidth is None else SHARP_TOLERANCE
    replicates = replicate_columns(model.training_.replicates)
    about = {day: replicates.iloc[day].to_dict() for day in days}

    def trace(day: int) -> list[dict[str, Any]]:
        return _band_rows(about[day], grid, surfaces @ scores[day], levels, tolerance)

    return _contour_layer([row for rows in map_on_cores(trace, days) for row in rows], result)


def area_layer(result: FitResult) -> geopandas.GeoDataFrame:
    """The fit's areas, with their totals."""
    areas = areas_of(result)
    return _in_lonlat(area_table(result), areas.shapes if areas else (), result)


def boundary_layer(result: FitResult) -> geopandas.GeoDataFrame:
    """The window, with its size in km²."""
    window = result.model.window_
    return _in_lonlat(pd.DataFrame({"km2": [window.measure]}), [window.shape], result)


def incident_layer(result: FitResult) -> geopandas.GeoDataFrame:
    """The rows of `incident_table` as points."""
    table = with_gis_names(incident_table(result))
    points = geopandas.points_from_xy(table.pop("longitude"), table.pop("latitude"))
    return geopandas.GeoDataFrame(table, geometry=points, crs=LONLAT)


def _band_rows(
    about: dict[str, Any], grid: Grid, values: np.ndarray, levels: np.ndarray, tolerance: float = 0
) -> list[dict[str, Any]]:
    return [
        about
        | {"band": number, "low": band.low, "high": band.high if band.high < np.inf else np.nan}
        | {"km2": round(band.shape.area, 6), "geometry": band.shape}
        for number, band in enumerate(contour_bands(grid, values, levels, grid.window, tolerance * grid.step), start=1)
        if not band.shape.is_empty
    ]


def _contour_layer(rows: list[dict[str, Any]], result: FitResult) -> geopandas.GeoDataFrame:
    table = pd.DataFrame(rows or {"geometry": []}).assign(units=words_for(result.model.training_.replicates).rate)
    layer = _in_lonlat(table, table.pop("geometry").tolist(), result)
    return layer[~layer.is_empty]


def _in_lonlat(table: pd.DataFrame, shapes: Sequence[Any], result: FitResult) -> geopandas.GeoDataFrame:
    projection = projection_of(result)
    if projection is None:
        raise InputError("This fit has no longitude and latitude. Export its tables instead.")
    return polygon_layer(table, shapes, projection)
