"""Rate ratios of the weekday, the season, the trend and the user's own columns."""

from dash import html

from icpp_app.figures.effects import effect_groups, effects_figure
from icpp_app.figures.wording import words_for
from icpp_app.pages import widgets as ui
from icpp_app.pages.chart import chart, component_label
from icpp_app.pages.fit.analysis_panel import analysis_panel
from icpp_app.pages.fit.context import FitContext
from icpp_app.pages.fit.uncertainty import caveat_card
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.effects import Effect, rate_ratios
from icpp_core.analysis.uncertainty import stored_uncertainty


def unavailable(fit: FitContext) -> str | None:
    if fit.result.model.calendar_ is not None:
        return None
    if fit.result.model.training_.replicates.dates is None:
        return "Calendar effects need dates, and this data has none."
    return "This fit leaves the calendar out. Change its settings to add the weekday, the season or your own columns."


def layout(fit: FitContext) -> list[ui.Content]:
    result, uncertainty = fit.result, stored_uncertainty(fit.result)
    effects = uncertainty.effects if uncertainty else rate_ratios(result.model)
    charts = [
        chart(effects_figure(result, effects, group), _numbers(result, effects, group), height=320)
        for group in effect_groups(effects)
    ]
    if uncertainty:
        opening = html.P(f"Bars are {uncertainty.level:.0%} intervals. {uncertainty.description}", className="muted")
        return [opening, *charts, caveat_card(uncertainty)]
    panel = analysis_panel(
        fit,
        "uncertainty",
        title="Which of these effects could be chance?",
        text="The rate ratios below have no intervals yet. Fitting the model again to resampled data gives them.",
        button="Add intervals",
    )
    return [panel, *charts]


def _numbers(result: FitResult, effects: list[Effect], group: str) -> ui.Content:
    rows: dict[str, list[ui.Content]] = {}
    for effect in effects:
        if effect.group == group:
            cell = html.Strong(effect.as_text()) if effect.is_clear else effect.as_text()
            rows.setdefault(effect.label, [effect.label]).append(cell)
    names = component_names(result)
    headers: list[ui.Content] = ["Level", f"All {words_for(result.model.training_.replicates).events}"]
    headers += [component_label(k, name) for k, name in enumerate(names) if len(names) > 1]
    note = None if effects[0].low is None else html.P("In bold: the interval leaves out 1.", className="muted small")
    table = ui.table(headers, rows.values(), label=f"Rate ratios: {group}", numeric=range(1, len(headers)))
    return ui.details("Show the numbers", table, note)
