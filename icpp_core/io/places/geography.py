"""What is known of a place from its longitude and latitude alone. Places are (..., 2) arrays of degrees."""

import re
from functools import cache
from importlib import resources

import numpy as np

KM_A_DEGREE = 111.2
IN_A_CITY_KM = 20.0


def zone_at(place: np.ndarray) -> str:
    """The name of the time zone. Those at sea begin with Etc/."""
    import tzfpy  # Its map of the world takes a moment to load, and many files never need it.

    return tzfpy.get_tz(float(place[0]), float(place[1])) or "Etc/UTC"


def is_possible(places: np.ndarray) -> np.ndarray:
    """Whether each place is on the globe, and not at a pole."""
    return (np.abs(places[..., 0]) <= 180) & (np.abs(places[..., 1]) < 90)


def is_inhabited(place: np.ndarray) -> bool:
    """Whether a place is on or near land, and outside the polar regions."""
    if not (is_possible(place) and -60 < place[1] < 80):
        return False
    # The list of cities is far quicker to load than the map of zones.
    return km_to_a_city(place) < IN_A_CITY_KM or not zone_at(place).startswith("Etc/")


def km_to_a_city(place: np.ndarray) -> float:
    """The distance from a place to the nearest of the 400 or so cities that time zones are named after."""
    return float(rough_km(_cities(), place).min()) if is_possible(place) else np.inf


@cache
def _cities() -> np.ndarray:
    """(cities, 2) degrees, from the time zone database. It writes 41°54′N 12°29′E as +4154+01229."""
    table = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    places = []
    for found in re.finditer(r"\t([-+]\d\d)(\d\d)\d*([-+]\d\d\d)(\d\d)", table):
        lat, lat_minutes, lon, lon_minutes = map(float, found.groups())
        places.append([lon + np.copysign(lon_minutes / 60, lon), lat + np.copysign(lat_minutes / 60, lat)])
    return np.array(places)


def rough_km(places: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """(N,) distances from `centre` that are good nearby and large far away. An impossible place is infinitely far."""
    east = places[:, 0] - centre[0]
    north = places[:, 1] - centre[1]
    with np.errstate(over="ignore", invalid="ignore"):
        east -= 360 * np.rint(east / 360)  # The short way round the globe.
        east *= np.cos(np.radians(centre[1]))
        return np.where(is_possible(places), KM_A_DEGREE * np.sqrt(east**2 + north**2), np.inf)


def place_name(place: np.ndarray) -> str:
    """Like 41.9°N 87.7°W: enough to tell the city, and too coarse to tell an address."""
    lon, lat = place
    return f"{abs(lat):.1f}°{'S' if lat < 0 else 'N'} {abs(lon):.1f}°{'W' if lon < 0 else 'E'}"
