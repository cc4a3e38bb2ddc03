"""The form that describes an operation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dash import dcc, html

from icpp_app.ui import widgets as ui
from icpp_app.views.context import DatasetContext
from icpp_app.workspace.files import clean_name
from icpp_app.workspace.operations import as_stored
from icpp_core.analysis.evaluation import Operation, as_date
from icpp_core.errors import InputError
from icpp_core.words import WEEKDAYS, type_words

SAVE, SEEN = "operation-save", "operation-seen"


def field_id(name: Any) -> dict[str, Any]:
    """The id of the control whose value `operation_from` finds under `name`."""
    return {"type": "operation-field", "name": name}


def operation_form(dataset: DatasetContext, operation: Operation | None) -> ui.Content:
    """The form for a `dataset`, filled in with an `operation`, or else with the selection's zone and types."""
    back = dataset.href("operation", name=operation.name) if operation else dataset.href("zones")
    if not dataset.can_edit or not dataset.records.zones:
        text = "An operation needs a zone. Add one first." if dataset.can_edit else "Your account can only view them."
        return ui.empty_state("No operation to show", text, ui.link_button("Zones", dataset.href("zones")))
    selection = operation.selection if operation else dataset.selection
    zones = [zone.name for zone in operation.zones] if operation else [selection.zone] if selection.zone else []
    types = [] if dataset.records.types is None else list(dataset.records.types.categories)
    type_labels = {name: type_words(name) for name in dict.fromkeys([*selection.types, *types])}
    first_hour, last_hour = (operation and operation.hours) or (0, 24)
    hours = {hour: f"{hour:02}:00" for hour in range(25)}
    weekdays = [{"label": name[:3], "value": day} for day, name in enumerate(WEEKDAYS)]
    days_run = list((operation and operation.weekdays) or range(7))
    rest = replace(selection, types=(), areas=(), zone=None, start=None, end=None)

    name_box = dcc.Input(
        id=field_id("name"), value=operation.name if operation else "", type="text", autoComplete="off"
    )
    zone_list = ui.select(field_id("zones"), list(dataset.records.zones), zones, multi=True, placeholder="Choose zones")
    type_list = ui.select(field_id("types"), type_labels, list(selection.types), multi=True, placeholder="All types")
    end_hint = "Set it in advance: the verdict then comes on that day. With no end, a stricter bound applies."
    return ui.card(
        "Change the operation" if operation else "Describe the operation",
        ui.columns(ui.field("Name", name_box), ui.field("Zones", zone_list), ui.field("Aimed at", type_list)),
        html.P(f"Only these incidents count: {rest.describe(dataset.area_word)}.") if rest else None,
        ui.columns(
            ui.field("First day", _date_box("began", operation and operation.began), hint="It may be yet to come."),
            ui.field("Last day", _date_box("ended", operation and operation.ended), hint=end_hint),
            ui.columns(
                ui.field("From", ui.select(field_id("first_hour"), dict(list(hours.items())[:-1]), first_hour)),
                ui.field("Until", ui.select(field_id("last_hour"), hours, last_hour)),
            ),
        ),
        ui.field("On", dcc.Checklist(weekdays, days_run, id=field_id("weekdays"), inline=True)),
        ui.row(ui.button("Save and evaluate", SAVE, "primary"), ui.link_button("Cancel", back, "quiet")),
        dcc.Store(id=SEEN, data=as_stored(operation) if operation else None),
    )


def operation_from(dataset: DatasetContext, values: Mapping[str, Any], earlier: Operation | None) -> Operation:
    """The operation that the form's `values` describe on a `dataset`, in place of an `earlier` one or as a new one."""
    name, known = clean_name(values.get("name")), dataset.records.zones
    if not known.keys() >= set(values.get("zones") or ()):
        raise InputError("One of those zones has been deleted. Reload the page.")
    if not values.get("began"):
        raise InputError("Give the operation's first day, like 2024-12-31.")
    if not values.get("weekdays"):
        raise InputError("Tick the days of the week on which it ran.")
    return Operation(
        zones=tuple(known[zone] for zone in values.get("zones") or ()),
        began=values["began"],
        ended=as_date(values["ended"]) if (values.get("ended") or "").strip() else None,
        selection=replace(earlier.selection if earlier else dataset.selection, types=values.get("types") or ()),
        hours=(values["first_hour"], values["last_hour"]),
        weekdays=values["weekdays"],
        name=name,
    )


def _date_box(name: str, date: object) -> dcc.Input:
    return dcc.Input(
        id=field_id(name), value=str(date or ""), type="text", placeholder="YYYY-MM-DD", autoComplete="off"
    )
