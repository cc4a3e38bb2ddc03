"""A background job on the page: its progress with Cancel, or how it ended.

Everything is read from the job table, so a reload, or another user, sees the same.
"""

from datetime import UTC, datetime
from typing import Any

from dash import MATCH, Dash, Input, Output, ctx, dcc, html, no_update

from icpp_app.ui import widgets as ui
from icpp_app.ui.labels import duration
from icpp_app.ui.navigation import refresh
from icpp_app.web.context import jobs, user
from icpp_app.workspace.errors import NotFound
from icpp_app.workspace.records import Job
from icpp_core.words import counted

_POLL_MS = 500
# Workers take a moment to start, so their absence is only worth a warning after this long.
_PATIENCE_SECONDS = 20


def _id(part: str, job_id: Any) -> dict[str, Any]:
    return {"type": f"job-{part}", "job": job_id}


def job_progress(job: Job, title: str, note: str | None = None) -> ui.Content:
    """A card that follows a job, and draws the page again when it ends."""
    return ui.card(title, job_tracker(job), subtitle=note)


def job_tracker(job: Job) -> html.Div:
    """The progress bar and Cancel alone, for a list."""
    cancel = ui.button("Cancel", _id("cancel", job.id)) if user().can_change else None
    return html.Div(
        [
            html.Div(_status(job), id=_id("status", job.id)),
            cancel,
            dcc.Interval(id=_id("poll", job.id), interval=_POLL_MS),
        ],
        className="job",
    )


def job_stopped(job: Job, noun: str, *actions: ui.Content) -> ui.Content:
    """Why the `noun` ("fit", "import") did not finish, with a button to try again."""
    retry = ui.button("Try again", _id("retry", job.id), "primary") if user().can_change else None
    if job.state == "cancelled":
        return ui.empty_state(f"The {noun} was cancelled", "Nothing else was changed.", retry, *actions)
    return ui.failed_state(f"The {noun} did not finish", job.error, retry, *actions)


def _status(job: Job) -> list[ui.Content]:
    seconds = (datetime.now(UTC) - (job.started_at or job.created_at)).total_seconds()
    line = [html.Span(_message(job, seconds)), html.Span(f"{job.progress:.0%} · {duration(seconds)}")]
    return [ui.progress_bar(job.progress, "Progress"), html.Div(line, className="job-message")]


def _message(job: Job, seconds: float) -> str:
    if job.cancelling:
        return "Cancelling…"
    if job.state != "queued":
        again = "Restarted after an interruption. " if job.attempts > 1 else ""
        return again + (job.message or "Starting…")
    if seconds > _PATIENCE_SECONDS and not jobs().workers_alive():
        return "No worker is running. This starts by itself when one does: tell your administrator."
    ahead = jobs().position(job.id)
    return f"Waiting behind {counted(ahead, 'other job')}" if ahead else "Waiting for a worker…"


def register(app: Dash) -> None:
    """Add the callbacks that follow, cancel and retry any job on the page."""

    @app.callback(
        Output(_id("status", MATCH), "children"),
        Output(_id("poll", MATCH), "max_intervals"),
        Input(_id("poll", MATCH), "n_intervals"),
        # Dash drops an answer that a newer request overtakes, so a busy server must not be asked again.
        running=[(Output(_id("poll", MATCH), "disabled"), True, False)],
        prevent_initial_call=True,
    )
    def follow(_: int) -> tuple[Any, Any]:
        try:
            job = jobs().get(ctx.outputs_list[0]["id"]["job"])
        except NotFound:
            job = None  # Its dataset or fit has been deleted, which the page should now say.
        if job is not None and job.active:
            return _status(job), no_update
        refresh()
        return no_update, 0

    @app.callback(
        Output(_id("cancel", MATCH), "disabled"),
        Input(_id("cancel", MATCH), "n_clicks"),
        prevent_initial_call=True,
    )
    def cancel(clicks: int | None) -> bool:
        if clicks:
            jobs().cancel(ctx.outputs_list["id"]["job"])
        return bool(clicks)

    @app.callback(
        Output(_id("retry", MATCH), "disabled"),
        Input(_id("retry", MATCH), "n_clicks"),
        prevent_initial_call=True,
    )
    def retry(clicks: int | None) -> bool:
        if clicks:
            jobs().retry(ctx.outputs_list["id"]["job"])
            refresh()
        return bool(clicks)
