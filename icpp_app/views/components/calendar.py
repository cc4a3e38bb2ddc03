"""Rate ratios of the calendar and of the user's own columns."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from icpp_app.content.blocks import Blocks, Card, Chart, Details, Line, Span, Table, Text
from icpp_app.figures.theme import GUIDE_LINE, INK, component_colour, escape, new_figure
from icpp_app.figures.wording import LEGEND_ROW, words_for
from icpp_app.views.context import FitContext
from icpp_core import FitResult
from icpp_core.analysis.describe import Effect, component_names, rate_ratios, used_components
from icpp_core.analysis.uncertainty import Uncertainty

TITLES = {
    "weekday": "Effect of the day of the week",
    "season": "Effect of the season",
    "trend": "Trend over the years",
}
WIDE_TICKS = (0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 30, 100)
REFERENCES = {"weekday": "the average day of the week", "season": "the average over the year"}


def calendar_blocks(fit: FitContext) -> Blocks:
    """A chart for each covariate with its numbers folded away, and ranges once they have been estimated."""
    result = fit.result
    if result.model.calendar_ is None:
        return []
    uncertainty = result.analysis(Uncertainty)
    shown = {None, *used_components(result.model)}
    effects = [
        each for each in (uncertainty.effects if uncertainty else rate_ratios(result.model)) if each.component in shown
    ]
    cards = [_card(result, effects, group) for group in dict.fromkeys(effect.group for effect in effects)]
    link = Span("Uncertainty", href=fit.href("uncertainty"))
    if uncertainty is None:
        return [
            *cards,
            Text(["Some of these effects may be chance. Their ranges are estimated under ", link, "."], "note"),
        ]
    return [
        *cards,
        Text([f"The bars are {uncertainty.level:.0%} ranges. What they leave out is under ", link, "."], "note"),
    ]


def effects_figure(result: FitResult, effects: Sequence[Effect], group: str) -> go.Figure:
    """One group of effects, for all points together and for each component."""
    words = words_for(result.model.training_.replicates)
    shown = [effect for effect in effects if effect.group == group]
    labels = list(dict.fromkeys(effect.label for effect in shown))
    reference = f" than {REFERENCES[group]}" if group in REFERENCES else ""
    bars = "" if shown[0].low is None else " A bar that crosses 1 could be no effect at all."
    figure = new_figure(
        TITLES.get(group, f"Effect of {group}"),
        f"1.2 means 20% more {words.events}{reference}, and 0.8 means 20% fewer.{bars}",
        y_title="Times the usual number",
    )
    series = list(dict.fromkeys(effect.component for effect in shown))
    names = component_names(result)
    for place, k in enumerate(series):
        own = [effect for effect in shown if effect.component == k]
        colour = INK if k is None else component_colour(k)
        # Bars would hide one another, so each series then stands a little to one side.
        offset = 0.0 if own[0].low is None else 0.4 * ((place + 0.5) / len(series) - 0.5)
        figure.add_scatter(
            x=np.arange(len(labels)) + offset,
            y=[effect.ratio for effect in own],
            error_y=_bars(own, colour),
            name=f"All {words.events}" if k is None else escape(names[k]),
            text=[escape(f"{effect.label}: {effect.as_text()}") for effect in own],
            hoverinfo="text+name",
            mode="lines+markers",
            line={"color": colour, "width": 2.6 if k is None else 1.8},
            marker={"color": colour, "size": 7, "symbol": "diamond" if k is None else "circle"},
        )
    figure.add_hline(1, line=GUIDE_LINE)
    ticks = [escape(label[:3] if group in REFERENCES else label) for label in labels]
    figure.update_xaxes(tickvals=list(range(len(labels))), ticktext=ticks, range=[-0.5, len(labels) - 0.5], ticks="")
    spread = max(abs(np.log(effect.ratio)) for effect in shown)
    marks = WIDE_TICKS if spread > np.log(1.5) else None
    figure.update_yaxes(type="log", minorloglabels="complete", tickformat=".3~r", tickvals=marks)
    return figure.update_layout(showlegend=True)


def _bars(effects: Sequence[Effect], colour: str) -> dict[str, object] | None:
    if effects[0].low is None:
        return None
    ratio, low, high = np.array([[effect.ratio, effect.low, effect.high] for effect in effects]).T
    return {"array": high - ratio, "arrayminus": ratio - low, "color": colour, "thickness": 1, "width": 0}


def _card(result: FitResult, effects: list[Effect], group: str) -> Card:
    chart = Chart(effects_figure(result, effects, group), 260 + LEGEND_ROW * len(used_components(result.model)))
    numbers = Details([_numbers_table(result, effects, group)], "Show the numbers")
    return Card(chart.title, [chart, numbers], guide=chart.guide)


def _numbers_table(result: FitResult, effects: list[Effect], group: str) -> Table:
    rows: dict[str, list[Line]] = {}
    for effect in effects:
        if effect.group == group:
            ratio, *ends = effect.as_text().partition(" ")
            cell = [Span(ratio, strong=effect.is_clear), Span("".join(ends), tone="muted")]
            rows.setdefault(effect.label, [effect.label]).append(cell)

    names = component_names(result)
    everything = f"All {words_for(result.model.training_.replicates).events}"
    headers: list[Line] = [group.capitalize()]
    for k in dict.fromkeys(effect.component for effect in effects):
        headers.append(everything if k is None else Span(names[k], colour=component_colour(k)))
    guide = "" if effects[0].low is None else "In bold: more than chance would give."
    return Table(f"Rate ratios: {group}", headers, list(rows.values()), range(1, len(headers)), guide)
