"""What the lists of the selection bar offer. Each choice has the cases that it would give, under the other choices."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from icpp_app.views.context import DatasetContext
from icpp_app.web.context import workspace
from icpp_app.web.point_level import look_at_points, may_see_points, singles_out
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.places import area_title, place_values
from icpp_core.errors import InputError
from icpp_core.records import Records
from icpp_core.records.columns import key_of
from icpp_core.records.selection import COMPONENT_COLUMN, WHERE_PREFIX

MAX_OPTIONS = 600
MAX_SEARCH_LENGTH = 100
MAX_COUNTED_ZONES = 30
INDENT = "\N{EM SPACE}"


@dataclass(frozen=True)
class Listing:
    """One list.

    Attributes
    ----------
    options : each with its `value` and `label`.
    chosen : the values that are ticked.
    n_values : how many values there are to search among.
    is_complete : whether the options are all those that match what was typed.
    """

    options: list[dict[str, str]]
    chosen: tuple[str, ...]
    n_values: int
    is_complete: bool


def values(dataset: DatasetContext, parameter: str, typed: str = "") -> Listing:
    """The list for the `parameter` "type", "area" or "where.COLUMN", with the values that hold each `typed` word."""
    counts, chosen = _counts(dataset, parameter)
    n_values = int((counts > 0).sum())
    # An address may spell a value in its own way, or name one that has no incident. The list must still show it.
    spellings = {value if value in counts.index else _as_listed(value, counts.index): value for value in chosen}
    shown = counts[counts > 0]
    for word in typed[:MAX_SEARCH_LENGTH].split():
        shown = shown[shown.index.str.contains(word, case=False, regex=False)]
    is_complete = len(shown) <= MAX_OPTIONS
    if not is_complete:
        shown = shown.nlargest(MAX_OPTIONS)
    options = [
        {
            "value": spellings.get(value, value),
            "label": f"{_name(dataset, parameter, value)} ({counts.get(value, 0):,})",
        }
        for value in [*(value for value in spellings if value not in shown.index), *shown.index]
    ]
    return Listing(options, chosen, n_values, is_complete)


def zones(dataset: DatasetContext) -> dict[str, str]:
    """The label of each zone that this user may choose, by its name."""
    offered = [zone for zone in dataset.records.zones.values() if may_see_points() or not zone.is_small]
    if not 0 < len(offered) <= MAX_COUNTED_ZONES:
        return {zone.name: zone.name for zone in offered}
    rest = dataset.records.select(replace(dataset.selection, zone=None))
    counts = (len(rest.take(zone.contains(rest.points)).case_rows(by_type=False)) for zone in offered)
    return {zone.name: f"{zone.name} ({count:,})" for zone, count in zip(offered, counts, strict=True)}


def has_components(dataset: DatasetContext) -> bool:
    """Whether a fit serves the selection."""
    return workspace().fits.serving(dataset.id, dataset.selection) is not None


def components(dataset: DatasetContext) -> dict[str, str]:
    """The label of each component of the chosen one's fit, or else of the fit that serves the selection."""
    fit_id = dataset.selection.fit_id or (dataset.fit.id if dataset.fit else None)
    if fit_id is None:
        return {}
    records = dataset.with_components(fit_id)
    rest = records.matches(replace(dataset.selection, component=None))
    counts = records.case_counts(records.column(COMPONENT_COLUMN + fit_id), rest)
    names = enumerate(component_names(workspace().fits.load(fit_id)), start=1)
    return {f"{fit_id}:{number}": f"{name} ({counts.get(str(number), 0):,})" for number, name in names}


def _name(dataset: DatasetContext, parameter: str, value: str) -> str:
    """A value as its list shows it. A closed list has no heading, so a district's number needs its word."""
    records, column = dataset.records, parameter.removeprefix(WHERE_PREFIX)
    if not value:
        return "(blank)"
    if parameter == "type":
        return INDENT + value if value in records.type_parents else value
    if parameter == "area":
        return area_title(value, dataset.area_word)
    return area_title(value, records.word_for_area(column)) if column in records.area_levels else value


def _counts(dataset: DatasetContext, parameter: str) -> tuple[pd.Series, tuple[str, ...]]:
    """The cases of each value, in the order of the list, and the values that are chosen."""
    records, selection, name = dataset.records, dataset.selection, parameter.removeprefix(WHERE_PREFIX)
    if parameter == "type" and records.types is not None:
        return _type_counts(records, records.types, records.matches(replace(selection, types=()))), selection.types
    if parameter == "area" and records.areas is not None:
        column, chosen, rest = records.areas, selection.areas, replace(selection, areas=())
    elif parameter.startswith(WHERE_PREFIX):
        if singles_out(records, name):
            look_at_points(dataset.id, "selection")
        column, chosen = records.column(name), selection.where.get(name, ())
        rest = replace(selection, where={**selection.where, name: ()})
    else:
        raise InputError("The selection has no such list. Reload the page.")
    counts = records.case_counts(column, records.matches(rest))
    if parameter != "area" and name not in records.area_levels and not may_see_points():
        # The count beside a hotel's name says as much as choosing it would.
        counts = counts[~place_values(records, name).among(counts.index)]
    if np.count_nonzero(counts) > MAX_OPTIONS:
        return counts.sort_values(ascending=False, kind="stable"), chosen
    counts = counts[counts > 0]
    numbers = pd.to_numeric(counts.index.to_series(), errors="coerce").to_numpy(dtype=float)
    return counts.iloc[np.argsort(numbers, kind="stable")], chosen


def _type_counts(records: Records, types: pd.Categorical, keep: np.ndarray) -> pd.Series:
    """The commonest first or, once grouped, in the groups' order with each parent above its own."""
    counts = records.case_counts(types, keep)
    if not records.rules.groups:
        return counts.sort_values(ascending=False, kind="stable")
    parents, order = records.type_parents, records.type_order
    listed: dict[str, int] = {}
    for name in [*order, ""]:
        if (parent := parents.get(name)) and parent not in listed:
            listed[parent] = len(records.take(keep & records.is_type([parent])).case_rows(by_type=False))
            listed |= {child: counts.get(child, 0) for child in order if parents.get(child) == parent != child}
        listed.setdefault(name, counts.get(name, 0))
    return pd.Series(listed)


def _as_listed(value: str, listed: pd.Index) -> str:
    """The value in the file's own spelling, if it is there."""
    candidates = listed[listed.str.contains(value.strip().lstrip("0"), case=False, regex=False)][:MAX_OPTIONS]
    return next((own for own in candidates if key_of(own) == key_of(value)), value)
