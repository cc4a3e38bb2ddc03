"""Rate ratios of the calendar and of the user's own columns."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.theme import GUIDE_LINE, INK, component_colour, escape, new_figure
from icpp_app.figures.wording import words_for
from icpp_core import FitResult
from icpp_core.analysis.describe import Effect, component_names

TITLES = {
    "weekday": "Effect of the day of the week",
    "season": "Effect of the season",
    "trend": "Trend over the years",
}
WIDE_TICKS = (0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 30, 100)
REFERENCES = {"weekday": "the average day of the week", "season": "the average over the year"}


def effect_groups(effects: Sequence[Effect]) -> list[str]:
    """The covariates that these effects belong to, such as "weekday", in order."""
    return list(dict.fromkeys(effect.group for effect in effects))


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
