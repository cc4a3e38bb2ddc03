"""The outlook follows its controls without the page being drawn again."""

from typing import Any

from dash import Dash, Input, Output, State, no_update

from icpp_app.ui.drawing import draw
from icpp_app.ui.navigation import refresh, toast
from icpp_app.views.context import DATASET, reopen_dataset
from icpp_app.views.map_tools import redraw
from icpp_app.views.outlook import controls, sections
from icpp_app.views.outlook.choice import SPANS, remember, until_options
from icpp_app.views.outlook.content import BELOW, HEADLINE, LIST, changing_parts
from icpp_app.views.outlook.kept import type_names
from icpp_app.views.outlook.plan import Plan
from icpp_app.web.context import require_analyst, workspace
from icpp_app.workspace.police_activity import change_marks
from icpp_core.words import listed

_CHOSEN = (controls.DATES, controls.UNTIL, controls.SHIFT, controls.FROM, controls.TO, controls.COVER)


def register(app: Dash) -> None:
    """Add the view's callbacks."""

    @app.callback(
        Output(sections.MAP_ID, "figure"),
        *(Output(name, "children") for name in (HEADLINE, LIST, BELOW)),
        Output(controls.UNTIL_FIELD, "hidden"),
        Output(controls.UNTIL, "options"),
        Output(controls.UNTIL, "value"),
        Output(controls.HOURS_FIELDS, "hidden"),
        Output(controls.QUERY, "data"),
        *(Input(name, "value") for name in _CHOSEN),
        DATASET,
        prevent_initial_call=True,
    )
    def follow_controls(
        dates: str, until: str | None, shift: str, start: int, end: int, cover: str, address: dict[str, str]
    ) -> Any:
        if until and dates not in SPANS and until < dates:
            toast("Until cannot be before When, so it has been cleared.", "error")
            until = None
        has_own_hours = shift == controls.OTHER_HOURS
        query = {
            "dates": dates,
            "until": until,
            "shift": f"{start}-{end}" if has_own_hours else shift,
            "cover": cover,
        }
        plan = Plan.of(reopen_dataset(address), query)
        if plan is None:  # New rows have come, or other types have been marked, since the page was drawn.
            refresh()
            return no_update
        parts = [draw(content, plan.dataset.id) for content in changing_parts(plan).values()]
        remember(plan.choice)
        later = [{"value": value, "label": label} for value, label in until_options(plan.outlook, dates).items()]
        until_field = (dates in SPANS, later, plan.choice.until)
        return redraw(sections.outlook_map(plan)), *parts, *until_field, not has_own_hours, plan.choice.query()

    # Only a callback with an output runs as the page is drawn, which a remembered choice needs.
    app.clientside_callback(
        "(query) => { window.icpp.setQuery(query); return dash_clientside.no_update; }",
        Output(controls.HOURS_FIELDS, "title"),
        Input(controls.QUERY, "data"),
        prevent_initial_call=False,
    )

    @app.callback(
        Input(controls.SAVE_POLICE_TYPES, "n_clicks"),
        State(controls.POLICE_TYPES_SEEN, "data"),
        State(controls.POLICE_TYPES, "value"),
        DATASET,
        prevent_initial_call=True,
    )
    def save_police_activity(_: int, seen: list[str], chosen: list[str] | None, address: dict[str, str]) -> None:
        require_analyst()
        dataset = reopen_dataset(address)
        names = type_names(dataset)
        before, after = ({name for name in names if name in (given or ())} for given in (seen, chosen))
        marked = change_marks(workspace(), dataset.id, names, before, after)
        theirs = sorted(set(names).intersection(marked) ^ after)
        also = f" A colleague's change to {listed(theirs)} has been kept too." if theirs else ""
        toast(f"Saved for everyone who uses this dataset.{also}")
        refresh()
