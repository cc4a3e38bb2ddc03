"""Adding a file's rows to a dataset, and what came of the last attempt."""

from icpp_app.jobs.client import GROWTH
from icpp_app.ui import widgets as ui
from icpp_app.ui.job_status import job_progress
from icpp_app.ui.labels import moment
from icpp_app.ui.uploads import rows_drop_zone
from icpp_app.web.context import jobs, user, workspace
from icpp_app.workspace.records import Dataset, Job, Version, describe_dropped


def card(dataset: Dataset) -> ui.Content:
    """Where to drop the next file, or the reason that this dataset takes none. Viewers get nothing."""
    if not user().can_change:
        return None
    if dataset.cannot_grow:
        return ui.notice(dataset.cannot_grow)
    return rows_drop_zone(dataset.id)


def latest_outcome(dataset_id: str) -> ui.Content:
    """The progress or the result of the newest upload or refresh, or nothing if there has been none."""
    job = jobs().latest(dataset_id, GROWTH)
    if job is None:
        return None
    is_refresh = job.kind == "refresh"
    if job.active:
        title = "Refreshing from the feed" if is_refresh else "Adding the rows"
        return job_progress(job, title, "The dataset stays as it is until every row has been read.")
    if job.state == "cancelled":
        return ui.notice("Nothing was changed.", title="Cancelled")
    if job.state == "failed":
        return _refusal(job, is_refresh)
    version = workspace().versions.made_by(job.id)
    if version is None:
        return ui.notice(job.message, title=f"No change, {moment(job.finished_at or job.created_at)}")
    return _counts(version) if version.number == workspace().datasets.get(dataset_id).version else None


def _refusal(job: Job, is_refresh: bool) -> ui.Content:
    when = moment(job.finished_at or job.created_at)
    title = f"The refresh of {when} failed" if is_refresh else "The file was not added"
    # A cause can quote a row of the file, which is not for a viewer to see.
    cause = job.error if user().can_change else "An analyst can see the cause."
    return ui.notice(f"{cause} The dataset is as it was.", kind="error", title=title)


def _counts(version: Version) -> ui.Content:
    counts = version.counts
    figures = [(f"{counts[name]:,}", f"rows {name}") for name in ("added", "changed", "unchanged")]
    return ui.card(
        "Refreshed from the feed" if version.origin == "refresh" else f"Added {version.file_name}",
        ui.stats(figures),
        ui.notice(describe_dropped(counts), kind="warning") if counts["dropped"] else None,
        subtitle=f"Version {version.number}, {moment(version.created_at)}",
    )
