"""Boundaries, named areas, and the shapes of any geographic file."""

import os
import tempfile
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from icpp_core.errors import InputError
from icpp_core.geometry import Areas, Window
from icpp_core.geometry.shapes import polygonal
from icpp_core.io import limits, names
from icpp_core.io.cells import Sample
from icpp_core.io.columns.coordinates import sample_points
from icpp_core.io.columns.evidence import best_place
from icpp_core.io.formats import TEXT, WORKBOOK, format_of
from icpp_core.io.formats.archives import no_shapes
from icpp_core.io.formats.base import Features
from icpp_core.io.formats.sources import Source, damaged
from icpp_core.io.formats.table import open_table
from icpp_core.io.options import ReadOptions
from icpp_core.io.places.crs import parse_crs, to_degrees
from icpp_core.io.report import Notes
from icpp_core.words import quoted

_NAMING = frozenset(["name", "nom", "nombre", "nome", "naam", "label", "community", "neighbourhood", "neighborhood"])
_NUMBERING = frozenset(["beat", "district", "precinct", "ward", "sector", "zone", "division", "borough", "area"])
_CRACK_DEGREES = 2e-5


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
        projection = window.projection
        if projection is None:
            raise InputError("Areas need data in longitude and latitude, or a known coordinate system.")
        frame = shapely.box(*window.bounds.ravel())
        by_name: dict[str, list[shapely.Geometry]] = {}
        for name, shape in zip(self.names, self.shapes, strict=True):
            projected = projection.forward_shape(shape)
            if not np.isfinite(projected.bounds).all():
                continue
            projected = polygonal(projected)
            if projected.intersects(frame):
                by_name.setdefault(name, []).append(projected)
        if not by_name:
            raise InputError(f"No area of {self.file_name} is near the incidents. Is it from another city?")
        return Areas(by_name, [shapely.union_all(shapes) for shapes in by_name.values()])


def read_features(path: str | os.PathLike[str]) -> Features:
    """The shapes of the geographic file at `path`, or the points of a table, in degrees, with their attributes."""
    source = Source.of_file(Path(path))
    limits.check_bytes(source.size, source.name, limits.MAX_BOUNDARY_BYTES)
    found = format_of(source)
    if found is TEXT or source.name.lower().endswith(WORKBOOK.endings):
        written, attributes, crs = _listed_sites(path)
    elif found.has_shapes:
        with tempfile.TemporaryDirectory(prefix="icpp-read-", ignore_cleanup_errors=True) as scratch:
            written, attributes, crs = found.reader.read_features(source, Path(scratch))
    else:
        raise no_shapes(source.name)
    shapes = np.array(written, dtype=object)
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise damaged(source.name)
    if crs and not parse_crs(crs).equals("EPSG:4326", ignore_axis_order=True):
        shapes = shapely.transform(shapes, lambda corners: to_degrees(parse_crs(crs), corners))
    if not (np.abs(shapely.get_coordinates(shapes)) <= [360, 90]).all():
        raise InputError(
            f"{source.name} is not in longitude and latitude, and does not say what it is in. Export it as "
            "WGS 84, or as a GeoPackage or a shapefile with its .prj."
        )
    return Features(list(shapes), attributes)


def read_boundary(path: str | os.PathLike[str], area_name: str | None = None) -> Boundary:
    """The polygons in the file at `path`. `area_name` is the column that names them; by default it is guessed."""
    file_name = Path(path).name
    shapes, attributes, _ = read_features(path)
    usable = [row for row, shape in enumerate(shapes) if _has_area(shape)]
    if not usable:
        raise InputError(f"{file_name} holds no polygon. Give a file of areas, not of points or lines.")
    attributes = {column: [values[row] for row in usable] for column, values in attributes.items()}
    labels = feature_names(attributes, area_name, len(usable))
    outlines = [shapes[row] for row in usable]
    n_repaired = int(np.sum(~shapely.is_valid(outlines)))
    return Boundary(file_name, [polygonal(shape) for shape in outlines], labels, n_repaired)


def read_areas(path: str | os.PathLike[str], window: Window) -> Areas:
    """The named areas, such as beats, in the file at `path`, in the plane of `window`."""
    return read_boundary(path).areas(window)


def _listed_sites(path: str | os.PathLike[str]) -> Features:
    """A point for each row of a table with coordinates, such as a list of schools."""
    with open_table(path, ReadOptions(), Notes()) as table:
        place = best_place(table.sample, projected=False)
        if not place:
            raise no_shapes(table.name)
        cells: Sample = {name: [] for name in table.columns}
        for batch in table.batches(table.columns):
            for name, texts in cells.items():
                texts += batch.cells[name].filter(~batch.broken).to_pylist()
    shapes = [
        shapely.Point(point) if np.isfinite(point).all() and point.any() else None
        for point in sample_points(cells, place)
    ]
    return Features(shapes, {name: texts for name, texts in cells.items() if name not in place})


def _has_area(shape: shapely.Geometry | None) -> bool:
    # By its hull, since the two halves of a polygon that crosses itself can cancel out.
    return shape is not None and shapely.get_dimensions(shape) == 2 and shapely.convex_hull(shape).area > 0


def feature_names(attributes: dict[str, list[Any]], asked: str | None, count: int, unnamed: str = "Area") -> list[str]:
    """A name for each of `count` shapes, from the column of `attributes` that was `asked` for or seems to name them.

    A shape with no name is called `unnamed`, with its number.
    """

    def merit(column: str) -> tuple[bool, bool, bool, bool]:
        values = attributes[column]
        is_distinct = len(set(map(str, values))) > 0.8 * len(values)
        is_worded = any(letter.isalpha() for letter in str(values[0])) and values[0] is not None
        is_numbering = names.says(column, _NUMBERING) and not names.says(column, frozenset(["shape"]))
        return is_distinct, names.says(column, _NAMING), is_worded, is_numbering

    if asked is None:
        column = max(attributes, key=merit, default=None)
        column = column if column and any(merit(column)[1:]) else None
    else:
        column = next((key for key in attributes if names.fold(key) == names.fold(asked)), None)
        if not column:
            raise InputError(f"The areas have no column {quoted([asked])}. They have {quoted(attributes)}.")
    values: Sequence[Any] = attributes[column] if column else [None] * count
    return [_label(value) or f"{unnamed} {number}" for number, value in enumerate(values, start=1)]


def _label(value: Any) -> str:
    text = "" if value is None else unicodedata.normalize("NFC", str(value).encode(errors="replace").decode())
    text = " ".join("".join(" " if unicodedata.category(mark) == "Cc" else mark for mark in text).split())
    if text.isupper() and len(text) > 3 and not any(letter.isdigit() for letter in text):
        return text.title()
    return text
