"""Knox's table for the selection, under one sentence."""

import numpy as np

from icpp_app.content.blocks import Blocks, Line, Span, Table, Text
from icpp_app.views.analysis_panel import awaited
from icpp_app.views.context import DatasetContext
from icpp_app.web.point_level import may_see_points
from icpp_core.analysis.near_repeats import KnoxTable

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
    rows = [
        [label, *(_cell(table, row, column) for column in range(len(table.days) + 1))]
        for row, label in enumerate(table.distance_labels())
    ]
    guide = (
        f"Each cell counts the pairs, among {table.n_cases:,} cases, that were this far and this many days apart. The "
        f"ratio is to what chance gives, and p comes from {table.n_permutations} shuffles of the dates. Red is "
        "at least 1.2 with p at 0.05 or less. A place that is busy for a season raises the ratio too."
    )
    types = dataset.selected.types
    is_mixed = types is not None and len(np.unique(types.codes)) > 1
    headers = ["Distance", *table.day_labels()]
    return [
        Text(table.sentence(), "lead"),
        Text(MIXED_TYPES, "note") if is_mixed else None,
        Table("Pairs of incidents, as times the usual", headers, rows, range(1, len(headers)), guide),
    ]


def _cell(table: KnoxTable, row: int, column: int) -> Line:
    if table.expected[row, column] == 0:
        return "–"
    is_raised = bool(table.is_raised[row, column])
    ratio = Span(f"{table.ratio[row, column]:.2f} ×", tone="bad" if is_raised else None, strong=is_raised)
    return [ratio, Span(f" {table.observed[row, column]:,} pairs, p {table.p_value[row, column]:.3f}", tone="muted")]
