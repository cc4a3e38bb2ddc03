"""Has a slow analysis of a dataset worked out, and shows its progress meanwhile."""

from typing import Any

from icpp_app.content.blocks import OnPage
from icpp_app.ui import widgets as ui
from icpp_app.ui.job_status import job_progress, job_stopped
from icpp_app.views.context import DatasetContext
from icpp_app.web.context import jobs


def awaited(dataset: DatasetContext, name: str, title: str, /, **params: Any) -> OnPage:
    """The block to show while `dataset.kept(name, **params)` is None.

    Drawing it starts the job, and the page is drawn again when the job ends. `title` heads the progress bar.
    """

    def progress() -> ui.Content:
        request = dataset.request(name, **params)
        job = jobs().latest(dataset.id, request.key)
        if job is not None and job.state == "failed":
            return job_stopped(job, "analysis")
        if job is None or not job.active:
            job = jobs().start_dataset_analysis(request)
        return job_progress(job, title, "This is worked out once for each selection, and then kept.")

    return OnPage(progress)
