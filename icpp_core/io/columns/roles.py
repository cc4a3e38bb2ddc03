"""The parts that a table's columns play, and what is needed to parse those columns."""

import re
from dataclasses import dataclass, field

from icpp_core.errors import InputError, Question
from icpp_core.io.cells import Sample
from icpp_core.io.columns.coordinates import sample_points
from icpp_core.io.formats.base import GEOMETRY
from icpp_core.io.formats.table import SourceTable
from icpp_core.io.numbers import decimal_mark
from icpp_core.io.options import ReadOptions
from icpp_core.io.places.crs import settle_system
from icpp_core.io.places.units import check_spoilt_columns
from icpp_core.io.report import Notes
from icpp_core.words import quoted

MAX_CATEGORIES = 60


@dataclass
class Roles:
    """The names of the columns that are read.

    Attributes
    ----------
    place : x and y, or one column of points. In `temporal` data, the column of event times.
    date, time, to_date, to_time : one column each, or several that hold the parts; empty if there is none.
    replicate : the column whose values are the replicates, in place of dates.
    id, type, address, area : the columns of the case number, the offence, the street and the smallest area.
    address_parts, area_levels : the columns of the address, in reading order, and of the areas, largest first.
    temporal : whether the file holds event times in replicates, and no places.
    suggested_range : the options `to_date` and `to_time`, if the file seems to have a time range that is not read.
    """

    place: list[str] = field(default_factory=list)
    date: list[str] = field(default_factory=list)
    time: list[str] = field(default_factory=list)
    to_date: list[str] = field(default_factory=list)
    to_time: list[str] = field(default_factory=list)
    replicate: str | None = None
    id: str | None = None
    type: str | None = None
    address: str | None = None
    area: str | None = None
    address_parts: list[str] = field(default_factory=list)
    area_levels: list[str] = field(default_factory=list)
    temporal: bool = False
    suggested_range: dict[str, str] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        """Every column that has a role."""
        times = [*self.date, *self.time, *self.to_date, *self.to_time]
        single = filter(None, [self.replicate, self.id, self.type])
        return [*self.place, *times, *single, *self.address_parts, *self.area_levels]

    def by_option(self) -> dict[str, str]:
        """By role, the column or columns that play it. Of an address or areas in several, the main one."""
        axes = dict(zip(["time"] if self.temporal else ["x", "y"], self.place, strict=False))
        columns = {
            "date": ",".join(self.date),
            "time": ",".join(self.time),
            "replicate": self.replicate,
            **axes,
            "id": self.id,
            "type": self.type,
            "address": self.address,
            "area": self.area,
            "to_date": ",".join(self.to_date),
            "to_time": ",".join(self.to_time),
        }
        return {role: name for role, name in columns.items() if name}


def categories(sample: Sample) -> list[str]:
    """The columns that are worth filtering by: a few values, in words."""

    def is_category(texts: list[str]) -> bool:
        distinct = set(texts)
        worded_share = sum(bool(re.search(r"[^\W\d]{3}", text)) for text in distinct) / len(distinct)
        return 1 < len(distinct) <= min(MAX_CATEGORIES, len(texts) / 2) and worded_share > 0.5

    return [name for name, texts in sample.items() if is_category(texts)]


def require_roles(roles: Roles, table: SourceTable) -> None:
    """Raise `InputError`, with the table's columns, unless there are places and either dates or replicates."""
    listed = f"Its columns are {quoted(table.columns)}."
    if not roles.place:
        check_spoilt_columns(table.sample)
        raise InputError(
            f"No coordinates were found in {table.name}. {listed} If two of them are coordinates, choose them "
            "as x and y; for feet or metres, give their coordinate system (CRS). Addresses and area codes have to be "
            "geocoded first."
        )
    if roles.date or roles.replicate:
        return
    if roles.temporal:
        raise InputError(f"No replicate column was found in {table.name}. {listed} Choose one as the replicate.")
    raise InputError(
        f"No date column was found in {table.name}. {listed} Choose one as the date or, if the date is in parts, "
        "name them in this order: --date YEAR,MONTH,DAY."
    )


def coordinate_system(table: SourceTable, roles: Roles, options: ReadOptions, notes: Notes) -> str | None:
    """The one that the `options` give, or else the one that a geographic `table` declares for its own geometry."""
    if options.crs and not roles.temporal:
        code = settle_system(options.crs, sample_points(table.sample, roles.place))
        if code != options.crs:
            notes.inferred["crs"] = code
        return code
    if tuple(roles.place) != GEOMETRY:
        return None
    for part in table.parts:
        if part.crs != table.crs:
            raise InputError(
                f"{part.name} has another coordinate system than {table.parts[0].name}. Export both in one."
            )
    return table.crs


def choose_decimal(table: SourceTable, columns: list[str], options: ReadOptions, notes: Notes) -> str:
    """The decimal mark of the numbers in these columns. Raises `Question` if a comma could be either."""
    if options.decimal:
        return options.decimal
    texts = [text for name in columns for text in table.sample[name]]
    if not any("," in text for text in texts) and not any(text.count(".") > 1 for text in texts):
        return "."
    mark = decimal_mark(texts) or ("," if table.separator == ";" else None)
    if mark is None:
        example = quoted([next(text for text in texts if "," in text)])
        choices = [(",", "a decimal comma"), (".", "a thousands separator")]
        raise Question(f"Is the comma in {example} a decimal mark, or does it group thousands?", "decimal", choices)
    if mark == ",":
        notes.chose("Numbers have a decimal comma.")
    return mark
