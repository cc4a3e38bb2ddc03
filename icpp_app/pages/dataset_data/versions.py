"""The table of a dataset's versions, and the way back from the newest."""

from typing import Any

from dash import ALL, Dash, Input, State, html

from icpp_app.pages.dataset_data import changes
from icpp_app.ui import widgets as ui
from icpp_app.ui.forms import clicked
from icpp_app.ui.labels import date_range, made
from icpp_app.ui.navigation import refresh, toast
from icpp_app.web.context import settings, user, workspace
from icpp_app.workspace.records import Dataset, Version

MAX_SHOWN = 60

_HEADERS = ("Version", "From", "Added", "Revised", "Withdrawn", "Records", "Dates", "Made")


def card(dataset: Dataset) -> html.Section:
    """The versions, newest first, with those that were undone among them."""
    history = workspace().versions.history(dataset.id)
    undone = [version for version in workspace().versions.undone(dataset.id) if version.number > history[0].number]
    listed = sorted([*history, *undone], key=lambda version: version.number, reverse=True)
    rows = [_row(version, dataset) for version in listed[:MAX_SHOWN]]
    note = "A fit keeps the version that it was made from."
    if any(changes.link(version, "") for version in listed[:1]):
        note += " A file's name downloads the list of what it changed."
    if len(listed) > MAX_SHOWN:
        note += f" These are the newest {MAX_SHOWN} of {len(listed):,}."
    table = ui.table(_HEADERS, rows, label="Versions", numeric=(2, 3, 4, 5))
    return ui.card("Versions", table, _undo(history[-1]), subtitle=note)


def _row(version: Version, dataset: Dataset) -> list[ui.Content]:
    state = None
    if version.number == dataset.version:
        state = ui.badge("Current", "good")
    elif version.state == "undone":
        state = ui.badge("Undone")
    n_records = version.summary.get("n_records") or version.n_points
    counts = {"added": n_records} if version.parent is None else version.counts
    return [
        ui.row(str(version.number), state),
        changes.link(version, version.file_name) or version.file_name,
        *(f"{counts[name]:,}" if name in counts else "" for name in ("added", "changed", "withdrawn")),
        f"{n_records:,}",
        date_range(version.summary),
        html.Span(made(version, settings().sign_in), className="muted"),
    ]


def _undo_id(number: Any) -> dict[str, Any]:
    return {"type": "version-undo", "number": number}


def _undo(newest: Version) -> ui.Content:
    if newest.parent is None or not user().can_change:
        return None
    text = f"The rows of {newest.file_name} are taken out, and those that it revised or withdrew come back."
    if newest.origin == "refresh":
        text += " The feed does not bring them again by itself."
    button = ui.button(f"Go back to version {newest.parent}", _undo_id(newest.number), "danger")
    return ui.details(f"Undo version {newest.number}", html.P(text, className="prose"), ui.row(button))


def register(app: Dash, dataset_id: State) -> None:
    """Add the callback of the undo button. `dataset_id` gives it the page's dataset."""

    @app.callback(Input(_undo_id(ALL), "n_clicks"), dataset_id, prevent_initial_call=True)
    def undo(_: list[int | None], shown_id: str) -> None:
        if button := clicked():
            workspace().versions.undo(shown_id, button["number"])
            toast(f"Version {button['number']} was undone.")
            refresh()
