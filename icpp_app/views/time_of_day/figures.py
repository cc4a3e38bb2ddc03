"""When in the day and in the week each component is active."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_curve
from icpp_app.figures.scales import shades
from icpp_app.figures.theme import ACCENT, GUIDE_LINE, MUTED, NEUTRAL, component_colour, new_figure
from icpp_app.figures.wording import hour_label, words_for
from icpp_core import FitResult
from icpp_core.analysis.describe import (
    component_names,
    hour_densities,
    quietest_hour,
    used_components,
    weekday_hour_rates,
)
from icpp_core.words import WEEKDAYS

LATEST_ROW_START = 9
"""A weekday's row begins before this hour. From a later one, it would hold the next day's daytime."""


def clock_figure(result: FitResult) -> go.Figure:
    """A curve for each component over the 24 hours."""
    events = words_for(result.model.training_.replicates).events
    start = quietest_hour(result.model)
    figure = new_figure(
        f"When in the day each component's {events} happen",
        f"Each curve spreads one component's {events} over the 24 hours, every one counting by how likely it "
        f"is to belong there. The dotted line is an even spread. The axis starts at {hour_label(start)}, "
        "the quietest hour, so that no peak is cut in two.",
        x_title="Time of day",
        y_title=f"Share of {events} per hour",
    )
    hours, densities = hour_densities(result.model)
    x = start + np.linspace(0, 24, len(hours) + 1)
    # A date axis labels and hovers as a clock by itself; the date is never shown.
    times = np.datetime64("2000-01-01") + (x * 60).round().astype("timedelta64[m]")
    names = component_names(result)
    for k in used_components(result.model):
        add_curve(figure, times, np.interp(x, hours, densities[:, k], period=24), names[k], component_colour(k))
    figure.add_hline(1 / 24, line=GUIDE_LINE)
    figure.update_traces(yhoverformat=".1%", line_shape="spline")
    return figure.update_layout(
        hovermode="x unified",
        xaxis={"tickformat": "%H:%M", "hoverformat": "%H:%M", "tickvals": times[:: len(hours) // 6]},
        yaxis={"tickformat": ".0%", "rangemode": "tozero"},
    )


def ranges_figure(result: FitResult) -> go.Figure:
    """All incidents' hours by the fit, beside the aoristic curve, for a fit with clocks and time ranges."""
    model = result.model
    figure = new_figure(
        "Incidents known only as “between this time and that”",
        "The aoristic curve spreads each such incident evenly over its range, which flattens real peaks. "
        "The fit lets the well-timed incidents say where in their ranges the vague ones fell.",
        y_title="Share of incidents per hour",
    )
    fitted = model.sizes_ @ model.hourly_shares() / model.sizes_.sum()
    labels = [hour_label(hour) for hour in range(24)]
    add_curve(figure, labels, fitted, "By the fit", ACCENT)
    add_curve(figure, labels, np.asarray(model.training_.aoristic_shares), "Aoristic", NEUTRAL)
    figure.update_traces(yhoverformat=".1%")
    figure.update_xaxes(type="category", tickvals=labels[::4])
    return figure.update_layout(hovermode="x unified", yaxis={"tickformat": ".0%", "rangemode": "tozero"})


def week_figure(result: FitResult, k: int) -> go.Figure:
    """Component `k` by weekday and hour."""
    events = words_for(result.model.training_.replicates).events
    start = quietest_hour(result.model, before=LATEST_ROW_START)
    figure = new_figure(component_names(result)[k], week_guide(result))
    # The week is one loop of 168 hours: each row runs on past midnight into the next morning.
    rates = np.roll(weekday_hour_rates(result.model)[:, :, k].ravel(), -start).reshape(7, 24)
    hours = start + np.arange(24)
    cells = [
        [f"{WEEKDAYS[(day + hour // 24) % 7]} {hour_label(hour)} to {hour_label(hour + 1)}" for hour in hours.tolist()]
        for day in range(7)
    ]
    small = {"size": 11, "color": MUTED}
    figure.add_heatmap(
        z=rates.astype(np.float32),
        x=hours + 0.5,
        y=[day[:3] for day in WEEKDAYS],
        text=cells,
        zmin=0,
        xgap=1.5,
        ygap=1.5,
        colorscale=shades(component_colour(k)),
        colorbar={
            "title": {"text": f"{events} an hour", "side": "right", "font": small},
            "tickfont": small,
            "thickness": 9,
            "outlinewidth": 0,
            "xpad": 2,
        },
        hoverongaps=False,
        hovertemplate=f"<b>%{{text}}</b><br>%{{z:.2~r}} {events} on average<extra></extra>",
    )
    ticks = hours[hours % 6 == 0]
    return figure.update_layout(
        xaxis={"tickvals": ticks, "ticktext": [hour_label(hour) for hour in ticks], "showline": False},
        yaxis={"autorange": "reversed", "showgrid": False, "dtick": 1},
    )


def week_guide(result: FitResult) -> str:
    """How to read a chart of the week."""
    events = words_for(result.model.training_.replicates).events
    start = quietest_hour(result.model, before=LATEST_ROW_START)
    nights = f" A row runs from {hour_label(start)} into the next morning, so a night stays with its evening."
    return f"Darker hours have more of the component's {events} in an average week." + (nights if start else "")
