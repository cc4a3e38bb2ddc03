"""Apply the fit to new data, and list what is out of its usual range."""

from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, html

from icpp_app.figures.monitor import range_figure
from icpp_app.figures.theme import component_colour
from icpp_app.figures.wording import format_number, replicate_name, words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart
from icpp_app.pages.fit.analysis_panel import analysis_panel, parameter_id
from icpp_app.pages.fit.context import FIT_ID, FitContext, open_fit
from icpp_app.pages.navigation import href
from icpp_app.web.context import workspace
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.monitor import Monitoring

MOST_FLAGS_SHOWN = 200


def layout(fit: FitContext) -> list[Any]:
    if "monitor" not in fit.result.analyses:
        return [_panel(fit, follow_level=False)]
    monitoring = _stored(fit)
    first, *others = monitoring.findings()
    series = ui.field("Show", ui.select("monitor-series", dict(enumerate(monitoring.names)), 0))
    return [
        ui.notice(" ".join(others), title=first),
        ui.toolbar(series) if len(monitoring.names) > 1 else None,
        html.Div(_chart(monitoring, 0), id="monitor-chart"),
        _flags(monitoring),
        _panel(fit, monitoring.follow_level),
    ]


def register(app: Dash) -> None:
    @app.callback(
        Output("monitor-chart", "children"),
        Input("monitor-series", "value"),
        FIT_ID,
        prevent_initial_call=True,
    )
    def choose_series(column: int, fit_id: str) -> Any:
        return _chart(_stored(open_fit(fit_id)), column)


def _stored(fit: FitContext) -> Monitoring:
    """With the components' names as they are now, not as they were when it ran."""
    monitoring = Monitoring.from_dict(fit.result.analyses["monitor"])
    names = [monitoring.names[0], *component_names(fit.result)]
    return replace(monitoring, names=names[: len(monitoring.names)])


def _chart(monitoring: Monitoring, column: int) -> Any:
    return chart(range_figure(monitoring, column), height=300, subtitle=monitoring.source or None)


def _panel(fit: FitContext, follow_level: bool) -> Any:
    words, ndim = words_for(fit.result.model.training_.replicates), fit.result.model.window_.ndim
    ready = [d for d in workspace().datasets.list() if d.status == "ready" and d.summary.get("ndim") == ndim]
    ready.sort(key=lambda dataset: dataset.id == fit.dataset_id)
    text = (
        f"Choose newer records of the same kind and place. The fit stays as it is, and the {words.many} and "
        "components that are out of their usual range are listed."
    )
    add = ui.link_button("Add a dataset", href("/datasets"))
    if not ready:
        return ui.empty_state("There is no dataset to check yet", text, add)
    datasets = {d.id: d.name + (" (the fit's own data)" if d.id == fit.dataset_id else "") for d in ready}
    ranges = {False: "The fitted period", True: "The recent level"}
    return analysis_panel(
        fit,
        "monitor",
        title="Check new data against this fit",
        text=text,
        button="Check the data",
        controls=[
            ui.field("New data", ui.select(parameter_id("dataset_id"), datasets, ready[0].id)),
            ui.field("Compare with", ui.select(parameter_id("follow_level"), ranges, follow_level)),
            add,
        ],
    )


def _flags(monitoring: Monitoring) -> Any:
    words, flagged = words_for(monitoring.replicates), monitoring.flagged()
    if len(flagged) == 0:
        return ui.notice(f"Every {words.one} is within its usual range.", kind="good")
    rows = []
    for i, k in flagged[:MOST_FLAGS_SHOWN]:
        observed, low, high = (part[i, k] for part in (monitoring.observed, monitoring.low, monitoring.high))
        rows.append(
            [
                replicate_name(monitoring.replicates, i),
                [ui.swatch(component_colour(k - 1)) if k else None, monitoring.names[k]],
                ui.badge("High", "warning") if observed > high else ui.badge("Low", "info"),
                format_number(observed),
                f"{format_number(low)} to {format_number(high)}",
                _rarity(monitoring.tail_probability[i, k]),
            ]
        )
    headers = [words.one.capitalize(), "Count", "Direction", "Observed", "Usual range", "By chance"]
    shown = f"The {MOST_FLAGS_SHOWN} most extreme of {len(flagged):,}" if len(flagged) > len(rows) else None
    return ui.card(
        "Out of the usual range",
        ui.table(headers, rows, label="Counts out of their usual range", numeric=(3, 4, 5)),
        subtitle=shown or "The most extreme first",
        how_to_read=(
            "A flag is a reason to look, not a finding: holidays, weather, a change in recording and plain "
            "chance all raise flags."
        ),
    )


def _rarity(probability: float) -> str:
    return f"1 in {float(f'{1 / probability:.2g}'):,.0f}" if probability > 1e-5 else "under 1 in 100,000"
