"""The components' scores over time. A click opens that replicate."""

import math
from typing import Any

from dash import Dash, Input, dcc, html

from icpp_app.figures.trends import trends_figure
from icpp_app.figures.wording import format_number, replicate_name, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart, component_label
from icpp_app.pages.fit.context import FIT_ID, FitContext, open_fit
from icpp_app.pages.navigation import go_to
from icpp_core.analysis.describe import component_names

N_BUSIEST = 3


def layout(fit: FitContext) -> list[ui.Content]:
    model = fit.result.model
    words = words_for(model.training_.replicates)
    height = f"max({40 + 110 * len(model.coef_)}px, 100vh - 290px)"
    hint = f"Click a score to open that {words.one}. Drag to zoom; double-click to go back."
    return [chart(trends_figure(fit.result), id="trends-figure", height=height, subtitle=hint), _busiest(fit)]


def _busiest(fit: FitContext) -> ui.Content:
    """The same way into single replicates as the figure gives, for keyboards too."""
    training = fit.result.model.training_
    replicates, words = training.replicates, words_for(training.replicates)

    def link(index: int, k: int) -> list[ui.Content]:
        address = fit.href("daily", day=replicates.labels[index])
        score = html.Span(f" {format_number(training.scores[index, k])}", className="muted")
        return [dcc.Link(replicate_name(replicates, index), href=address), score]

    highest = (-training.scores).argsort(axis=0)[:N_BUSIEST]
    rows = [
        [component_label(k, name), format_number(training.scores[:, k].mean())]
        + [link(index, k) for index in highest[:, k]]
        for k, name in enumerate(component_names(fit.result))
    ]
    headers = ["Component", "Average score", *["Highest", "Second", "Third"][: len(highest)]]
    title = f"Each component's busiest {words.many}"
    return ui.card(title, ui.table(headers, rows, label=title, numeric=(1,)))


def register(app: Dash) -> None:
    @app.callback(Input("trends-figure", "clickData"), FIT_ID, prevent_initial_call=True)
    def open_replicate(click: dict[str, Any] | None, fit_id: str) -> None:
        index = click["points"][0].get("customdata") if click else None
        if index is not None and math.isfinite(index):
            fit = open_fit(fit_id)
            go_to(fit.href("daily", day=fit.result.model.training_.replicates.labels[int(index)]))
