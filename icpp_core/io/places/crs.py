"""Coordinate systems, and the way from them to longitude and latitude."""

import re
from contextlib import suppress
from functools import cache, lru_cache

import numpy as np
import pyproj
import shapely

from icpp_core.errors import InputError, Question
from icpp_core.io.names import fold, word_set
from icpp_core.io.options import PLAIN_PLANE
from icpp_core.io.places.geography import place_name, rough_km
from icpp_core.words import distance_words, quoted

MAX_SUGGESTIONS = 5
MAX_COMPARED = 150
SAME_PLACE_KM = 0.005
"""Systems that put a point this close together differ only in the year of their survey."""
_SPELLINGS = {
    **dict.fromkeys(["ft", "ftus", "foot"], "feet"),
    **dict.fromkeys(["m", "meter", "meters", "metres"], "metre"),
    **{"1927": "27", "1983": "83", "1984": "84", "1989": "89"},
}
_FILLERS = word_set("state plane stateplane spcs zone us survey fips coordinate coordinates system in the")


@lru_cache(maxsize=256)
def parse_crs(text: str) -> pyproj.CRS:
    """The coordinate system that a `text` stands for: a code, a bare number or WKT; of a name, the first that fits.

    Raises `InputError` if there is none.
    """
    spellings = [f"EPSG:{text}", f"ESRI:{text}"] if text.strip().isdecimal() else [text]
    if _is_name(text):
        spellings = [code for code, _ in systems_named(text)[:1]]
    elif found := re.fullmatch(r"(?i)\s*(?:epsg|esri|srid|wkid)[\s:]*(\d+)\s*", text):
        spellings += [f"EPSG:{found[1]}", f"ESRI:{found[1]}"]
    for spelling in spellings:
        with suppress(pyproj.exceptions.CRSError):
            crs = pyproj.CRS.from_user_input(spelling)
            if crs.is_projected or crs.is_geographic:
                return crs
    raise Question(
        f"{quoted([text])} is not a known coordinate system. Which is it? Give its code, like EPSG:26910, or a few "
        "words of its name, like Missouri East feet.",
        "crs",
    )


@lru_cache(maxsize=16)
def systems_named(text: str) -> list[tuple[str, str]]:
    """The codes and names of the systems whose names hold every word of a `text`, the usual ones first."""
    wanted = _words(text)
    found = [(code, name, words) for code, name, words in _known_systems() if wanted and wanted <= words]
    if not found and (unit := wanted & {"feet", "metre"}) and wanted - unit:
        # A name gives its unit only if the system comes in two.
        others = systems_named(" ".join(sorted(wanted - unit)))[:MAX_COMPARED]
        return [(code, name) for code, name in others if unit <= _words(parse_crs(code).axis_info[0].unit_name)]
    found = [system for system in found if system[2] == wanted] or found
    found.sort(
        key=lambda system: (system[2].isdisjoint(["83", "84", "89"]), not system[0].startswith("EPSG"), len(system[2]))
    )
    return [(code, name) for code, name, _ in found]


def settle_system(text: str, points: np.ndarray) -> str:
    """The code of the system that a `text` names, for (N, 2) `points` as they are written. A code is kept as it is.

    Raises `Question` if the name fits several systems that put the points in different places.
    """
    if text == PLAIN_PLANE or not _is_name(text):
        return text
    parse_crs(text)
    named = systems_named(text)
    points = points[np.isfinite(points).all(axis=1) & (points != 0).all(axis=1)]
    if len(named) > MAX_COMPARED:
        raise Question(f"{len(named):,} coordinate systems are named like {quoted([text])}. Which is it?", "crs")
    places: dict[tuple[str, str], np.ndarray] = {}
    for code, name in named if len(points) and len(named) > 1 else ():
        with suppress(InputError):
            place = to_degrees(parse_crs(code), np.median(points, axis=0, keepdims=True))
            is_new = all(rough_km(place, other)[0] > SAME_PLACE_KM for other in places.values())
            if is_new and is_meant_for(parse_crs(code), place[0], margin=0.5):
                places[code, name] = place[0]
    if len(places) == 1 or len(named) == 1:
        return next(iter(places), named[0])[0]
    if not places:
        prompt = f"No system that is named like {quoted([text])} puts the coordinates in its region. Which is it?"
        raise Question(prompt, "crs", named[:MAX_SUGGESTIONS])
    first = next(iter(places.values()))
    choices: list[tuple[str, str]] = []
    for (code, name), place in list(places.items())[: 2 * MAX_SUGGESTIONS]:
        apart = f", {distance_words(1000 * rough_km(place[None], first)[0])} from the first" if choices else ""
        choices.append((code, f"{name}, near {place_name(place)}{apart}"))
    raise Question(f"Several coordinate systems are named like {quoted([text])}. Which is it?", "crs", choices)


def is_projected(text: str | None) -> bool:
    """Whether the option `crs`, given as `text`, says that coordinates are in a plane, and not in degrees."""
    return text is not None and (text == PLAIN_PLANE or parse_crs(text).is_projected)


def _is_name(text: str) -> bool:
    return not re.search(r"(?i)[\[{=]|^\s*(?:\w+:\S|(?:epsg|esri|srid|wkid)?[\s:]*\d+\s*$)", text)


def _words(name: str) -> frozenset[str]:
    """So that NAD83 / Illinois East (ftUS) and NAD_1983_StatePlane_Illinois_East_Feet have the same."""
    return frozenset(_SPELLINGS.get(word, word) for word in re.findall(r"[^\W\d_]+|\d+", fold(name))) - _FILLERS


@cache
def _known_systems() -> list[tuple[str, str, frozenset[str]]]:
    kinds = [pyproj.enums.PJType.PROJECTED_CRS, pyproj.enums.PJType.GEOGRAPHIC_2D_CRS]
    found = [system for authority in ("EPSG", "ESRI") for system in pyproj.database.query_crs_info(authority, kinds)]
    return [(f"{each.auth_name}:{each.code}", each.name.replace("_", " "), _words(each.name)) for each in found]


def to_degrees(crs: pyproj.CRS, points: np.ndarray) -> np.ndarray:
    """(N, 2) longitude and latitude. What cannot be converted is infinite."""
    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{crs.name} cannot be converted to degrees. Give another coordinate system.") from error
    return np.column_stack(transformer.transform(points[:, 0], points[:, 1]))


def is_meant_for(crs: pyproj.CRS, place: np.ndarray, margin: float = 3.0) -> bool:
    """Whether a (2,) `place` in degrees is within `margin` degrees of the region for which a `crs` was made."""
    lon, lat = place
    if not np.isfinite(place).all():
        return False
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    across = (east - west) % 360 or 360
    is_between = (lon - west + margin) % 360 <= across + 2 * margin
    return is_between and south - margin <= lat <= north + margin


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
    return sorted((key for key in shares if shares[key] > 0.9), key=lambda key: -shares[key])[:MAX_SUGGESTIONS]
