"""A backtest: the log score, the hot spots, and the counts."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_curve
from icpp_app.figures.ranges import add_counts_in_range
from icpp_app.figures.theme import ACCENT, MUTED, NEUTRAL, WARNING, new_figure
from icpp_app.figures.wording import replicate_axis, words_for
from icpp_core.analysis.backtest import SHOWN_PROBABILITY, Backtest
from icpp_core.analysis.calibration import PIT_BINS


def gain_figure(backtest: Backtest) -> go.Figure:
    words = words_for(backtest.test)
    figure = new_figure(
        "The model's running lead over the simple forecast",
        f"The line adds up the difference in log score, {words.one} by {words.one}. It climbs while the "
        f"model gives the {words.events} that happened more probability, and falls while it gives them less.",
        y_title="Lead in log score (nats)",
    )
    lead = np.cumsum(backtest.model_scores - backtest.baseline_scores)
    add_curve(figure, replicate_axis(backtest.test), lead, "Lead so far", ACCENT, fill=True)
    return figure.update_layout(hovermode="x", yaxis={"zeroline": True, "zerolinecolor": NEUTRAL})


def hit_rate_figure(backtest: Backtest) -> go.Figure:
    words, rates = words_for(backtest.test), backtest.hit_rates
    whole = "area" if backtest.test.window.ndim == 2 else "window"
    figure = new_figure(
        f"{words.events.capitalize()} that fell in the predicted hot spots",
        f"Higher is better. The dashed line is the best that one fixed choice could have done, had the "
        f"test {words.events} been known; no forecast comes near it when they are few.",
        x_title=f"Share of the {whole} marked as hot spots",
        y_title=f"Share of the {words.events}",
    )
    curves = [
        ("Model", rates.model, {"color": ACCENT, "width": 3.5}),
        ("Simple forecast", rates.baseline, {"color": WARNING, "width": 1.6}),
        ("Best in hindsight", rates.best, {"color": NEUTRAL, "width": 1.4, "dash": "dash"}),
        ("Chance", rates.shares, {"color": NEUTRAL, "width": 1.4, "dash": "dot"}),
    ]
    for name, values, line in curves:
        figure.add_scatter(x=[0, *rates.shares], y=[0, *values], name=name, mode="lines", line=line)
    percent = {"tickformat": ".0%", "hoverformat": ".1%", "rangemode": "tozero"}
    return figure.update_layout(hovermode="x unified", xaxis=percent, yaxis=percent)


def totals_figure(backtest: Backtest) -> go.Figure:
    words = words_for(backtest.test)
    ahead = f"{backtest.lead} {words.one if backtest.lead == 1 else words.many}"
    figure = new_figure(
        f"Totals forecast {ahead} ahead, and what happened",
        f"The forecast follows the level of the counts known {ahead} before. About "
        f"{SHOWN_PROBABILITY:.0%} of the dots should lie in the band.",
        y_title=words.count_rate.capitalize(),
    )
    limits, name = (backtest.low, backtest.high), f"{SHOWN_PROBABILITY:.0%} range"
    add_counts_in_range(figure, backtest.test, backtest.observed, backtest.expected, limits, name, ACCENT)
    return figure


def pit_figure(backtest: Backtest) -> go.Figure:
    """For the counts by area, or for the totals if there are no areas."""
    calibration = backtest.areas or backtest.totals
    figure = new_figure(
        f"Where the {'counts by area' if backtest.areas else 'totals'} fell within their forecasts",
        "Level bars mean calibrated forecasts. A U means that the ranges are too narrow, a hump that they "
        "are too wide, and a slope that the forecasts are too high or too low.",
        x_title="Place in the forecast distribution (randomised PIT)",
        y_title="Share of the counts",
    )
    figure.add_bar(
        x=(np.arange(PIT_BINS) + 0.5) / PIT_BINS,
        y=calibration.pit,
        marker={"color": ACCENT},
        hovertemplate="%{y:.1%} of the counts<extra></extra>",
    )
    figure.add_hline(1 / PIT_BINS, line={"color": MUTED, "width": 1.4, "dash": "dash"})
    top = 1.1 * max(calibration.pit.max(), 1.4 / PIT_BINS)
    return figure.update_layout(
        bargap=0.08, xaxis={"tickformat": ".0%"}, yaxis={"tickformat": ".0%", "range": [0, top]}
    )
