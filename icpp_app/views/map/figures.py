"""The small charts that describe one place."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.scales import HEAT
from icpp_app.figures.theme import ACCENT, new_figure
from icpp_core.analysis.places import PlaceSummary
from icpp_core.words import WEEKDAYS

# With margins that it may not widen, Plotly draws a chart once instead of twice.
FIXED_MARGIN = {"l": 36, "r": 40, "t": 8, "b": 24, "autoexpand": False}


def trend_figure(profile: PlaceSummary, place: str) -> go.Figure:
    """Bars of the count in each whole day, week or month."""
    guide = f"Each bar is one whole {profile.period}."
    figure = new_figure(f"{place}: incidents each {profile.period}", guide)
    date = {"day": "%{x|%a %-d %b %Y}", "week": "Week of %{x|%-d %b %Y}", "month": "%{x|%B %Y}"}[profile.period]
    hover = date + ": %{y:,}<extra></extra>"
    figure.add_bar(x=profile.starts, y=profile.trend, marker={"color": ACCENT}, hovertemplate=hover)
    whole_numbers = {"dtick": 1} if profile.trend.max(initial=0) < 4 else {"nticks": 4}
    return figure.update_layout(
        margin=FIXED_MARGIN,
        bargap=0.15,
        xaxis={"nticks": 4, "tickangle": 0, "tickfont": {"size": 11}, "automargin": False},
        yaxis=whole_numbers | _short_ticks(profile.trend.max(initial=0)) | {"automargin": False},
    )


def week_figure(week: np.ndarray, place: str) -> go.Figure:
    """The (7, 24) incidents by weekday and hour, as shades."""
    guide = "Darker hours have more incidents. One whose time is a range is shared over its hours."
    figure = new_figure(f"{place}: hours of the week", guide)
    figure.add_heatmap(
        z=week.round(1),
        x=np.arange(24) + 0.5,
        y=[day[:3] for day in WEEKDAYS],
        customdata=np.tile(np.arange(24), (7, 1)),
        colorscale=list(HEAT),
        zmin=0,
        # Unknown times are often written as midnight, which would wash out every other hour.
        zmax=float(min(week.max(), max(1.25 * np.quantile(week, 0.95), 10))),
        xgap=1,
        ygap=1,
        colorbar={"thickness": 7, "outlinewidth": 0, "xpad": 0, "ypad": 0, "nticks": 4} | _short_ticks(week.max()),
        hovertemplate="%{y} %{customdata:02d}:00: %{z:,} incidents<extra></extra>",
    )
    hours = list(range(0, 24, 6))
    labels = [f"{hour:02d}:00" for hour in hours]
    return figure.update_layout(
        margin=FIXED_MARGIN,
        xaxis={"tickvals": hours, "ticktext": labels, "tickfont": {"size": 11}, "showline": False, "automargin": False},
        yaxis={"autorange": "reversed", "showgrid": False, "dtick": 1, "tickfont": {"size": 10}, "automargin": False},
    )


def _short_ticks(highest: float) -> dict[str, Any]:
    """Labels such as "6k", since the fixed margins would cut "6000" to "600"."""
    return {"tickfont": {"size": 10}, "tickformat": "~s" if highest >= 1000 else "~g"}
