"""Two fits side by side, with their components matched."""

from typing import Any

from dash import ALL, Dash, Input, Output, State, dcc, html, no_update

from icpp_app.figures.comparison import SIDES, Pair, matched_pairs, pair_curves, same_units, side_maps
from icpp_app.figures.map_geometry import plane_name
from icpp_app.figures.wording import format_number, replicate_span, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart, component_label, how_to_read
from icpp_app.pages.fit.context import FitContext, open_fit
from icpp_app.pages.labels import fit_badges, settings_facts
from icpp_app.pages.map_tools import VIEWPORT, live_maps, redraw, street_map_switch, viewport_of
from icpp_app.pages.navigation import go_to, href
from icpp_app.web.context import workspace
from icpp_app.workspace.records import Fit
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names

Results = tuple[FitResult, FitResult]

LIKENESS = ((0.85, "Much the same"), (0.6, "Alike"), (0.3, "Partly alike"), (-1.0, "Different"))


def layout(query: dict[str, str]) -> list[ui.Content]:
    records = {record.id: record for record in workspace().fits.list() if record.status == "ready"}
    if len(records) < 2:
        text = "Fit another year, or another number of components, and come back to see them side by side."
        action = ui.link_button("Choose a dataset", href("/datasets"), "primary")
        return [ui.empty_state("Comparing needs two finished fits", text, action)]
    chosen = [records.get(query.get(key, "")) for key in ("a", "b")]
    pickers = ui.columns(*(_picker(side, record, records) for side, record in zip(SIDES, chosen, strict=True)))
    if chosen[0] is None or chosen[1] is None:
        gone = any(query.get(key) and query[key] not in records for key in ("a", "b"))
        text = "A fit in this link is unfinished or no longer exists. " if gone else ""
        text += "Try one year against the next, or three components against four."
        return [pickers, ui.empty_state("Choose two fits", text)]
    first, second = open_fit(chosen[0].id), open_fit(chosen[1].id)
    if first.result.model.window_.ndim != second.result.model.window_.ndim:
        text = "They have different numbers of dimensions. Choose two maps, or two sets of curves."
        return [pickers, ui.empty_state("These fits cannot be matched", text)]
    results = (first.result, second.result)
    return [pickers, _matches(results), *_figures(results), _facts([(first, chosen[0]), (second, chosen[1])])]


def _picker(side: str, record: Fit | None, records: dict[str, Fit]) -> ui.Content:
    options = {key: f"{other.name} · {other.created_at:%d %b %Y, %H:%M} UTC" for key, other in records.items()}
    select = ui.select(f"compare-{side.lower()}", options, record and record.id, placeholder="Choose a fit")
    return ui.field(f"Fit {side}", select, hint=ui.row(*fit_badges(record)) if record else None)


def _likeness(pair: Pair) -> str:
    if pair.similarity is None:
        return f"Only in fit {SIDES[pair.components[0] is None]}"
    words = next(words for least, words in LIKENESS if pair.similarity >= least)
    return f"{words}: similarity {pair.similarity:.2f}"


def _matches(results: Results) -> ui.Content:
    models = (results[0].model, results[1].model)
    names, comparable = [component_names(result) for result in results], same_units(*models)
    rows = []
    for pair in matched_pairs(*models):
        cells: list[ui.Content] = []
        for side, k in enumerate(pair.components):
            count = "" if k is None else format_number(models[side].expected_counts_[k])
            cells += ["None" if k is None else component_label(k, names[side][k]), count]
        a, b = pair.components
        change = ""
        if a is not None and b is not None and comparable:
            change = f"{models[1].expected_counts_[b] / models[0].expected_counts_[a] - 1:+.0%}"
        rows.append([*cells, change.replace("-", "−"), _likeness(pair)])
    rates = [f"A {words_for(model.training_.replicates).one}" for model in models]
    headers = ["In fit A", rates[0], "In fit B", rates[1], "Change", "Match"]
    return ui.card(
        "Which component matches which",
        ui.table(headers, rows, label="Matched components", numeric=(1, 3, 4)),
        how_to_read="Components are paired to be as alike as they can be, from 0 (no overlap) to 1 (the same). "
        "A change in the expected count may be a change of shape too: where the match is loose, trust it less.",
    )


def _map_id(side: Any, k: Any) -> dict[str, Any]:
    return {"type": "compare-map", "side": side, "component": k}


def _figures(results: Results) -> list[ui.Content]:
    models = (results[0].model, results[1].model)
    pairs, window = matched_pairs(*models), models[0].window_
    if window.ndim == 1:
        charts = [chart(pair_curves(results, pair, _likeness(pair)), height=280) for pair in pairs]
        return [ui.grid(*charts, min_width=480)]
    if window.ndim > 2:
        return []
    maps = [side_maps(results, side, None) for side in (0, 1)]

    def half(side: int, k: int | None) -> html.Div:
        if k is None:
            return html.Div(f"No partner in fit {SIDES[side]}", className="compare-none")
        title = f"{SIDES[side]}: {maps[side][k].title}"
        figure = maps[side][k].figure()
        figure.layout.meta = {**figure.layout.meta, "title": title}
        graph = ui.graph(figure, title, id=_map_id(side, k), height=320)
        return html.Div([html.H3(component_label(k, title)), graph], className="compare-half")

    cards = [
        ui.card(_likeness(pair), html.Div([*map(half, (0, 1), pair.components)], className="compare-pair"))
        for pair in pairs
    ]
    shared = "The two maps of a pair share one scale." if same_units(*models) else "The fits' units differ."
    guide = how_to_read(f"Darker means more incidents on average. {shared}")
    opening = html.Div([guide, street_map_switch(window)], className="view-opening")
    return [live_maps(opening, ui.grid(*cards, min_width=560))]


def _facts(fits: list[tuple[FitContext, Fit]]) -> ui.Content:
    columns = []
    for fit, record in fits:
        training = fit.result.model.training_
        words, counts = words_for(training.replicates), training.counts
        facts = {
            "Fit": dcc.Link(fit.name, href=fit.href()),
            "Data": f"{counts.sum():,} {words.events} in {len(counts):,} {words.many}",
            "Dates": replicate_span(training.replicates) or "None",
        }
        columns.append(facts | dict(settings_facts(record.settings) if record.settings else ()))
    rows = [[term, *(facts.get(term, "") for facts in columns)] for term in columns[0] | columns[1]]
    return ui.card("Data and settings", ui.table(["What", "Fit A", "Fit B"], rows, label="Data and settings"))


def register(app: Dash) -> None:
    @app.callback(Input("compare-a", "value"), Input("compare-b", "value"), prevent_initial_call=True)
    def choose(first: str | None, second: str | None) -> None:
        go_to(href("/compare", a=first, b=second))

    @app.callback(
        Output(_map_id(ALL, ALL), "figure"),
        VIEWPORT,
        State(_map_id(ALL, ALL), "id"),
        State("compare-a", "value", allow_optional=True),
        State("compare-b", "value", allow_optional=True),
        prevent_initial_call=True,
    )
    def follow_zoom(report: dict[str, Any], ids: list[dict[str, Any]], first: str, second: str) -> list[Any]:
        if not ids:
            return []
        results = (open_fit(first).result, open_fit(second).result)
        zoomed = {
            side: side_maps(results, side, viewport_of(report))
            for side, result in enumerate(results)
            if plane_name(result.model.window_) == report["plane"]
        }
        return [redraw(zoomed[i["side"]][i["component"]]) if i["side"] in zoomed else no_update for i in ids]
