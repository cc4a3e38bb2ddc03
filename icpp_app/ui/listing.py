"""What the lists of datasets and of fits share."""

from collections.abc import Sequence

from dash import dcc, html

from icpp_app.ui import widgets as ui
from icpp_app.ui.dialogs import dialog_button
from icpp_app.ui.job_status import job_tracker
from icpp_app.ui.labels import made
from icpp_app.web.context import jobs, settings
from icpp_app.workspace.records import Dataset, Fit


def record_table(label: str, middle: str, rows: Sequence[list[ui.Content]]) -> html.Div:
    """A table of `record_row`s, whose second column is headed `middle`."""
    headers = ["Name", middle, "Added", html.Span("Actions", className="sr-only")]
    return html.Div(ui.table(headers, rows, label=label), className="records")


def record_row(
    record: Dataset | Fit,
    address: str,
    *,
    badges: Sequence[ui.Content],
    origin: str,
    description: str,
    action: ui.Content,
) -> list[ui.Content]:
    """One record. Until it is ready, the state of its job stands in for `description`."""
    name = ui.row(dcc.Link(record.name, href=address, className="record-name"), *badges)
    return [
        [name, html.Div(origin, className="muted small")],
        description if record.status == "ready" else _job_state(record),
        html.Span(made(record, settings().sign_in), className="muted"),
        ui.row(action, dialog_button("Rename", "rename", record), dialog_button("Delete", "delete", record)),
    ]


def _job_state(record: Dataset | Fit) -> ui.Content:
    job = jobs().latest(record.id)
    if job is None:
        return ui.badge("Not started")
    if job.state == "cancelled":
        return ui.badge("Cancelled")
    if job.state == "failed":
        return ui.badge("Needs an answer", "warning") if job.question else ui.badge("Failed", "error")
    return job_tracker(job)
