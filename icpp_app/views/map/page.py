"""Opening a place on the map, and sorting its records."""

from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx
from dash.exceptions import PreventUpdate

from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw
from icpp_app.views.context import DATASET, reopen_dataset
from icpp_app.views.map.content import BELOW_ID, FIGURE_ID, OPEN_STORE, PANEL_ID, blocks_below
from icpp_app.views.map.drawing import PICKS, selection_map, shows_areas
from icpp_app.views.map.panel import spot_card
from icpp_app.views.map.records import ORDER_STORE, OTHER_COLUMN, records_card
from icpp_app.views.map.spots import PARAMETERS, query_of_pick, spot_of
from icpp_app.views.map_tools import redraw


def register(app: Dash) -> None:
    """Add the view's callbacks."""

    @app.callback(
        Output(FIGURE_ID, "figure"),
        Output(PANEL_ID, "children"),
        Output(BELOW_ID, "children"),
        Output(OPEN_STORE, "data"),
        Input(PICKS, "data"),
        Input({"type": "map-button", "name": ALL}, "n_clicks"),
        DATASET,
        prevent_initial_call=True,
    )
    def open_place(pick: dict[str, Any] | None, clicks: list[int | None], address: dict[str, str]) -> tuple[Any, ...]:
        is_picked = ctx.triggered_id == PICKS
        if not (pick if is_picked else any(clicks)):
            raise PreventUpdate
        dataset = reopen_dataset(address)
        if pick and is_picked:
            query = query_of_pick(dataset, pick, shows_areas(dataset))
        else:
            query = {"everywhere": "yes"} if ctx.triggered_id["name"] == "list" else {}
        spot = spot_of(dataset, query)
        return (
            redraw(selection_map(dataset, spot, only_marks=True), only_marks=True),
            draw([spot_card(dataset, spot)], dataset.id),
            draw(blocks_below(dataset, spot), dataset.id),
            dict.fromkeys(PARAMETERS) | spot.query,
        )

    @app.callback(
        Output(BELOW_ID, "children", allow_duplicate=True),
        Input({"type": "map-order", "kind": ALL, "column": ALL, "descending": ALL, "page": ALL}, "n_clicks"),
        State(ORDER_STORE, "data", allow_optional=True),
        DATASET,
        prevent_initial_call=True,
    )
    def sort_records(_: list[int | None], query: dict[str, str] | None, address: dict[str, str]) -> ui.Content:
        if not (query and ctx.triggered_id and ctx.triggered[0]["value"]):
            raise PreventUpdate
        dataset = reopen_dataset(address)
        return records_card(dataset, spot_of(dataset, query), dict(ctx.triggered_id))

    @app.callback(
        Output(BELOW_ID, "children", allow_duplicate=True),
        Input(OTHER_COLUMN, "value"),
        State(ORDER_STORE, "data"),
        DATASET,
        prevent_initial_call=True,
    )
    def sort_by_other_column(column: int | None, query: dict[str, str], address: dict[str, str]) -> ui.Content:
        if column is None:
            raise PreventUpdate
        dataset = reopen_dataset(address)
        return records_card(dataset, spot_of(dataset, query), {"column": column, "descending": False, "page": 0})

    app.clientside_callback(ClientsideFunction("maps", "opened"), Input(OPEN_STORE, "data"), prevent_initial_call=True)
