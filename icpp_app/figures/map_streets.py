"""The streets and names of a still map. assets/map_streets.js does the same on a page, at every zoom."""

from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from icpp_app.figures.map_geometry import Viewport, line_path
from icpp_app.figures.theme import escape
from icpp_core.geometry import Areas, Streets

PIXELS = 560
"""The long side of a still map at full detail."""
STREET_SPACING = 14
"""Streets are added, the most prominent first, until they lie about this many pixels apart."""
MOST_NAMES = 26
LETTER_WIDTH, LETTER_HEIGHT = 5.6, 12
STREET = "rgba(40,52,64,0.38)"
STREET_NAME = "#34424f"
AREA_NAME = "#1d4f8c"

Labels = list[dict[str, Any]]


@lru_cache(maxsize=16)
def still_streets(
    streets: Streets | None, areas: Areas | None, view: Viewport, detail: float
) -> tuple[dict[str, Any], Labels]:
    """A trace of the streets that `view` has room for, and annotations that name some of them and the areas."""
    frame = shapely.box(*view)
    pixel = max(view[2] - view[0], view[3] - view[1]) / (PIXELS * detail)
    taken: list[shapely.Geometry] = []
    labels = _area_names(areas, frame, pixel, taken) if areas else []
    shown = np.empty(0, dtype=object)
    if streets:
        in_view = shapely.clip_by_rect(streets.lines, *view)
        lengths = shapely.length(in_view)
        room = shapely.convex_hull(shapely.GeometryCollection(list(in_view[:200]))).area or frame.area
        chosen = np.flatnonzero((lengths > 0) & (np.cumsum(lengths) - lengths <= 2 * room / (STREET_SPACING * pixel)))
        shown = shapely.simplify(in_view[chosen], 1.5 * pixel)
        labels += _street_names([streets.names[street] for street in chosen], shown, pixel, taken)
    line = {"color": STREET, "width": 0.7}
    trace = {"type": "scatter", **line_path(shapely.get_parts(shown)), "mode": "lines", "line": line}
    return trace | {"hoverinfo": "skip", "name": "Streets"}, labels


def _area_names(areas: Areas, frame: shapely.Geometry, pixel: float, taken: list[shapely.Geometry]) -> Labels:
    labels = []
    for name, shape in zip(areas.names, shapely.clip_by_rect(areas.shapes, *frame.bounds), strict=True):
        if np.sqrt(shape.area) > max(40, 0.8 * LETTER_WIDTH * len(name)) * pixel:
            middle = shapely.get_coordinates(shapely.point_on_surface(shape))[0]
            if _claim(name, middle, np.array([1.0, 0.0]), pixel, taken):
                labels.append(_annotation(f"<b>{escape(name)}</b>", middle, 0, AREA_NAME))
    return labels


def _street_names(names: list[str], lines: np.ndarray, pixel: float, taken: list[shapely.Geometry]) -> Labels:
    """Each name lies along the longest straight stretch of its street, if there is room."""
    labels: Labels = []
    for name, line in zip(names[: 4 * MOST_NAMES], lines, strict=False):
        corners, part = shapely.get_coordinates(shapely.get_parts(line), return_index=True)
        steps = np.diff(corners, axis=0)
        lengths = np.hypot(*steps.T) * (np.diff(part) == 0)
        longest = lengths.argmax()
        if not name or lengths[longest] < LETTER_WIDTH * len(name) * pixel:
            continue
        direction = steps[longest] / lengths[longest]
        # Upright streets all read upwards, though they lean a little either way.
        angle = (np.degrees(np.arctan2(direction[1], direction[0])) + 80) % 180 - 80
        for share in (0.5, 0.3, 0.7):
            middle = corners[longest] + share * steps[longest]
            if _claim(name, middle, direction, pixel, taken):
                labels.append(_annotation(escape(name), middle, -angle, STREET_NAME))
                break
        if len(labels) == MOST_NAMES:
            break
    return labels


def _claim(name: str, middle: np.ndarray, direction: np.ndarray, pixel: float, taken: list[shapely.Geometry]) -> bool:
    """Add the label's outline to `taken`, unless it would touch one that is there."""
    half = direction * LETTER_WIDTH * len(name) * pixel / 2
    outline = shapely.LineString([middle - half, middle + half]).buffer(LETTER_HEIGHT * pixel, quad_segs=1)
    if any(outline.intersects(other) for other in taken):
        return False
    taken.append(outline)
    return True


def _annotation(text: str, middle: np.ndarray, angle: float, colour: str) -> dict[str, Any]:
    place = {"x": float(middle[0]), "y": float(middle[1]), "textangle": float(angle), "showarrow": False}
    return place | {"text": text, "font": {"size": 9, "color": colour}, "bgcolor": "rgba(255,255,255,0.55)"}
