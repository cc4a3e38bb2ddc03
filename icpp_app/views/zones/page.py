"""The callbacks that add, watch and delete zones, and delete operations."""

from typing import Any

from dash import ALL, Dash, Input, State, set_props

from icpp_app.ui.forms import clicked, values_by
from icpp_app.ui.navigation import go_to, refresh, toast
from icpp_app.views.context import DATASET, DatasetContext, reopen_dataset
from icpp_app.views.map.spots import query_of_pick
from icpp_app.views.zones import forms
from icpp_app.views.zones.content import offered_spot
from icpp_app.views.zones.making import metres_in, street_zone, uploaded_zones
from icpp_app.web.context import workspace
from icpp_app.workspace.files import clean_name
from icpp_app.workspace.operations import delete_operation
from icpp_app.workspace.zones import add_zones, delete_zone, watch_zone
from icpp_core.errors import InputError
from icpp_core.geometry.zones import Zone
from icpp_core.words import counted, quoted


def register(app: Dash) -> None:
    """Add the view's callbacks."""
    fields = State(forms.field_id(ALL), "value")

    @app.callback(Input(forms.PICKS, "data"), DATASET, prevent_initial_call=True)
    def offer_drawing(pick: dict[str, Any] | None, address: dict[str, str]) -> None:
        if pick and "ring" in pick:
            dataset = reopen_dataset(address)
            go_to(dataset.href("zones", **query_of_pick(dataset, pick, False)))

    @app.callback(Input(forms.action_id(ALL, ALL), "n_clicks"), fields, DATASET, prevent_initial_call=True)
    def act(_: list[int | None], __: list[Any], address: dict[str, str]) -> None:
        if (button := clicked()) is None:
            return
        dataset, typed = reopen_dataset(address), values_by(forms.field_id, "name")
        if button["action"] == "save":
            _keep(dataset, [_offered_zone(dataset, typed)])
        elif button["action"] == "street":
            street, first, second = (str(typed.get(name) or "") for name in ("street", "from", "to"))
            _keep(dataset, [street_zone(dataset, street, first, second, metres_in(typed.get("street_buffer")))])
        else:
            watch_zone(workspace(), dataset.id, forms.name_in(button), button["action"] == "watch")
            refresh()

    @app.callback(
        Input(forms.UPLOAD, "contents"), State(forms.UPLOAD, "filename"), fields, DATASET, prevent_initial_call=True
    )
    def upload(contents: str | None, file_name: str, _: list[Any], address: dict[str, str]) -> None:
        if contents:
            # So that the same file can be chosen again, once its buffer has been put right.
            set_props(forms.UPLOAD, {"contents": None})
            dataset, metres = reopen_dataset(address), metres_in(values_by(forms.field_id, "name").get("file_buffer"))
            _keep(dataset, uploaded_zones(dataset, contents, file_name, metres))

    @app.callback(Input(forms.delete_id(ALL, ALL), "submit_n_clicks"), DATASET, prevent_initial_call=True)
    def delete(_: list[int | None], address: dict[str, str]) -> None:
        if (question := clicked()) is None:
            return
        dataset, name = reopen_dataset(address), forms.name_in(question)
        is_zone = question["kind"] == "zone"
        (delete_zone if is_zone else delete_operation)(workspace(), dataset.id, name)
        toast(f"{quoted([name])} was deleted.")
        go_to(dataset.href("zones", **({"zone": None} if is_zone and dataset.selection.zone == name else {})))


def _offered_zone(dataset: DatasetContext, typed: dict[str, Any]) -> Zone:
    if (spot := offered_spot(dataset)) is None:
        raise InputError("That place has no outline to save. Draw it instead.")
    name, metres = clean_name(typed.get("name")), metres_in(typed.get("buffer"))
    return Zone.around(name, spot.shape, dataset.records.window, metres)


def _keep(dataset: DatasetContext, zones: list[Zone]) -> None:
    names = add_zones(workspace(), dataset.id, zones, dataset.records.window)
    what = f"{quoted(names)} is" if len(names) == 1 else f"{counted(len(names), 'zone')} are"
    toast(f"{what} now in the list below, and in the selection bar.")
    go_to(dataset.href("zones"))
