"""GeoJSON, ArcGIS and Socrata answers, and any other JSON that holds a list of records.

GDAL is not used for these: it fetches the addresses that a file names, and rewrites what looks like a date.
"""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import shapely

from icpp_core.errors import InputError
from icpp_core.io import limits
from icpp_core.io.formats.base import GEOMETRY, Features, Part, not_points
from icpp_core.io.formats.encodings import decoded
from icpp_core.io.formats.json_layout import (
    declared_crs,
    declared_total,
    find_inner_list,
    find_layout,
    inner_records,
    is_list_of_objects,
    records_of_object,
)
from icpp_core.io.formats.json_stream import JsonStream, Keys
from icpp_core.io.formats.record_lists import RecordList
from icpp_core.io.formats.sheets import find_header
from icpp_core.io.formats.sources import Source, damaged
from icpp_core.io.options import ReadOptions

MAX_FIELD_DEPTH = 6
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, RecursionError, shapely.errors.ShapelyError)


def open_parts(source: Source, options: ReadOptions, scratch: Path) -> list[Part]:
    """The file's one table."""
    return [JsonRecords(source)]


def read_features(source: Source, scratch: Path) -> Features:
    """The shapes of a GeoJSON collection, feature or bare geometry."""
    text = decoded(source.whole(limits.MAX_BOUNDARY_BYTES))
    try:
        document = json.loads(text)
        features = document.get("features", [document])
        geometries = [feature.get("geometry", feature) for feature in features]
        shapes = [shapely.geometry.shape(geometry) if geometry else None for geometry in geometries]
        properties = [feature.get("properties") or {} for feature in features]
        return Features.of_records(shapes, properties, declared_crs(_leaves({"crs": document.get("crs")})))
    except _MALFORMED as error:
        raise damaged(source.name) from error


class JsonRecords(RecordList):
    """The records of a JSON file. A nested field becomes a column with a dotted name: "location.latitude"."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._layout = find_layout(source)
        first = self._layout.lists.get(self._layout.keys, []) if self._layout.keys is not None else []
        self._inner_key = find_inner_list(first)
        self._record_lists = self._layout.record_lists()
        self._has_listed_pages = any(map(_is_page, first))
        self._described, self._rows_above = ([], 0) if self._has_listed_pages else self._describe_columns(first)
        super().__init__(source.name)
        if len(self._record_lists) > 1:
            self.remarks.append(f"{len(self._record_lists):,} lists of records were read as one table.")
        self.crs = declared_crs(self._layout.values) or declared_crs(_leaves(first[0] if first else {}))

    def records(self) -> Iterator[tuple[dict[str, Any], float]]:
        """Each record as a flat dictionary, with the share of the file that has then been read."""
        stream = JsonStream(self._source)
        n_items = 0
        for item in self._items(stream):
            for record in self._records_in(item):
                n_items += 1
                if n_items > self._rows_above:
                    yield self._flatten(record), stream.done
        total = declared_total(self._layout.values)
        if self._layout.keys is not None and total > n_items > 0:
            self.warnings.append(
                f"{self.name} seems to be only part of the data: it gives a total of {total:,} records, and holds "
                f"{n_items:,}. Download every page."
            )

    def _items(self, stream: JsonStream) -> Iterator[Any]:
        """The items as they are written. Pages of an answer that were joined end to end are all read."""
        if self._layout.keys is None and self._layout.is_one_value:
            document = stream.value(limits.MAX_WHOLE_BYTES)
            yield from records_of_object(document) or [document]
        is_cut_short = False
        while stream.peek():
            if self._layout.keys is None:
                yield stream.value()
                continue
            is_cut_short = False
            for keys, value, is_item in stream.entries():
                if is_item and keys in self._record_lists:
                    yield self._with_list_name(value, keys)
                    if self._inner_key and isinstance(value, dict):
                        is_cut_short = value.get("exceededTransferLimit") is True
                elif keys[-1:] == ("exceededTransferLimit",):
                    is_cut_short = value is True
        if is_cut_short:
            self.warnings.append(
                f"{self.name} is only part of the data: it says exceededTransferLimit, so the server had more rows. "
                "Download every page, or let a dataset follow the service as a feed."
            )

    def _with_list_name(self, item: Any, keys: Keys) -> Any:
        """Of several lists, each may be named after its day or its offence, which the records then leave out."""
        if len(self._record_lists) > 1 and isinstance(item, dict):
            return {"list": keys[-1]} | item
        return item

    def _records_in(self, item: Any) -> Iterable[Any]:
        """An item is one record, or else a page of them."""
        if self._inner_key:
            return inner_records(item, self._inner_key)
        if self._has_listed_pages:
            return item if isinstance(item, list) else []
        return [item]

    def _describe_columns(self, first: list[Any]) -> tuple[list[dict[str, Any]], int]:
        """For records that are lists, what each cell is, and how many records come before the data."""
        if not first or not all(isinstance(row, list) for row in first):
            return [], 0
        if described := self._layout.column_names(len(first[0])):
            return described, 0
        names, rows_above = find_header([[str(cell) for cell in row] for row in first])
        return [{"name": name or f"column {place}"} for place, name in enumerate(names, start=1)], rows_above

    def _flatten(self, record: Any) -> dict[str, Any]:
        if isinstance(record, list) and self._described:
            record = _name_cells(record, self._described)
        if not isinstance(record, dict):
            raise InputError(f"{self.name} is not GeoJSON or a list of records. Export it as CSV.")
        fields = record.get("properties", record.get("attributes"))
        if not isinstance(fields, dict):
            fields = {key: value for key, value in record.items() if key != "geometry" or not _is_geometry(value)}
        elif "geometry" not in record:
            fields = {key: value for key, value in record.items() if value is not fields} | fields
        cells = fields
        if any(isinstance(value, dict) for value in fields.values()):
            cells = {".".join(keys): value for keys, value in _leaves(fields).items()}
        geometry = record.get("geometry", record if isinstance(record.get("coordinates"), list) else None)
        if isinstance(geometry, dict) and _is_geometry(geometry):
            cells = cells | dict(zip(GEOMETRY, self._point(geometry), strict=True))
        return cells

    def _point(self, geometry: dict[str, Any]) -> list[Any]:
        """The x and y of a GeoJSON or ArcGIS point, or of the first of several."""
        if re.search("Polygon|Line", str(geometry.get("type"))) or "rings" in geometry or "paths" in geometry:
            raise not_points(self.name)
        place = geometry.get("coordinates", geometry.get("points", [geometry.get("x"), geometry.get("y")]))
        while isinstance(place, list) and place and isinstance(place[0], list):
            place = place[0]
        return [*place, None, None][:2] if isinstance(place, list) else [None, None]


def _is_page(item: Any) -> bool:
    """Whether an item is a list of records with the same fields, and not a row whose cells are objects."""
    if not is_list_of_objects(item) or not all(isinstance(record, dict) for record in item[:2]):
        return False
    return len(item) > 1 and len(item[0].keys() & item[1].keys()) > 1


def _is_geometry(value: Any) -> bool:
    """Whether a value is GeoJSON's or ArcGIS's geometry, or stands for a missing one, and is no field of that name."""
    if isinstance(value, dict):
        return not value or not value.keys().isdisjoint(["type", "coordinates", "x", "points", "rings", "paths"])
    return not isinstance(value, str)


def _name_cells(cells: list[Any], described: list[dict[str, Any]]) -> dict[str, Any]:
    """A row as a record. Socrata's own bookkeeping is left out, as it is from its CSV."""
    record = {}
    for cell, column in zip(cells, described, strict=False):
        parts = column.get("subColumnTypes")
        if isinstance(cell, list) and isinstance(parts, list):
            cell = dict(zip(map(str, parts), cell, strict=False))
        if column.get("dataTypeName") != "meta_data":
            record[column["name"]] = cell
    return record


def _leaves(value: Any, keys: Keys = ()) -> dict[Keys, Any]:
    """The innermost values of nested objects, by their keys. A GeoJSON point counts as one value."""
    is_point = bool(keys) and isinstance(value, dict) and isinstance(value.get("coordinates"), list) and "type" in value
    if not isinstance(value, dict) or is_point or len(keys) == MAX_FIELD_DEPTH:
        return {keys: value}
    leaves: dict[Keys, Any] = {}
    for key, inner in value.items():
        leaves |= _leaves(inner, (*keys, key))
    return leaves
