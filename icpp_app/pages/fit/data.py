"""The data that was fitted: every point beside the pooled kernel estimate, and how the file was read."""

from typing import Any

from dash import Dash, Output, Patch, html

from icpp_app.figures.data import points_figure, points_map, pooled_figure, pooled_map
from icpp_app.figures.wording import format_number, replicate_span, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart
from icpp_app.pages.fit.context import FIT_ID, FitContext, open_fit
from icpp_app.pages.import_report import import_report
from icpp_app.pages.map_tools import VIEWPORT, live_maps, map_tools, redraw, viewport_of
from icpp_core import FitResult

HEIGHT = "max(340px, 100vh - 365px)"


def layout(fit: FitContext) -> list[ui.Content]:
    tools = None if fit.result.patterns is None else map_tools(fit)
    return [html.Div([_totals(fit.result), tools], className="view-opening"), _charts(fit), _source(fit)]


def _totals(result: FitResult) -> html.Div:
    training, window = result.model.training_, result.model.window_
    counts, words, span = training.counts, words_for(training.replicates), replicate_span(training.replicates)
    totals = [
        (f"{counts.sum():,}", words.events),
        (f"{len(counts):,}", f"{words.many}, {span}" if span else words.many),
        (format_number(counts.mean()), f"a {words.one}, from {counts.min():,} to {counts.max():,}"),
    ]
    if window.ndim == 2 and window.unit:
        totals.append((f"{format_number(window.measure)} {window.unit}²", "inside the outline"))
    return ui.stats(totals)


def _charts(fit: FitContext) -> ui.Content:
    result = fit.result
    if result.patterns is None:
        text = "This fit came from a file that was saved without them. The other views show what was fitted."
        return ui.empty_state("The individual points are not stored", text)
    if result.model.window_.ndim > 2:
        return ui.notice("Points in three dimensions are not drawn here.")
    points = chart(points_figure(result), id="data-points", height=HEIGHT)
    return live_maps(ui.columns(points, chart(pooled_figure(result), id="data-pooled", height=HEIGHT)))


def _source(fit: FitContext) -> ui.Content:
    source = fit.result.source
    origin = str(source.get("credit") or source.get("file_name") or "")
    report = source.get("report")
    content = import_report(report) if report else html.P("No import report came with this fit.")
    return ui.card("How the file was read", content, subtitle=origin)


def register(app: Dash) -> None:
    @app.callback(
        Output("data-points", "figure"),
        Output("data-pooled", "figure"),
        VIEWPORT,
        FIT_ID,
        prevent_initial_call=True,
    )
    def follow_zoom(report: dict[str, Any], fit_id: str) -> tuple[Patch, Patch]:
        result, viewport = open_fit(fit_id).result, viewport_of(report)
        return redraw(points_map(result, viewport)), redraw(pooled_map(result, viewport))
