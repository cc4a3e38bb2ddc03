"""The dialog that renames a dataset or a fit, or confirms its deletion."""

import json
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, dcc, html, remount

from icpp_app.ui import widgets as ui
from icpp_app.ui.labels import counted
from icpp_app.ui.navigation import go_to, href, refresh, toast
from icpp_app.web.context import user, workspace
from icpp_app.workspace.records import Dataset, Fit

_DIALOG, _REQUEST, _TITLE = "dialog", "dialog-request", "dialog-title"
_NAME, _RENAME, _WITH_FITS, _DELETE = "dialog-name", "dialog-rename", "dialog-with-fits", "dialog-delete"


def layout() -> html.Div:
    """The closed dialog. dialog.js opens it once it has content."""
    dialog = html.Dialog(id=_DIALOG, className="dialog", **ui.attributes(aria_labelledby=_TITLE))
    return html.Div([dialog, dcc.Store(id=_REQUEST)])


def dialog_button(label: str, action: str, record: Dataset | Fit, kind: str = "quiet") -> ui.Content:
    """A button that asks to "rename" or "delete" a record. Viewers get none."""
    if not user().can_change:
        return None
    request = {"action": action, "noun": "fit" if isinstance(record, Fit) else "dataset", "id": record.id}
    marks = ui.attributes(data_dialog=json.dumps(request), aria_label=f"{label} {record.name}")
    return ui.button(label, None, kind, **marks)


def _store(request: dict[str, str]) -> Any:
    return workspace().fits if request["noun"] == "fit" else workspace().datasets


def _content(title: str, body: list[ui.Content], confirm: html.Button) -> html.Div:
    keep = ui.button("Cancel", None, **ui.attributes(data_close_dialog=""))
    return ui.stack(html.H2(title, id=_TITLE), *body, html.Div([keep, confirm], className="row dialog-buttons"))


def _rename_form(record: Dataset | Fit, noun: str) -> html.Div:
    name = dcc.Input(id=_NAME, value=record.name, type="text", autoComplete="off")
    return _content(f"Rename this {noun}", [ui.field("Name", name)], ui.button("Save", _RENAME, "primary"))


def _delete_form(record: Dataset | Fit, noun: str) -> html.Div:
    n_fits = len(workspace().fits.list(record.id)) if noun == "dataset" else 0
    lost = "its results" if noun == "fit" else "the uploaded file"
    with_fits = [
        ui.switch(_WITH_FITS, f"Also delete its {counted(n_fits, 'fit')}"),
        html.P("A fit that you keep still holds its own copy of the incidents.", className="field-hint"),
    ]
    body = [
        html.P([html.Strong(record.name), f" will be removed for everyone, with {lost}. There is no undo."]),
        html.Div(with_fits, hidden=not n_fits),
    ]
    return _content(f"Delete this {noun}?", body, ui.button(f"Delete the {noun}", _DELETE, "danger"))


def register(app: Dash) -> None:
    """Add the dialog's callbacks."""

    @app.callback(Output(_DIALOG, "children"), Input(_REQUEST, "data"), prevent_initial_call=True)
    def fill(request: dict[str, str]) -> html.Div:
        form = _rename_form if request["action"] == "rename" else _delete_form
        return remount(form(_store(request).get(request["id"]), request["noun"]))

    app.clientside_callback(
        ClientsideFunction("icpp", "openDialog"), Input(_DIALOG, "children"), prevent_initial_call=True
    )

    @app.callback(
        Input(_RENAME, "n_clicks"),
        Input(_NAME, "n_submit"),
        State(_NAME, "value"),
        State(_REQUEST, "data"),
        prevent_initial_call=True,
    )
    def rename(clicks: int | None, submits: int | None, name: str | None, request: dict[str, str]) -> None:
        if clicks or submits:
            _store(request).rename(request["id"], name or "")
            refresh()

    @app.callback(
        Input(_DELETE, "n_clicks"),
        State(_WITH_FITS, "value"),
        State(_REQUEST, "data"),
        prevent_initial_call=True,
    )
    def delete(clicks: int | None, with_fits: list[str], request: dict[str, str]) -> None:
        if not clicks:
            return
        if request["noun"] == "fit":
            workspace().fits.delete(request["id"])
        else:
            workspace().datasets.delete(request["id"], with_fits=bool(with_fits))
        toast(f"The {request['noun']} was deleted.")
        go_to(href("/fits" if request["noun"] == "fit" else "/datasets"))
