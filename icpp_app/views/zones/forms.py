"""The controls that add and delete zones."""

from typing import Any

from dash import dcc, html

from icpp_app.ui import widgets as ui
from icpp_app.views.basemap import basemap_of
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.spots import Spot

PICKS, UPLOAD = "zones-picks", "zones-upload"
MAX_UPLOAD_BYTES = 20 * 2**20
STREET_BUFFER_METRES = 50


def field_id(name: Any) -> dict[str, Any]:
    """The id of the box whose value the callbacks find under `name`."""
    return {"type": "zones-field", "name": name}


def action_id(action: Any, name: Any = "") -> dict[str, Any]:
    """The id of a button that does `action` to what is called `name`."""
    return {"type": "zones-action", "action": action, "name": _spelled(name)}


def delete_id(kind: Any, name: Any) -> dict[str, Any]:
    """The id of the question whether to delete the "zone" or "operation", by `kind`, that is called `name`."""
    return {"type": "zones-delete", "kind": kind, "name": _spelled(name)}


def name_in(control_id: dict[str, Any]) -> str:
    """The name that `action_id` or `delete_id` put in a `control_id`."""
    return bytes.fromhex(control_id["name"]).decode()


def delete_button(kind: str, name: str, question: str) -> ui.Content:
    """Asks the `question`, and then deletes the "zone" or "operation", by `kind`, that is called `name`."""
    button = ui.button("Delete", None, "quiet", **ui.attributes(aria_label=f"Delete {name}"))
    return dcc.ConfirmDialogProvider(button, id=delete_id(kind, name), message=question)


def adding_card(dataset: DatasetContext) -> ui.Content:
    """The ways to add a zone to a `dataset`: by drawing, from a hot spot, along a street, and from a file."""
    on_map = dcc.Link("Map", href=dataset.href("map"))
    by_hand = [
        "Press “Draw a zone” on this map, and drag a line around the place. Or open a hot spot or an address on the "
    ]
    parts: list[ui.Content] = [html.P([*by_hand, on_map, ", and choose Save as a zone."], className="prose")]
    if dataset.records.window.unit == "km":
        parts += [_street_form() if basemap_of(dataset).streets else None, _file_form()]
    return ui.card("Add a zone", *parts)


def saving_card(dataset: DatasetContext, spot: Spot) -> ui.Content:
    """Asks for the name under which a `spot` becomes one of the `dataset`'s zones."""
    buffer = _buffer_box("buffer", 0, "Take in everything this near, too.")
    return ui.card(
        "Save as a zone",
        ui.field("Name", _text_box("name", spot.title)),
        buffer if dataset.records.window.unit == "km" else None,
        ui.row(
            ui.button("Save the zone", action_id("save"), "primary"),
            ui.link_button("Cancel", dataset.href("zones"), "quiet"),
        ),
    )


def _street_form() -> ui.Content:
    return ui.stack(
        html.H3("A street between two corners"),
        ui.columns(
            ui.field("Street", _text_box("street")),
            ui.field("From", _text_box("from", placeholder="Cross street")),
            ui.field("To", _text_box("to", placeholder="Cross street")),
        ),
        ui.toolbar(
            _buffer_box("street_buffer", STREET_BUFFER_METRES, label="Metres on each side"),
            ui.button("Add the street", action_id("street")),
        ),
    )


def _file_form() -> ui.Content:
    upload = dcc.Upload(ui.button("Choose a file", None), id=UPLOAD)
    hint = "GeoJSON, KML, GeoPackage, a zipped shapefile, or a table of sites. Points and lines need a buffer."
    return ui.stack(
        html.H3("From a file"),
        ui.toolbar(_buffer_box("file_buffer", 0), upload),
        html.P(hint, className="field-hint"),
    )


def _text_box(name: str, value: str = "", **properties: Any) -> dcc.Input:
    return dcc.Input(id=field_id(name), value=value, type="text", autoComplete="off", **properties)


def _buffer_box(name: str, metres: int, hint: str | None = None, label: str = "Buffer in metres") -> ui.Content:
    return ui.field(label, _text_box(name, str(metres), inputMode="numeric"), hint=hint)


def _spelled(name: Any) -> Any:
    """A user's text in hexadecimal, since Dash parses ids. A wildcard stays as it is."""
    return name.encode().hex() if isinstance(name, str) else name
