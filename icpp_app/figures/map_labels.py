"""Which streets, names and numbers a still map has room for.

On a page, assets/map_streets.js and assets/map_numbers.js do the same.
"""

from typing import Any

import numpy as np
import shapely

from icpp_core.analysis.places import area_title
from icpp_core.geometry import Areas, Streets

STREET_SPACING = 14
"""Streets are added, the most prominent first, until they lie about this many pixels apart."""
MAX_NAMES = 26
LETTER_WIDTH, LETTER_HEIGHT = 5.2, 10
STREET_STYLE = {"size": 8, "color": "#34424f"}
AREA_STYLE = {"size": 8, "color": "#1d4f8c", "weight": "bold"}
MARKER_PIXELS = 17

Label = tuple[str, np.ndarray, float, dict[str, Any]]
"""Its text, its (2,) middle, its angle in degrees, and its style."""


class LabelRoom:
    """Keeps what is written within the `frame` of a map, on which a pixel is `pixel` wide, clear of each other."""

    def __init__(self, frame: shapely.Geometry, pixel: float) -> None:
        self.frame, self.pixel = frame, pixel
        self._taken: list[shapely.Geometry] = []

    def claim(self, outline: shapely.Geometry) -> None:
        """Keep later labels off an `outline`."""
        self._taken.append(outline)

    def for_marker(self, place: np.ndarray) -> np.ndarray:
        """(2,) the nearest position to a `place` at which a numbered marker is in the frame and covers nothing."""
        radius = (MARKER_PIXELS / 2 + 1) * self.pixel
        taken = shapely.union_all(self._taken).buffer(radius)
        free = self.frame.buffer(-radius).difference(taken)
        if not free.is_empty:
            place = shapely.get_coordinates(shapely.shortest_line(free, shapely.Point(place)))[0]
        self.claim(shapely.Point(place).buffer(radius))
        return place

    def for_areas(self, areas: Areas | None, word: str = "") -> list[Label]:
        """The names of the `areas` that are large enough. With a `word`, a number reads "District 6"."""
        labels: list[Label] = []
        if not areas:
            return labels
        for name, shape in zip(areas.names, shapely.clip_by_rect(areas.shapes, *self.frame.bounds), strict=True):
            name = area_title(name, word) if word else name
            if np.sqrt(shape.area) > max(40, 0.8 * LETTER_WIDTH * len(name)) * self.pixel:
                middle = shapely.get_coordinates(shapely.point_on_surface(shape))[0]
                if self._place(name, middle, np.array([1.0, 0.0])):
                    labels.append((name, middle, 0, AREA_STYLE))
        return labels

    def for_streets(self, names: list[str], lines: np.ndarray) -> list[Label]:
        """Each of the `names` along the longest straight stretch of its line, if there is room."""
        labels: list[Label] = []
        for name, line in zip(names[: 4 * MAX_NAMES], lines, strict=False):
            corners, part = shapely.get_coordinates(shapely.get_parts(line), return_index=True)
            steps = np.diff(corners, axis=0)
            lengths = np.hypot(*steps.T) * (np.diff(part) == 0)
            longest = lengths.argmax()
            if not name or lengths[longest] < LETTER_WIDTH * len(name) * self.pixel:
                continue
            direction = steps[longest] / lengths[longest]
            # Upright streets all read upwards, though they lean a little either way.
            angle = (np.degrees(np.arctan2(direction[1], direction[0])) + 80) % 180 - 80
            for share in (0.5, 0.3, 0.7):
                middle = corners[longest] + share * steps[longest]
                if self._place(name, middle, direction):
                    labels.append((name, middle, angle, STREET_STYLE))
                    break
        return labels[:MAX_NAMES]

    def _place(self, name: str, middle: np.ndarray, direction: np.ndarray) -> bool:
        half = direction * LETTER_WIDTH * len(name) * self.pixel / 2
        line = shapely.LineString([middle - half, middle + half])
        outline = line.buffer(LETTER_HEIGHT * self.pixel, quad_segs=1)
        has_room = self.frame.contains(line.buffer(4 * self.pixel))
        if not has_room or shapely.intersects(outline, np.array(self._taken, dtype=object)).any():
            return False
        self.claim(outline)
        return True


def shown_streets(streets: Streets | None, frame: shapely.Geometry, pixel: float) -> tuple[list[str], np.ndarray]:
    """The names and the lines of as many of the `streets` as a `frame` has room for, at a `pixel`'s width."""
    if not streets:
        return [], np.empty(0, dtype=object)
    in_view = shapely.clip_by_rect(streets.lines, *frame.bounds)
    lengths = shapely.length(in_view)
    room = shapely.convex_hull(shapely.GeometryCollection(list(in_view[lengths > 0][:200]))).area or frame.area
    chosen = np.flatnonzero((lengths > 0) & (np.cumsum(lengths) - lengths <= 2 * room / (STREET_SPACING * pixel)))
    return [streets.names[street] for street in chosen], shapely.simplify(in_view[chosen], 1.5 * pixel)
