"""What a person can say about how a file is read. Whatever they leave out is worked out from the file."""

import codecs
import datetime
import json
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self
from zoneinfo import ZoneInfo

from icpp_core.errors import InputError
from icpp_core.io.groups import check_groups, read_groups

NO_COLUMN = "none"
ALL_SHEETS = "*"
PLAIN_PLANE = "plane"

CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "clock": ("auto", "local", "utc", "labelled"),
    "period": ("day", "week", "month"),
    "misplaced": ("repair", "drop", "keep"),
    "negate": ("x", "y", "xy"),
    "placeholder_times": ("auto", "keep", "ignore"),
    "count": ("cases", "rows"),
    "doubtful": ("same", "different"),
    "missing": ("withdraw", "keep"),
}
OPTION_OF_ROLE = {"type": "type_column", "address": "address_column", "area": "area_column"}
STORED_NAMES = (
    *("sheet", "encoding", "separator", "decimal"),
    *("x", "y", "crs", "date", "time", "id", "replicate", "window"),
    *("date_order", "timezone", "clock", "period", "day_start"),
    *("where", "start", "end"),
    *("misplaced", "negate", "placeholder_times", "drop_duplicates", "drop_default_locations", "keep_incomplete"),
    *("area_name", "snap_distance"),
    *("type_column", "address_column", "area_column", "to_date", "to_time", "leave_out", "selection"),
    *("count", "count_column", "updated_column", "reported_column", "exclude", "groups", "join_types", "join_areas"),
    *("keep_unfounded", "keep_duplicates", "keep_default_locations"),
    *("renamed", "doubtful", "missing"),
)
"""The options' names in workspaces and fit files."""


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file, as plain values that can be stored and queued. None means "work it out".

    A column is named in any case. Where a column may be absent, "none" says so.

    Parameters
    ----------
    sheet, encoding, separator, decimal : the sheet or layer ("*" for all), and the format of a text file.
    x, y, crs : the coordinate columns, or only `x` for a column of points; and their system, like "EPSG:26910",
        or "plane" for coordinates that are on no map.
    date, time : a column each, or their parts, like "YEAR,MONTH,DAY" and "HOUR,MINUTE".
    to_date, to_time : the same for the end of a time range. They are never guessed.
    id, type_column, address_column, area_column : the columns that describe an incident. An address may be in parts,
        like "NUMBER,STREET", and areas in levels, largest first, like "DISTRICT,BEAT".
    leave_out : columns that are not to be kept with the records.
    replicate, window : for data without dates, the column of trials, and the two ends of the event times.
    date_order : "dmy", "mdy" or "ymd".
    timezone : like "America/Chicago". By default that of the incidents' location.
    clock : "local" takes all times as written, "utc" converts all, and "labelled" converts those that carry an
        offset or a Z. "auto" is "labelled", unless the daily rhythm shows the label to be false.
    period, day_start : what a replicate is ("day", "week" or "month"), and the hour at which a day begins.
    where, start, end : by column, the values to keep; and the first and last day. Other rows are not read further.
    selection : a `RecordSelection` or its query. It is applied last, so the outline and the covered days stay
        those of the whole file, as in the dashboard.
    misplaced : "repair", "drop" or "keep" coordinates that are swapped, have lost a sign or lie far from the rest.
    negate : "x", "y" or "xy", the coordinates whose sign to reverse.
    placeholder_times : "ignore" or "keep" heaps of times at 00:00 and 12:00. "auto" ignores large ones.
    drop_duplicates : keep as records only one row for each case, and one of identical rows.
    keep_incomplete : count gaps, partial periods and stray dates as real.
    area_name : the column that names the areas, in a file of shapes.
    snap_distance : metres outside the boundary within which a point is moved onto it.
    count, count_column, updated_column, reported_column, exclude, groups, join_types, join_areas, keep_unfounded,
    keep_duplicates, keep_default_locations, drop_default_locations : the counting rules; see `CountingRules`.
        `groups` may be the path of a CSV file with the columns match, group and parent. Its rows are what is held.
    renamed : for each column of a later file that has a new name, its earlier name; or "none" for a new column.
    doubtful : whether the rows of a later file that may be earlier incidents are the "same" or "different".
    missing : whether to "withdraw" or "keep" the rows that a later file lacks on days that it covers.
    """

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None

    x: str | None = None
    y: str | None = None
    crs: str | None = None
    date: str | None = None
    time: str | None = None
    id: str | None = None
    replicate: str | None = None
    window: tuple[float, float] | None = None

    date_order: str | None = None
    timezone: str | None = None
    clock: str = "auto"
    period: str | None = None
    day_start: int = 0

    where: dict[str, list[str]] = field(default_factory=dict)
    start: str | None = None
    end: str | None = None

    misplaced: str = "repair"
    negate: str | None = None
    placeholder_times: str = "auto"
    drop_duplicates: bool = False
    drop_default_locations: bool = False
    keep_incomplete: bool = False
    area_name: str | None = None
    snap_distance: float | None = None

    type_column: str | None = None
    address_column: str | None = None
    area_column: str | None = None
    to_date: str | None = None
    to_time: str | None = None
    leave_out: tuple[str, ...] = ()
    selection: str | None = None

    count: str | None = None
    count_column: str | None = None
    updated_column: str | None = None
    reported_column: str | None = None
    exclude: dict[str, list[str]] = field(default_factory=dict)
    groups: Any = ()
    join_types: dict[str, str] = field(default_factory=dict)
    join_areas: dict[str, str] = field(default_factory=dict)
    keep_unfounded: bool = False
    keep_duplicates: bool = False
    keep_default_locations: bool = False

    renamed: dict[str, str] = field(default_factory=dict)
    doubtful: str | None = None
    missing: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "groups", _read_if_path(self.groups))
        for name in STORED_NAMES:
            value = getattr(self, name)
            if value is not None:
                object.__setattr__(self, name, _tidied(name, value))
        if self.start and self.end and self.start > self.end:
            raise InputError(f"The dates run from {self.start} back to {self.end}. Give the earlier one first.")

    def replace(self, **changes: Any) -> Self:
        """A copy with the options that are named in `changes` changed. None brings back the default."""
        if "groups" in changes:
            changes["groups"] = _read_if_path(changes["groups"])
        return self.from_dict(self.to_dict() | changes)

    def to_dict(self) -> dict[str, Any]:
        """The options that are not at their defaults, as JSON values."""
        defaults = type(self)()
        stored = {}
        for name in STORED_NAMES:
            value = getattr(self, name)
            if value != getattr(defaults, name):
                stored[name] = json.loads(json.dumps(value))  # the codec would load numpy for `--help`
        return stored

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The options that `to_dict` gave as `stored`. The keys of `ImportReport.columns`, like "type", serve too."""
        given = {OPTION_OF_ROLE.get(name, name): value for name, value in stored.items()}
        for name in given:
            if name not in STORED_NAMES:
                raise InputError(f"There is no reading option {name!r}. Choose from {', '.join(STORED_NAMES)}.")
        if given.get("groups") is not None:  # Stored options may come from a browser, and must never open a file.
            given["groups"] = _tidied("groups", given["groups"])
        return cls(**{name: value for name, value in given.items() if value is not None})


def _read_if_path(groups: Any) -> Any:
    is_path = isinstance(groups, str | os.PathLike) and groups not in ("proposed", NO_COLUMN)
    return read_groups(groups) if is_path else groups or ()


def _tidied(name: str, value: Any) -> Any:
    """An option's value in its one stored form. Raises `InputError` if it has none."""
    if name in CHOICES:
        convert = _one_of(CHOICES[name])
        wanted = " or ".join(map(repr, CHOICES[name]))
    else:
        convert, wanted = _CONVERSIONS.get(name, (str, "text"))
    try:
        return convert(value)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, OSError):
        raise InputError(f"The option --{name.replace('_', '-')} is {value!r}. Give {wanted}.") from None


def _one_of(choices: tuple[Any, ...]) -> Callable[[Any], Any]:
    return lambda value: choices[choices.index(value)]


def _columns(value: Any) -> str:
    return value if isinstance(value, str) else ",".join(value)


def _names(value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(str, [value] if isinstance(value, str) else value)))


def _selection(value: Any) -> str | None:
    from icpp_core.records import RecordSelection  # Commands read this module before they need pandas.

    selection = value if isinstance(value, RecordSelection) else RecordSelection.from_query(value)
    if isinstance(value, str) and value and not selection:
        raise ValueError(value)
    return selection.to_query() or None


def _window(value: Any) -> tuple[float, float]:
    low, high = map(float, value.split(",") if isinstance(value, str) else value)
    if not -math.inf < low < high < math.inf:
        raise ValueError(value)
    return low, high


def _pairs(value: Any) -> list[tuple[str, Any]]:
    """From a mapping, or from one text or several like NAME=VALUE."""
    if isinstance(value, Mapping):
        return list(value.items())
    texts = [value] if isinstance(value, str) else value
    return [(name, given) for name, given in (text.split("=", 1) for text in texts)]


def _renamings(value: Any) -> dict[str, str]:
    pairs = {str(name).strip(): str(other).strip() for name, other in _pairs(value)}
    if not all([*pairs, *pairs.values()]):
        raise ValueError(value)
    return pairs


def _groups(value: Any) -> Any:
    if isinstance(value, str):
        return {"proposed": "proposed", NO_COLUMN: ()}[value]
    return check_groups(value)


def _where(value: Any) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for column, kept in _pairs(value):
        values.setdefault(str(column), []).extend(map(str, kept if isinstance(kept, list | tuple | set) else [kept]))
    return values


def _separator(value: Any) -> str:
    mark = {"tab": "\t", "\\t": "\t"}.get(value, value)
    if len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
        raise ValueError(value)
    return mark


def _encoding(value: Any) -> str:
    "a".encode(value)  # Refuses codecs, such as base64, that are not for text.
    return codecs.lookup(value).name


def _distance(value: Any) -> float:
    if not 0 <= float(value) <= 100_000:
        raise ValueError(value)
    return float(value)


def _day(value: Any) -> str:
    return datetime.datetime.fromisoformat(str(value)).date().isoformat()


_CONVERSIONS: dict[str, tuple[Callable[[Any], Any], str]] = {
    **dict.fromkeys(
        ("date", "time", "to_date", "to_time", "address_column", "area_column"),
        (_columns, "a column's name, or several"),
    ),
    "selection": (_selection, "a RecordSelection, or its query like type=THEFT&start=2024-01-01"),
    "leave_out": (_names, "a list of columns"),
    **dict.fromkeys(("start", "end"), (_day, "a date like 2024-12-31")),
    **dict.fromkeys(
        [name for name in STORED_NAMES if name.startswith(("drop_", "keep_"))],
        (_one_of((False, True)), "true or false"),
    ),
    "window": (_window, "two numbers, the lower first, like 0,7"),
    "where": (_where, "the values to keep, by column"),
    "exclude": (_where, "COLUMN=VALUE, or the values that do not count, by column"),
    "groups": (_groups, "rows of match, group and parent; or proposed"),
    **dict.fromkeys(("join_types", "join_areas"), (_renamings, "OLD=NEW")),
    "renamed": (_renamings, "NEW=OLD"),
    "separator": (_separator, "one character, or tab"),
    "encoding": (_encoding, "a name like utf-8 or cp1252"),
    "timezone": (lambda value: ZoneInfo(value).key, "a name like America/Chicago"),
    "day_start": (_one_of(tuple(range(24))), "a whole hour from 0 to 23"),
    "snap_distance": (_distance, "metres, from 0 to 100000"),
}
