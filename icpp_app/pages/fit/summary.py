"""The fit on one screen: the maps, a sentence for each component, and where to go next."""

import plotly.graph_objects as go
from dash import dcc, html

from icpp_app.figures.components import component_figures
from icpp_app.figures.wording import format_number, replicate_span, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart, component_label, how_to_read
from icpp_app.pages.fit.context import FitContext
from icpp_app.pages.map_tools import street_map_switch
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, component_sentences
from icpp_core.analysis.time_of_day import has_clock
from icpp_core.analysis.trust import Trust
from icpp_core.analysis.trust_words import verdict


def layout(fit: FitContext) -> html.Div:
    result = fit.result
    opening = html.Div([_headline(result), street_map_switch(result.model.window_)], className="view-opening")
    return html.Div([opening, *_components(result), _next_steps(fit)], className="summary")


def _headline(result: FitResult) -> html.P:
    training, p = result.model.training_, len(result.model.coef_)
    words, span = words_for(training.replicates), replicate_span(training.replicates)
    parts: list[ui.Content] = [
        html.Strong(f"{training.counts.sum():,} {words.events}"),
        f" in {len(training.counts):,} {words.many}" + (f" ({span})" if span else ""),
        f", {format_number(training.counts.mean())} a {words.one}, described by ",
        html.Strong("one component" if p == 1 else f"{p} components"),
        ".",
    ]
    return html.P(parts, className="summary-headline")


def _components(result: FitResult) -> list[ui.Content]:
    figures = component_figures(result)
    named = list(enumerate(zip(component_names(result), component_sentences(result), strict=True)))
    if result.model.window_.ndim == 2:
        cards = [_map_card(k, name, sentence, figures[k]) for k, (name, sentence) in named]
        grid = html.Div(cards, className="summary-maps linked-maps", **ui.attributes(data_count=len(cards)))
        return [grid, how_to_read(figures[0].layout.meta["how_to_read"])]
    notes = [html.Div([html.H3(component_label(k, name)), html.P(sentence)]) for k, (name, sentence) in named]
    text = ui.card("The components", *notes)
    if not figures:
        return [text]
    curves = chart(figures[0].update_layout(showlegend=False), height="max(280px, 100vh - 440px)")
    return [ui.columns(curves, text, widths=(2, 1))]


def _map_card(k: int, name: str, sentence: str, figure: go.Figure) -> html.Section:
    parts = [html.H2(component_label(k, name)), ui.graph(figure, name, height="100%"), html.P(sentence)]
    return html.Section(parts, className="card summary-card")


def _next_steps(fit: FitContext) -> html.Nav:
    model = fit.result.model
    words = words_for(model.training_.replicates)
    steps = [("trust", "Can I trust this?", _trust_line(fit.result))]
    if model.window_.ndim < 3:
        steps.append(("daily", f"Play the {words.many}", f"Each {words.one}'s {words.events}, by component"))
    if has_clock(model):
        steps.append(("time_of_day", "See when it happens", "Each component's hours"))
    else:
        steps.append(("trends", "Follow the trends", "Which components rise and fall"))
    if model.training_.replicates.dates is not None:
        steps.append(("outlook", "Look ahead", f"What to expect in a coming {words.one}"))
    steps.append(("export", "Take it with you", "Report, maps and tables"))
    links = [
        dcc.Link([html.Strong(title), html.Span(text)], href=fit.href(view), className="tile next-step")
        for view, title, text in steps
    ]
    return html.Nav(links, className="next-steps", **ui.attributes(aria_label="Where to go next"))


def _trust_line(result: FitResult) -> ui.Content:
    if "trust" not in result.analyses:
        return "Not checked yet: test it on held-out data"
    finding = verdict(Trust.from_dict(result.analyses["trust"]), result)
    return html.Span(finding.title, className=f"verdict-{finding.status}")
