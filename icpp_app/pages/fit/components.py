"""The components: their maps or curves, their parameters and their names."""

from typing import Any

import plotly.graph_objects as go
from dash import ALL, Dash, Input, Output, Patch, State, dcc, html
from dash.exceptions import PreventUpdate

from icpp_app.figures.components import component_curves, component_figures, component_maps
from icpp_app.figures.wording import format_number, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart, component_label, how_to_read
from icpp_app.pages.fit.context import FIT_ID, FitContext, open_fit
from icpp_app.pages.map_tools import VIEWPORT, live_maps, map_tools, redraw, viewport_of
from icpp_app.pages.navigation import refresh, toast
from icpp_app.web.context import workspace
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, component_sentences, describe_components
from icpp_core.analysis.uncertainty import stored_uncertainty

MAX_NAME_LENGTH = 80


def layout(fit: FitContext) -> list[ui.Content]:
    figures = component_figures(fit.result)
    opening = html.Div([_filter_switch(fit), map_tools(fit)], className="view-opening") if figures else None
    return [opening, _figures(fit.result, figures), _parameters(fit.result), _rename_form(fit)]


def _figures(result: FitResult, figures: list[go.Figure]) -> ui.Content:
    if not figures:
        return ui.notice("Components in three dimensions are not drawn here.")
    if result.model.window_.ndim == 1:
        return live_maps(chart(figures[0], id=_figure_id(0)))
    names, sentences = component_names(result), component_sentences(result)
    cards = [
        ui.card(
            component_label(k, names[k]),
            ui.graph(figure, names[k], id=_figure_id(k), height="clamp(340px, 100vh - 370px, 640px)"),
            html.P(sentences[k], className="muted small"),
        )
        for k, figure in enumerate(figures)
    ]
    guide = figures[0].layout.meta["how_to_read"] + " Drag to zoom them all; double-click to go back."
    grid = html.Div(cards, className="component-maps", **ui.attributes(data_count=len(cards)))
    return live_maps(how_to_read(guide), grid)


def _figure_id(k: Any) -> dict[str, Any]:
    return {"type": "components-figure", "component": k}


def _name_id(k: Any) -> dict[str, Any]:
    return {"type": "components-name", "component": k}


def _filter_switch(fit: FitContext) -> html.Div:
    model, uncertainty = fit.result.model, stored_uncertainty(fit.result)
    if uncertainty is None:
        note: ui.Content = dcc.Link("Estimate the uncertainty first", href=fit.href("uncertainty"))
    else:
        kept = (uncertainty.significant(model) & (model.coef_ > 0)).sum()
        note = f"{kept:,} of {(model.coef_ > 0).sum():,} coefficients are, at {uncertainty.level:.0%}"
    label = "Show only what is clearly above zero"
    switch = ui.switch("components-filter", label, disabled=uncertainty is None)
    return ui.row(switch, html.Span(note, className="muted small"))


def _parameters(result: FitResult) -> ui.Content:
    model, uncertainty = result.model, stored_uncertainty(result)
    words, expected = words_for(model.training_.replicates), model.expected_counts_
    estimates = uncertainty.parameters if uncertainty else []
    intervals = {(e.name, e.component): f" ({format_number(e.low)} to {format_number(e.high)})" for e in estimates}

    def cell(name: str, k: int | None, value: float) -> list[ui.Content]:
        return [format_number(value), html.Span(intervals.get((name, k)), className="muted")]

    rows = [
        [
            component_label(k, name),
            cell("expected", k, expected[k]),
            f"{expected[k] / expected.sum():.0%}",
            cell("alpha", k, model.alpha_[k]),
            cell("beta", None, model.beta_),
        ]
        for k, name in enumerate(component_names(result))
    ]
    total = [format_number(expected.sum()), "100%", format_number(model.alpha_.sum()), ""]
    rows.append([html.Strong(text) for text in ("All", *total)])
    headers = ["Component", f"Expected {words.count_rate}", "Share", "Steadiness α", "Scale β"]
    guide = f"The larger α is, the less a component varies from {words.one} to {words.one}. "
    if model.calendar_ is None:
        guide += "All share one β, and α × β is the expected count."
    else:
        guide += f"This fit's α and β follow the calendar, so these stand for an average {words.one}."
    if uncertainty:
        guide += f" In brackets: {uncertainty.level:.0%} intervals."
    table = ui.table(headers, rows, label="Parameters of the components", numeric=(1, 2, 3, 4))
    return ui.card("How large and how steady each component is", table, how_to_read=guide)


def _rename_form(fit: FitContext) -> ui.Content:
    if not fit.can_edit:
        return None
    given = dict(enumerate(fit.result.component_names or []))
    fields = [
        ui.field(
            f"Component {k + 1}",
            dcc.Input(id=_name_id(k), value=given.get(k, ""), placeholder=automatic, maxLength=MAX_NAME_LENGTH),
        )
        for k, automatic in enumerate(describe_components(fit.result))
    ]
    return ui.card(
        "Rename the components",
        ui.grid(*fields, min_width=380),
        ui.button("Save names", "components-save", "primary"),
        subtitle="Your names show in every view and export. Leave one empty to keep its automatic name.",
    )


def register(app: Dash) -> None:
    @app.callback(
        Output(_figure_id(ALL), "figure"),
        Input("components-filter", "value"),
        VIEWPORT,
        FIT_ID,
        prevent_initial_call=True,
    )
    def draw(filtered: list[str], report: dict[str, Any] | None, fit_id: str) -> list[Patch | go.Figure]:
        result = open_fit(fit_id).result
        uncertainty = stored_uncertainty(result) if filtered else None
        shown = uncertainty.filtered(result.model) if uncertainty else None
        if result.model.window_.ndim == 1:
            return [component_curves(result, shown)]
        return [redraw(drawn) for drawn in component_maps(result, viewport_of(report), shown)]

    @app.callback(
        Input("components-save", "n_clicks"),
        Input(_name_id(ALL), "n_submit"),
        State(_name_id(ALL), "value"),
        FIT_ID,
        prevent_initial_call=True,
    )
    def rename(clicks: int | None, submits: list[int | None], names: list[str | None], fit_id: str) -> None:
        if not (clicks or any(submits)):
            raise PreventUpdate
        cleaned = [" ".join((name or "").split())[:MAX_NAME_LENGTH] for name in names]
        workspace().fits.name_components(fit_id, cleaned if any(cleaned) else None)
        toast("The names were saved.")
        refresh()
