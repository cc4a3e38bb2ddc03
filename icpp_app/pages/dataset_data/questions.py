"""The question in which an upload or a refresh ended, and the buttons that answer it."""

from itertools import groupby
from typing import Any

from dash import ALL, Dash, Input, State, ctx, html

from icpp_app.jobs import additions
from icpp_app.pages.dataset_data import changes
from icpp_app.ui import widgets as ui
from icpp_app.ui.forms import clicked
from icpp_app.ui.navigation import refresh
from icpp_app.web.context import jobs
from icpp_app.web.point_level import look_at_points
from icpp_app.workspace.records import Job
from icpp_core.errors import InputError
from icpp_core.io import ReadOptions
from icpp_core.words import capitalised

_ROW_CHOICES = {
    "doubtful": {"same": "Same incident", "different": "Different"},
    "missing": {"withdraw": "Withdraw", "keep": "Keep"},
}
_FOR_ALL = {
    "same": "All are the same: revise",
    "different": "All are different: add",
    "withdraw": "Withdraw them all",
    "keep": "Keep them all",
}
_ONE_BY_ONE, _DISMISS = -1, -2


def _button_id(job_id: Any, choice: Any) -> dict[str, Any]:
    return {"type": "addition-answer", "job": job_id, "choice": choice}


def _row_id(job_id: Any, row: Any) -> dict[str, Any]:
    return {"type": "addition-row", "job": job_id, "row": row}


def card(job: Job, title: str, subtitle: str) -> html.Section:
    """The question of a `job`, with the rows that it is about."""
    assert job.question is not None
    question, rows = job.question, _rows(job.question)
    table = note = None
    buttons = [
        ui.button(_FOR_ALL[value] if rows else capitalised(label), _button_id(job.id, position))
        for position, (value, label) in enumerate(question["choices"])
    ]
    if rows:
        look_at_points(job.subject_id, "changes")
        is_all = len(rows) == question["n_rows"]
        options = _ROW_CHOICES[question["option"]]
        answers = [ui.choices(_row_id(job.id, row), options, None) for row in range(len(rows))]
        table = changes.table(rows, "Rows in doubt", answers if is_all and len(rows) > 1 else ())
        if not is_all:
            note = html.P(f"These are the first {len(rows)} of {question['n_rows']:,}.", className="muted")
        elif len(rows) > 1:
            buttons.append(ui.button("Apply my answers row by row", _button_id(job.id, _ONE_BY_ONE)))
    if job.kind == "append":
        buttons.append(dismiss_button(job, "Discard the file"))
    prompt = ui.notice(question["prompt"], kind="warning")
    return ui.card(title, prompt, table, note, ui.row(*buttons), subtitle=f"{subtitle}. Nothing has been changed yet.")


def dismiss_button(job: Job, label: str) -> html.Button:
    """A button with this `label` that puts a refused upload's `job` out of sight."""
    return ui.button(label, _button_id(job.id, _DISMISS), "quiet")


def _rows(question: dict[str, Any]) -> list[list[dict[str, Any]]]:
    return [list(lines) for _, lines in groupby(question.get("lines", []), key=lambda line: line["row"])]


def _answer(job: Job, choice: int, by_row: dict[int, str | None]) -> None:
    """An answer about listed rows holds for those alone, since a feed is fetched again and may bring others."""
    if job.question is None or not _ONE_BY_ONE <= choice < len(job.question["choices"]):
        raise InputError("Someone has answered this already. Reload the page.")
    marks = [lines[0]["mark"] for lines in _rows(job.question)]
    value = job.question["choices"][choice][0]
    if choice == _ONE_BY_ONE:
        if not all(by_row.get(row) for row in range(len(marks))):
            raise InputError("Choose an answer in every row, or use a button for them all.")
        additions.answer(jobs(), job.id, {}, {mark: str(by_row[row]) for row, mark in enumerate(marks)})
    elif len(marks) == job.question.get("n_rows"):
        additions.answer(jobs(), job.id, {}, dict.fromkeys(marks, value))
    else:
        additions.answer(jobs(), job.id, ReadOptions().replace(**{job.question["option"]: value}).to_dict(), {})


def register(app: Dash) -> None:
    """Add the callback of the answers' buttons."""

    @app.callback(Input(_button_id(ALL, ALL), "n_clicks"), State(_row_id(ALL, ALL), "value"), prevent_initial_call=True)
    def answer(_: list[int | None], __: list[str | None]) -> None:
        if button := clicked():
            if button["choice"] == _DISMISS:
                additions.dismiss(jobs(), button["job"])
            else:
                own = (each for each in ctx.states_list[0] if each["id"]["job"] == button["job"])
                _answer(
                    jobs().get(button["job"]), button["choice"], {each["id"]["row"]: each.get("value") for each in own}
                )
            refresh()
