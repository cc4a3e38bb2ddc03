"""Adding a file's rows to a dataset, and what came of the last attempts."""

from typing import Any

from dash import html

from icpp_app.jobs import additions
from icpp_app.jobs.client import GROWTH
from icpp_app.pages.dataset_data import changes, questions
from icpp_app.ui import widgets as ui
from icpp_app.ui.job_status import job_progress
from icpp_app.ui.labels import moment
from icpp_app.ui.uploads import rows_drop_zone
from icpp_app.web.context import jobs, settings, user, workspace
from icpp_app.workspace.growth import Outcome
from icpp_app.workspace.records import Dataset, Job, Version
from icpp_core.words import listed

_FIGURES = {"added": "added", "changed": "revised", "withdrawn": "withdrawn", "unchanged": "unchanged"}


def card(dataset: Dataset) -> ui.Content:
    """Where to drop the next file, or the reason that this dataset takes none. Viewers get nothing."""
    if not user().can_change:
        return None
    if dataset.cannot_grow:
        return ui.notice(dataset.cannot_grow)
    return rows_drop_zone(dataset.id)


def outcomes(dataset_id: str) -> list[ui.Content]:
    """What waits for an answer or was refused, and then the progress or the result of the newest upload or refresh."""
    newest = _newest(dataset_id)
    refused = additions.refused_uploads(jobs(), dataset_id) if user().can_change else []
    return [*map(_stopped, refused), _feed_trouble(dataset_id), newest]


def _newest(dataset_id: str) -> ui.Content:
    job = jobs().latest(dataset_id, GROWTH)
    if job is None or job.state == "failed":
        return None
    if job.active:
        title = "Refreshing from the feed" if job.kind == "refresh" else "Adding the rows"
        return job_progress(job, title, "The dataset stays as it is until every row has been read.")
    version = workspace().versions.made_by(job.id)
    if version is not None:
        return _result(version) if version.number == workspace().datasets.get(dataset_id).version else None
    if job.state == "cancelled":
        return ui.notice("Nothing was changed.", title="Cancelled")
    title = f"No change, {moment(job.finished_at or job.created_at)}"
    return ui.stack(ui.notice(job.message, title=title), *_notes(job.params.get("counts", {})))


def _feed_trouble(dataset_id: str) -> ui.Content:
    feed, job = workspace().feeds.get(dataset_id), additions.last_refresh(jobs(), dataset_id)
    if feed is None or (job and job.active):
        return None
    has_failed = job is not None and job.state == "failed" and not job.params.get("settled")
    if job and has_failed and user().can_change:
        return _stopped(job)
    if feed.held:
        return ui.notice(feed.held, kind="warning", title="The feed is held")
    # A cause can quote a row of the file, which is not for a viewer to see.
    text = "The dataset is as it was. An analyst can see the cause."
    return ui.notice(text, kind="error", title="The last refresh failed") if has_failed else None


def _stopped(job: Job) -> ui.Content:
    when = moment(job.finished_at or job.created_at)
    name = listed(job.params.get("names", ["The file"]), most=3)
    about = f"Sent {when}" + (f" by {job.owner}" if settings().sign_in else "")
    if job.question:
        title = "The feed is held for an answer" if job.kind == "refresh" else f"{name} needs an answer"
        return questions.card(job, title, f"Refresh of {when}" if job.kind == "refresh" else about)
    if job.kind == "refresh":
        return ui.notice(f"{job.error} The dataset is as it was.", kind="error", title=f"The refresh of {when} failed")
    text = html.P(f"{job.error} The dataset is as it was. {about}.")
    return ui.notice(text, questions.dismiss_button(job, "Dismiss"), kind="error", title=f"{name} was not added")


def _result(version: Version) -> ui.Content:
    counts = version.counts
    figures = [(f"{counts.get(name, 0):,}", word) for name, word in _FIGURES.items()]
    return ui.card(
        "Refreshed from the feed" if version.origin == "refresh" else f"Added {version.file_name}",
        ui.stats(figures),
        ui.notice(Outcome(counts).describe_dropped(), kind="warning") if counts["dropped"] else None,
        *_notes(counts),
        *changes.lists(version),
        subtitle=f"Rows of version {version.number}, {moment(version.created_at)}",
        actions=changes.link(version, "Download the changes", as_button=True),
    )


def _notes(counts: dict[str, Any]) -> list[ui.Content]:
    if not user().can_change:
        return []
    warnings = [ui.notice(text, kind="warning") for text in counts.get("warnings", [])]
    choices = [html.Li(text) for text in counts.get("choices", [])]
    return [*warnings, ui.details("How it was read", html.Ul(choices)) if choices else None]
