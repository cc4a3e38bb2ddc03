"""Two fits side by side, with their components matched."""

from dash import Dash, Input, dcc

from icpp_app.content.blocks import Block, Blocks, Card, Chart, Columns, Gallery, Span, Stack, Text
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import format_number, replicate_span, words_for
from icpp_app.pages.compare.figures import SIDES, Pair, matched_pairs, pair_curves, pair_maps, same_units
from icpp_app.ui import widgets as ui
from icpp_app.ui.drawing import draw, draw_line
from icpp_app.ui.labels import fit_badges, moment, settings_facts
from icpp_app.ui.navigation import go_to, href
from icpp_app.views.context import FitContext, open_fit
from icpp_app.web.point_level import visible_fits
from icpp_app.workspace.records import Fit
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.matching import are_of_one_place

Results = tuple[FitResult, FitResult]

LIKENESS = ((0.85, "Much the same"), (0.6, "Alike"), (0.3, "Partly alike"), (-1.0, "Different"))


def layout(query: dict[str, str]) -> list[ui.Content]:
    """The fits whose ids are the parameters "a" and "b"."""
    records = {record.id: record for record in visible_fits() if record.status == "ready"}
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
    if not are_of_one_place(first.result.model, second.result.model):
        text = "Their maps do not overlap, so their components cannot match. Choose two fits of one place."
        facts = _facts([(first, chosen[0]), (second, chosen[1])])
        return [pickers, ui.empty_state("These fits are of different places", text), facts]
    results = (first.result, second.result)
    figures = draw(_figures((first, second)), first.id)
    return [pickers, _matches(results), *figures, _facts([(first, chosen[0]), (second, chosen[1])])]


def _picker(side: str, record: Fit | None, records: dict[str, Fit]) -> ui.Content:
    options = {key: f"{other.name} · {moment(other.created_at)}" for key, other in records.items()}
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
            count = "" if k is None else format_number(models[side].sizes_[k])
            cells += ["None" if k is None else draw_line(Span(names[side][k], colour=component_colour(k))), count]
        a, b = pair.components
        change = ""
        if a is not None and b is not None and comparable:
            change = f"{models[1].sizes_[b] / models[0].sizes_[a] - 1:+.0%}"
        rows.append([*cells, change.replace("-", "−"), _likeness(pair)])
    rates = [f"A {words_for(model.training_.replicates).one}" for model in models]
    headers = ["In fit A", rates[0], "In fit B", rates[1], "Change", "Match"]
    return ui.card(
        "Which component matches which",
        ui.table(headers, rows, label="Matched components", numeric=(1, 3, 4)),
        how_to_read="Components are paired to be as alike as they can be, from 0 (no overlap) to 1 (the same). "
        "A change in size may be a change of shape too: where the match is loose, trust it less.",
    )


def _figures(fits: tuple[FitContext, FitContext]) -> Blocks:
    results = (fits[0].result, fits[1].result)
    models = (results[0].model, results[1].model)
    pairs, ndim = matched_pairs(*models), models[0].window_.ndim
    if ndim == 1:
        return [Gallery([Chart(pair_curves(results, pair, _likeness(pair)), 280) for pair in pairs], min_width=480)]
    if ndim > 2:
        return []

    cards = []
    for pair in pairs:
        halves: list[Block] = []
        for side, drawn in zip(SIDES, pair_maps(fits, pair), strict=True):
            if drawn is None:
                halves.append(Text(f"No partner in fit {side}", "note"))
            else:
                chart = Chart(drawn, 320)
                halves.append(Stack([chart, Text(chart.title)]))
        cards.append(Card(_likeness(pair), [Columns(halves)]))
    shared = "The two maps of a pair share one scale." if same_units(*models) else "The fits' units differ."
    return [Text(f"Darker means more incidents on average. {shared}", "note"), Gallery(cards, 560, linked=True)]


def _facts(fits: list[tuple[FitContext, Fit]]) -> ui.Content:
    columns = []
    for fit, record in fits:
        training = fit.result.model.training_
        words, counts = words_for(training.replicates), training.counts
        facts = {
            "Fit": dcc.Link(fit.name, href=fit.href("components")),
            "Data": f"{counts.sum():,} {words.events} in {len(counts):,} {words.many}",
            "Dates": replicate_span(training.replicates) or "None",
        }
        columns.append(facts | dict(settings_facts(record.settings) if record.settings else ()))
    rows = [[term, *(facts.get(term, "") for facts in columns)] for term in columns[0] | columns[1]]
    return ui.card("Data and settings", ui.table(["What", "Fit A", "Fit B"], rows, label="Data and settings"))


def register(app: Dash) -> None:
    """Add the callback of the two lists."""

    @app.callback(Input("compare-a", "value"), Input("compare-b", "value"), prevent_initial_call=True)
    def choose(first: str | None, second: str | None) -> None:
        go_to(href("/compare", a=first, b=second))
