"""The controls that say how a file is read."""

from dataclasses import dataclass
from typing import Any
from zoneinfo import available_timezones

from dash import dcc, html

from icpp_app.pages import widgets as ui
from icpp_app.pages.importing.attachments import attachment_list
from icpp_app.pages.importing.filters import filter_controls
from icpp_app.pages.importing.values import AUTOMATIC, SWITCHES, control_values
from icpp_app.workspace.records import Dataset
from icpp_core.io import Preview
from icpp_core.io.options import ALL_SHEETS, NO_COLUMN

_HOURS = {hour: f"{hour:02d}:00" for hour in range(24)}
_PERIODS = {"day": "Days", "week": "Weeks", "month": "Months"}
_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
_CLOCKS = {"auto": "Automatic", "local": "Local time, as written", "utc": "UTC"}
_MISPLACED = {"repair": "Repair them", "drop": "Drop them", "keep": "Leave them as they are"}
_SIGNS = {AUTOMATIC: "Neither coordinate", "x": "Longitude", "y": "Latitude", "xy": "Both"}
_PLACEHOLDERS = {"auto": "Leave out large ones", "ignore": "Leave them out", "keep": "Use them as real times"}
_SEPARATORS = {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Vertical bar"}
_ZONES = sorted(zone for zone in available_timezones() if "/" in zone or zone == "UTC")


def option_id(name: Any) -> dict[str, Any]:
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

    def parts(self, name: str, label: str, options: dict[str, str], hint: str | None = None) -> html.Div:
        value, placeholder = self.values[name], self._automatic(name)
        control = ui.select(option_id(name), options, value, multi=True, clearable=True, placeholder=placeholder)
        return ui.field(label, control, hint=hint)

    def entry(self, name: str, label: str, kind: Any = "text", hint: str | None = None, **more: Any) -> html.Div:
        control = dcc.Input(id=option_id(name), value=self.values[name], type=kind, debounce=True, **more)
        return ui.field(label, control, hint=hint)

    def _automatic(self, name: str) -> str:
        guess = self.sample.guess.get(name) if self.sample and not self.values[name] else None
        return f"{guess} (auto)" if guess else "Automatic"


def sections(dataset: Dataset, options: dict[str, Any], sample: Preview | None) -> list[html.Details]:
    """Every control, in folding groups. `sample` is None if the file could not be opened."""
    names = sample.columns if sample else []
    columns = {name: name for name in names}
    make = _Controls(control_values(options, names), sample)
    temporal = sample is not None and sample.kind == "temporal"
    dates = [make.entry("start", "From", "date"), make.entry("end", "To", "date")]
    filtered = any(name in options for name in ("where", "start", "end"))
    return [
        ui.details("Columns", *_columns(make, columns, temporal), open=True),
        ui.details("Filter", *filter_controls(dataset, options, sample), _pair(*dates), open=filtered),
        ui.details("Days and clocks", *_calendar(make)),
        ui.details("Repairs", *_repairs(make)),
        ui.details("Boundary, areas and other columns", attachment_list(dataset), *_boundary(make)),
        ui.details("File format", *_file_format(make), open=sample is None),
    ]


def _pair(*fields: ui.Content) -> html.Div:
    return ui.grid(*fields, min_width=150)


def _columns(make: _Controls, columns: dict[str, str], temporal: bool) -> list[ui.Content]:
    sheets = {name: name for name in make.sample.sheets} if make.sample else {}
    sheet = make.optional("sheet", "Sheet or layer", sheets | {ALL_SHEETS: "All of them"})
    clock = make.parts("time", "Time", {NO_COLUMN: "None: ignore clock times"} | columns)
    date = make.parts("date", "Date", columns)
    place = [
        _pair(make.optional("x", "Longitude or x", columns), make.optional("y", "Latitude or y", columns)),
        make.entry("crs", "Coordinate system", placeholder="Degrees, or such as EPSG:26910"),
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
        usual = [*place, _pair(date, clock), parts_hint, ui.details("Trials instead of days", *trials)]
    return [html.Div(sheet, hidden=not sheets), *usual]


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
    columns = {name: name for name in make.sample.columns} if make.sample else {}
    return [
        make.select("misplaced", "Swapped or sign-less coordinates", _MISPLACED),
        make.select("negate", "Reverse the sign of", _SIGNS),
        make.select("placeholder_times", "Heaps of times at 00:00 or 12:00", _PLACEHOLDERS),
        make.optional("id", "Incident ID", {NO_COLUMN: "None"} | columns),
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
