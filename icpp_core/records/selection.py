"""A choice of records by type, area, date, zone, component and any other column."""

import datetime
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import parse_qs, urlencode

import numpy as np

from icpp_core.errors import InputError
from icpp_core.records.columns import is_among
from icpp_core.storage.codec import Stored
from icpp_core.words import date_words, listed

if TYPE_CHECKING:
    from icpp_core.geometry.zones import Zone
    from icpp_core.records.records import Records

WHERE_PREFIX = "where."
COMPONENT_COLUMN = "Component in fit "
"""With a fit's id after it, the derived column that holds each record's likeliest component, counted from 1."""
MAX_NAMED = 3
_SINGLE = ("start", "end", "zone", "component")


@dataclass(frozen=True)
class RecordSelection(Stored):
    """Which records to keep. A record must meet every part that is given; the empty selection keeps all.

    Selections that keep the same values are equal, in whatever order they were given.

    Parameters
    ----------
    types, areas : the values to keep of the type and the area column. Case does not matter.
        A type may be a group, or the parent of some.
        The empty text keeps the records that have no value.
    start, end : the first and the last day to keep, as dates or like "2024-12-31". They are held as such text.
    where : by the name of any other column, the values to keep.
    zone : the name of one of `records.zones`. Records with no place are in no zone.
    component : "FIT:K", for the incidents that most likely belong to component K, counted from 1, of a stored fit.

    Examples
    --------
    >>> RecordSelection(types=["BURGLARY"], start="2016-01-01").describe()
    'BURGLARY, from 1 January 2016'
    """

    STORED_NAMES = ("types", "areas", "start", "end", "where", "zone", "component")

    types: tuple[str, ...] = ()
    areas: tuple[str, ...] = ()
    start: str | None = None
    end: str | None = None
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    zone: str | None = None
    component: str | None = None

    def __post_init__(self) -> None:
        where = {str(column): _as_values(values) for column, values in sorted((self.where or {}).items())}
        object.__setattr__(self, "types", _as_values(self.types))
        object.__setattr__(self, "areas", _as_values(self.areas))
        object.__setattr__(self, "start", _as_day(self.start))
        object.__setattr__(self, "end", _as_day(self.end))
        object.__setattr__(self, "where", {column: values for column, values in where.items() if values})
        object.__setattr__(self, "zone", self.zone or None)
        object.__setattr__(self, "component", self.component or None)
        if self.component and not re.fullmatch(r"[\w-]+:[1-9]\d{0,2}", self.component):
            raise InputError(f"{self.component[:40]!r} is not a component. Choose one from the list.")
        if self.start and self.end and self.start > self.end:
            raise InputError(f"The dates run from {self.start} back to {self.end}. Give the earlier one first.")

    def __hash__(self) -> int:
        return hash(self.to_query())

    def __bool__(self) -> bool:
        """Whether anything is left out."""
        return bool(self.to_pairs())

    @property
    def fit_id(self) -> str | None:
        """The fit whose component is chosen."""
        return self.component.partition(":")[0] if self.component else None

    @property
    def component_number(self) -> int | None:
        """The chosen component, counted from 1."""
        return int(self.component.partition(":")[2]) if self.component else None

    def matches(self, records: "Records") -> np.ndarray:
        """(N,) whether each of the `records` is in the selection."""
        keep = self.holds_dates(records.dates, records.by_month)
        if self.types:
            keep &= records.is_type(self.types)
        if self.areas:
            if records.areas is None:
                raise InputError("The records have no area column to select by. Say which column it is.")
            keep &= is_among(records.areas, self.areas)
        for name, values in self.where.items():
            keep &= is_among(records.column(name), values)
        if self.component:
            if f"{COMPONENT_COLUMN}{self.fit_id}" not in records.column_names:
                raise InputError("A component can be chosen only in a stored dataset that has its fit.")
            keep &= is_among(records.column(f"{COMPONENT_COLUMN}{self.fit_id}"), [str(self.component_number)])
        if self.zone:
            keep &= records.placed
            keep[keep] = self.zone_in(records).contains(records.points[keep])
        return keep

    def holds_dates(self, dates: np.ndarray, by_month: bool = False) -> np.ndarray:
        """Whether each of the `dates` lies from `start` to `end`. If `by_month`, each stands for its whole month."""
        keep = np.ones(len(dates), dtype=bool)
        if self.start:
            keep &= dates >= np.datetime64(self.start[:7] if by_month else self.start, "D")
        if self.end:
            keep &= dates <= np.datetime64(self.end)
        return keep

    def zone_in(self, records: "Records") -> "Zone":
        """The chosen `Zone`, among those of the `records`."""
        if self.zone not in records.zones:
            raise InputError(f"This dataset has no zone “{str(self.zone)[:60]}”. It may have been renamed or removed.")
        return records.zones[str(self.zone)]

    def describe(self, area_word: str = "area", component_name: str = "") -> str:
        """The selection in words, for a title.

        `area_word` is what an area is called, such as "beat". `component_name` is that of the chosen component.
        """
        parts = [_listed(self.types, "types") if self.types else "All incidents"]
        if self.component:
            parts[0] += f" of component {f'“{component_name}”' if component_name else self.component_number}"
        if len(self.areas) > MAX_NAMED:
            parts[0] += f" in {len(self.areas)} {area_word}s"
        elif self.areas:
            plural = "s" if len(self.areas) > 1 else ""
            parts[0] += f" in {area_word}{plural} {_listed(self.areas, '')}"
        if self.zone:
            parts[0] += f"{',' if self.areas else ''} in zone “{self.zone}”"
        parts += [f"{column}: {_listed(values, 'values')}" for column, values in self.where.items()]
        if self.start and self.end:
            parts.append(f"{date_words(self.start)} to {date_words(self.end)}")
        elif self.start:
            parts.append(f"from {date_words(self.start)}")
        elif self.end:
            parts.append(f"up to {date_words(self.end)}")
        return ", ".join(parts)

    def to_pairs(self) -> list[tuple[str, str]]:
        """The query's pairs: `type`, `area`, `start`, `end`, `zone`, `component` and `where.COLUMN`."""
        pairs = [("type", value) for value in self.types]
        pairs += [("area", value) for value in self.areas]
        pairs += [(name, value) for name in _SINGLE if (value := getattr(self, name))]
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
        single: dict[str, Any] = {name: max(values.get(name, ()), default=None) for name in _SINGLE}
        return cls(values.get("type", ()), values.get("area", ()), where=where, **single)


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
    return listed((value or "(blank)" for value in values), MAX_NAMED, f"other {plural}")
