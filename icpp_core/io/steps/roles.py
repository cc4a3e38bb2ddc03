"""Which column plays which part: as the options say, else as the file suggests."""

import re
from dataclasses import dataclass, field

import numpy as np

from icpp_core.errors import InputError
from icpp_core.io import names
from icpp_core.io.crs import is_projected
from icpp_core.io.options import NO_COLUMN, ReadOptions
from icpp_core.io.report import Notes, Question, quoted
from icpp_core.io.steps.place_columns import Sample, guess_places, guess_unnamed_places, numbers
from icpp_core.io.steps.time_columns import date_candidates, guess_time
from icpp_core.io.tables.base import GEOMETRY
from icpp_core.io.tables.table import Table
from icpp_core.io.values.cells import is_blank
from icpp_core.io.values.numbers import decimal_mark

MOST_CATEGORIES = 60


@dataclass
class Roles:
    """`place` is x and y, or one column of points. In `temporal` data it is the column of event times."""

    place: list[str] = field(default_factory=list)
    date: list[str] = field(default_factory=list)
    time: list[str] = field(default_factory=list)
    replicate: str | None = None
    id: str | None = None
    temporal: bool = False

    @property
    def columns(self) -> list[str]:
        return [*self.place, *self.date, *self.time, *filter(None, [self.replicate, self.id])]

    def by_option(self) -> dict[str, str]:
        """The options that would choose the same columns."""
        axes = dict(zip(["time"] if self.temporal else ["x", "y"], self.place, strict=False))
        others = {"date": ",".join(self.date), "time": ",".join(self.time), "replicate": self.replicate}
        return {name: value for name, value in (others | axes | {"id": self.id}).items() if value}


def text_sample(table: Table) -> Sample:
    return {name: cells.to_pylist() for name, cells in table.sample.cells.items()}


def categories(sample: Sample) -> list[str]:
    """The columns that are worth filtering by: a few values, in words."""

    def is_category(texts: list[str]) -> bool:
        distinct = set(texts)
        worded = sum(bool(re.search(r"[^\W\d]{3}", text)) for text in distinct) / len(distinct)
        return 1 < len(distinct) <= min(MOST_CATEGORIES, len(texts) / 2) and worded > 0.5

    return [name for name, texts in sample.items() if is_category(texts)]


def choose_roles(table: Table, options: ReadOptions, notes: Notes, temporal: bool | None = None) -> Roles:
    """Roles that cannot be filled are left empty, for `require_roles` to explain."""
    sample = text_sample(table)
    roles = Roles(replicate=options.replicate and table.find(options.replicate))
    roles.place = [table.find(name) for name in (options.x, options.y) if name]
    guessed = guess_places(sample, is_projected(options.crs))
    dates = date_candidates(sample)
    if temporal is None:
        has_places = len(roles.place) == 2 or bool(guessed)
        temporal = options.window is not None or (not has_places and bool(roles.replicate or not dates))
    if temporal and _choose_trials(roles, table, sample, options, notes):
        return roles
    _choose_places(roles, guessed, sample, options, notes)
    if not roles.replicate:
        _choose_moment(roles, table, sample, dates, options, notes)
    if options.id != NO_COLUMN:
        roles.id = table.find(options.id) if options.id else _guess_id(sample)
    return roles


def require_roles(roles: Roles, table: Table) -> None:
    listed = f"Its columns are {quoted(table.columns)}."
    if not roles.place:
        raise InputError(
            f"No coordinates were found in {table.name}. {listed} If two of them are coordinates, choose them "
            "as x and y. Addresses and area codes have to be geocoded first."
        )
    if not (roles.date or roles.replicate):
        wanted = "replicate" if roles.temporal else "date"
        raise InputError(f"No {wanted} column was found in {table.name}. {listed} Choose one as the {wanted}.")


def coordinate_system(table: Table, roles: Roles, options: ReadOptions) -> str | None:
    """What a geographic file declares holds for its own geometry, not for its columns."""
    return options.crs or (table.crs if tuple(roles.place) == GEOMETRY else None)


def choose_decimal(table: Table, columns: list[str], options: ReadOptions, notes: Notes) -> str:
    if options.decimal:
        return options.decimal
    texts = [text for name in columns for text in table.sample.cells[name].to_pylist()]
    mark = decimal_mark(texts) or ("," if table.separator == ";" else None)
    if mark is None:
        example = quoted([next(text for text in texts if "," in text)])
        choices = [(",", "a decimal comma"), (".", "a thousands separator")]
        raise Question(f"Is the comma in {example} a decimal mark, or does it group thousands?", "decimal", choices)
    if mark == ",":
        notes.chose("Numbers have a decimal comma.")
    return mark


def _choose_places(roles: Roles, guessed: list[str], sample: Sample, options: ReadOptions, notes: Notes) -> None:
    if len(roles.place) == 1 and np.isfinite(numbers(sample[roles.place[0]])).any():
        partner = guessed[1 if options.x else 0] if len(guessed) == 2 else roles.place[0]
        if partner == roles.place[0]:
            raise InputError(f"{quoted(roles.place)} holds only one coordinate. Choose both an x and a y column.")
        roles.place = [roles.place[0], partner] if options.x else [partner, roles.place[0]]
    elif len(roles.place) == 2 and roles.place[0] == roles.place[1]:
        roles.place = roles.place[:1]
    elif not roles.place and guessed:
        roles.place = guessed
        where = "the file's own geometry" if tuple(guessed) == GEOMETRY else " and ".join(quoted([c]) for c in guessed)
        notes.chose(f"Places come from {where}.")
    elif not roles.place and (unnamed := guess_unnamed_places(sample)):
        roles.place = unnamed
        notes.warn(f"No column is named like a coordinate. {quoted(unnamed)} look like degrees: check the map.")


def _choose_moment(
    roles: Roles, table: Table, sample: Sample, dates: list[list[str]], options: ReadOptions, notes: Notes
) -> None:
    if options.date:
        given = _listed(table, options.date)
        roles.date, roles.time = given[:3], given[3:]
        if len(given) == 2 and given not in dates and given[:1] in dates:
            roles.date, roles.time = given[:1], given[1:]
    elif dates:
        roles.date = dates[0]
        others = [columns[0] for columns in dates[1:] if len(columns) == 1]
        notes.chose(f"Dates come from {quoted(roles.date)}" + (f", not {quoted(others, 5)}." if others else "."))
    if options.time:
        roles.time = [] if options.time == NO_COLUMN else _listed(table, options.time)
    elif roles.date and not roles.time:
        roles.time = guess_time(sample, roles.date)
        if roles.time:
            notes.chose(f"Clock times come from {quoted(roles.time)}.")


def _choose_trials(roles: Roles, table: Table, sample: Sample, options: ReadOptions, notes: Notes) -> bool:
    """Fill the roles of event times in replicates. False if nothing suggests that the file holds them."""
    free = {name: texts for name, texts in sample.items() if name != roles.replicate and name not in options.where}
    numeric = [name for name, texts in free.items() if np.isfinite(numbers(texts)).mean() > 0.5]
    named = [name for name in numeric if names.says(name, names.TIME | {"t"})]
    if given := options.time or options.x:
        roles.place = [table.find(given)]
    elif named or (numeric and (roles.replicate or options.window)):
        roles.place = [max(named or numeric, key=lambda name: len(set(sample[name])))]
    repeating = [n for n, texts in free.items() if n not in roles.place and len(set(texts)) < len(texts)]
    labelled = [name for name in repeating if names.says(name, names.REPLICATE) or name.lower().endswith("id")]
    replicate = roles.replicate or next(iter(labelled or (repeating if len(sample) == 2 else [])), None)
    if not (roles.place and (replicate or options.window)):
        if options.window:
            raise InputError(f"No column of event times was found among {quoted(table.columns)}. Choose one.")
        roles.place = [table.find(name) for name in (options.x, options.y) if name]
        return False
    if replicate and not (given and roles.replicate):
        notes.chose(f"Events happen at {quoted(roles.place)}, and each value of {quoted([replicate])} is a replicate.")
    roles.replicate, roles.temporal = replicate, True
    for name in categories({name: texts for name, texts in free.items() if name not in roles.columns}):
        notes.warn(f"All values of {quoted([name])} are pooled. If they are different things, filter to one.")
    return True


def _listed(table: Table, text: str) -> list[str]:
    return [table.find(text)] if table.has(text) else [table.find(part) for part in text.split(",")]


def _guess_id(sample: Sample) -> str | None:
    def is_mostly_distinct(name: str) -> bool:
        filled = [text for text in sample[name] if not is_blank(text)]
        return len(set(filled)) > 0.4 * len(sample[name])

    candidates = [name for name in sample if names.id_rank(name) and is_mostly_distinct(name)]
    return max(candidates, key=names.id_rank, default=None)
