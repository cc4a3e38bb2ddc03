"""The place that the Map view has open, as its address names it, and which place a click means."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from icpp_app.views.basemap import basemap_of
from icpp_app.views.context import DatasetContext
from icpp_app.web.point_level import look_at_points, may_see_points
from icpp_core.analysis.places import (
    HotSpot,
    HotSpots,
    address_index,
    area_title,
    block_index,
    hot_spots,
    name_circle,
    name_points,
    rows_of_case,
)
from icpp_core.errors import InputError
from icpp_core.geometry.shapes import polygonal
from icpp_core.geometry.zones import Zone
from icpp_core.records import Records, RecordSelection
from icpp_core.records.ground import ground_of

PARAMETERS = ("in_area", "block", "address", "at", "hot", "circle", "ring", "case", "everywhere")
"""Of the view's address. `at` tells blocks of one name apart, or stands for the name.
`everywhere` opens the records of the whole selection.
"""
WHOLE = "The whole selection"
CLOSE_UP_KM = 0.006
"""For each pixel. Closer than this the map shows single blocks, as in assets/map_paint.js."""
REACH_PIXELS = 10
BLOCK_RADIUS_KM = 0.045
CIRCLE_KM = 0.25
MAX_CORNERS = 60
DECIMALS = 4
"""Of the kilometres in an address."""

Query = dict[str, str]


@dataclass(frozen=True, eq=False)
class Spot:
    """A place and its incidents.

    Attributes
    ----------
    query : the parameters that name it. Empty for the whole selection.
    rows : (N,) whether each of the dataset's records is in the selection and at this place.
    shape : its outline in km, if it has one.
    hot_spot : what is known of it as one, if it is one.
    """

    title: str
    query: Query
    rows: np.ndarray
    shape: shapely.Geometry | None = None
    hot_spot: HotSpot | None = None


def hot_spots_of(dataset: DatasetContext) -> HotSpots:
    """The smoothed map of the selection, and its hot spots."""
    return _hot_spots(dataset.records, dataset.selection)


def hot_spot_name(dataset: DatasetContext, spot: HotSpot) -> str:
    """The busiest block at the peak of a hot `spot`."""
    basemap, reach = basemap_of(dataset), hot_spots_of(dataset).bandwidth
    return name_points(dataset.records, spot.peak, basemap.streets, basemap.areas, reach)[0].removeprefix("Near ")


@lru_cache(maxsize=2)
def _hot_spots(records: Records, selection: RecordSelection) -> HotSpots:
    """Kept, since each click on a map asks again."""
    return hot_spots(records.select(selection), ground_of(records, selection).window)


def spot_of(dataset: DatasetContext, query: Mapping[str, Any]) -> Spot:
    """The place that `query` names, or the whole selection. Only an area is open to those who see totals only."""
    own = {name: str(query[name]) for name in PARAMETERS if query.get(name)}
    selected = dataset.records.matches(dataset.selection)
    if not own:
        return Spot(WHOLE, {}, selected)
    if "in_area" in own:
        return _area(dataset, own["in_area"], selected)
    look_at_points(dataset.id, "records")
    if "everywhere" in own:
        return Spot(WHOLE, own, selected)
    if own.keys() & {"block", "address", "at"}:
        return _block(dataset, own, selected)
    if "case" in own:
        return _case(dataset.records, own["case"])
    if "hot" in own:
        found = hot_spots_of(dataset).near(_numbers(own["hot"], 2), BLOCK_RADIUS_KM)
        if found is not None:
            title = f"Hot spot around {hot_spot_name(dataset, found)}"
            return Spot(title, own, selected & is_inside(found.shape, dataset.records.points), found.shape, found)
        own = {"circle": f"{own['hot']},{CIRCLE_KM}"}  # It was a hot spot of another selection.
    title, shape = _drawn_shape(dataset, own)
    return Spot(title, own, selected & is_inside(shape, dataset.records.points), shape)


def query_of_pick(dataset: DatasetContext, pick: Mapping[str, Any], by_area: bool) -> Query:
    """The parameters of the place that a click, a search or a drawn ring means. assets/map_controls.js sends `pick`."""
    for name in ("in_area", "case", "hot"):
        if name in pick:
            return {name: str(pick[name])}
    if "ring" in pick:
        return {"ring": _as_text(_fewer_corners(_numbers(pick["ring"]).reshape(-1, 2)))}
    if "point" not in pick:
        return {}
    point, pixel = _numbers(pick["point"], 2), float(_numbers(pick.get("pixel", 0), 1)[0])
    exact = bool(pick.get("exact"))
    wants_detail = may_see_points() and (exact or not by_area)
    if wants_detail and (found := _place_near(dataset, point, pixel, exact)):
        return found
    areas = basemap_of(dataset).areas
    area = areas.locate(point)[0] if areas else -1
    if areas and area >= 0:
        return {"in_area": areas.names[area]}
    is_on_map = dataset.records.window.contains(point[None])[0]
    return {"circle": _as_text([*point, CIRCLE_KM])} if is_on_map and may_see_points() else {}


def hot_spot_query(peak: np.ndarray) -> Query:
    """The parameters of the hot spot with this (2,) peak."""
    return {"hot": _as_text(peak)}


def is_inside(shape: shapely.Geometry, points: np.ndarray) -> np.ndarray:
    """(N,) whether each of the (N, 2) points lies in a shape or on its edge."""
    return Zone("", shape).contains(points)


def _place_near(dataset: DatasetContext, point: np.ndarray, pixel: float, exact: bool) -> Query:
    """Close up, the nearest incident's block. Otherwise the hot spot that the point lies on, if any."""
    if exact or 0 < pixel <= CLOSE_UP_KM:
        points = dataset.records.points if exact else dataset.selected.points
        distances = np.nan_to_num(np.hypot(*(points - point).T), nan=np.inf)
        if exact or distances.min(initial=np.inf) <= max(REACH_PIXELS * pixel, BLOCK_RADIUS_KM):
            return {"at": _as_text(points[distances.argmin()])}
    if pixel == 0:  # A corner that a search found.
        return {"circle": _as_text([*point, CIRCLE_KM / 2])}
    found = hot_spots_of(dataset).near(point, REACH_PIXELS * pixel)
    return {} if found is None else hot_spot_query(found.peak)


def _case(records: Records, number: str) -> Spot:
    """A case is shown whatever is selected."""
    rows = rows_of_case(records, number)
    if not rows.any():
        raise InputError(f"This dataset has no case “{number[:60]}”. Search for it on the map.")
    points = records.points[rows & records.placed]
    shape = shapely.MultiPoint(points).buffer(BLOCK_RADIUS_KM) if len(points) else None
    return Spot(f"Case {number}", {"case": number}, rows, shape)


def _area(dataset: DatasetContext, name: str, selected: np.ndarray) -> Spot:
    records, areas = dataset.records, basemap_of(dataset).areas
    shape = areas.shapes[areas.names.index(name)] if areas and name in areas.names else None
    if records.areas is not None:
        rows = records.matches(RecordSelection(areas=(name,)))
    else:
        rows = np.zeros(len(records), dtype=bool) if shape is None else is_inside(shape, records.points)
    if shape is None and not rows.any():
        raise InputError(f"This dataset has no {dataset.area_word} “{name[:60]}”. Click one on the map.")
    return Spot(area_title(name, dataset.area_word), {"in_area": name}, selected & rows, shape)


def _block(dataset: DatasetContext, query: Query, selected: np.ndarray) -> Spot:
    records = dataset.records
    index = address_index(records) if "address" in query else block_index(records)
    name = query.get("address") or query.get("block") or ""
    namesakes = np.flatnonzero([own.casefold() == name.casefold() for own in index.names] if name else [])
    if "at" in query and len(namesakes):
        place = namesakes[
            np.nan_to_num(np.hypot(*(index.points[namesakes] - _numbers(query["at"], 2)).T), nan=1e9).argmin()
        ]
    elif "at" in query and records.placed.any():
        place = index.place_of_row[np.nanargmin(np.hypot(*(records.points - _numbers(query["at"], 2)).T))]
    elif len(namesakes):
        place = namesakes[index.counts[namesakes].argmax()]
    else:
        raise InputError(f"This dataset has no incident at “{name[:60]}”. Search for the place on the map.")

    is_there = index.place_of_row == place
    if np.isnan(index.points[place, 0]):
        return Spot(index.names[place], query, selected & is_there)
    title = index.names[place] or name_points(records, index.points[place], areas=basemap_of(dataset).areas)[0]
    # A few of a block's incidents are often put far from it.
    points = np.unique(records.points[is_there], axis=0)
    near = points[np.hypot(*(points - index.points[place]).T) <= CIRCLE_KM]
    shape = shapely.MultiPoint([index.points[place], *near]).convex_hull.buffer(BLOCK_RADIUS_KM)
    return Spot(title, query, selected & is_there, shape)


def _drawn_shape(dataset: DatasetContext, query: Query) -> tuple[str, shapely.Geometry]:
    basemap = basemap_of(dataset)

    def name_at(point: np.ndarray, radius: float) -> str:
        return name_circle(dataset.records, point, radius, basemap.streets, basemap.areas)

    if "circle" in query:
        circle = _numbers(query["circle"], 3)
        centre, radius = circle[:2], abs(circle[2])
        title = f"Within {1000 * radius:,.0f} m of {name_at(centre, BLOCK_RADIUS_KM)}"
        return title, shapely.Point(centre).buffer(radius, quad_segs=64)
    numbers = _numbers(query["ring"])
    if len(numbers) < 6 or len(numbers) % 2:
        raise _unreadable()
    try:
        shape = polygonal(shapely.Polygon(numbers.reshape(-1, 2)))
    except InputError:
        raise InputError("That line encloses nothing. Draw the whole outline of the place.") from None
    return (
        f"Drawn around {name_at(shapely.get_coordinates(shape.point_on_surface())[0], np.sqrt(shape.area) / 4)}",
        shape,
    )


def _fewer_corners(corners: np.ndarray) -> np.ndarray:
    """So that a drawn ring fits in an address."""
    tolerance = 0.001
    while len(corners) > MAX_CORNERS:
        corners = shapely.get_coordinates(shapely.LineString(corners).simplify(tolerance, preserve_topology=False))
        tolerance *= 1.5
    return corners


def _as_text(numbers: Any) -> str:
    return ",".join(f"{number:.{DECIMALS}f}" for number in np.ravel(numbers))


def _numbers(given: Any, count: int | None = None) -> np.ndarray:
    try:
        numbers = np.array(given.split(",") if isinstance(given, str) else given, dtype=float).ravel()
    except (TypeError, ValueError):
        raise _unreadable() from None
    if not (np.abs(numbers) < 1e9).all() or count not in (None, len(numbers)):
        raise _unreadable()
    return numbers


def _unreadable() -> InputError:
    return InputError("The place in this link cannot be read. Click the place on the map.")
