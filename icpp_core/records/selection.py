"""A choice of records by type, area, date and any other column."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import parse_qs, urlencode

from icpp_core.errors import InputError

WHERE_PREFIX = "where."
MOST_NAMED = 3


@dataclass(frozen=True)
class RecordSelection:
    """Which records to keep. A record must meet every part that is given; the empty selection keeps all.

    Selections that keep the same values are equal, in whatever order they were given.

    Parameters
    ----------
    types, areas : the values to keep of the type and the area column. Case does not matter.
        The empty text keeps the records that have no value.
    start, end : the first and the last day to keep, as dates or like "2024-12-31". They are held as such text.
    where : by the name of any other column, the values to keep.

    Examples
    --------
    >>> RecordSelection(types=["BURGLARY"], start="2016-01-01").describe()
    'BURGLARY, from 1 January 2016'
    """

    types: tuple[str, ...] = ()
    areas: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        where = {str(column): _as_values(values) for column, values in sorted((self.where or {}).items())}
        object.__setattr__(self, "types", _as_values(self.types))
        object.__setattr__(self, "areas", _as_values(self.areas))
        object.__setattr__(self, "start", _as_day(self.start))
        object.__setattr__(self, "end", _as_day(self.end))
        object.__setattr__(self, "where", {column: values for column, values in where.items() if values})
        if self.start and self.end and self.start > self.end:
            raise InputError(f"The dates run from {self.start} back to {self.end}. Give the earlier one first.")

    def __hash__(self) -> int:
        return hash(self.to_query())

    def __bool__(self) -> bool:
        """Whether anything is left out."""
        return bool(self.types or self.areas or self.start or self.end or self.where)

    def describe(self, area_word: str = "area") -> str:
        """The selection in words, for a title. `area_word` is what an area is called, such as "beat"."""
        parts = [_listed(self.types, "types") if self.types else "All incidents"]
        if len(self.areas) > MOST_NAMED:
            parts[0] += f" in {len(self.areas)} {area_word}s"
        elif self.areas:
            plural = "s" if len(self.areas) > 1 else ""
            parts[0] += f" in {area_word}{plural} {_listed(self.areas, '')}"
        parts += [f"{column}: {_listed(values, 'values')}" for column, values in self.where.items()]
        if self.start and self.end:
            parts.append(f"{_in_words(self.start)} to {_in_words(self.end)}")
        elif self.start:
            parts.append(f"from {_in_words(self.start)}")
        elif self.end:
            parts.append(f"up to {_in_words(self.end)}")
        return ", ".join(parts)

    def to_pairs(self) -> list[tuple[str, str]]:
        """The (name, value) pairs of the query: `type`, `area`, `start`, `end` and `where.COLUMN`."""
        pairs = [("type", value) for value in self.types]
        pairs += [("area", value) for value in self.areas]
        pairs += [(name, day) for name, day in (("start", self.start), ("end", self.end)) if day]
        for column, values in self.where.items():
            pairs += [(WHERE_PREFIX + column, value) for value in values]
        return pairs

    def to_query(self) -> str:
        """The query of an address, without its question mark. Equal selections give equal text."""
        return urlencode(self.to_pairs())

    @classmethod
    def from_query(cls, query: str | Mapping[str, Any] | None) -> Self:
        """The selection that `to_query` gave as `query`: text, or a mapping of lists. Other parameters are ignored."""
        if not isinstance(query, Mapping):
            query = parse_qs((query or "").removeprefix("?"), keep_blank_values=True)
        values = {name: _as_values(given) for name, given in query.items()}
        where = {name.removeprefix(WHERE_PREFIX): values[name] for name in values if name.startswith(WHERE_PREFIX)}
        start = max(values.get("start", ()), default=None)
        end = max(values.get("end", ()), default=None)
        return cls(values.get("type", ()), values.get("area", ()), start, end, where)

    def to_dict(self) -> dict[str, Any]:
        """The stored form, as JSON values."""
        where = {column: list(values) for column, values in self.where.items()}
        return {
            "types": list(self.types),
            "areas": list(self.areas),
            "start": self.start,
            "end": self.end,
            "where": where,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any] | None) -> Self:
        """The selection that `to_dict` gave as `stored`. What is absent is not selected by."""
        stored = stored or {}
        return cls(
            types=stored.get("types", ()),
            areas=stored.get("areas", ()),
            start=stored.get("start"),
            end=stored.get("end"),
            where=stored.get("where", {}),
        )


def _as_values(given: Any) -> tuple[str, ...]:
    if given is None:
        return ()
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(sorted({str(value) for value in (given if is_several else [given])}))


def _as_day(given: Any) -> str | None:
    if given is None or given == "":
        return None
    try:
        return datetime.datetime.fromisoformat(str(given)).date().isoformat()
    except ValueError:
        raise InputError(f"{str(given)[:40]!r} is not a date. Write it like 2024-12-31.") from None


def _listed(values: tuple[str, ...], plural: str) -> str:
    names = [value or "(blank)" for value in values]
    if len(names) > MOST_NAMED:
        return f"{names[0]}, {names[1]} and {len(names) - 2} other {plural}"
    if len(names) == 1:
        return names[0]
    return f"{', '.join(names[:-1])} and {names[-1]}"


def _in_words(day: str) -> str:
    date = datetime.date.fromisoformat(day)
    return f"{date.day} {date:%B %Y}"
