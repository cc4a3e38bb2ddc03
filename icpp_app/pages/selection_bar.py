"""The bar that chooses types, areas, a zone, dates, a component and any other column.

assets/selection.js puts each choice in the address.
"""

import json
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from dash import ALL, MATCH, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html

from icpp_app.pages import selection_bar_lists as lists
from icpp_app.pages.screen import Screen
from icpp_app.ui import widgets as ui
from icpp_app.ui.labels import simulated_badge
from icpp_app.ui.navigation import href
from icpp_app.ui.uploads import upload_button
from icpp_app.views.context import DatasetContext, open_dataset
from icpp_app.views.contrast.against import AGAINST_PREFIX, against_of
from icpp_app.web.context import jobs, workspace
from icpp_app.workspace.errors import Forbidden
from icpp_core.errors import InputError
from icpp_core.records import Records
from icpp_core.records.selection import COMPONENT_COLUMN, WHERE_PREFIX
from icpp_core.words import capitalised, counted

LIST_HEIGHT = 480
RECENT_DAYS = {7: "Last 7 days", 28: "Last 28 days", 91: "Last 13 weeks", 364: "Last 52 weeks"}
OTHER_DATES, COMPONENT = "other", "component"
"""What the parameter `filter` asks for, when it does not ask for a column's list."""

_SUBJECT = "selection-subject"


def layout(screen: Screen) -> list[ui.Content]:
    """The bar for a page about a dataset, with a second row while two selections are compared."""
    record, dataset = screen.record, screen.dataset
    if record is None:
        return []
    name = dcc.Link(record.name, href=href(f"/datasets/{record.id}/data"), title="Its files, versions and feed")
    stale = ui.badge("Refresh failed", "error") if jobs().refresh_failed(record.id) else None
    if workspace().feeds.held(record.id):
        stale = ui.badge("Feed is held", "warning")
    subject = html.Div([name, simulated_badge(record), stale], className="selection-dataset")
    if dataset is None:
        return [html.Div(subject, className="selection-row")]

    comparing = screen.reselect == href(f"/datasets/{record.id}/contrast")
    compare = None if comparing else ui.link_button("Compare", dataset.href("contrast"), "quiet")
    actions = html.Div([compare, upload_button("Add rows", "rows", look="quiet", dataset=record.id)], className="row")
    address = {"target": screen.reselect, "selection": dataset.selection.to_query()}
    rows = [[subject, *_controls(dataset, ""), _count(dataset, screen.reselect), actions]]
    if comparing:
        against = against_of(dataset)
        address["place"] = against.ground.selection.to_query()
        label = html.Div(html.Strong("Against"), className="selection-dataset")
        rows.append([label, *_controls(against, AGAINST_PREFIX)])
    search = dataset.search if comparing else dataset.selection.to_query()
    marks = ui.attributes(data_address=json.dumps(address))
    return [
        *(html.Div(row, className="selection-row", **marks) for row in rows),
        dcc.Store(id=_SUBJECT, data={"id": dataset.id, "search": search}),
    ]


def safe_layout(screen: Screen) -> list[ui.Content]:
    """As `layout`, but a selection that cannot be made leaves only the dataset's name."""
    try:
        return layout(screen)
    except InputError:
        return layout(replace(screen, dataset=None))


def _controls(dataset: DatasetContext, prefix: str) -> list[ui.Content]:
    records, selection = dataset.records, dataset.selection
    asked_for = dataset.query.get(f"{prefix}filter")
    controls = [] if records.types is None else [_values(dataset, prefix, "type", "Types", "All types")]
    labels: list[str] = []
    for level in records.area_levels:
        word = records.word_for_area(level)
        is_smallest = level == records.columns["area"]
        is_clear = is_smallest or word not in ("area", dataset.area_word, *labels)
        labels.append(word)
        many = f"{word}s" if is_clear else level
        parameter = "area" if is_smallest else WHERE_PREFIX + level
        controls.append(
            _values(dataset, prefix, parameter, capitalised(many), f"All {many}" if is_clear else f"Any {level}")
        )
    if zones := lists.zones(dataset):
        controls.append(_one_of(prefix, "zone", "Zone", "All zones", zones, selection.zone))
    controls += _dates(dataset, prefix, asked_for == OTHER_DATES)

    shows_components = bool(selection.component) or asked_for == COMPONENT
    if shows_components and (components := lists.components(dataset)):
        controls.append(_one_of(prefix, COMPONENT, "Component", "All components", components, selection.component))
    own_columns = [name for name in records.column_names if not name.startswith(COMPONENT_COLUMN)]
    columns = [name for name in dict.fromkeys([*selection.where, asked_for]) if name not in records.area_levels]
    columns = [name for name in columns if name in selection.where or name in own_columns]
    controls += [_column(dataset, prefix, str(column)) for column in columns]

    taken = {*records.area_levels, *columns, None if records.rules.groups else records.columns["type"]}
    others = {COMPONENT: "Component of the fit"} if not shows_components and lists.has_components(dataset) else {}
    if others := others | {name: name for name in own_columns if name not in taken}:
        more = ui.select(_control_id(f"{prefix}filter"), others, None, placeholder="More…", maxHeight=LIST_HEIGHT)
        controls.append(_field(prefix, "Other columns", more))
    return controls


def _control_id(parameter: Any, is_long: Any = False) -> dict[str, Any]:
    return {"type": "selection", "parameter": parameter, "long": is_long}


def _column(dataset: DatasetContext, prefix: str, column: str) -> ui.Content:
    try:
        field: Any = _values(dataset, prefix, WHERE_PREFIX + column, column, "Any")
    except Forbidden:
        return html.Span(f"Your account cannot choose by {column}: it singles incidents out.", className="muted")
    # A value such as "011" or "true" means nothing without its column's name.
    field.className += " is-named"
    return field


def _values(dataset: DatasetContext, prefix: str, parameter: str, label: str, placeholder: str) -> ui.Content:
    listing = lists.values(dataset, parameter)
    control = ui.select(
        _control_id(prefix + parameter, not listing.is_complete),
        listing.options,
        list(listing.chosen),
        placeholder=placeholder,
        multi=True,
        clearable=True,
        maxHeight=LIST_HEIGHT,
        search_order="original",
        labels=_list_words(listing),
    )
    return _field(prefix, label, control, is_set=bool(listing.chosen))


def _list_words(listing: lists.Listing) -> dict[str, str]:
    """A list that is cut short has no "Select all", which would silently choose a part."""
    search = f"Search all {listing.n_values:,} values" if listing.n_values > lists.MAX_OPTIONS else "Search"
    return {"search": search, "select_all": "Select all" if listing.is_complete else "", "deselect_all": "Clear"}


def _one_of(
    prefix: str, parameter: str, label: str, placeholder: str, options: dict[str, str], chosen: str | None
) -> ui.Content:
    control = ui.select(
        _control_id(prefix + parameter), options, chosen, placeholder=placeholder, clearable=True, maxHeight=LIST_HEIGHT
    )
    return _field(prefix, label, control, is_set=bool(chosen))


def _dates(dataset: DatasetContext, prefix: str, asked_for_other: bool) -> list[ui.Content]:
    spans, selection = _usual_spans(dataset.records), dataset.selection
    current = f"{selection.start or ''}..{selection.end or ''}"
    is_other = asked_for_other or current not in spans
    options = spans | {OTHER_DATES: "Other dates"}
    choice = ui.select(_control_id(f"{prefix}dates"), options, OTHER_DATES if is_other else current, searchable=False)
    controls = [_field(prefix, "Dates", choice, is_set=current != "..")]
    if is_other:
        boxes = []
        for label, name, day in (("From", "start", selection.start), ("To", "end", selection.end)):
            box = dcc.Input(id=f"selection-{prefix[:-1]}{name}", type="date", value=day or "")  # type: ignore[arg-type]
            boxes.append(_field(prefix, label, box, is_set=bool(day)))
        problem = html.Span(className="selection-problem", role="alert")
        marks = ui.attributes(data_prefix=prefix)
        controls.append(
            html.Div([boxes[0], "to", boxes[1], problem], className="selection-dates", key="dates", **marks)
        )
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
    about = dataset.span
    noun, in_tables = "incident", int(selected.table_counts(by_type=False).sum())
    if in_tables != dataset.count:
        noun, about = "case", f"{about}. Tables have {in_tables:,}. {selected.count_note}"
    count = html.Strong(counted(dataset.count, noun), title=about)
    clear = dcc.Link("Clear", href=everything) if dataset.selection else None
    return html.Div([count, clear], className="selection-count", role="status")


def register(app: Dash) -> None:
    """Add the callbacks that turn a choice into an address, and search a long list."""
    app.clientside_callback(
        ClientsideFunction("icpp", "select"), Input(_control_id(ALL, ALL), "value"), prevent_initial_call=True
    )

    @app.callback(
        Output(_control_id(MATCH, True), "options"),
        Output(_control_id(MATCH, True), "labels"),
        Input(_control_id(MATCH, True), "search_value"),
        State(_SUBJECT, "data"),
        prevent_initial_call=True,
    )
    def search_list(text: str | None, subject: dict[str, str]) -> tuple[list[dict[str, str]], dict[str, str]]:
        dataset, parameter = open_dataset(subject["id"], subject["search"]), ctx.outputs_list[0]["id"]["parameter"]
        if parameter.startswith(AGAINST_PREFIX):
            dataset, parameter = against_of(dataset), parameter.removeprefix(AGAINST_PREFIX)
        listing = lists.values(dataset, parameter, text or "")
        return listing.options, _list_words(listing)
