"""Giving each column its role: as the options say, else as the file suggests."""

from itertools import chain, pairwise

import numpy as np

from icpp_core.errors import InputError
from icpp_core.io import names
from icpp_core.io.cells import Sample
from icpp_core.io.columns import evidence
from icpp_core.io.columns.coordinates import (
    guess_unnamed_places,
    in_likelier_order,
    numbers,
    sample_points,
)
from icpp_core.io.columns.date_parts import is_named_as
from icpp_core.io.columns.roles import Roles, categories
from icpp_core.io.columns.time_columns import TimeColumns
from icpp_core.io.formats.base import GEOMETRY
from icpp_core.io.formats.table import SourceTable
from icpp_core.io.options import NO_COLUMN, OPTION_OF_ROLE, ReadOptions
from icpp_core.io.places.crs import is_projected
from icpp_core.io.places.units import hidden_digits
from icpp_core.io.report import Notes
from icpp_core.words import quoted


def choose_roles(
    table: SourceTable, options: ReadOptions, notes: Notes, temporal: bool | None = None, may_ask: bool = True
) -> Roles:
    """Find the columns of a table. Roles that cannot be filled are left empty, for `require_roles` to explain.

    `temporal` says whether the table holds event times and no places. By default that is worked out too.
    If it `may_ask`, it raises `Question` where two columns fit a role about equally.
    """
    sample = table.sample
    roles = Roles(replicate=options.replicate and table.find(options.replicate))
    roles.place = [table.find(name) for name in (options.x, options.y) if name]
    guessed_place = evidence.best_place(sample, is_projected(options.crs))
    time_columns = TimeColumns(sample)
    if temporal is None:
        has_places = len(roles.place) == 2 or bool(guessed_place)
        has_labels = bool(roles.replicate) or not time_columns.dates
        temporal = options.window is not None or (has_labels and not has_places)
    if temporal and _choose_event_times(roles, table, sample, options, notes):
        return roles
    _choose_place(roles, guessed_place, sample, options, notes)
    if not roles.replicate:
        _choose_date_and_time(roles, table, time_columns, options, notes)
    if roles.date:
        _choose_range_end(roles, table, time_columns, options, notes)
    _choose_descriptions(roles, table, time_columns, options, notes, may_ask)
    return roles


def _choose_place(roles: Roles, guessed: list[str], sample: Sample, options: ReadOptions, notes: Notes) -> None:
    given = roles.place
    if len(given) == 1 and np.isfinite(numbers(sample[given[0]])).any():
        partner = guessed[1 if options.x else 0] if len(guessed) == 2 else given[0]
        if partner == given[0]:
            raise InputError(f"{quoted(given)} holds only one coordinate. Choose both an x and a y column.")
        roles.place = [given[0], partner] if options.x else [partner, given[0]]
    elif given:
        roles.place = list(dict.fromkeys(given))
    elif guessed:
        roles.place = in_likelier_order(sample, guessed, notes)
        columns = " and ".join(quoted([name]) for name in roles.place)
        source = "the file's own geometry" if tuple(guessed) == GEOMETRY else columns
        notes.chose(f"Places come from {source}.")
    else:
        roles.place = guess_unnamed_places(sample, options.crs, notes)
    if roles.place and (hidden := hidden_digits(sample, roles.place)):
        notes.warn(hidden)


def _choose_date_and_time(
    roles: Roles, table: SourceTable, found: TimeColumns, options: ReadOptions, notes: Notes
) -> None:
    dates = found.dates
    if options.date:
        given = _listed(table, options, "date")
        is_date_then_time = len(given) == 2 and given not in dates and given[:1] in dates
        n_date_parts = 1 if is_date_then_time else 3
        roles.date = given[:n_date_parts]
        roles.time = given[n_date_parts:]
    elif dates:
        roles.date = dates[0]
        others = [columns[0] for columns in dates[1:] if len(columns) == 1]
        notes.chose(f"Dates come from {quoted(roles.date)}" + (f", not {quoted(others, 5)}." if others else "."))
        parts = zip(roles.date, (names.YEAR, names.MONTH, names.DAY), strict=False)
        if len(roles.date) > 1 and not all(is_named_as(name, part) for name, part in parts):
            meaning = "year, month and day" if len(roles.date) == 3 else "year and month"
            notes.warn(f"By their values, {quoted(roles.date)} were taken for the {meaning}. Check the dates.")
        if earlier := found.earlier_but_incomplete(roles.date):
            notes.warn(
                f"{quoted(earlier)} comes before {quoted(roles.date)}, so it may be when the incident happened. "
                "It was not used, because many rows lack it.",
                "Use the earlier date",
                date=",".join(earlier),
            )

    if options.time:
        roles.time = _listed(table, options, "time")
    elif roles.date and not roles.time:
        # Where files differ, some may have the clock in the date and others beside it.
        headers = [header.sample for header in table.headers if header.sample.keys() >= set(roles.date)]
        times = (each.time_for(roles.date) for each in chain([found], map(TimeColumns, headers)))
        roles.time = next(filter(None, times), [])
        if roles.time:
            notes.chose(f"Clock times come from {quoted(roles.time)}.")


def _choose_range_end(roles: Roles, table: SourceTable, found: TimeColumns, options: ReadOptions, notes: Notes) -> None:
    """The end of a time range changes the model, so it is read only when asked for."""
    roles.to_date = _listed(table, options, "to_date")
    roles.to_time = _listed(table, options, "to_time")
    if roles.to_date and options.to_time is None:
        roles.to_time = found.time_for(roles.to_date, taken=tuple(roles.time))
    if options.to_date or options.to_time or options.time == NO_COLUMN:
        return
    roles.suggested_range = found.range_end(roles.date, roles.time)
    if roles.suggested_range:
        notes.warn(
            f"Only the start of each incident's time is used, but {quoted(roles.suggested_range.values())} may hold "
            "the end of a from-to range. Where nobody saw it happen, the start alone puts the busy hours too early.",
            "Use the time range",
            **roles.suggested_range,
        )


def _choose_descriptions(
    roles: Roles, table: SourceTable, found: TimeColumns, options: ReadOptions, notes: Notes, may_ask: bool
) -> None:
    """Fill the roles that describe an incident: its ID, type, address and area."""
    sample = table.sample
    left_out = [table.find(name) for name in options.leave_out if table.has(name)]
    option_of = {"id": "id"} | OPTION_OF_ROLE
    chosen = {role: _listed(table, options, option) for role, option in option_of.items()}
    for role, given in chosen.items():
        if both := [name for name in given if name in left_out]:
            raise InputError(f"{quoted(both)} is the {role} column, and is also left out. Choose one of the two.")
        if role in ("id", "type") and len(given) > 1:
            raise InputError(f"The {evidence.role_word(role)} is one column. Choose one of {quoted(given)}.")

    points = sample_points(sample, roles.place) if roles.place else None
    known = evidence.KnownRows(_joined_cells(sample, roles.date), _joined_cells(sample, roles.place), points)
    columns = {name: evidence.Column(name, sample[name], position, known) for position, name in enumerate(sample)}
    for larger, smaller in pairwise(columns[name] for name in chosen["area"]):
        if len(larger.counts) > len(smaller.counts) and larger.agreement(smaller)[0] >= evidence.MIN_NESTED:
            raise InputError(
                f"{quoted([larger.name])} lies within {quoted([smaller.name])}. Give --area-column the largest first."
            )
    for role, option in option_of.items():
        taken = {*roles.columns, *left_out, *found.timestamps}.union(*chosen.values())
        free = [column for name, column in columns.items() if name not in taken and column.counts]
        if getattr(options, option) is None and (candidates := evidence.ranked(role, free)):
            # A file that cannot be read at all should say that first.
            if may_ask and roles.place and (roles.date or roles.replicate):
                evidence.require_clear_lead(role, candidates)
            best = candidates[0][0]
            with_others = {"address": evidence.address_parts, "area": evidence.area_levels}.get(role)
            chosen[role] = with_others(best, free) if with_others else [best.name]
            notes.chose(f"Each incident's {evidence.role_word(role)} comes from {quoted(chosen[role])}.")
        if role == "id" and chosen[role]:
            known.cases = columns[chosen[role][0]]
    roles.id = next(iter(chosen["id"]), None)
    roles.type = next(iter(chosen["type"]), None)
    roles.address_parts = chosen["address"]
    roles.area_levels = chosen["area"]
    roles.area = next(reversed(roles.area_levels), None)
    roles.address = max(
        roles.address_parts, key=lambda name: sum(map(str.isalpha, "".join(sample[name]))), default=None
    )
    for option, listed in (("address_column", roles.address_parts), ("area_column", roles.area_levels)):
        if len(listed) > 1:
            notes.inferred[option] = ",".join(listed)


def _joined_cells(sample: Sample, columns: list[str]) -> list[str]:
    """One text for each row, which is equal where the cells of these columns are. Empty if there is no column."""
    return ["\t".join(cells) for cells in zip(*(sample[name] for name in columns), strict=True)]


def _choose_event_times(roles: Roles, table: SourceTable, sample: Sample, options: ReadOptions, notes: Notes) -> bool:
    """Fill the roles of event times in replicates. False if nothing suggests that the file holds them."""
    free = {name: texts for name, texts in sample.items() if name != roles.replicate and name not in options.where}
    numeric = [name for name, texts in free.items() if np.isfinite(numbers(texts)).mean() > 0.5]
    named = [name for name in numeric if names.says(name, names.TIME | {"t"})]
    given = options.time or options.x
    place = roles.place
    if given:
        place = [table.find(given)]
    elif named or (numeric and (roles.replicate or options.window)):
        place = [max(named or numeric, key=lambda name: len(set(sample[name])))]

    repeating = [name for name, texts in free.items() if name not in place and len(set(texts)) < len(texts)]
    labels = [name for name in repeating if names.says(name, names.REPLICATE) or name.lower().endswith("id")]
    if not labels and len(sample) == 2:
        labels = repeating
    replicate = roles.replicate or next(iter(labels), None)
    if options.window and not place:
        raise InputError(f"No column of event times was found among {quoted(table.columns)}. Choose one.")
    if not (place and (replicate or options.window)):
        return False

    if replicate and not (given and roles.replicate):
        notes.chose(f"Events happen at {quoted(place)}, and each value of {quoted([replicate])} is a replicate.")
    roles.place = place
    roles.replicate = replicate
    roles.temporal = True
    for name in categories({name: texts for name, texts in free.items() if name not in roles.columns}):
        notes.warn(f"All values of {quoted([name])} are pooled. If they are different things, filter to one.")
    return True


def _listed(table: SourceTable, options: ReadOptions, option: str) -> list[str]:
    """The columns that an `option` names: none, one, or several with commas between."""
    given = getattr(options, option)
    if not given or given == NO_COLUMN:
        return []
    return [table.find(name, option) for name in ([given] if table.has(given) else given.split(","))]
