"""Controls that send a file to the server. upload.js streams it, with progress, and reports back."""

import json
from typing import Any

from dash import Dash, Input, html

from icpp_app.ui import widgets as ui
from icpp_app.ui.labels import file_size
from icpp_app.ui.navigation import go_to, href, refresh, toast
from icpp_app.web.context import jobs, settings, user, workspace
from icpp_core.io.formats import describe_formats

UPLOADED = "uploaded"


def upload_button(label: ui.Content, kind: str, *, look: str = "secondary", **subject: str) -> ui.Content:
    """A button that picks a file and uploads it. Viewers get none.

    `kind` is incidents, fit, rows, boundary, areas, streets or covariates; `subject` names the `dataset` or `fit`
    that all but the first two belong to.
    """
    return ui.button(label, None, look, **_target(kind, subject)) if user().can_change else None


def drop_zone() -> html.Div:
    """Where files of incidents can be dropped, or picked."""
    formats = describe_formats()
    return html.Div(
        [
            html.Div(className="state-icon"),
            html.Strong("Drop your agency's export here"),
            html.P("Rows with a place and a date, in one file or several. It needs no editing.", className="muted"),
            ui.button("Choose a file", None, "primary"),
            html.P(f"{formats}, up to {file_size(settings().max_upload_bytes)}.", className="muted small"),
        ],
        className="drop-zone",
        **_target("incidents", {}),
    )


def rows_drop_zone(dataset_id: str) -> html.Div:
    """Where a file of further rows for a dataset can be dropped, or picked."""
    text = "It may overlap: rows that are here already are revised or left alone, and any doubt is asked about."
    return html.Div(
        [
            html.Strong("Drop a newer export here"),
            html.P(text, className="muted"),
            ui.button("Add rows", None, "secondary"),
        ],
        className="drop-zone",
        **_target("rows", {"dataset": dataset_id}),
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
            go_to(href(f"/fits/{upload['fit_id']}/components"))
        elif kind == "rows":
            go_to(href(f"/datasets/{dataset_id}/data"))
        elif dataset_id and kind in ("incidents", "boundary", "areas"):
            # A new file, boundary or set of areas changes which rows are kept.
            if kind == "incidents":
                go_to(href(f"/datasets/{dataset_id}"))
            else:
                refresh()
            jobs().start_import(dataset_id, current_options(dataset_id))
        else:
            toast("The file was added.")
            refresh()


def current_options(dataset_id: str) -> dict[str, Any]:
    """The reading options of a dataset, or those that it is being read with now. Never those of a failed reading."""
    job = jobs().latest(dataset_id)
    if job is not None and job.active and job.kind == "import":
        return job.params
    return workspace().datasets.get(dataset_id).options
