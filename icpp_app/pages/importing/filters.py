"""Choosing which values of a column to keep, with the number of rows that each has.

Dated incidents are chosen in the selection bar. This is for the files that it cannot serve.
"""

from typing import Any

from dash import html

from icpp_app.pages.importing.source import value_counts
from icpp_app.ui import widgets as ui
from icpp_app.workspace.records import Dataset
from icpp_core.errors import InputError
from icpp_core.io import ImportReport, Preview
from icpp_core.io.report import FAR_AWAY, LARGE_SHARE_DROPPED

FILTER_COLUMNS = "import-filter-columns"
FILTER_VALUES = "import-filter-values"
MAX_VALUES = 500


def filter_id(column: Any) -> dict[str, Any]:
    """The id of the list of the values that are kept in a column."""
    return {"type": "import-filter", "column": column}


def is_filtered(options: dict[str, Any]) -> bool:
    """Whether these reading options keep only some rows."""
    return any(name in options for name in ("where", "start", "end", "selection"))


def needs_filter(options: dict[str, Any], report: ImportReport | None) -> bool:
    """Whether the page offers a filter. `report` is that of the last reading, or None if none has succeeded.

    The selection bar does the job unless a filter is in force already, there are no records to select from, or the
    file holds several cities, of which only one can be mapped.
    """
    if is_filtered(options) or report is None or report.n_records is None:
        return True
    return report.dropped.get(FAR_AWAY, 0) >= LARGE_SHARE_DROPPED * report.rows_read


def filter_controls(dataset: Dataset, options: dict[str, Any], sample: Preview | None) -> list[ui.Content]:
    """The choice of columns, categories first, and the values kept in each."""
    where = options.get("where", {})
    columns = dict.fromkeys([*where, *(sample.categories if sample else ()), *(sample.columns if sample else ())])
    choice = ui.select(FILTER_COLUMNS, list(columns), list(where), multi=True, placeholder="Keep every row")
    lists = html.Div(value_lists(dataset.id, options, where), id=FILTER_VALUES, className="stack")
    return [ui.field("Filter by", choice), ui.loading(lists)]


def value_lists(dataset_id: str, options: dict[str, Any], where: dict[str, list[str]]) -> list[html.Div]:
    """For each column in `where`, a list of its values with those in `where` chosen."""
    return [_value_list(dataset_id, options, column, kept) for column, kept in where.items()]


def _value_list(dataset_id: str, options: dict[str, Any], column: str, kept: list[str]) -> html.Div:
    try:
        counts = value_counts(dataset_id, column, options)
        hint = "In brackets: rows in the whole file."
    except InputError as error:
        counts = []
        hint = str(error)
    if len(counts) > MAX_VALUES:
        hint += f" These are the {MAX_VALUES} most frequent of {len(counts):,} values."
    labels = {value: f"{value or 'Blank'} ({count:,})" for value, count in counts[:MAX_VALUES]}
    labels |= {value: value for value in kept if value not in labels}
    control = ui.select(filter_id(column), labels, kept, multi=True, clearable=True, placeholder="Any value")
    return ui.field(f"Keep where {column} is", control, hint=hint)
