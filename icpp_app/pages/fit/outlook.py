"""The outlook: the expected map and counts for a coming date and shift."""

from typing import Any

from dash import Dash, Input, Output, State, dcc, html, no_update

from icpp_app.exports.spreadsheets import write_csv
from icpp_app.figures.outlook import outlook_figure, outlook_name
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import Words, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart
from icpp_app.pages.fit import outlook_controls as controls
from icpp_app.pages.fit.context import FIT_ID, FitContext, open_fit
from icpp_app.pages.map_tools import map_tools
from icpp_app.web.context import audit
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.outlook import CAVEATS, Outlook
from icpp_core.errors import InputError

MOST_AREAS_SHOWN = 300


def unavailable(fit: FitContext) -> str | None:
    if fit.result.model.training_.replicates.dates is None:
        return "An outlook is for a coming date, and these replicates have no dates."
    return "Three dimensions cannot be drawn." if fit.result.model.window_.ndim > 2 else None


def layout(fit: FitContext) -> list[Any]:
    result, choice = fit.result, controls.first_choice(fit)
    try:
        outlook = controls.chosen_outlook(fit, choice)
    except InputError:
        # The address can hold any date.
        choice["date"] = controls.first_open_date(fit, follow_new_data=False)
        outlook = controls.chosen_outlook(fit, choice)
    on_map = outlook.areas is not None
    style = ui.choices("outlook-style", {"surface": "Surface", "areas": "By area"}, "surface")
    picture = chart(
        outlook_figure(result, outlook),
        map_tools(fit) if on_map else None,
        id="outlook-map",
        height=470,
        actions=html.Div(style, hidden=not on_map),
    )
    by_area = ui.card(
        "Expected in each area" if result.areas else "Expected in each ninth of the map",
        html.Div(_area_table(outlook), id="outlook-areas"),
        actions=[ui.button("Save as CSV", "outlook-save", "quiet"), dcc.Download(id="outlook-file")],
        how_to_read=(
            "Expected is an average, so it can be under one. The count should fall in the range at least as "
            "often as its heading says. For your own beats, add them as areas under the map."
        ),
    )
    results = [
        ui.columns(picture, by_area, widths=(6, 5)) if on_map else html.Div([picture, html.Div(by_area, hidden=True)]),
        ui.card("Expected from each component", html.Div(_parts(result, outlook), id="outlook-parts")),
    ]
    return [
        controls.toolbar(fit, choice),
        html.Div(_headline(result, outlook), id="outlook-headline", role="status"),
        html.P(" ".join(CAVEATS), className="outlook-caveats"),
        html.Div(ui.stack(*results), id="outlook-results"),
    ]


def register(app: Dash) -> None:
    @app.callback(
        output=[
            Output("outlook-headline", "children"),
            Output("outlook-results", "hidden"),
            Output("outlook-map", "figure"),
            Output("outlook-areas", "children"),
            Output("outlook-parts", "children"),
        ],
        inputs={"choice": controls.INPUTS, "style": Input("outlook-style", "value"), "fit_id": FIT_ID},
        prevent_initial_call=True,
    )
    def redraw(choice: dict[str, Any], style: str, fit_id: str) -> list[Any]:
        fit = open_fit(fit_id)
        try:
            outlook = controls.chosen_outlook(fit, choice)
        except InputError as error:
            return [ui.notice(str(error), kind="warning"), True, no_update, no_update, no_update]
        result = fit.result
        figure = outlook_figure(result, outlook, by_area=style == "areas")
        return [_headline(result, outlook), False, figure, _area_table(outlook), _parts(result, outlook)]

    @app.callback(Output("outlook-date", "date"), controls.INPUTS["recent"], FIT_ID, prevent_initial_call=True)
    def move_date(recent: list[str], fit_id: str) -> str:
        return controls.first_open_date(open_fit(fit_id), follow_new_data=bool(recent))

    states = {key: State(each.component_id, each.component_property) for key, each in controls.INPUTS.items()}

    @app.callback(
        output=Output("outlook-file", "data"),
        inputs={"clicks": Input("outlook-save", "n_clicks"), "choice": states, "fit_id": FIT_ID},
        prevent_initial_call=True,
    )
    def save(clicks: int, choice: dict[str, Any], fit_id: str) -> Any:
        fit = open_fit(fit_id)
        outlook = controls.chosen_outlook(fit, choice)
        if not clicks or outlook.areas is None:
            return no_update
        table = outlook.areas.round(3).assign(
            probability=outlook.probability, date=str(outlook.date), hours=str(outlook.shift or "all")
        )
        audit("export", fit_id, format="outlook", points=False)
        name = f"outlook-{outlook.date}{'-simulated' if fit.result.simulated else ''}.csv"
        return dcc.send_bytes(lambda file: write_csv(table, file), name)

    app.clientside_callback(
        f"""(date, shift) => {{
            window.icpp.setQuery({{date, shift}});
            return shift !== "{controls.OTHER}";
        }}""",
        Output("outlook-hours", "hidden"),
        controls.INPUTS["date"],
        controls.INPUTS["shift"],
        prevent_initial_call=True,
    )


def _headline(result: FitResult, outlook: Outlook) -> Any:
    words = words_for(result.model.training_.replicates)
    numbers = [
        (_count(outlook.total), f"{words.events} expected, {outlook_name(result, outlook)}"),
        (f"{outlook.low:,} to {outlook.high:,}", f"{outlook.probability:.0%} range"),
        (_count(outlook.usual), _usual(words, outlook)),
        (
            f"{round(outlook.level - 1, 2) + 0:+.0%}".replace("-", "−"),
            "recent level against the fit, included",
        ),
    ]
    return ui.stack(ui.stats(numbers), ui.notice(" ".join(outlook.notes)) if outlook.notes else None)


def _usual(words: Words, outlook: Outlook) -> str:
    return f"{'in these hours of' if outlook.shift else 'in'} an average fitted {words.one}"


def _area_table(outlook: Outlook) -> Any:
    if outlook.areas is None:
        return None
    ranked = outlook.areas.sort_values("expected", ascending=False, kind="stable").head(MOST_AREAS_SHOWN)
    rows = [
        [row.area, _count(row.expected), f"{row.low:,} to {row.high:,}", _count(row.usual)]
        for row in ranked.itertuples()
    ]
    headers = ["Area", "Expected", f"{outlook.probability:.0%} range", "Average"]
    table = ui.table(headers, rows, label="Expected counts by area", numeric=(1, 2, 3))
    rest = f"These are the busiest {len(rows)} of {len(outlook.areas):,} areas. The CSV file has them all."
    return [table, html.P(rest, className="muted small") if len(rows) < len(outlook.areas) else None]


def _parts(result: FitResult, outlook: Outlook) -> Any:
    rows = [
        [[ui.swatch(component_colour(k)), name], _count(score), f"{score / outlook.total:.0%}"]
        for k, (name, score) in enumerate(zip(component_names(result), outlook.scores, strict=True))
    ]
    return ui.table(["Component", "Expected", "Share"], rows, label="Expected by component", numeric=(1, 2))


def _count(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"
