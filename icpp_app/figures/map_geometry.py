"""What a map draws whatever its data: outlines, the scale bar and its place on the globe."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from icpp_core.geometry import Areas, PolygonWindow, Window
from icpp_core.geometry.grid import Grid, make_grid

Viewport = tuple[float, float, float, float]
"""West, south, east and north, in the window's plane."""

OUTLINE_CELLS = 96
"""Outlines are simplified to a sixteenth of a cell, with this many cells along the window."""
MAX_CORNERS = 5000
MIN_HALF_VIEW_KM = 0.45
METRIC = {"km": 1.0, "m": 0.001}
IMPERIAL = {"mi": 1.609344, "ft": 0.0003048}


@dataclass(frozen=True, eq=False)
class Backdrop:
    """A window and its areas, simplified to what a screen can show."""

    shape: shapely.Geometry
    area_shapes: np.ndarray


@lru_cache(maxsize=32)
def backdrop_for(window: Window, areas: Areas | None, detail: float) -> Backdrop:
    """The backdrop of `window`, with fewer corners for a `detail` below 1."""
    grid = make_grid(window, round(OUTLINE_CELLS * detail))
    budget = round(MAX_CORNERS * detail**2)
    shape = _simplified([window.shape], grid, budget // 2)[0]
    return Backdrop(shape, _simplified(list(areas.shapes) if areas else [], grid, budget))


def _simplified(shapes: list[shapely.Geometry], grid: Grid, max_corners: int) -> np.ndarray:
    margin = grid.step * 20
    frame = shapely.box(*(grid.bounds + np.array([[-margin], [margin]])).ravel())
    valid = shapely.make_valid(np.array(shapes, dtype=object), method="structure", keep_collapsed=False)
    in_view = shapely.intersection(valid, frame)
    tolerance = grid.step / 16
    while True:
        simple = shapely.simplify(in_view, tolerance)
        if shapely.get_num_coordinates(simple).sum() <= max_corners:
            return simple
        if tolerance > grid.step:
            # Thousands of areas, each a few pixels wide: keep the largest.
            order = np.argsort(-shapely.area(simple))
            too_many = np.cumsum(shapely.get_num_coordinates(simple[order])) > max_corners
            simple[order[1:][too_many[1:]]] = shapely.Polygon()
            return simple
        tolerance *= 2


def ring_path(shapes: Any) -> dict[str, np.ndarray]:
    """The x and y of a trace through all rings. Holes run the other way round, so a fill leaves them out."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return line_path(shapely.get_rings(shapely.orient_polygons(parts)))


def line_path(lines: Any) -> dict[str, np.ndarray]:
    """The x and y of a trace through simple lines or rings, with a gap between one and the next."""
    corners, line = shapely.get_coordinates(lines, return_index=True)
    return coordinates(np.insert(corners, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0))


def coordinates(points: np.ndarray) -> dict[str, np.ndarray]:
    """The x and y of a trace, in single precision unless that would move them on the screen."""
    finite = points[np.isfinite(points).all(axis=1)]
    far_from_origin = len(finite) and np.abs(finite).max() > 1000 * np.ptp(finite, axis=0).max()
    x, y = np.ascontiguousarray(points.T, dtype=np.float64 if far_from_origin else np.float32)
    return {"x": x, "y": y}


def first_view(window: Window, view: Viewport | None = None) -> np.ndarray:
    """(2, 2) corners of the map as it opens: `view`, or the whole window with room underneath for the scale bar."""
    if view is not None:
        return np.reshape(view, (2, 2)).astype(float)
    return window.bounds + window.extent.max() * np.array([[-0.015, -0.06], [0.015, 0.015]])


def view_around(place: shapely.Geometry | np.ndarray) -> Viewport:
    """A view of a shape or of (N, 2) points, with a few streets around it."""
    points = place if isinstance(place, np.ndarray) else np.reshape(place.bounds, (2, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    reach = np.maximum(0.62 * (high - low), MIN_HALF_VIEW_KM)
    (west, south), (east, north) = ((low + high) / 2 - reach).tolist(), ((low + high) / 2 + reach).tolist()
    return west, south, east, north


def scale_bar(longest: float, unit: str | None, imperial: bool = False) -> tuple[float, str]:
    """A round length of at most `longest` in a window's `unit`, and that length in words."""
    units = (IMPERIAL if imperial else METRIC) if unit == "km" else {unit or "units": 1.0}
    name, size = next((pair for pair in units.items() if pair[1] <= longest), list(units.items())[-1])
    decade = 10.0 ** np.floor(np.log10(longest / size))
    number = float(max(step * decade for step in (1, 2, 5) if step * decade * size <= longest * (1 + 1e-9)))
    return number * size, f"{number:,g} {name}"


def plane_name(window: Window) -> str:
    """The same for two windows when their coordinates mean the same places."""
    return repr(window.projection) if isinstance(window, PolygonWindow) and window.projection else ""


@lru_cache(maxsize=32)
def mercator_link(window: Window) -> dict[str, Any] | None:
    """Cubics between the plane and the unit square of web map tiles, so that a browser can place them.

    Each is {"centre", "scale", "coef"}: coef[i] multiplies u^a v^b, for a + b <= 3 in order of a, then b.
    """
    if not isinstance(window, PolygonWindow) or window.projection is None:
        return None
    steps = np.linspace(-1, 1, 9) * window.extent.max()
    plane = window.bounds.mean(axis=0) + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    lon, lat = window.projection.inverse(plane).T
    lon = window.projection.lon + (lon - window.projection.lon + 180) % 360 - 180
    square = np.column_stack([lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi)])
    if not np.isfinite(square).all():
        return None
    return {"to_tiles": _cubic(plane, square), "from_tiles": _cubic(square, plane)}


def _cubic(source: np.ndarray, target: np.ndarray) -> dict[str, Any]:
    centre, scale = source.mean(axis=0), float(np.ptp(source, axis=0).max())
    u, v = ((source - centre) / scale).T
    terms = np.column_stack([u**a * v**b for a in range(4) for b in range(4 - a)])
    return {"centre": centre.tolist(), "scale": scale, "coef": np.linalg.lstsq(terms, target)[0].tolist()}
