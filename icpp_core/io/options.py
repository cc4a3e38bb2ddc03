"""What a person can say about how a file is read. Whatever they leave out is worked out from the file."""

import codecs
import dataclasses
import datetime
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self
from zoneinfo import ZoneInfo

from icpp_core.errors import InputError

NO_COLUMN = "none"
ALL_SHEETS = "*"
PLAIN_PLANE = "plane"

CHOICES = {
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "clock": ("auto", "local", "utc"),
    "period": ("day", "week", "month"),
    "misplaced": ("repair", "drop", "keep"),
    "negate": ("x", "y", "xy"),
    "placeholder_times": ("auto", "keep", "ignore"),
}


@dataclass(frozen=True)
class ReadOptions:
    """Plain values that can be stored and queued. docs/input-formats.md describes each."""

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

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                object.__setattr__(self, name, _tidied(name, value))
        if self.start and self.end and self.start > self.end:
            raise InputError(f"The dates run from {self.start} back to {self.end}. Give the earlier one first.")

    def replace(self, **changes: Any) -> Self:
        """A copy with these options changed. None brings back the default."""
        return self.from_dict(self.to_dict() | changes)

    def to_dict(self) -> dict[str, Any]:
        """The options that are not at their defaults, as JSON values."""
        defaults = vars(type(self)())
        given = {name: value for name, value in vars(self).items() if value != defaults[name]}
        return given | ({"window": list(self.window)} if self.window else {})

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        known = [option.name for option in dataclasses.fields(cls)]
        for name in stored.keys() - known:
            raise InputError(f"There is no reading option {name!r}. Choose from {', '.join(known)}.")
        return cls(**{name: value for name, value in stored.items() if value is not None})


def _tidied(name: str, value: Any) -> Any:
    if name in CHOICES:
        convert, wanted = _one_of(CHOICES[name]), " or ".join(map(repr, CHOICES[name]))
    else:
        convert, wanted = _CONVERSIONS.get(name, (str, "text"))
    try:
        return convert(value)
    except (ValueError, TypeError, LookupError, AttributeError, OSError):
        raise InputError(f"The option {name.replace('_', '-')} is {value!r}. Give {wanted}.") from None


def _one_of(choices: tuple[Any, ...]) -> Callable[[Any], Any]:
    return lambda value: choices[choices.index(value)]


def _columns(value: Any) -> str:
    return value if isinstance(value, str) else ",".join(value)


def _window(value: Any) -> tuple[float, float]:
    low, high = map(float, value.split(",") if isinstance(value, str) else value)
    if not -math.inf < low < high < math.inf:
        raise ValueError(value)
    return low, high


def _where(value: Any) -> dict[str, list[str]]:
    return {
        str(column): [str(one) for one in (kept if isinstance(kept, list | tuple | set) else [kept])]
        for column, kept in value.items()
    }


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
    **dict.fromkeys(("date", "time"), (_columns, "a column's name, or several")),
    **dict.fromkeys(("start", "end"), (_day, "a date like 2024-12-31")),
    **dict.fromkeys(
        ("drop_duplicates", "drop_default_locations", "keep_incomplete"),
        (_one_of((False, True)), "true or false"),
    ),
    "window": (_window, "two numbers, the lower first, like 0,7"),
    "where": (_where, "the values to keep, by column"),
    "separator": (_separator, "one character, or tab"),
    "encoding": (_encoding, "a name like utf-8 or cp1252"),
    "timezone": (lambda value: ZoneInfo(value).key, "a name like America/Chicago"),
    "day_start": (_one_of(tuple(range(24))), "a whole hour from 0 to 23"),
    "snap_distance": (_distance, "metres, from 0 to 100000"),
}
