"""When each component is active: by hour, and by weekday and hour."""

from dash import html

from icpp_app.figures.time_of_day import clock_figure, week_figure, week_guide
from icpp_app.figures.wording import words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart, component_label, how_to_read
from icpp_app.pages.fit.context import FitContext
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.time_of_day import has_clock, timed_count


def unavailable(fit: FitContext) -> str | None:
    model = fit.result.model
    replicates = model.training_.replicates
    if has_clock(model):
        return None
    if replicates.dates is None:
        return "These replicates have no dates or clock times. Their pattern is shown under Components."
    return (
        "The data has dates but no usable clock times, so there is nothing to say about hours: counting "
        "them all at midnight would only invent a peak. If the file has a time column, choose it and fit again."
    )


def layout(fit: FitContext) -> list[ui.Content]:
    result = fit.result
    curves = chart(clock_figure(result), height="max(320px, 100vh - 440px)", subtitle=_basis(result))
    return [curves, *_weeks(result)]


def _basis(result: FitResult) -> str:
    """Which points the curves rest on, and whether their times also shaped the components."""
    model = result.model
    words, timed, total = (
        words_for(model.training_.replicates),
        timed_count(model),
        model.training_.counts.sum(),
    )
    text = f"From all {total:,} {words.events}."
    if timed < total:
        text = f"From {timed:,} {words.events}; {total - timed:,} with no time or a placeholder are left out."
    if model.clock_coef_ is None:
        return f"{text} The components were fitted without these times."
    return f"{text} The times helped to find the components."


def _weeks(result: FitResult) -> list[ui.Content]:
    replicates = result.model.training_.replicates
    if replicates.period != "day":
        many = words_for(replicates).many
        return [ui.notice(f"This fit is by {many}, so it has no weekdays. Fit by day for a chart of the week.")]
    cards = [
        ui.card(
            component_label(k, name),
            ui.graph(week_figure(result, k), f"{name}, by weekday and hour", height=200),
        )
        for k, name in enumerate(component_names(result))
    ]
    heading = html.Div([html.H2("Each component's week, hour by hour"), how_to_read(week_guide(result))])
    return [heading, ui.grid(*cards, min_width=440)]
