"""KML, as Google Earth, My Maps and ArcGIS write it. Links to other files are not followed.

GDAL is not used: it reads a time like "2024-03-01 10:00" as midnight, and loses fields that have no schema.
"""

import html
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.formats.base import GEOMETRY, Features, Part, not_points
from icpp_core.io.formats.markup import xml_elements
from icpp_core.io.formats.record_lists import RecordList
from icpp_core.io.formats.sources import Source, damaged
from icpp_core.io.options import ReadOptions

_LABELLED_LINE = re.compile(r"([^\W\d][^:=\d]{0,40}\d?)[:=](?!//)(.*)")
_ROW_START = re.compile(r"</?tr\b", re.IGNORECASE)
_CELL_START = re.compile(r"<t[dh]\b[^<>]*>", re.IGNORECASE)
_OWN_FIELDS = {
    "name": "name",
    "address": "address",
    "timestamp": "TimeStamp/when",
    "start time": "TimeSpan/begin",
    "end time": "TimeSpan/end",
}


def open_parts(source: Source, options: ReadOptions, scratch: Path) -> list[Part]:
    """The file's one table."""
    return [Placemarks(source)]


def read_features(source: Source, scratch: Path) -> Features:
    """The shapes of the placemarks."""
    source.whole(limits.MAX_BOUNDARY_BYTES)  # Refuses what unpacks to more.
    shapes = []
    records = []
    for placemark, _ in xml_elements(source, "Placemark"):
        try:
            shapes.append(_shape(placemark))
        except (ValueError, shapely.errors.ShapelyError) as error:
            raise damaged(source.name) from error
        records.append(_fields(placemark))
    return Features.of_records(shapes, records)


class Placemarks(RecordList):
    """One row for each placemark that is not a line or an area."""

    def __init__(self, source: Source) -> None:
        self._source = source
        super().__init__(source.name)

    def records(self) -> Iterator[tuple[dict[str, Any], float]]:
        """Each record as a flat dictionary, with the share of the file that has then been read."""
        n_points = n_shapes = 0
        for placemark, done in xml_elements(self._source, "Placemark"):
            point = placemark.find(".//Point/coordinates")
            if point is None and placemark.find(".//coordinates") is not None:
                n_shapes += 1
                continue
            n_points += 1
            place = [] if point is None else next(iter(_tuples(point)), [])
            yield _fields(placemark) | dict(zip(GEOMETRY, place, strict=False)), done
        if n_points == 0 and n_shapes == 0:
            raise InputError(f"{self.name} holds no placemarks. If it only links to a map, export the map's data.")
        if n_points == 0:
            raise not_points(self.name)
        if n_shapes:
            self.warnings.append(f"{n_shapes:,} lines or areas in {self.name} are not incidents, and were not read.")


def _fields(placemark: Element) -> dict[str, Any]:
    """Its own fields, its extended data, and the table of names and values that ArcGIS puts in a description."""
    own = {name: placemark.findtext(path) for name, path in _OWN_FIELDS.items()}
    fields = {name: text.strip() for name, text in own.items() if text is not None}
    description = (placemark.findtext("description") or "").strip()
    rows = [_CELL_START.split(row)[1:] for row in _ROW_START.split(description)]
    if pairs := [list(map(_plain_text, cells)) for cells in rows if len(cells) == 2]:
        fields |= {name: "" if value == "<Null>" else value for name, value in pairs}
    elif labelled := _labelled_lines(description):
        fields |= labelled
    elif description:
        fields["description"] = description
    for data in placemark.iterfind("ExtendedData//Data"):
        fields[data.get("name", "")] = (data.findtext("value") or "").strip()
    for data in placemark.iterfind("ExtendedData//SimpleData"):
        fields[data.get("name", "")] = (data.text or "").strip()
    return fields


def _labelled_lines(description: str) -> dict[str, str]:
    """The names and values of a description whose lines are all like "Date: 2024-03-01". Otherwise nothing."""
    with_line_feeds = re.sub(r"<(?:br|/p|/div|/li)\b[^<>]*>", "\n", description, flags=re.IGNORECASE)
    lines = map(_plain_text, with_line_feeds.splitlines())
    matches = [_LABELLED_LINE.fullmatch(line) for line in lines if line]
    if not all(matches):
        return {}
    return {found[1].strip(): found[2].strip() for found in matches if found}


def _plain_text(markup: str) -> str:
    return " ".join(html.unescape(re.sub(r"<[^<>]*>", "", markup)).split())


def _shape(placemark: Element) -> shapely.Geometry | None:
    polygons = []
    for polygon in placemark.iter("Polygon"):
        outer = [_corners(ring) for ring in polygon.iterfind("outerBoundaryIs//coordinates")]
        holes = [_corners(ring) for ring in polygon.iterfind("innerBoundaryIs//coordinates")]
        polygons += [shapely.Polygon(ring, holes) for ring in outer]
    if polygons:
        return shapely.MultiPolygon(polygons)
    lines = [_corners(line) for line in placemark.iterfind(".//LineString/coordinates")]
    if lines:
        return shapely.MultiLineString(lines)
    points = [corner for point in placemark.iterfind(".//Point/coordinates") for corner in _corners(point)]
    return shapely.MultiPoint(points) if points else None


def _corners(coordinates: Element) -> list[tuple[float, float]]:
    return [(float(x), float(y)) for x, y, *_ in _tuples(coordinates)]


def _tuples(coordinates: Element) -> list[list[str]]:
    """Each "longitude,latitude,height". Some writers put spaces after the commas, against the standard."""
    text = re.sub(r"\s*,\s*", ",", coordinates.text or "")
    return [written.split(",") for written in text.split()]
