"""Intervals for a fit's counts, maps, curves and scores, and what they leave out."""

from dash import Dash, Input, Output, html

from icpp_app.figures.uncertainty import band_figure, clock_band_figure, score_figure, standard_error_maps
from icpp_app.figures.wording import format_number, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart, component_label, how_to_read
from icpp_app.pages.fit.analysis_panel import analysis_panel, parameter_id
from icpp_app.pages.fit.context import FIT_ID, FitContext, open_fit
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.uncertainty import Uncertainty, stored_uncertainty

METHODS = {
    "bootstrap": "Refit to resampled data (recommended)",
    "closed": "Large-sample formula (quick)",
    "cone": "Large-sample draws, kept at zero or above",
}
LEVELS = {level: f"{level:.0%}" for level in (0.8, 0.9, 0.95, 0.99)}
MAPS = {"absolute": "Standard error", "relative": "Estimate over its standard error"}


def layout(fit: FitContext) -> list[ui.Content]:
    result, uncertainty = fit.result, stored_uncertainty(fit.result)
    if uncertainty is None:
        return [_panel(fit, None), _scores(result)]
    has_clocks = result.model.clock_coef_ is not None
    return [
        ui.columns(_parameters(result, uncertainty), caveat_card(uncertainty), widths=(3, 2)),
        *_components(result, uncertainty),
        chart(clock_band_figure(result, uncertainty), height=320) if has_clocks else None,
        _scores(result),
        _panel(fit, uncertainty),
    ]


def caveat_card(uncertainty: Uncertainty) -> ui.Content:
    notes = html.Ul([html.Li(text) for text in uncertainty.caveats], className="caveats")
    return ui.card("What the intervals leave out", notes)


def _panel(fit: FitContext, last: Uncertainty | None) -> ui.Content:
    method = last.method if last else "bootstrap"
    level = last.level if last and last.level in LEVELS else 0.95
    return analysis_panel(
        fit,
        "uncertainty",
        title="How sure are these figures?",
        text=(
            "Other data from the same source would give a slightly different fit. This measures by how much, "
            "and puts an interval on every count, component and calendar effect."
        ),
        button="Estimate the uncertainty",
        controls=[
            ui.field("Method", ui.select(parameter_id("method"), METHODS, method, style={"width": "22rem"})),
            ui.field("Confidence", ui.select(parameter_id("level"), LEVELS, level)),
        ],
    )


def _parameters(result: FitResult, uncertainty: Uncertainty) -> ui.Content:
    words, names = words_for(result.model.training_.replicates), component_names(result)
    quantities = {
        "expected": words.count_rate.capitalize(),
        "alpha": "Steadiness α",
        "beta": "Scale β",
        "shape": "Steadiness of the total",
    }
    rows = [
        [
            quantities[e.name],
            "All" if e.component is None else component_label(e.component, names[e.component]),
            format_number(e.value),
            format_number(e.std_error),
            f"{format_number(e.low)} to {format_number(e.high)}",
        ]
        for e in uncertainty.parameters
    ]
    headers = ["Quantity", "Component", "Estimate", "Standard error", f"{uncertainty.level:.0%} interval"]
    table = ui.table(headers, rows, label="Estimates and intervals", numeric=(2, 3, 4))
    return ui.card("Expected counts and their steadiness", table, subtitle=uncertainty.description)


def _components(result: FitResult, uncertainty: Uncertainty) -> list[ui.Content]:
    if result.model.window_.ndim == 1:
        return [chart(band_figure(result, uncertainty), height=360)]
    if result.model.window_.ndim == 3:
        return []
    heading = [
        html.H2("How sure each map is"),
        ui.field("Show", ui.choices("uncertainty-kind", MAPS, "absolute")),
    ]
    maps = html.Div(_maps(result, uncertainty, False), id="uncertainty-maps", className="stack")
    return [html.Div(heading, className="view-opening"), ui.loading(maps)]


def _maps(result: FitResult, uncertainty: Uncertainty, relative: bool) -> list[ui.Content]:
    figures = standard_error_maps(result, uncertainty, relative)
    cards = [
        ui.card(component_label(k, name), ui.graph(figure, figure.layout.meta["title"], height=380))
        for k, (name, figure) in enumerate(zip(component_names(result), figures, strict=True))
    ]
    grid = html.Div(cards, className="component-maps linked-maps", **ui.attributes(data_count=len(cards)))
    return [how_to_read(figures[0].layout.meta["how_to_read"]), grid]


def _scores(result: FitResult) -> ui.Content:
    names = dict(enumerate(component_names(result)))
    choice = ui.field("Component", ui.select("uncertainty-component", names, 0, style={"width": "22rem"}))
    return chart(score_figure(result, 0), id="uncertainty-scores", height=300, actions=choice)


def register(app: Dash) -> None:
    @app.callback(
        Output("uncertainty-maps", "children"),
        Input("uncertainty-kind", "value"),
        FIT_ID,
        prevent_initial_call=True,
    )
    def draw_maps(kind: str, fit_id: str) -> list[ui.Content]:
        result = open_fit(fit_id).result
        uncertainty = stored_uncertainty(result)
        return _maps(result, uncertainty, kind == "relative") if uncertainty else []

    @app.callback(
        Output("uncertainty-scores", "figure"),
        Input("uncertainty-component", "value"),
        FIT_ID,
        prevent_initial_call=True,
    )
    def draw_scores(k: int, fit_id: str) -> ui.Content:
        return score_figure(open_fit(fit_id).result, k)
