"""Coordinate systems, and the way from them to longitude and latitude."""

import re
from functools import lru_cache

import numpy as np
import pyproj
import shapely

from icpp_core.errors import InputError
from icpp_core.io.options import PLAIN_PLANE

_MARGIN_DEGREES = 3.0
_MOST_SUGGESTIONS = 5


@lru_cache(maxsize=16)
def parse_crs(text: str) -> pyproj.CRS:
    """The coordinate system that a text like "EPSG:26910" or "26910" names. Raises `InputError` if there is none."""
    try:
        crs = pyproj.CRS.from_user_input(f"EPSG:{text}" if re.fullmatch(r"\d+", text) else text)
    except pyproj.exceptions.CRSError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(f"“{text[:60]}” is not a known coordinate system. Give its code, like EPSG:26910.")
    return crs


def is_projected(text: str | None) -> bool:
    """Whether the option `crs` says that coordinates are in a plane, and not in degrees."""
    return text is not None and (text == PLAIN_PLANE or parse_crs(text).is_projected)


def to_degrees(crs: pyproj.CRS, points: np.ndarray) -> np.ndarray:
    """(N, 2) longitude and latitude. What cannot be converted is infinite."""
    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{crs.name} cannot be converted to degrees. Give another coordinate system.") from error
    return np.column_stack(transformer.transform(points[:, 0], points[:, 1]))


def is_meant_for(crs: pyproj.CRS, lon: float, lat: float) -> bool:
    """Whether a place is in or near the region for which a system was made."""
    if not np.isfinite([lon, lat]).all():
        return False
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    across = (east - west) % 360 or 360
    is_between = (lon - west + _MARGIN_DEGREES) % 360 <= across + 2 * _MARGIN_DEGREES
    return is_between and south - _MARGIN_DEGREES <= lat <= north + _MARGIN_DEGREES


def suggest_systems(points: np.ndarray, outline: shapely.Geometry) -> list[tuple[str, str]]:
    """Codes and names of the systems that put most of the points inside an outline in degrees."""
    region = pyproj.aoi.AreaOfInterest(*outline.centroid.bounds)
    some = points[:: len(points) // 200 + 1]
    shares = {}
    for found in pyproj.database.query_crs_info("EPSG", pyproj.enums.PJType.PROJECTED_CRS, region, contains=True):
        try:
            degrees = pyproj.Proj(f"EPSG:{found.code}")(some[:, 0], some[:, 1], inverse=True)
        except pyproj.exceptions.ProjError:
            continue
        shares[f"EPSG:{found.code}", found.name] = shapely.contains_xy(outline, *degrees).mean()
    return sorted((key for key in shares if shares[key] > 0.9), key=lambda key: -shares[key])[:_MOST_SUGGESTIONS]
