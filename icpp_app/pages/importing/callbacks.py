"""What the import page does when its controls are used."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, no_update

from icpp_app.pages.importing import dropped_rows, outcome, page, questions
from icpp_app.pages.importing.attachments import remove_id
from icpp_app.pages.importing.filters import FILTER_COLUMNS, FILTER_VALUES, filter_id, value_lists
from icpp_app.pages.importing.form import option_id
from icpp_app.pages.importing.previews import sample_chart, sample_table
from icpp_app.pages.importing.source import sample_of
from icpp_app.pages.importing.values import options_from, with_answer
from icpp_app.pages.option_changes import read_again
from icpp_app.ui import widgets as ui
from icpp_app.ui.forms import clicked, values_by
from icpp_app.ui.navigation import refresh
from icpp_app.web.context import workspace
from icpp_core.errors import InputError

_DATASET = State(page.DATASET, "data")
_CONTROLS = [State(option_id(ALL), "value"), State(filter_id(ALL), "value")]


def _options(dataset: dict[str, Any]) -> dict[str, Any]:
    """The reading options on screen, in a callback that depends on all the controls."""
    return options_from(values_by(option_id, "name"), values_by(filter_id, "column"), dataset["shown"])


def _read(dataset: dict[str, Any], wanted: dict[str, Any]) -> None:
    read_again(dataset["id"], dataset["shown"], wanted)
    refresh()


def _answered(dataset: dict[str, Any], asked: dict[str, Any], answer: str) -> dict[str, Any]:
    """The options that raised the question, with the changes on screen and the answer."""
    edited = {name: value for name, value in _options(dataset).items() if value != dataset["shown"].get(name)}
    cleared = dict.fromkeys(dataset["shown"].keys() - _options(dataset).keys())
    return with_answer(asked["options"] | edited | cleared, asked["option"], answer)


def register(app: Dash) -> None:
    """Add the page's callbacks and its download."""
    app.server.register_blueprint(dropped_rows.blueprint)
    _register_previews(app)
    _register_questions(app)
    _register_actions(app)


def _register_previews(app: Dash) -> None:
    @app.callback(
        Output(page.PENDING, "children"),
        Output(page.APPLY, "className"),
        Output(page.CONTINUE, "hidden"),
        Output(page.RESULTS, "className"),
        Input(option_id(ALL), "value"),
        Input(filter_id(ALL), "value"),
        _DATASET,
    )
    def mark_changes(_options_: list[Any], _filters: list[Any], dataset: dict[str, Any]) -> tuple[Any, ...]:
        try:
            if dataset["is_read"] and _options(dataset) == dataset["shown"]:
                return None, "button", False, "stack"
            message = ui.notice("The report is out of date.", kind="warning") if dataset["is_read"] else None
        except InputError as error:
            message = ui.notice(str(error), kind="error")
        return message, "button button-primary", True, "stack stale"

    @app.callback(
        Output(page.PREVIEW, "children"),
        Output(page.TABLE, "children"),
        Input(option_id(ALL), "value"),
        Input(filter_id(ALL), "value"),
        _DATASET,
        prevent_initial_call=True,
    )
    def show_sample(_options_: list[Any], _filters: list[Any], dataset: dict[str, Any]) -> tuple[Any, Any]:
        try:
            options = _options(dataset)
        except InputError:
            return no_update, no_update  # Shown beside the controls.
        try:
            sample = sample_of(dataset["id"], options)
        except InputError as error:
            return ui.notice(str(error), kind="error"), None
        table = sample_table(sample, options.get("leave_out", ()))
        if dataset["is_read"] and options == dataset["shown"]:
            return None, table
        trouble = sample.problem or (sample.question and sample.question.prompt)
        notice = ui.notice(trouble, kind="warning", title="In the first rows") if trouble else None
        place = ui.notice(sample.whereabouts) if sample.whereabouts else None
        return ui.stack(notice, place, sample_chart(sample)), table

    @app.callback(
        Output(FILTER_VALUES, "children"),
        Input(FILTER_COLUMNS, "value"),
        _DATASET,
        *_CONTROLS,
        prevent_initial_call=True,
    )
    def list_values(columns: list[str] | None, dataset: dict[str, Any], *_: Any) -> ui.Content:
        kept = values_by(filter_id, "column")
        return value_lists(dataset["id"], _options(dataset), {name: kept.get(name) or [] for name in columns or ()})


def _register_questions(app: Dash) -> None:
    @app.callback(
        Output(questions.ANSWER_PREVIEW, "children"),
        Output(questions.CHOICE, "options"),
        Output(questions.CHOICE, "value"),
        Input(questions.OTHER, "value"),
        Input(questions.CHOICE, "value"),
        Input(questions.LOOK_UP, "n_clicks"),
        State(questions.ASKED, "data"),
        _DATASET,
        *_CONTROLS,
        prevent_initial_call=True,
    )
    def try_system(typed: str | None, choice: str | None, _clicks: int, asked: Any, dataset: Any, *_: Any) -> Any:
        if asked["option"] != "crs":
            return no_update, no_update, no_update
        is_typed = ctx.triggered_id != questions.CHOICE
        answer = (typed or "").strip() if is_typed else choice
        sample = sample_of(dataset["id"], _answered(dataset, asked, answer)) if answer else None
        preview = questions.system_preview(sample) if sample else None
        if not is_typed:
            return preview, no_update, no_update
        found = dict(sample.question.choices) if sample and sample.question and sample.question.option == "crs" else {}
        return preview, [{"value": code, "label": name} for code, name in (found or asked["choices"]).items()], None

    @app.callback(
        Input(questions.ANSWER, "n_clicks"),
        State(questions.ASKED, "data"),
        State(questions.CHOICE, "value"),
        State(questions.OTHER, "value"),
        _DATASET,
        *_CONTROLS,
        prevent_initial_call=True,
    )
    def answer(clicks: int | None, asked: Any, choice: str | None, typed: str | None, dataset: Any, *_: Any) -> None:
        if not clicks:
            return
        if not (value := choice or (typed or "").strip()):
            raise InputError("The question has no answer yet. Choose or type one.")
        _read(dataset, _answered(dataset, asked, value))


def _register_actions(app: Dash) -> None:
    @app.callback(Input(page.APPLY, "n_clicks"), _DATASET, *_CONTROLS, prevent_initial_call=True)
    def apply(clicks: int | None, dataset: dict[str, Any], *_: Any) -> None:
        if clicks:
            _read(dataset, _options(dataset))

    @app.callback(
        Input(outcome.remedy_id(ALL), "n_clicks"),
        State(outcome.REMEDIES, "data"),
        _DATASET,
        *_CONTROLS,
        prevent_initial_call=True,
    )
    def remedy(_clicks: list[Any], remedies: list[dict[str, Any]], dataset: dict[str, Any], *_: Any) -> None:
        if button := clicked():
            _read(dataset, _options(dataset) | remedies[button["index"]])

    @app.callback(Input(remove_id(ALL), "n_clicks"), _DATASET, *_CONTROLS, prevent_initial_call=True)
    def detach(_clicks: list[Any], dataset: dict[str, Any], *_: Any) -> None:
        if button := clicked():
            workspace().datasets.detach(dataset["id"], button["kind"])
            _read(dataset, _options(dataset))
