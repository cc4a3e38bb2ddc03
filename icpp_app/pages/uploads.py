"""Controls that send a file to the server. upload.js streams it, with progress, and reports back."""

import json
from typing import Any

from dash import Dash, Input, html

from icpp_app.pages import widgets as ui
from icpp_app.pages.importing.source import latest_options
from icpp_app.pages.labels import file_size
from icpp_app.pages.navigation import go_to, href, refresh, toast
from icpp_app.web.context import jobs, settings, user, workspace

UPLOADED = "uploaded"


def upload_button(label: ui.Content, kind: str, *, look: str = "secondary", **subject: str) -> ui.Content:
    """A button that picks a file and uploads it. Viewers get none.

    `kind` is incidents, fit, boundary, areas or covariates; `subject` names the `dataset` or `fit`
    that the last three belong to.
    """
    return ui.button(label, None, look, **_target(kind, subject)) if user().can_change else None


def drop_zone() -> html.Div:
    """Where a file of incidents can be dropped, or picked."""
    formats = "CSV, Excel, Parquet, GeoJSON, GeoPackage or shapefile, zipped or not"
    return html.Div(
        [
            html.Div(className="state-icon"),
            html.Strong("Drop your agency's export here"),
            html.P("One row an incident, with a place and a date. It needs no editing.", className="muted"),
            ui.button("Choose a file", None, "primary"),
            html.P(f"{formats}, up to {file_size(settings().max_upload_bytes)}.", className="muted small"),
        ],
        className="drop-zone",
        **_target("incidents", {}),
    )


def _target(kind: str, subject: dict[str, str]) -> dict[str, Any]:
    limit = settings().max_upload_bytes
    target = {
        "kind": kind,
        "address": href("/api/upload", kind=kind, **subject),
        "limit": limit,
        "limitText": file_size(limit),
    }
    return ui.attributes(data_upload=json.dumps(target))


def register(app: Dash) -> None:
    """Add the callback that takes the next step after an upload."""

    @app.callback(Input(UPLOADED, "data"), prevent_initial_call=True)
    def follow_up(upload: dict[str, str]) -> None:
        kind, dataset_id = upload["kind"], upload.get("dataset_id")
        if kind == "fit":
            go_to(href(f"/fits/{upload['fit_id']}/summary"))
        elif dataset_id and kind != "covariates":
            # A new file, boundary or set of areas changes which rows are kept.
            go_to(href(f"/datasets/{dataset_id}"))
            jobs().start_import(dataset_id, latest_options(workspace().datasets.get(dataset_id)))
        else:
            toast("The file was added.")
            refresh()
