"""The controls that say how a file is read."""

from dataclasses import dataclass
from typing import Any
from zoneinfo import available_timezones

from dash import dcc, html

from icpp_app.pages.importing.attachments import attachment_list
from icpp_app.pages.importing.filters import filter_controls, is_filtered
from icpp_app.pages.importing.record_columns import ROLE_LABELS
from icpp_app.pages.importing.values import AUTOMATIC, SWITCHES, control_values
from icpp_app.ui import widgets as ui
from icpp_app.workspace.records import Dataset
from icpp_core.io import Preview
from icpp_core.io.options import ALL_SHEETS, NO_COLUMN, OPTION_OF_ROLE

_HOURS = {hour: f"{hour:02d}:00" for hour in range(24)}
_PERIODS = {"day": "Days", "week": "Weeks", "month": "Months"}
_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
_CLOCKS = {"auto": "Automatic", "local": "Local time, as written", "utc": "UTC"}
_MISPLACED = {"repair": "Repair them", "drop": "Drop them", "keep": "Leave them as they are"}
_SIGNS = {AUTOMATIC: "Neither coordinate", "x": "Longitude", "y": "Latitude", "xy": "Both"}
_PLACEHOLDERS = {"auto": "Leave out large ones", "ignore": "Leave them out", "keep": "Use them as real times"}
_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Vertical bar"}
_ROLE_OF_OPTION = {option: role for role, option in OPTION_OF_ROLE.items()}
_ZONES = sorted(zone for zone in available_timezones() if "/" in zone or zone == "UTC")


def option_id(name: Any) -> dict[str, Any]:
    """The id of the control that sets the reading option `name`."""
    return {"type": "import-option", "name": name}


@dataclass(frozen=True)
class _Controls:
    """Makes labelled controls that start at the current options."""

    values: dict[str, Any]
    sample: Preview | None

    def select(self, name: str, label: str, options: dict[Any, str], hint: str | None = None) -> html.Div:
        value = self.values[name]
        listed = options if value in options else options | {value: str(value)}
        return ui.field(label, ui.select(option_id(name), listed, value), hint=hint)

    def optional(self, name: str, label: str, options: dict[Any, str], hint: str | None = None) -> html.Div:
        return self.select(name, label, {AUTOMATIC: self._automatic(name)} | options, hint)

    def several(
        self, name: str, label: str, options: dict[str, str], hint: str | None = None, if_empty: str | None = None
    ) -> html.Div:
        value = self.values[name]
        options = options | {chosen: chosen for chosen in value if chosen not in options}
        placeholder = if_empty or self._automatic(name)
        control = ui.select(option_id(name), options, value, multi=True, clearable=True, placeholder=placeholder)
        return ui.field(label, control, hint=hint)

    def entry(self, name: str, label: str, kind: Any = "text", hint: str | None = None, **more: Any) -> html.Div:
        control = dcc.Input(id=option_id(name), value=self.values[name], type=kind, debounce=True, **more)
        return ui.field(label, control, hint=hint)

    def _automatic(self, name: str) -> str:
        if self.sample is None or self.values[name]:
            return "Automatic"
        role = _ROLE_OF_OPTION.get(name, name)
        if guess := self.sample.guess.get(role):
            return f"{guess.replace(',', ', ')} (auto)"
        return "None found" if role in ROLE_LABELS else "Automatic"


def sections(dataset: Dataset, options: dict[str, Any], sample: Preview | None, has_filter: bool) -> list[ui.Content]:
    """Every control, in folding groups. `sample` is None if the file could not be opened.

    `has_filter` adds the controls that keep only some rows.
    """
    names = sample.columns if sample else []
    columns = {name: name for name in names}
    make = _Controls(control_values(options, names), sample)
    temporal = sample is not None and sample.kind == "temporal"
    descriptions = ui.details("Type, address, area and ID", *_descriptions(make, columns), open=True)
    is_personal = bool(make.values["leave_out"] or (sample and sample.personal_columns))
    left_out = ui.details("Columns to leave out", _left_out(make, columns), open=is_personal)
    return [
        ui.details("Place and time", *_place_and_time(make, columns, temporal), open=True),
        *([] if temporal else [descriptions, left_out]),
        _filter(make, dataset, options) if has_filter else None,
        ui.details("Days and clocks", *_calendar(make)),
        ui.details("Repairs", *_repairs(make)),
        ui.details("Boundary, areas and other columns", attachment_list(dataset), *_boundary(make)),
        ui.details("File format", *_file_format(make), open=sample is None),
    ]


def _pair(*fields: ui.Content) -> html.Div:
    return ui.grid(*fields, min_width=150)


def _place_and_time(make: _Controls, columns: dict[str, str], temporal: bool) -> list[ui.Content]:
    sheets = {name: name for name in make.sample.sheets} if make.sample else {}
    sheet = make.optional("sheet", "Sheet or layer", sheets | {ALL_SHEETS: "All of them"})
    clock = make.several("time", "Time", {NO_COLUMN: "None: ignore clock times"} | columns)
    date = make.several("date", "Date", columns)
    place = [
        _pair(make.optional("x", "Longitude or x", columns), make.optional("y", "Latitude or y", columns)),
        make.entry("crs", "Coordinate system", placeholder="Degrees, or a name or code"),
    ]
    trials = [
        make.optional("replicate", "Replicate column", columns, "Each of its values is one replicate."),
        _pair(
            make.entry("window_low", "Window start", "number"),
            make.entry("window_high", "Window end", "number"),
        ),
    ]
    if temporal:
        usual = [clock, *trials, ui.details("This file has places and dates", *place, date)]
    else:
        parts_hint = html.P("For a date or time in parts, pick each part in order.", className="field-hint")
        folded = [_time_range(make, columns), ui.details("Trials instead of days", *trials)]
        usual = [*place, _pair(date, clock), parts_hint, *folded]
    return [html.Div(sheet, hidden=not sheets), *usual]


def _time_range(make: _Controls, columns: dict[str, str]) -> html.Details:
    suggested = make.sample.suggested_range if make.sample else {}
    hint = "For incidents that are known only to have happened between two times."
    if suggested:
        hint += f" This file seems to have such an end in {' and '.join(suggested.values())}."
    ends = _pair(
        make.several("to_date", "End date", columns, if_empty="None"),
        make.several("to_time", "End time", columns, if_empty=None if make.values["to_date"] else "None"),
    )
    is_relevant = bool(suggested or make.values["to_date"] or make.values["to_time"])
    return ui.details("From-to times", ends, html.P(hint, className="field-hint"), open=is_relevant)


def _descriptions(make: _Controls, columns: dict[str, str]) -> list[ui.Content]:
    choices = {NO_COLUMN: "None"} | columns
    return [
        _pair(make.optional("type_column", "Type", choices), make.optional("id", "ID", choices)),
        make.several("address_column", "Address", choices, "If it is in parts, pick each in order."),
        make.several("area_column", "Area", choices, "For levels, such as district and beat, pick the largest first."),
    ]


def _left_out(make: _Controls, columns: dict[str, str]) -> html.Div:
    personal = {name: f"{name} (may be personal)" for name in make.sample.personal_columns} if make.sample else {}
    choices = personal | {name: name for name in columns if name not in personal}
    hint = "They appear in no view and no export. The file that you uploaded stays on the server as it is."
    return make.several("leave_out", "Leave out", choices, hint, if_empty="Keep every column")


def _filter(make: _Controls, dataset: Dataset, options: dict[str, Any]) -> html.Details:
    note = None
    if dataset.has_records:
        text = "Rows that a filter leaves out are not kept. To choose among the others, use the bar above each view."
        note = html.P(text, className="field-hint")
    dates = _pair(make.entry("start", "From", "date"), make.entry("end", "To", "date"))
    selection = make.entry("selection", "Selection") if "selection" in options else None
    values = filter_controls(dataset, options, make.sample)
    return ui.details("Filter", note, *values, dates, selection, open=is_filtered(options))


def _calendar(make: _Controls) -> list[ui.Content]:
    return [
        _pair(
            make.optional("period", "Group into", _PERIODS),
            make.select("day_start", "A day starts at", _HOURS),
        ),
        make.optional("date_order", "Order of dates such as 03/04/2024", _ORDERS),
        make.optional("timezone", "Time zone", {z: z for z in _ZONES}, "Automatic takes it from the location."),
        make.select("clock", "Times in the file are", _CLOCKS),
    ]


def _repairs(make: _Controls) -> list[ui.Content]:
    return [
        make.select("misplaced", "Swapped or sign-less coordinates", _MISPLACED),
        make.select("negate", "Reverse the sign of", _SIGNS),
        make.select("placeholder_times", "Heaps of times at 00:00 or 12:00", _PLACEHOLDERS),
        html.Div([ui.switch(option_id(name), text, make.values[name]) for name, text in SWITCHES.items()]),
    ]


def _boundary(make: _Controls) -> list[ui.Content]:
    return [
        make.entry("area_name", "Column with the areas' names", placeholder="Automatic"),
        make.entry("snap_distance", "Keep points this far outside (metres)", "number", placeholder="Automatic"),
    ]


def _file_format(make: _Controls) -> list[ui.Content]:
    return [
        _pair(
            make.optional("separator", "Separator", _SEPARATORS),
            make.optional("decimal", "Decimal mark", {".": "Point", ",": "Comma"}),
        ),
        make.entry("encoding", "Text encoding", placeholder="Automatic, or such as cp1252"),
    ]
