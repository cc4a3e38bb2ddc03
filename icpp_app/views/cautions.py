"""Which of a dataset's cautions bear on what a page or a file shows."""

from dataclasses import replace

import numpy as np

from icpp_app.views.context import DatasetContext
from icpp_core.records import Caution

MIN_SCATTERED_SHARE = 0.05
"""The scattered rows before the records begin are worth a caution if they are this much of a selection."""


def cautions_on(dataset: DatasetContext, days_back: int | None = None) -> list[Caution]:
    """Those that touch the selection or, for what rests on only so many `days_back` from its end, those days."""
    records, selection = dataset.records, dataset.selection
    if days_back is None:
        return [each for each in records.cautions_for(selection) if _counts_its_rows(dataset, each)]
    last_day = records.covered_dates[-1]
    if selection.end:
        last_day = min(last_day, np.datetime64(selection.end))
    recent = replace(selection, start=str(last_day - days_back))
    return [each for each in records.cautions_for(recent) if each.kind != "thin_start"]


def _counts_its_rows(dataset: DatasetContext, caution: Caution) -> bool:
    """No analysis uses the days before the records begin, so they matter only where they are asked for or many."""
    if caution.kind != "thin_start" or dataset.selection.start:
        return True
    n_scattered = int(np.sum(dataset.cases.dates <= np.datetime64(caution.end)))
    return n_scattered >= MIN_SCATTERED_SHARE * dataset.count
