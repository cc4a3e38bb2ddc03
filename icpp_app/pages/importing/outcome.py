"""What came of reading a file: a question, a failure, or the import report with its remedies."""

from typing import Any

from dash import dcc, html

from icpp_app.pages.importing.dropped_rows import dropped_rows_href
from icpp_app.pages.importing.questions import question_card
from icpp_app.ui import widgets as ui
from icpp_app.ui.import_report import import_report
from icpp_app.ui.job_status import job_stopped
from icpp_app.workspace.records import Dataset, Job
from icpp_core.io import ImportReport
from icpp_core.words import listed

REMEDIES = "import-remedies"


def remedy_id(index: Any) -> dict[str, Any]:
    """The id of the button that applies one of the report's remedies."""
    return {"type": "import-remedy", "index": index}


def stopped(dataset: Dataset, job: Job, editable: bool) -> ui.Content:
    """Why the last reading did not finish."""
    if job.question and editable:
        return question_card(
            job.question, job.params if job.kind == "import" else dataset.options, dataset.status == "ready"
        )
    if dataset.status != "ready":
        return job_stopped(job, "import")
    reason = "It was cancelled." if job.state == "cancelled" else job.error
    title = "The new settings were not applied, so the earlier reading stands"
    return ui.notice(reason, kind="error", title=title)


def report_card(dataset: Dataset, report: ImportReport, editable: bool) -> html.Section:
    """The report. With `editable`, a warning that has a remedy gets a button for it."""
    remedies = report.remedies if editable else {}
    buttons = {
        text: ui.button(remedy["label"], remedy_id(index)) for index, (text, remedy) in enumerate(remedies.items())
    }
    label = "Download the dropped rows" if report.n_records is None else "Download the rows not on the maps"
    download = ui.link_button(label, dropped_rows_href(dataset.id), "quiet", True)
    return ui.card(
        "Import report",
        import_report(report.to_dict(), buttons, asked=editable and dataset.has_records),
        dcc.Store(id=REMEDIES, data=[remedy["options"] for remedy in remedies.values()]),
        subtitle=dataset.credit or listed(filter(None, [dataset.file_name, *dataset.more_files]), 4, "more files"),
        actions=download if editable and report.faults else None,
    )
