"""Knox's table for the selection, under one sentence."""

from collections.abc import Callable

import numpy as np

from icpp_app.content.blocks import Blocks, Details, Line, Span, Table, Text
from icpp_app.views.analysis_panel import awaited
from icpp_app.views.context import DatasetContext
from icpp_app.web.point_level import may_see_points
from icpp_core.analysis.near_repeats import KnoxTable

Band = tuple[int, int]

NAME = "near repeats"
MIN_CASES_FOR_VIEWERS = 50
"""The pairs of fewer cases would say how far apart single incidents were."""
MIXED_TYPES = "These incidents are of several types. Choose one, such as burglary, for a figure that can be acted on."


def unavailable(dataset: DatasetContext) -> str | None:
    """Why there is no such view, or None."""
    if dataset.records.by_month:
        return "The dates give only the month, and near repeats are counted in days."
    is_enough = dataset.selected.placed.sum() >= (2 if may_see_points() else MIN_CASES_FOR_VIEWERS)
    return None if is_enough else "Too few of these incidents have a place. Widen the selection."


def blocks(dataset: DatasetContext) -> Blocks:
    """The sentence and the table, once they have been worked out."""
    stored = dataset.kept(NAME)
    if stored is None:
        return [awaited(dataset, NAME, "Counting pairs of incidents")]
    table = KnoxTable.from_dict(stored)
    guide = (
        f"Among {table.n_cases:,} cases, pairs this far and this many days apart were so many times as common as "
        "chance gives. Red is at least 1.2, and beyond chance. A place that is busy for a season raises the ratio too."
    )
    method = f"The p-values come from {table.n_permutations} shuffles of the dates. Red takes 0.05 or less."
    types = dataset.selected.types
    is_mixed = types is not None and len(np.unique(types.codes)) > 1
    return [
        Text(table.sentence(), "lead"),
        Text(MIXED_TYPES, "note") if is_mixed else None,
        _by_band(table, "Pairs of incidents, as times the usual", _ratio, guide),
        Details([_by_band(table, "Numbers of pairs", _pairs), _by_band(table, "p-values", _p_value, method)]),
    ]


def _by_band(table: KnoxTable, title: str, cell: Callable[[KnoxTable, Band], Line], guide: str = "") -> Table:
    """A row for each band of distance, and a column for each band of days."""
    columns = range(len(table.days) + 1)
    rows = [
        [label, *(cell(table, (row, column)) if table.expected[row, column] else "–" for column in columns)]
        for row, label in enumerate(table.distance_labels())
    ]
    return Table(title, ["Distance", *table.day_labels()], rows, range(1, len(columns) + 1), guide)


def _ratio(table: KnoxTable, band: Band) -> Line:
    is_raised = bool(table.is_raised[band])
    return Span(f"{table.ratio[band]:.2f}", tone="bad" if is_raised else None, strong=is_raised)


def _pairs(table: KnoxTable, band: Band) -> Line:
    return f"{table.observed[band]:,}"


def _p_value(table: KnoxTable, band: Band) -> Line:
    return f"{table.p_value[band]:.3f}"
