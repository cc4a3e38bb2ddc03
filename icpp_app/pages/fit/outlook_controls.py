"""The outlook's controls, and the outlook that their values ask for."""

from dataclasses import replace
from typing import Any

import numpy as np
from dash import ALL, Input, dcc, html

from icpp_app.figures.wording import hour_label, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.fit.context import FitContext
from icpp_app.web.context import workspace
from icpp_core.analysis.coming_dates import next_date, start_of_period
from icpp_core.analysis.level import History
from icpp_core.analysis.monitor import Monitoring
from icpp_core.analysis.outlook import Outlook, make_outlook, own_covariates
from icpp_core.analysis.shifts import SHIFTS, Shift
from icpp_core.analysis.time_of_day import has_clock
from icpp_core.io import read_covariates

WHOLE, OTHER = "all", "other"
PROBABILITIES = {0.5: "50%", 0.8: "80%", 0.9: "90%", 0.95: "95%"}
INPUTS = {
    "date": Input("outlook-date", "date"),
    "shift": Input("outlook-shift", "value"),
    "start": Input("outlook-start", "value"),
    "end": Input("outlook-end", "value"),
    "probability": Input("outlook-probability", "value"),
    "recent": Input("outlook-recent", "value"),
    "covariates": Input({"type": "outlook-covariate", "index": ALL}, "value"),
}


def first_choice(fit: FitContext) -> dict[str, Any]:
    """The controls' values when the page opens, by the keys of `INPUTS`."""
    shift = fit.query.get("shift")
    return {
        "date": fit.query.get("date") or str(next_date(fit.result.model)),
        "shift": shift if shift in SHIFTS and has_clock(fit.result.model) else WHOLE,
        "start": 18,
        "end": 2,
        "probability": 0.9,
        "recent": [],
        "covariates": [None] * len(own_covariates(fit.result.model)),
    }


def toolbar(fit: FitContext, choice: dict[str, Any]) -> html.Div:
    model = fit.result.model
    words, first = words_for(model.training_.replicates), str(next_date(model))
    date = dcc.DatePickerSingle(
        id="outlook-date",
        date=choice["date"],
        min_date_allowed=first,
        initial_visible_month=first,
        display_format="YYYY-MM-DD",
        first_day_of_week=1,
    )
    named = {key: f"{key.capitalize()}, {shift}" for key, shift in SHIFTS.items()}
    shifts = ui.select("outlook-shift", {WHOLE: "All hours", **named, OTHER: "Other hours"}, choice["shift"])
    hours = {hour: hour_label(hour) for hour in range(24)}
    ends = [
        ui.field(label, ui.select(f"outlook-{key}", hours, choice[key], searchable=False))
        for key, label in (("start", "From"), ("end", "To"))
    ]
    columns = [
        ui.field(name, dcc.Input(id={"type": "outlook-covariate", "index": i}, type="number", debounce=0.4))
        for i, name in enumerate(own_covariates(model))
    ]
    recent = ui.switch("outlook-recent", "Follow the level of the new data last checked")
    return ui.toolbar(
        ui.field("Date" if words.one == "day" else f"A date in the {words.one}", date),
        html.Div(ui.field("Shift", shifts), className="outlook-shift", hidden=not has_clock(model)),
        html.Div(ui.toolbar(*ends), id="outlook-hours", className="outlook-narrow", hidden=True),
        html.Div(
            ui.field("Range", ui.select("outlook-probability", PROBABILITIES, choice["probability"])),
            className="outlook-narrow",
        ),
        *columns,
        html.Div(recent, hidden=_newer_counts(fit) is None),
    )


def chosen_outlook(fit: FitContext, choice: dict[str, Any]) -> Outlook:
    shift = Shift(choice["start"], choice["end"]) if choice["shift"] == OTHER else SHIFTS.get(choice["shift"])
    recent = _newer_counts(fit) if choice["recent"] else None
    date = start_of_period(fit.result.model, choice["date"], recent)
    values, notes = _covariate_values(fit, date, choice["covariates"])
    outlook = make_outlook(fit.result, date, shift, covariates=values, probability=choice["probability"], recent=recent)
    return replace(outlook, notes=outlook.notes + notes)


def first_open_date(fit: FitContext, follow_new_data: bool) -> str:
    return str(next_date(fit.result.model, _newer_counts(fit) if follow_new_data else None))


def _newer_counts(fit: FitContext) -> History | None:
    if "monitor" not in fit.result.analyses:
        return None
    history = Monitoring.from_dict(fit.result.analyses["monitor"]).history
    return history if next_date(fit.result.model, history) > next_date(fit.result.model) else None


def _covariate_values(
    fit: FitContext, date: np.datetime64, typed: list[float | None]
) -> tuple[dict[str, float], list[str]]:
    """What was typed, else the dataset's table on that date, else the usual value; and which it was."""
    seen = own_covariates(fit.result.model)
    listed = _listed_values(fit, date) if None in typed else {}
    values, notes = {}, []
    for (name, past), value in zip(seen.items(), typed, strict=True):
        if value is None:
            in_table = np.isfinite(listed.get(name, np.nan))
            value = listed[name] if in_table else float(np.median(past))
            origin = "from the dataset's table" if in_table else "its usual value"
            notes.append(f"{name} is taken as {value:g}, {origin}. Type another value above to change it.")
        values[name] = value
    return values, notes


def _listed_values(fit: FitContext, date: np.datetime64) -> dict[str, float]:
    path = workspace().datasets.attachment_path(fit.dataset_id, "covariates") if fit.dataset_id else None
    if path is None:
        return {}
    day = fit.result.model.training_.replicates.blank([date]).with_covariates(read_covariates(path))
    return {name: float(column[0]) for name, column in day.covariates.items()}
