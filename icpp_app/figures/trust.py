"""The charts of the trust panel."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_band, add_curve
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.scales import diverging_scale
from icpp_app.figures.theme import ACCENT, INK, MUTED, NEUTRAL, WARNING, component_colour, escape, new_figure
from icpp_app.figures.wording import Words, replicate_axis, words_for
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names
from icpp_core.analysis.diagnostics import NOTABLE_RESIDUAL
from icpp_core.analysis.stability import STABLE
from icpp_core.analysis.support import CLEAR
from icpp_core.analysis.surfaces import make_grid
from icpp_core.analysis.trust import Trust

GUIDE = {"color": NEUTRAL, "width": 1, "dash": "dash"}
MOST_COUNTS_DRAWN = 10_000


def trust_figures(result: FitResult, trust: Trust) -> dict[str, go.Figure]:
    """By the key of the finding that each one illustrates."""
    words, names = words_for(result.model.training_.replicates), component_names(result)
    figures = {"gain": _gain(trust, words)}
    if trust.n_components > 1:
        figures["stability"] = _stability(trust, words, names)
    figures["counts"] = _counts(result, trust, words)
    if result.model.window_.ndim < 3:
        figures["residuals"] = _residuals(result, trust, words)
    return figures | {"autocorrelation": _autocorrelation(trust, words, names)}


def _gain(trust: Trust, words: Words) -> go.Figure:
    figure = new_figure(
        "Held-out gain by number of components",
        f"Higher is better, and 0 is one fixed pattern for all {words.many}. Bars are two standard errors: a gain "
        f"is clear when its bar stays above 0. One nat makes the {words.events} 2.7 times as likely.",
        x_title="Number of components",
        y_title=f"Gain (nats a {words.one})",
    )
    tried = np.arange(1, len(trust.support.scores) + 1)
    gains, errors = np.array([trust.support.gain(p) for p in tried.tolist()]).T
    figure.add_hline(0, line=GUIDE)
    figure.add_scatter(
        x=tried,
        y=gains,
        error_y={"array": CLEAR * errors, "color": ACCENT, "thickness": 1.4, "width": 4},
        mode="lines+markers",
        line={"color": ACCENT, "width": 1},
        marker={"size": 8},
        hovertemplate="%{x} components: %{y:.2f}<extra></extra>",
        showlegend=False,
    )
    marks = (
        ("This fit", trust.n_components, "circle-open", INK),
        ("Supported", trust.supported_components, "diamond-open", WARNING),
    )
    for name, p, symbol, colour in marks:
        marker = {"symbol": symbol, "size": 18, "color": colour, "line": {"width": 2}}
        figure.add_scatter(x=[p], y=[gains[p - 1]], name=name, mode="markers", marker=marker, hoverinfo="skip")
    return figure.update_xaxes(dtick=1)


def _stability(trust: Trust, words: Words, names: list[str]) -> go.Figure:
    figure = new_figure(
        f"Stability of each component over resampled {words.many}",
        f"Each dot is one refit, and the bar is their mean. Beyond the dashed line at {STABLE:.0%}, a component "
        "is stable; below 50%, it is largely a product of chance.",
        x_title=f"{words.events.capitalize()} shared with the closest match",
    )
    rows = np.arange(len(names))
    figure.add_bar(
        x=trust.stability.agreement,
        y=rows,
        orientation="h",
        width=0.36,
        marker={"color": [component_colour(k) for k in rows.tolist()], "opacity": 0.45},
        hovertemplate="Mean: %{x:.0%}<extra></extra>",
    )
    for k, overlaps in enumerate(trust.stability.overlaps.T):
        heights = k + np.linspace(-0.1, 0.1, len(overlaps))
        marker = {"color": component_colour(k), "size": 5}
        figure.add_scatter(x=overlaps, y=heights, mode="markers", marker=marker, hoverinfo="skip")
        figure.add_annotation(x=0, y=k - 0.18, text=escape(names[k]), xanchor="left", yanchor="bottom", showarrow=False)
    figure.add_vline(STABLE, line=GUIDE)
    figure.update_xaxes(range=[0, 1.02], tickformat=".0%", dtick=0.25)
    return figure.update_yaxes(visible=False, range=[len(names) - 0.6, -0.7]).update_layout(showlegend=False)


def _counts(result: FitResult, trust: Trust, words: Words) -> go.Figure:
    check = trust.counts
    step = 1 + len(check.observed) // MOST_COUNTS_DRAWN
    figure = new_figure(
        f"Observed and expected {words.count_rate}",
        f"Each dot is one {words.one}{f' (one in {step} is drawn)' * (step > 1)}. About 9 in 10 should lie in the "
        "shaded range, and those outside it should not come in runs.",
        x_title=None if result.model.training_.replicates.dates is not None else "Replicate",
        y_title=words.count_rate.capitalize(),
    )
    x = replicate_axis(result.model.training_.replicates)[::step]
    observed, low, high = check.observed[::step], check.low[::step], check.high[::step]
    add_band(figure, x, low, high, ACCENT)
    add_curve(figure, x, check.expected[::step], "Expected", ACCENT)
    figure.update_traces(line_width=1.2, selector={"mode": "lines"})
    outside = (observed < low) | (observed > high)
    for name, chosen, colour in (("In range", ~outside, MUTED), ("Out of range", outside, WARNING)):
        marker = {"color": colour, "size": 4 if len(x) < 1500 else 2}
        figure.add_scatter(x=x[chosen], y=observed[chosen], name=name, mode="markers", marker=marker)
    return figure.update_layout(legend_traceorder="normal")


def _residuals(result: FitResult, trust: Trust, words: Words) -> go.Figure:
    window, residuals = result.model.window_, trust.residuals
    grid = make_grid(window, residuals.cells)
    title = f"Observed minus fitted {words.events}, smoothed over {residuals.bandwidth:.2g} {window.unit}".strip()
    chance = f"Differences within ±{NOTABLE_RESIDUAL:g} standard deviations can be chance."
    if window.ndim == 1:
        how_to_read = f"Above 0 there were more {words.events} than the fit has; below, fewer. {chance}"
        figure = new_figure(title, how_to_read, x_title=words.axis, y_title="Standard deviations")
        add_curve(figure, grid.axes[0], residuals.values, "Residual", ACCENT, fill=True)
        for level in (-NOTABLE_RESIDUAL, NOTABLE_RESIDUAL):
            figure.add_hline(level, line=GUIDE)
        return figure
    drawing = MapFigure(
        window,
        result.areas,
        title,
        f"Red places had more {words.events} than the fit has; blue, fewer. {chance}",
    )
    drawing.add_surface(grid, residuals.values, diverging_scale(7, "standard deviations"))
    return drawing.figure()


def _autocorrelation(trust: Trust, words: Words, names: list[str]) -> go.Figure:
    figure = new_figure(
        f"Correlation between the scores of nearby {words.many}",
        f"With independent {words.many}, 19 dots in 20 stay in the grey band. High values on the left mean busy "
        "spells." + " Peaks at 7, 14 and 21 mean a weekly rhythm." * (words.one == "day"),
        x_title=f"{words.many.capitalize()} apart",
        y_title="Correlation",
    )
    check = trust.autocorrelation
    lags = np.arange(1, len(check.limits) + 1)
    add_band(figure, lags, -check.limits, check.limits, NEUTRAL)
    for k, name in enumerate(names):
        add_curve(figure, lags, check.values[:, k], name, component_colour(k))
    figure.update_traces(mode="lines+markers", line_width=1, marker_size=5, selector={"mode": "lines"})
    return figure.update_xaxes(tick0=0, dtick=7 if len(lags) > 13 else 1).update_layout(legend_traceorder="normal")
