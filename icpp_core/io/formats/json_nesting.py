"""Records in JSON that are not simply the items of one list: in pages or groups, under keys, or column by column."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

MIN_RECORDS = 5
_PAGE_LENGTH = 20
MAX_DEPTH = 6
_COORDINATE = re.compile(r"\d[.,]\d{3}")
_DESCRIBING_LISTS = frozenset(["fields", "columns"])


def find_inner_list(items: list[Any]) -> str | None:
    """The key under which these items hold the real records, as pages or layers do. None if they are the records.

    A record may have a list of its own, such as its victims. But that list is short, and the record has the place.
    """
    objects = [item for item in items[:50] if isinstance(item, dict)]
    lengths = Counter[str]()
    for item in objects:
        for key, value in item.items():
            if is_list_of_objects(value) and key not in _DESCRIBING_LISTS:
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
