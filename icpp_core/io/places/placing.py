"""From the rows of a reading to their places, and to points in a window."""

import numpy as np
import shapely

from icpp_core.errors import InputError
from icpp_core.geometry import LocalProjection, PolygonWindow, Window
from icpp_core.io.options import PLAIN_PLANE
from icpp_core.io.places import windows
from icpp_core.io.places.geography import zone_at
from icpp_core.io.places.locating import locate, thinned
from icpp_core.io.report import MIDDLE_DECIMALS
from icpp_core.io.steps import quality
from icpp_core.io.steps.state import Reading


def find_places(reading: Reading) -> np.ndarray:
    """(N, 2) degrees, or the coordinates of a plain plane. Rows without a usable place are dropped."""
    outline = _outline(reading)
    return locate(
        reading.rows.places, reading.roles.place, reading.crs, outline, reading.options, reading.ledger, reading.notes
    )


def points_in_window(reading: Reading, places: np.ndarray) -> tuple[np.ndarray, Window]:
    """(N, 2) points in the window's plane, which mean something only for rows in use, and the window."""
    ledger = reading.ledger
    quality.check_stacked(places, ledger, reading.notes)
    projection = _projection(reading, places)
    points = places.copy()
    if projection:
        points[ledger.kept] = projection.forward(*places[ledger.kept].T)
    window = reading.window
    if window is None:
        window = windows.hugging_window(points.compress(ledger.kept, axis=0), projection, reading.notes)
    else:
        windows.keep_inside(points, window, reading.options, ledger, reading.notes)
    if projection:
        lon, lat = centre_of(reading, places).round(MIDDLE_DECIMALS).tolist()
        reading.facts |= {"median_lon": lon, "median_lat": lat}
    return points, window


def centre_of(reading: Reading, places: np.ndarray) -> np.ndarray:
    """(2,) the median of the (N, 2) places of the rows in use."""
    return np.median(thinned(places, reading.ledger.kept), axis=0)


def zone_of(reading: Reading, centre: np.ndarray) -> str:
    """The name of the time zone at a place. A plain plane has none, and counts as UTC."""
    return "UTC" if reading.crs == PLAIN_PLANE else zone_at(centre)


def _projection(reading: Reading, places: np.ndarray) -> LocalProjection | None:
    if reading.window is None:
        if reading.crs == PLAIN_PLANE:
            return None
        return reading.plane or windows.plane_around(thinned(places, reading.ledger.kept))
    projection = reading.window.projection
    if reading.window.ndim != 2 or (projection is None) != (reading.crs == PLAIN_PLANE):
        raise InputError("The file's coordinates are not of the window's kind. Check the coordinate system.")
    return projection


def _outline(reading: Reading) -> shapely.Geometry | None:
    """The given window, in degrees."""
    if isinstance(reading.window, PolygonWindow) and reading.window.projection:
        return reading.window.projection.inverse_shape(reading.window.shape)
    return None
