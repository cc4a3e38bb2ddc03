"""What the import page does when its controls are used."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, no_update

from icpp_app.pages.importing import dropped_rows, outcome, page
from icpp_app.pages.importing.attachments import remove_id
from icpp_app.pages.importing.filters import FILTER_COLUMNS, FILTER_VALUES, filter_id, value_lists
from icpp_app.pages.importing.form import option_id
from icpp_app.pages.importing.previews import sample_chart, sample_table
from icpp_app.pages.importing.source import sample_of
from icpp_app.pages.importing.values import canonical, options_from
from icpp_app.ui import widgets as ui
from icpp_app.ui.forms import clicked, values_by
from icpp_app.ui.navigation import refresh
from icpp_app.web.context import jobs, workspace
from icpp_core.errors import InputError

_DATASET = State(page.DATASET, "data")
_CONTROLS = [State(option_id(ALL), "value"), State(filter_id(ALL), "value")]


def _options() -> dict[str, Any]:
    """The reading options on screen, in a callback that depends on all the controls."""
    return options_from(values_by(option_id, "name"), values_by(filter_id, "column"))


def _read(dataset: dict[str, Any], **changes: Any) -> None:
    jobs().start_import(dataset["id"], canonical(_options() | changes))
    refresh()


def register(app: Dash) -> None:
    """Add the page's callbacks and its download."""
    app.server.register_blueprint(dropped_rows.blueprint)
    _register_previews(app)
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
            if _options() == dataset["applied"]:
                return None, "button", False, "stack"
            message = ui.notice("The report is out of date.", kind="warning") if dataset["applied"] else None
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
            options = _options()
        except InputError:
            return no_update, no_update  # Shown beside the controls.
        try:
            sample = sample_of(dataset["id"], options)
        except InputError as error:
            return ui.notice(str(error), kind="error"), None
        table = sample_table(sample, options.get("leave_out", ()))
        if options == dataset["applied"]:
            return None, table
        trouble = sample.problem or (sample.question and sample.question.prompt)
        notice = ui.notice(trouble, kind="warning", title="In the first rows") if trouble else None
        return ui.stack(notice, sample_chart(sample)), table

    @app.callback(
        Output(FILTER_VALUES, "children"),
        Input(FILTER_COLUMNS, "value"),
        _DATASET,
        *_CONTROLS,
        prevent_initial_call=True,
    )
    def list_values(columns: list[str] | None, dataset: dict[str, Any], *_: Any) -> ui.Content:
        kept = values_by(filter_id, "column")
        return value_lists(dataset["id"], _options(), {name: kept.get(name) or [] for name in columns or ()})


def _register_actions(app: Dash) -> None:
    @app.callback(Input(page.APPLY, "n_clicks"), _DATASET, *_CONTROLS, prevent_initial_call=True)
    def apply(clicks: int | None, dataset: dict[str, Any], *_: Any) -> None:
        if clicks:
            _read(dataset)

    @app.callback(
        Input(outcome.ANSWER, "n_clicks"),
        State(outcome.ASKED, "data"),
        State(outcome.CHOICE, "value"),
        State(outcome.OTHER, "value"),
        _DATASET,
        *_CONTROLS,
        prevent_initial_call=True,
    )
    def answer(clicks: int | None, option: str, choice: Any, typed: str | None, dataset: Any, *_: Any) -> None:
        if not clicks:
            return
        value = (typed or "").strip() or choice
        if value is None:
            raise InputError("The question has no answer yet. Choose or type one.")
        _read(dataset, **{option: value})

    @app.callback(
        Input(outcome.remedy_id(ALL), "n_clicks"),
        State(outcome.REMEDIES, "data"),
        _DATASET,
        *_CONTROLS,
        prevent_initial_call=True,
    )
    def remedy(_clicks: list[Any], remedies: list[dict[str, Any]], dataset: dict[str, Any], *_: Any) -> None:
        if button := clicked():
            _read(dataset, **remedies[button["index"]])

    @app.callback(Input(remove_id(ALL), "n_clicks"), _DATASET, *_CONTROLS, prevent_initial_call=True)
    def detach(_clicks: list[Any], dataset: dict[str, Any], *_: Any) -> None:
        if button := clicked():
            workspace().datasets.detach(dataset["id"], button["kind"])
            _read(dataset)
