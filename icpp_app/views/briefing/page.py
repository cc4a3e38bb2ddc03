"""The briefing's callbacks: another date, another type by area, and issuing."""

from typing import Any

from dash import Dash, Input, Output, no_update

from icpp_app.ui.navigation import go_to, refresh, toast
from icpp_app.views.briefing import controls
from icpp_app.views.briefing.request import NAME, briefing_params, kept_briefing
from icpp_app.views.context import DATASET, reopen_dataset
from icpp_app.web.context import jobs


def register(app: Dash) -> None:
    """Add the view's callbacks."""

    @app.callback(Input(controls.AS_OF, "date"), DATASET, prevent_initial_call=True)
    def choose_date(date: str | None, address: dict[str, str]) -> None:
        go_to(reopen_dataset(address).href("briefing", as_of=date))

    @app.callback(
        Output(controls.AREA_TABLE, "children"),
        Input(controls.AREA_TYPE, "value"),
        Input(controls.ALL_AREAS, "value"),
        DATASET,
        prevent_initial_call=True,
    )
    def choose_areas(row: int, show_all: list[str], address: dict[str, str]) -> Any:
        dataset = reopen_dataset(address)
        briefing = kept_briefing(dataset)
        if briefing is None or row not in range(1 + len(briefing.table.types)):
            # Rows have been added since the page was drawn.
            refresh()
            return no_update
        return controls.area_rows(dataset, briefing, row, bool(show_all))

    @app.callback(Input(controls.ISSUE_BUTTON, "n_clicks"), DATASET, prevent_initial_call=True)
    def issue(clicks: int | None, address: dict[str, str]) -> None:
        if clicks:
            dataset = reopen_dataset(address)
            jobs().start_issue(dataset.request(NAME, **briefing_params(dataset)))
            toast("The briefing is being issued. It will be under Past briefings, at the foot of this page.")
            refresh()
