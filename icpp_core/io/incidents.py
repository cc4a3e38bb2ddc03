"""The result of reading a file, and its stored form."""

import dataclasses
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from icpp_core.geometry import Areas, PointPatterns, Window
from icpp_core.io.options import NO_COLUMN, OPTION_OF_ROLE, ReadOptions
from icpp_core.io.report import ImportReport
from icpp_core.records import Records, RecordSelection
from icpp_core.records.columns import key_of
from icpp_core.storage.archive import damaged, read_archive, write_archive
from icpp_core.storage.codec import Stored, StoredForm

_KIND = "incidents"
_VERSION = 2
_RECORDS_FORM = StoredForm(
    np.ndarray | None,
    write=lambda records: None if records is None else np.frombuffer(records.to_bytes(), dtype=np.uint8),
    read=lambda content: None if content is None else Records.from_bytes(content),
)


@dataclass
class Incidents(Stored):
    """What `read_incidents` gives. This is point-level data.

    Attributes
    ----------
    patterns : the rows that can be mapped, as one point pattern for each day, week or month.
    areas : the named areas, if a file of them was given.
    report : what became of the rows, with warnings and automatic choices.
    options : the reading options that were given.
    file_name : the file's name; of several files, the first.
    fates : (rows read,) 0 for a row that was used, or else 1 + the position of its reason in `report.dropped`.
    records : every selected row with a date, placed or not, with the source's columns. `patterns.record_index`
        points into it. None for data without dates, and in files that were saved without records.
    ground : the part of the window that the options' selection covers, if that is not all of it. It is not stored.
    """

    STORED_NAMES = ("file_name", "options", "report", "patterns", "areas", "fates", "records")
    STORED_FORMS: ClassVar = {"records": _RECORDS_FORM}

    patterns: PointPatterns
    areas: Areas | None
    report: ImportReport
    options: ReadOptions
    file_name: str
    fates: np.ndarray
    records: Records | None = None
    ground: Window | None = field(default=None, init=False)

    @property
    def selection(self) -> RecordSelection:
        """The filter, dates and selection with which the file was read. They are already applied to `records`."""
        return selection_of(self.options, self.report.columns)

    def settled_options(self) -> ReadOptions:
        """The options that read a later file as this one was read, even if it is too short to show how."""
        columns = self.report.columns
        absent = {role: NO_COLUMN for role in ("id", *OPTION_OF_ROLE) if role not in columns}
        settled = self.options.replace(**absent, **columns).replace(**self.report.inferred)
        return settled.replace(doubtful=None, missing=None)

    def source(self) -> dict[str, Any]:
        """What a fit keeps of where its data came from."""
        return {
            "file_name": self.file_name,
            "options": self.options.to_dict(),
            "report": self.report.to_dict(),
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write everything to one archive at `path`, whole or not at all. It is point-level data."""
        write_archive(path, _KIND, _VERSION, self.to_dict())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read what `save` wrote to `path`, in this version or an earlier one."""
        name = Path(path).name
        _, stored = read_archive(path, _KIND, _VERSION)
        try:
            return cls.from_dict(stored)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise damaged(name, _KIND) from error


def selection_of(options: ReadOptions, columns: dict[str, str]) -> RecordSelection:
    """All that `options` select by. `columns` has, by role, the names of the type and the area column."""
    role_of = {columns[role].casefold(): role for role in ("type", "area") if role in columns}
    by_role = {role_of[name.casefold()]: kept for name, kept in options.where.items() if name.casefold() in role_of}
    others = {name: tuple(kept) for name, kept in options.where.items() if name.casefold() not in role_of}
    last = RecordSelection.from_query(options.selection)
    return dataclasses.replace(
        last,
        types=last.types or tuple(by_role.get("type", ())),
        areas=last.areas or tuple(by_role.get("area", ())),
        start=max(filter(None, [options.start, last.start]), default=None),
        end=min(filter(None, [options.end, last.end]), default=None),
        where={**others, **last.where},
    )


def narrowed(first: RecordSelection, second: RecordSelection) -> RecordSelection:
    """What is kept by selecting with `first` and then with `second`. The two must have records in common."""
    columns = {*first.where, *second.where}
    return RecordSelection(
        zone=second.zone or first.zone,
        component=second.component or first.component,
        types=_common_values(first.types, second.types),
        areas=_common_values(first.areas, second.areas),
        start=max(filter(None, [first.start, second.start]), default=None),
        end=min(filter(None, [first.end, second.end]), default=None),
        where={name: _common_values(first.where.get(name, ()), second.where.get(name, ())) for name in columns},
    )


def _common_values(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, ...]:
    """No values at all stand for every value."""
    if not (first and second):
        return first or second
    allowed = set(map(key_of, first))
    return tuple(value for value in second if key_of(value) in allowed)
