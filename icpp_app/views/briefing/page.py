"""The briefing's callbacks: another date, another type by area, the comment, the units, and keeping a copy."""

from typing import Any

import numpy as np
from dash import Dash, Input, Output, State, no_update

from icpp_app.ui.navigation import go_to, refresh, toast
from icpp_app.views.briefing import controls, settings
from icpp_app.views.briefing.request import NAME, briefing_params, kept_sheet
from icpp_app.views.context import DATASET, reopen_dataset
from icpp_app.web.context import jobs, user, workspace
from icpp_app.workspace.records import LOCAL_USER


def register(app: Dash) -> None:
    """Add the view's callbacks."""

    @app.callback(Input(controls.AS_OF, "date"), DATASET, prevent_initial_call=True)
    def choose_date(date: str | None, address: dict[str, str]) -> None:
        dataset = reopen_dataset(address)
        go_to(dataset.href("briefing", as_of=date, domestic=dataset.query.get("domestic")))

    @app.callback(
        Output(controls.AREA_TABLE, "children"),
        Input(controls.AREA_TYPE, "value"),
        Input(controls.ALL_AREAS, "value"),
        DATASET,
        prevent_initial_call=True,
    )
    def choose_areas(row: int, show_all: list[str], address: dict[str, str]) -> Any:
        dataset = reopen_dataset(address)
        sheet = kept_sheet(dataset)
        if sheet is None or row not in range(len(sheet.briefing.table.row_names)):
            # Rows have been added since the page was drawn.
            refresh()
            return no_update
        return controls.area_rows(dataset, sheet.briefing, row, bool(show_all))

    @app.callback(
        Input(controls.SAVE_COMMENT, "n_clicks"),
        State(controls.COMMENT, "value"),
        State(controls.COMMENT_FOR_ALL, "value"),
        State(controls.COMMENT_SEEN, "data"),
        DATASET,
        prevent_initial_call=True,
    )
    def save_comment(
        clicks: int | None, text: str | None, for_all: list[str], seen: dict[str, str], address: dict[str, str]
    ) -> None:
        if clicks:
            dataset = reopen_dataset(address)
            author = "" if user() == LOCAL_USER else user().name
            comment = settings.AnalystComment((text or "").strip(), author, bool(for_all))
            as_of = np.datetime64(seen["as_of"])
            settings.save_comment(workspace(), dataset.id, dataset.selection, as_of, comment, seen["text"])
            refresh()

    @app.callback(Input(controls.UNITS, "value"), DATASET, prevent_initial_call=True)
    def choose_units(units: str, address: dict[str, str]) -> None:
        settings.save_units(workspace(), address["id"], units == "imperial")
        refresh()

    @app.callback(Input(controls.ISSUE_BUTTON, "n_clicks"), DATASET, prevent_initial_call=True)
    def issue(clicks: int | None, address: dict[str, str]) -> None:
        if clicks:
            dataset = reopen_dataset(address)
            jobs().start_issue(dataset.request(NAME, **briefing_params(dataset)))
            toast("The files are being written. They will be under Past briefings, at the foot of this page.")
            refresh()
