"""The controls for a fit's settings, each in plain words beside its symbol."""

from typing import Any

import numpy as np
from dash import dcc, html

from icpp_app.figures.wording import words_for
from icpp_app.pages.new_fit.values import AUTOMATIC, CROSS_VALIDATE, GIVEN, control_values
from icpp_app.ui import widgets as ui
from icpp_app.ui.labels import BASES, CALENDAR, CHOOSE
from icpp_core import FitSettings, PointPatterns
from icpp_core.model.fitting.solver import SEPARATIONS
from icpp_core.model.fitting.street_mix import has_streets
from icpp_core.workflow import limits
from icpp_core.workflow.presets import PRESETS, calendar_terms, has_several_types

_BASES = {key: f"{label} ({key})" for key, label in BASES.items()}
_SMOOTHING = {AUTOMATIC: "Automatic", CROSS_VALIDATE: CHOOSE, GIVEN: "My own"}
_SEPARATIONS: dict[Any, str] = {"auto": "Automatic", "cv": CHOOSE, **{level: f"{level:g}" for level in SEPARATIONS}}
_SEPARATIONS[0] = "0, as in the paper"
_FOLDS = {5: "5 folds", 10: "10 folds", "loo": "One left out at a time"}


def setting_id(name: Any) -> dict[str, Any]:
    """The id of the control for one field of `FitSettings`."""
    return {"type": "new-fit-setting", "name": name}


def preset_id(key: Any) -> dict[str, Any]:
    """The id of a preset's button."""
    return {"type": "new-fit-preset", "key": key}


def preset_buttons() -> html.Div:
    """A button for each preset, with its description."""
    buttons = [
        html.Button(
            [html.Strong(preset.label), html.Span(preset.description, className="field-hint")],
            id=preset_id(key),
            type="button",
            className="preset",
        )
        for key, preset in PRESETS.items()
    ]
    return html.Div(buttons, className="presets", role="group", **ui.attributes(aria_label="Presets"))


def controls(settings: FitSettings, patterns: PointPatterns, columns: list[str]) -> list[ui.Content]:
    """The form, filled in with `settings`. What does not apply to `patterns` is hidden. `columns` can be marks."""
    values, words = control_values(settings), words_for(patterns)

    def select(name: str, options: dict[Any, str]) -> dcc.Dropdown:
        listed = options if values[name] in options else options | {values[name]: str(values[name])}
        return ui.select(setting_id(name), listed, values[name], searchable=False)

    def entry(name: str, **more: Any) -> dcc.Input:
        return dcc.Input(id=setting_id(name), value=values[name], type="text", autoComplete="off", **more)

    def chips(name: str, options: dict[Any, str]) -> html.Div:
        return html.Div(ui.choices(setting_id(name), options, values[name]), className="chips")

    numbers = {p: str(p) for p in range(1, limits.MAX_COMPONENTS + 1)} | {"auto": CHOOSE}
    number = ui.field(
        "Number of components",
        chips("n_components", numbers),
        symbol="p",
        hint=f"How many to look for. “{CHOOSE}” tests 1 to {limits.AUTO_COMPONENTS}, which takes longer.",
    )
    smoothing = ui.columns(
        ui.field(
            "Smoothing",
            chips("zeta_mode", _SMOOTHING),
            symbol="ζ",
            hint=f"More gives rounder shapes. Automatic goes by the amount of data; “{CHOOSE}” tests several.",
        ),
        ui.field("Your own smoothing", entry("zeta", placeholder="Such as 1e-7"), hint="From 0 to 1,000."),
        widths=(2, 1),
    )
    detail = ui.columns(
        ui.field(
            "Kind of detail",
            chips("basis", _BASES),
            hint="The basis, from which components are built. Local follows the streets; the others give broad shapes.",
        ),
        ui.field("Grid size", entry("basis_size", placeholder="Automatic"), hint="Pieces along the longer side."),
        widths=(2, 1),
    )
    advanced = ui.grid(
        ui.field(
            "Separation",
            select("separation", _SEPARATIONS),
            symbol="τ",
            hint="Automatic keeps components as far apart as the data allow.",
        ),
        html.Div(
            ui.field(
                "Streets",
                ui.switch(setting_id("kappa"), "Give each component its own streets", bool(values["kappa"])),
                symbol="κ",
                hint="For the local basis. It is kept only if it predicts held-out days better.",
            ),
            hidden=not has_streets(patterns.window),
        ),
        ui.field("Random seed", entry("seed"), hint="The same seed gives the same fit."),
        ui.field("Cross-validation", select("folds", _FOLDS), hint=f"Used by “{CHOOSE}”."),
        ui.field(
            "Held-out sets",
            ui.switch(setting_id("blocks"), f"Unbroken runs of {words.many}", settings.blocks),
            hint="Fairer when neighbours are alike.",
        ),
        min_width=280,
    )
    return [
        number,
        smoothing,
        detail,
        _what(values, patterns),
        _marks(values, columns),
        _when(values, patterns),
        ui.details("Advanced", advanced),
    ]


def _what(values: dict[str, Any], patterns: PointPatterns) -> html.Div:
    """The switch for types. Data with one type, or none, has it too, hidden."""
    switch = ui.switch(setting_id("by_type"), "Give each component its own mix of types", bool(values["by_type"]))
    field = ui.field("Types", switch, hint="Components then differ in what happens, as well as where and when.")
    return html.Div(field, hidden=not (has_several_types(patterns) or values["by_type"]))


def _marks(values: dict[str, Any], columns: list[str]) -> html.Div:
    """The choice of further columns. Data with none has it too, hidden."""
    options = list(dict.fromkeys([*values["marks"], *columns]))
    choice = dcc.Dropdown(
        id=setting_id("marks"), options=options, value=values["marks"], multi=True, placeholder="None"
    )
    hint = (
        "Up to four columns that describe the event, such as the premises. Leave out those about people or about what "
        "the police did, and those that repeat the type or the place."
    )
    return html.Div(ui.field("Marks", choice, hint=hint), hidden=not options)


def _when(values: dict[str, Any], patterns: PointPatterns) -> html.Div:
    """Time of day and the calendar. Data with neither has these controls too, hidden and empty."""
    has_clock = patterns.hours is not None and not np.isnan(patterns.hours).all()
    clock = ui.switch(
        setting_id("time_of_day"),
        "Give each component its own hours",
        bool(values["time_of_day"]),
        disabled=not has_clock,
    )
    offered = dict.fromkeys([*calendar_terms(patterns), *patterns.covariates, *values["covariates"]])
    options: list[Any] = [{"label": CALENDAR.get(name, name), "value": name} for name in offered]
    calendar = dcc.Checklist(id=setting_id("covariates"), options=options, value=values["covariates"], inline=True)
    hint = "Add weather or holidays on the import page, as columns by date."
    fields = ui.grid(
        ui.field("Time of day", clock, hint=None if has_clock else "This data has no clock times."),
        ui.field("Calendar and other columns", calendar, hint=hint if offered else f"Too short a span. {hint}"),
        min_width=280,
    )
    return html.Div(fields, hidden=patterns.dates is None)
