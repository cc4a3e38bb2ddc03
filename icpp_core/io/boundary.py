"""Boundaries and named areas, from GeoJSON, a GeoPackage or a shapefile."""

import json
import os
import tempfile
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely

from icpp_core.errors import InputError
from icpp_core.geometry import Areas, Window
from icpp_core.geometry.shapes import polygonal
from icpp_core.io import limits, names
from icpp_core.io.crs import parse_crs, to_degrees
from icpp_core.io.report import quoted
from icpp_core.io.tables.columnar import reading
from icpp_core.io.tables.encodings import detect_encoding
from icpp_core.io.tables.formats import beside, format_of, unpack_shapefile
from icpp_core.io.tables.geojson import declared_crs
from icpp_core.io.tables.sources import Source, damaged, zip_members

_NAMING = frozenset(["name", "nom", "nombre", "nome", "naam", "label", "community", "neighbourhood", "neighborhood"])
_NUMBERING = frozenset(["beat", "district", "precinct", "ward", "sector", "zone", "division", "borough", "area"])
_CRACK_DEGREES = 2e-5

Features = tuple[list[Any], dict[str, list[Any]], str | None]
"""Shapes, their attributes by column, and their coordinate system."""


@dataclass
class Boundary:
    """Polygons in degrees, with a name each. `n_repaired` of them were not valid as they came."""

    file_name: str
    shapes: list[shapely.Geometry]
    names: list[str]
    n_repaired: int

    @cached_property
    def shape(self) -> shapely.Geometry:
        """All of them as one, without the cracks that neighbours leave between them."""
        if len(self.shapes) == 1:
            return self.shapes[0]
        grown = shapely.union_all(self.shapes).buffer(_CRACK_DEGREES, join_style="mitre")
        return polygonal(grown.buffer(-_CRACK_DEGREES, join_style="mitre"))

    def areas(self, window: Window) -> Areas:
        """Those that touch the window, in its plane. Shapes with one name are one area."""
        projection = getattr(window, "projection", None)
        if projection is None:
            raise InputError("Areas need data in longitude and latitude, or a known coordinate system.")
        frame, by_name = shapely.box(*window.bounds.ravel()), dict[str, list[shapely.Geometry]]()
        for name, shape in zip(self.names, self.shapes, strict=True):
            plane = projection.forward_shape(shape)
            if np.isfinite(plane.bounds).all() and (plane := polygonal(plane)).intersects(frame):
                by_name.setdefault(name, []).append(plane)
        if not by_name:
            raise InputError(f"No area of {self.file_name} is near the incidents. Is it from another city?")
        return Areas(by_name, [shapely.union_all(shapes) for shapes in by_name.values()])


def read_boundary(path: str | os.PathLike[str], area_name: str | None = None) -> Boundary:
    """`area_name` is the column that names the areas. By default it is guessed."""
    source = Source.of_file(Path(path))
    limits.check_bytes(source.size, source.name, limits.MAX_BOUNDARY_BYTES)
    with tempfile.TemporaryDirectory(prefix="icpp-read-", ignore_cleanup_errors=True) as scratch:
        shapes, attributes, crs = _features(source, beside(source), Path(scratch))
    if not np.isfinite(shapely.get_coordinates(np.array(shapes, dtype=object))).all():
        raise damaged(source.name)
    usable = [i for i, shape in enumerate(shapes) if shape is not None and shapely.convex_hull(shape).area > 0]
    usable = [i for i in usable if shapely.get_dimensions(shapes[i]) == 2]
    if not usable:
        raise InputError(f"{source.name} holds no polygon. Give a file of areas, not of points or lines.")
    labels = _names({key: [values[i] for i in usable] for key, values in attributes.items()}, area_name, len(usable))
    outlines = np.array([shapes[i] for i in usable], dtype=object)
    n_repaired = int(np.sum(~shapely.is_valid(outlines)))
    if crs and not parse_crs(crs).equals("EPSG:4326", ignore_axis_order=True):
        outlines = shapely.transform(outlines, lambda corners: to_degrees(parse_crs(crs), corners))
    if not (np.abs(shapely.total_bounds(outlines)) <= [360, 90, 360, 90]).all():
        raise InputError(
            f"{source.name} is not in longitude and latitude, and does not say what it is in. Export it as "
            "WGS 84, or as a GeoPackage or a shapefile with its .prj."
        )
    return Boundary(source.name, [polygonal(shape) for shape in outlines], labels, n_repaired)


def read_areas(path: str | os.PathLike[str], window: Window, area_name: str | None = None) -> Areas:
    """Named areas, such as beats, in the plane of a window."""
    return read_boundary(path, area_name).areas(window)


def _features(source: Source, neighbours: list[Source], scratch: Path) -> Features:
    kind = format_of(source)
    if kind == "json":
        return _from_geojson(source)
    if kind == "shapefile":
        return _from_layer(unpack_shapefile(source, neighbours, scratch), source.name)
    if kind == "geopackage":
        return _from_layer(source.on_disk(scratch, "areas.gpkg"), source.name)
    if kind == "zip" and source.path:
        members = zip_members(source.path, source.name, limits.MAX_BOUNDARY_BYTES)
        layers = [member for member in members if member.name.lower().endswith((".shp", ".gpkg", "json"))]
        if len(layers) > 1:
            raise InputError(f"{source.name} holds {quoted(m.name for m in layers)}. Zip only the one to use.")
        if layers:
            return _features(layers[0], members, scratch)
    raise InputError(f"{source.name} is not a file of areas. Give GeoJSON, a GeoPackage or a zipped shapefile.")


def _from_geojson(source: Source) -> Features:
    content = bytearray()
    for block, _ in source.blocks():
        content += block
        limits.check_bytes(len(content), source.name, limits.MAX_BOUNDARY_BYTES)
    text = content.decode(detect_encoding(bytes(content)), "replace").lstrip("\ufeff")
    try:
        document = json.loads(text)
        features = document.get("features", [document])
        geometries = [feature.get("geometry", feature) for feature in features]
        shapes = [shapely.geometry.shape(geometry) if geometry else None for geometry in geometries]
        properties = [feature.get("properties") or {} for feature in features]
        keys = dict.fromkeys(key for row in properties for key in row)
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise damaged(source.name) from error
    return shapes, {key: [row.get(key) for row in properties] for key in keys}, declared_crs(text)


def _from_layer(path: Path, name: str) -> Features:
    with reading(name):
        layers = [layer for layer, kind in pyogrio.list_layers(path) if kind and "Point" not in kind]
        if not layers:
            return [], {}, None
        facts, _, binary, columns = pyogrio.raw.read(path, layer=layers[0])
        shapes = shapely.from_wkb(binary, on_invalid="fix")
    return list(shapes), dict(zip(facts["fields"], map(list, columns), strict=True)), facts["crs"]


def _names(attributes: dict[str, list[Any]], asked: str | None, count: int) -> list[str]:
    def merit(column: str) -> tuple[bool, bool, bool, bool]:
        values = attributes[column]
        is_distinct = len(set(map(str, values))) > 0.8 * len(values)
        is_worded = any(letter.isalpha() for letter in str(values[0])) and values[0] is not None
        is_numbering = names.says(column, _NUMBERING) and not names.says(column, frozenset(["shape"]))
        return is_distinct, names.says(column, _NAMING), is_worded, is_numbering

    if asked is None:
        column = max(attributes, key=merit, default=None)
        column = column if column and any(merit(column)[1:]) else None
    elif not (column := next((key for key in attributes if names.fold(key) == names.fold(asked)), None)):
        raise InputError(f"The areas have no column {quoted([asked])}. They have {quoted(attributes)}.")
    values: Sequence[Any] = attributes[column] if column else [None] * count
    return [_label(value, number) for number, value in enumerate(values, start=1)]


def _label(value: Any, number: int) -> str:
    text = "" if value is None else unicodedata.normalize("NFC", str(value).encode(errors="replace").decode())
    text = " ".join("".join(" " if unicodedata.category(mark) == "Cc" else mark for mark in text).split())
    if text.isupper() and len(text) > 3 and not any(letter.isdigit() for letter in text):
        return text.title()
    return text or f"Area {number}"
