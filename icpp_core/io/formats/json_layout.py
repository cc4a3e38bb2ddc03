"""Finding the records in a JSON file: under whatever wrapper, in pages or groups, under keys, or column by column."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from icpp_core.io.formats.json_stream import JsonStream, Keys
from icpp_core.io.formats.record_lists import RECORDS_SEARCHED
from icpp_core.io.formats.sources import Source
from icpp_core.io.names import word_set

MIN_RECORDS = 5
MAX_DEPTH = 6
_PAGE_LENGTH = 20
_COORDINATE = re.compile(r"\d[.,]\d{3}")
_CHARACTERS_SEARCHED = 2**23
_NAME_KEYS = ("fieldName", "name", "id", "label")
_TOTAL_NAMES = word_set(
    "total totalvalue totalcount totalrecords totalresults totalfeatures nhits numbermatched numfound odatacount"
)
_DESCRIBING_LISTS = frozenset(["fields", "columns", "coordinates", "rings", "paths"])


@dataclass
class Layout:
    """What the start of a file shows.

    Attributes
    ----------
    keys : those that lead to the list of records. None if the file is itself one record after another.
    is_one_value : whether the file is known to hold nothing after its first value.
    values : the wrapper's single values, by their keys.
    lists : the first items of each of its lists, by their keys.
    """

    keys: Keys | None = None
    is_one_value: bool = False
    values: dict[Keys, Any] = field(default_factory=dict)
    lists: dict[Keys, list[Any]] = field(default_factory=dict)

    def record_lists(self) -> set[Keys]:
        """`keys`, and the keys of the lists beside it that hold the same kind of record, such as other days'."""
        if self.keys is None:
            return set()
        ours = self.lists.get(self.keys)
        alike = {self.keys}
        for keys, items in self.lists.items():
            if ours and is_list_of_objects(ours) and is_list_of_objects(items) and len(keys) == len(self.keys):
                shared = ours[0].keys() & items[0].keys()
                if len(shared) >= 0.7 * len(ours[0].keys() | items[0].keys()):
                    alike.add(keys)
        return alike

    def column_names(self, width: int) -> list[dict[str, Any]] | None:
        """For records that are lists of `width` cells, the wrapper's description of each column, with a "name"."""
        for keys, items in self.lists.items():
            described = [item if isinstance(item, dict) else {"name": item} for item in items]
            names = [next((item[key] for key in _NAME_KEYS if key in item), None) for item in described]
            is_about_columns = bool(keys) and re.search("col|field|head|name", keys[-1], re.IGNORECASE)
            if is_about_columns and len(names) == width and all(isinstance(name, str) for name in names):
                return [item | {"name": name} for item, name in zip(described, names, strict=True)]
        return None


def find_layout(source: Source) -> Layout:
    """The records are the list called "features", or else the list of objects or lists that has the most cells."""
    stream = JsonStream(source)
    layout = Layout()
    n_cells = Counter[Keys]()
    for keys, value, is_item in stream.entries():
        if not is_item:
            layout.values[keys] = value
            continue
        items = layout.lists.setdefault(keys, [])
        if len(items) < RECORDS_SEARCHED:
            items.append(value)
        if isinstance(value, dict | list) and not _DESCRIBING_LISTS.intersection(keys):
            n_cells[keys] += _count_cells(value) if len(items) < RECORDS_SEARCHED else len(value)
        if stream.n_characters > _CHARACTERS_SEARCHED and len(items) == RECORDS_SEARCHED:
            layout.keys = keys
            return layout
    layout.is_one_value = not stream.peek()
    empty_lists = [keys for keys, value in layout.values.items() if value == []]
    features = [keys for keys in [*n_cells, *empty_lists] if keys[-1:] in [(), ("features",)]]
    if features:
        layout.keys = features[0]
    elif n_cells and layout.is_one_value:
        layout.keys = max(n_cells, key=n_cells.__getitem__)
    return layout


def declared_total(values: dict[Keys, Any]) -> int:
    """How many records a server says that it has in all, among a wrapper's values given by their keys. Or 0."""
    totals = [0]
    for keys, value in values.items():
        # Elasticsearch writes "total": {"value": 5000}.
        name = "".join(keys[-2:] if keys[-1:] == ("value",) else keys[-1:])
        is_total = re.sub(r"[^a-z]", "", name.lower()) in _TOTAL_NAMES
        if is_total and isinstance(value, str) and value.isdecimal() and len(value) < 12:
            totals.append(int(value))
    return max(totals)


def declared_crs(values: dict[Keys, Any]) -> str | None:
    """The coordinate system that older GeoJSON or ArcGIS names, among values given by their keys."""
    by_ending = {keys[-2:]: str(value) for keys, value in values.items() if {"crs", "spatialReference"} & set(keys)}
    if named := re.search(r"EPSG:.*?(\d+)$", by_ending.get(("properties", "name"), "")):
        return f"EPSG:{named[1]}"
    code = by_ending.get(("spatialReference", "latestWkid")) or by_ending.get(("spatialReference", "wkid"))
    if code and code.isdecimal():
        # Codes of six digits are Esri's own.
        return f"ESRI:{code}" if len(code) > 5 else f"EPSG:{code}"
    return by_ending.get(("spatialReference", "wkt"))


def _count_cells(value: Any) -> int:
    """The cells of a record, to two levels."""
    cells = value.values() if isinstance(value, dict) else value
    return sum(len(cell) if isinstance(cell, dict) else 1 for cell in cells)


def find_inner_list(items: list[Any]) -> str | None:
    """The key under which these items hold the real records, as pages or layers do. None if they are the records.

    A record may have a list of its own, such as its victims. But that list is short, and the record has the place.
    """
    objects = [item for item in items[:50] if isinstance(item, dict)]
    lengths = Counter[str]()
    for item in objects:
        for key, value in item.items():
            if is_list_of_objects(value) and key not in ("fields", "columns"):
                lengths[key] += len(value)
    for key, length in lengths.most_common():
        inner = [item[key][0] for item in objects if is_list_of_objects(item.get(key))]
        is_long = length >= _PAGE_LENGTH * len(objects)
        if any(map(_has_coordinates, inner)) and (is_long or not any(map(_has_coordinates, objects))):
            return key
    return None


def inner_records(item: Any, key: str) -> Iterator[Any]:
    """The records that a page or a group holds under `key`, each with the group's own single values."""
    if not isinstance(item, dict):
        return
    shared = {name: value for name, value in item.items() if not isinstance(value, dict | list)}
    # A group with nothing in it may be an incident whose place is missing.
    for record in item[key] if is_list_of_objects(item.get(key)) else [{}]:
        yield shared | record if isinstance(record, dict) else record


def records_of_object(value: Any, depth: int = 0) -> list[dict[str, Any]]:
    """The records of an object that holds them by key or column by column, under any wrapper. Or none."""
    if not isinstance(value, dict) or depth > MAX_DEPTH:
        return []
    members = list(value.values())
    if len(members) > 1 and all(isinstance(member, list) for member in members):
        is_table = len(set(map(len, members))) == 1
        return [dict(zip(value, row, strict=True)) for row in zip(*members, strict=True)] if is_table else []
    if len(members) > 1 and all(isinstance(member, dict) for member in members) and _are_alike(*members[:2]):
        if len(members[0]) > max(len(members), MIN_RECORDS) and _are_row_keys(members[0]):
            return [{name: column.get(row) for name, column in value.items()} for row in members[0]]
        return [{"key": key} | record for key, record in value.items()]
    return max((records_of_object(member, depth + 1) for member in members), key=len, default=[])


def is_list_of_objects(value: Any) -> bool:
    """Whether a value is a list that starts with an object."""
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _are_alike(first: dict[str, Any], second: dict[str, Any]) -> bool:
    return len(first.keys() & second.keys()) >= max(2, len(first) / 2)


def _are_row_keys(column: dict[str, Any]) -> bool:
    """Row numbers and IDs have digits, and few names of columns do."""
    return all(re.search(r"\d", key) for key in column)


def _has_coordinates(value: Any) -> bool:
    """Whether a value holds a number with decimals, other than in a list of objects. Numbers are still text."""
    if isinstance(value, dict):
        return any(map(_has_coordinates, value.values())) or "geometry" in value
    if isinstance(value, list):
        return not is_list_of_objects(value) and any(map(_has_coordinates, value[:2]))
    return isinstance(value, str) and ":" not in value and bool(_COORDINATE.search(value))
