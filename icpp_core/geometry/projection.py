"""Longitude and latitude to and from a local plane in kilometres."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike

METRES_PER_KM = 1000.0


@dataclass(frozen=True)
class LocalProjection:
    """Lambert's equal-area projection about (`lon`, `lat`), so that densities per km² are exact."""

    lon: float
    lat: float

    @property
    def crs(self) -> pyproj.CRS:
        """The same plane in metres, as GIS programs expect it."""
        return _plane(self.lon, self.lat).crs

    def forward(self, lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
        """(N, 2) kilometres east and north of the centre, for (N,) `lon` and `lat` in degrees."""
        lon, lat = (np.atleast_1d(np.asarray(degrees, dtype=float)) for degrees in (lon, lat))
        return np.column_stack(_plane(self.lon, self.lat)(lon, lat)) / METRES_PER_KM

    def inverse(self, points: ArrayLike) -> np.ndarray:
        """(N, 2) longitude and latitude in degrees, for (N, 2) `points` in kilometres east and north of the centre."""
        x, y = np.asarray(points, dtype=float).reshape(-1, 2).T * METRES_PER_KM
        return np.column_stack(_plane(self.lon, self.lat)(x, y, inverse=True))

    def forward_shape(self, shape: shapely.Geometry) -> shapely.Geometry:
        """A shape in degrees, as kilometres in the plane."""
        return shapely.transform(shape, lambda degrees: self.forward(*degrees.T))

    def inverse_shape(self, shape: shapely.Geometry) -> shapely.Geometry:
        """A shape in the plane, as degrees of longitude and latitude."""
        return shapely.transform(shape, self.inverse)


@lru_cache(maxsize=32)
def _plane(lon: float, lat: float) -> pyproj.Proj:
    return pyproj.Proj(proj="laea", lon_0=float(lon), lat_0=float(lat), datum="WGS84", units="m")
