"""Lays out the import page."""

from typing import Any

from dash import dcc, html

from icpp_app.pages.importing import outcome
from icpp_app.pages.importing.filters import needs_filter
from icpp_app.pages.importing.form import sections
from icpp_app.pages.importing.previews import kept_charts, sample_chart, sample_table
from icpp_app.pages.importing.record_columns import record_columns_card
from icpp_app.pages.importing.source import sample_of
from icpp_app.pages.option_changes import canonical
from icpp_app.pages.rules.page import review_card
from icpp_app.ui import widgets as ui
from icpp_app.ui.dialogs import dialog_button
from icpp_app.ui.job_status import job_progress
from icpp_app.ui.labels import simulated_badge
from icpp_app.ui.navigation import breadcrumb, href
from icpp_app.web.context import jobs, user, workspace
from icpp_app.workspace.records import Dataset
from icpp_core.errors import InputError
from icpp_core.io import Preview

DATASET = "import-dataset"
APPLY = "import-apply"
PENDING = "import-pending"
RESULTS = "import-results"
PREVIEW = "import-preview"
TABLE = "import-table"
CONTINUE = "import-continue"


def layout(dataset_id: str) -> list[ui.Content]:
    """How a dataset's file was read and, for an analyst, the controls that change that."""
    # The job first: should it end in between, its progress card is shown and redraws the page.
    job = jobs().latest(dataset_id)
    dataset = workspace().datasets.get(dataset_id)
    if job is not None and job.active:
        note = "You can leave this page: the dataset will be waiting under Datasets."
        return [_header(dataset, False), job_progress(job, "Reading the file", note)]
    editable = user().can_change and dataset.file_name is not None
    # Rows that could not be added have their own page.
    has_stopped = job is not None and job.state != "done" and (job.kind == "import" or dataset.status != "ready")
    problem = outcome.stopped(dataset, job, editable) if job is not None and has_stopped else None
    results = _results(dataset, editable)
    if not editable:
        return [_header(dataset, dataset.status == "ready"), problem, review_card(dataset), *results]
    is_asked = job is not None and has_stopped and job.question is not None
    return [_header(dataset, dataset.status == "ready"), *_editor(dataset, problem, results, is_asked)]


def _header(dataset: Dataset, ready: bool) -> html.Div:
    if dataset.has_records:
        onward = ui.link_button("Continue to the overview", href(f"/datasets/{dataset.id}/overview"), "primary")
    else:
        onward = ui.link_button("Continue to the fit", href(f"/datasets/{dataset.id}/fit"), "primary")
    can_continue = ready and (dataset.has_records or user().can_change)
    return ui.page_header(
        "Check the import" if user().can_change else "The import",
        None,
        dialog_button("Rename", "rename", dataset),
        dialog_button("Delete", "delete", dataset),
        html.Div(onward if can_continue else None, id=CONTINUE),
        above=[*breadcrumb("Datasets", "/datasets", dataset.name), simulated_badge(dataset)],
    )


def _results(dataset: Dataset, editable: bool) -> list[ui.Content]:
    if dataset.status != "ready":
        return []
    incidents = workspace().datasets.load(dataset.id)
    records = workspace().datasets.records(dataset.id)
    return [
        _added_rows(dataset, len(records)) if records is not None else None,
        outcome.report_card(dataset, incidents.report, editable),
        None if records is None else record_columns_card(records, editable),
        kept_charts(dataset.id, incidents, records),
    ]


def _added_rows(dataset: Dataset, n_records: int) -> ui.Content:
    """Without this, the report of a grown dataset looks as if its later rows had been lost."""
    if not workspace().versions.has_added_rows(dataset.id):
        return None
    link = dcc.Link(f"all {n_records:,} records", href=href(f"/datasets/{dataset.id}/data"))
    return ui.notice("The report and charts are of the first file. Its settings apply to ", link, ".")


def _editor(dataset: Dataset, problem: ui.Content, results: list[ui.Content], is_asked: bool) -> list[ui.Content]:
    options = canonical(dataset.options)
    sample = _opened(dataset.id, options)
    unread = sample_chart(sample) if sample and not results and not is_asked else None
    shown = ui.stack(
        None if results else problem,
        html.Div(unread, id=PREVIEW),
        html.Div(results, id=RESULTS, className="stack"),
        html.Div(sample_table(sample, options.get("leave_out", ())) if sample else None, id=TABLE),
    )
    footer = [html.Div(id=PENDING, role="status"), ui.button("Read the file again", APPLY, "secondary")]
    report = workspace().datasets.load(dataset.id).report if results else None
    form = ui.card(
        "How the file is read",
        html.Div(sections(dataset, options, sample, needs_filter(options, report)), className="sections"),
        html.Div(footer, className="form-footer"),
    )
    state = dcc.Store(id=DATASET, data={"id": dataset.id, "shown": options, "is_read": bool(results)})
    above = [problem, review_card(dataset)] if results else []
    return [*above, html.Div(ui.columns(shown, form, widths=(2, 1)), className="with-form"), state]


def _opened(dataset_id: str, options: dict[str, Any]) -> Preview | None:
    try:
        return sample_of(dataset_id, options)
    except InputError:
        return None  # The import failed for the same reason, and the page shows that.
