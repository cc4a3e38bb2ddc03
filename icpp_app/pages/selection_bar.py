"""The bar that chooses types, areas, dates and any other column, with counts. selection.js puts it in the address."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from dash import ALL, ClientsideFunction, Dash, Input, State, dcc, html

from icpp_app.figures.wording import date_span
from icpp_app.pages.screen import Screen
from icpp_app.ui import widgets as ui
from icpp_app.ui.labels import counted, simulated_badge
from icpp_app.ui.navigation import href
from icpp_app.ui.uploads import upload_button
from icpp_app.views.context import DatasetContext
from icpp_app.views.contrast.against import AGAINST_PREFIX, against_of
from icpp_app.web.context import jobs
from icpp_app.web.point_level import look_at_points, may_see_points, singles_out
from icpp_core.errors import InputError
from icpp_core.records import Records, RecordSelection

MOST_OPTIONS = 600
LIST_HEIGHT = 480
RECENT_DAYS = {7: "Last 7 days", 28: "Last 28 days", 91: "Last 13 weeks", 364: "Last 52 weeks"}
OTHER_DATES = "other"

_ADDRESS = "selection-address"


def layout(screen: Screen) -> list[ui.Content]:
    """The bar for a page about a dataset, with a second row while two selections are compared."""
    record, dataset = screen.record, screen.dataset
    if record is None:
        return []
    name = dcc.Link(record.name, href=href(f"/datasets/{record.id}/data"), title="Its files, versions and feed")
    stale = ui.badge("Refresh failed", "error") if jobs().refresh_failed(record.id) else None
    subject = html.Div([name, simulated_badge(record), stale], className="selection-dataset")
    if dataset is None:
        return [html.Div(subject, className="selection-row")]

    comparing = screen.reselect == href(f"/datasets/{record.id}/contrast")
    compare = None if comparing else ui.link_button("Compare", dataset.href("contrast"), "quiet")
    actions = html.Div([compare, upload_button("Add rows", "rows", look="quiet", dataset=record.id)], className="row")
    controls = _controls(dataset, dataset.selection, "")
    rows = [html.Div([subject, *controls, _count(dataset, screen.reselect), actions], className="selection-row")]
    if comparing:
        label = html.Div(html.Strong("Against"), className="selection-dataset")
        against = _controls(dataset, against_of(dataset), AGAINST_PREFIX)
        rows.append(html.Div([label, *against], className="selection-row"))
    address = {"target": screen.reselect, "selection": dataset.selection.to_query()}
    return [*rows, dcc.Store(id=_ADDRESS, data=address)]


def value_counts(values: pd.Categorical, keep: np.ndarray) -> pd.Series:
    """How many of the records in the mask `keep` have each value. The empty text stands for none."""
    counts = np.bincount(values.codes.compress(keep) + 1, minlength=len(values.categories) + 1)
    return pd.Series(counts, index=["", *values.categories])


def _control_id(parameter: Any) -> dict[str, Any]:
    return {"type": "selection", "parameter": parameter}


def _controls(dataset: DatasetContext, selection: RecordSelection, prefix: str) -> list[ui.Content]:
    """Each list counts what its choices would give, under the rest of the selection."""
    records = dataset.records
    controls = []
    if records.types is not None:
        counts = value_counts(records.types, records.matches(replace(selection, types=())))
        by_size = counts.sort_values(ascending=False, kind="stable")
        controls.append(_values(prefix, "type", "Types", "All types", by_size, selection.types))
    if records.areas is not None:
        counts = value_counts(records.areas, records.matches(replace(selection, areas=())))
        areas = f"{dataset.area_word}s"
        controls.append(_values(prefix, "area", areas.capitalize(), f"All {areas}", _in_order(counts), selection.areas))
    asked_for = dataset.query.get(f"{prefix}filter")
    controls += _dates(records, selection, prefix, asked_for == OTHER_DATES)

    columns = list(selection.where)
    if asked_for in records.column_names and asked_for not in columns:
        columns.append(asked_for)
    controls += [_column(dataset, selection, prefix, column) for column in columns]
    taken = {records.columns["type"], records.columns["area"], *columns}
    if others := [name for name in records.column_names if name not in taken]:
        more = ui.select(_control_id(f"{prefix}filter"), others, None, placeholder="More…", maxHeight=LIST_HEIGHT)
        controls.append(_field(prefix, "Other columns", more))
    return controls


def _column(dataset: DatasetContext, selection: RecordSelection, prefix: str, column: str) -> ui.Content:
    records = dataset.records
    if singles_out(records, column):
        if not may_see_points():
            return html.Span(f"Your account cannot choose by {column}: it singles incidents out.", className="muted")
        look_at_points(dataset.id, "selection")
    other_columns = {name: values for name, values in selection.where.items() if name != column}
    counts = value_counts(records.column(column), records.matches(replace(selection, where=other_columns)))
    chosen = selection.where.get(column, ())
    field: Any = _values(prefix, f"where.{column}", column, "Any", _in_order(counts), chosen)
    # A value such as "011" or "true" means nothing without its column's name.
    field.className += " is-named"
    return field


def _in_order(counts: pd.Series) -> pd.Series:
    """The commonest values, as many as a list can hold: in numerical order if they are numbers."""
    if len(counts) > MOST_OPTIONS:
        return counts.nlargest(MOST_OPTIONS)
    numbers = pd.to_numeric(counts.index.to_series(), errors="coerce").to_numpy(dtype=float)
    return counts.iloc[np.argsort(numbers, kind="stable")]


def _values(
    prefix: str, parameter: str, label: str, placeholder: str, counts: pd.Series, chosen: tuple[str, ...]
) -> ui.Content:
    # An address may spell a value in its own way, or name one that is not listed. The list must still show it.
    unlisted = {value.casefold(): value for value in chosen}
    options = {}
    for value, count in zip(counts.index, counts.tolist(), strict=True):
        is_chosen = value.casefold() in unlisted
        if count or is_chosen:
            options[unlisted.pop(value.casefold(), value)] = f"{value or '(blank)'} ({count:,})"
    options |= {value: value for value in unlisted.values()}
    control = ui.select(
        _control_id(prefix + parameter),
        options,
        list(chosen),
        placeholder=placeholder,
        multi=True,
        clearable=True,
        maxHeight=LIST_HEIGHT,
    )
    return _field(prefix, label, control, is_set=bool(chosen))


def _dates(records: Records, selection: RecordSelection, prefix: str, asked_for_other: bool) -> list[ui.Content]:
    spans = _usual_spans(records)
    current = f"{selection.start or ''}..{selection.end or ''}"
    is_other = asked_for_other or current not in spans
    options = spans | {OTHER_DATES: "Other dates"}
    choice = ui.select(_control_id(f"{prefix}dates"), options, OTHER_DATES if is_other else current, searchable=False)
    controls = [_field(prefix, "Dates", choice, is_set=current != "..")]
    if is_other:
        for label, parameter, day in (("From", "start", selection.start), ("To", "end", selection.end)):
            box = dcc.Input(id=_control_id(prefix + parameter), type="date", value=day or "")  # type: ignore[arg-type]
            controls.append(_field(prefix, label, box, is_set=bool(day)))
    return controls


def _usual_spans(records: Records) -> dict[str, str]:
    """Labels by "START..END". The recent spans end with the data, which may be long before today."""
    spans = {"..": "All dates"}
    if not len(records.covered_dates):
        return spans
    first, last = records.covered_dates[0].item(), records.covered_dates[-1].item()
    for n_days, label in RECENT_DAYS.items():
        start = last - timedelta(days=n_days - 1)
        if start > first and not records.by_month:
            spans[f"{start}..{last}"] = label
    if last.year > first.year:
        for year in range(last.year, first.year - 1, -1):
            spans[f"{date(year, 1, 1)}..{date(year, 12, 31)}"] = str(year)
    return spans


def _field(prefix: str, label: str, control: ui.Content, is_set: bool = False) -> html.Div:
    field: Any = ui.field(f"Against: {label}" if prefix else label, control)
    field.className = "field is-set" if is_set else "field"
    # The key keeps an open list open when a control appears beside it.
    field.key = prefix + label
    return field


def _count(dataset: DatasetContext, everything: str) -> html.Div:
    selected = dataset.selected
    count = html.Strong(counted(len(selected), "incident"), title=date_span(selected.covered_dates, selected.by_month))
    clear = dcc.Link("Clear", href=everything) if dataset.selection else None
    return html.Div([count, clear], className="selection-count", role="status")


def safe_layout(screen: Screen) -> list[ui.Content]:
    """As `layout`, but a selection that cannot be made leaves only the dataset's name."""
    try:
        return layout(screen)
    except InputError:
        return layout(replace(screen, dataset=None))


def register(app: Dash) -> None:
    """Add the callback that turns a choice into an address."""
    app.clientside_callback(
        ClientsideFunction("icpp", "select"),
        Input(_control_id(ALL), "value"),
        State(_ADDRESS, "data", allow_optional=True),
        prevent_initial_call=True,
    )
