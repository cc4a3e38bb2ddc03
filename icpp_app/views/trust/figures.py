"""The charts of the trust panel."""

from collections.abc import Callable

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.curves import add_band, add_counts_in_range, add_curve
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.scales import diverging_scale
from icpp_app.figures.theme import (
    ACCENT,
    GUIDE_LINE,
    INK,
    NEUTRAL,
    WARNING,
    component_colour,
    escape,
    new_figure,
)
from icpp_app.figures.wording import Words, replicate_axis, shortened, words_for
from icpp_core import FitResult
from icpp_core.analysis.describe import component_names, used_components
from icpp_core.analysis.maps import make_grid
from icpp_core.analysis.trust import NOTABLE_RESIDUAL, STABLE, Trust

MAX_COUNTS_DRAWN = 10_000
MISFIT_UNIT = "size of the miss"

NewMap = Callable[[str, str], MapFigure]
"""Makes an empty map from a title and a guide."""


def trust_figures(result: FitResult, trust: Trust, new_map: NewMap) -> dict[str, go.Figure | MapFigure]:
    """The charts of a fit's checks, by the key of the finding that each one illustrates."""
    words = words_for(result.model.training_.replicates)
    all_names = component_names(result)
    names = {k: shortened(all_names[k]) for k in used_components(result.model)}
    figures = {"gain": _gain(trust, words)}
    if len(names) > 1:
        figures["stability"] = _stability(trust, words, names)
    figures["counts"] = _counts(result, trust, words)
    if result.model.window_.ndim < 3:
        figures["residuals"] = _residuals(result, trust, words, new_map)
    return figures | {"autocorrelation": _autocorrelation(trust, words, names)}


def _gain(trust: Trust, words: Words) -> go.Figure:
    figure = new_figure(
        "How many components predict best",
        f"Each number was tried on {words.many} that it had not seen. Higher is better, and the dotted line is one "
        f"component for all {words.many}. A gain whose bar reaches that line could be chance.",
        x_title="Number of components",
        y_title="Gain over one component",
    )
    tried = trust.support.tried
    gains = {p: trust.support.gain(p)[0] for p in tried}
    margins = [trust.support.margin(p) if p > 1 else 0 for p in tried]
    figure.add_hline(0, line=GUIDE_LINE)
    figure.add_scatter(
        x=tried,
        y=list(gains.values()),
        error_y={"array": margins, "color": ACCENT, "thickness": 1.4, "width": 4},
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
        figure.add_scatter(x=[p], y=[gains[p]], name=name, mode="markers", marker=marker, hoverinfo="skip")
    return figure.update_xaxes(dtick=1)


def _stability(trust: Trust, words: Words, names: dict[int, str]) -> go.Figure:
    figure = new_figure(
        f"Do the components come back with a different mix of {words.many}?",
        f"Each dot is one refit, and the bar is their average. Beyond the dotted line at {STABLE:.0%}, a component "
        "comes back; below 50%, it is largely a product of chance.",
        x_title=f"{words.events.capitalize()} shared with the closest match",
    )
    rows = np.arange(len(names))
    figure.add_bar(
        x=trust.stability.agreement[list(names)],
        y=rows,
        orientation="h",
        width=0.36,
        marker={"color": [component_colour(k) for k in names], "opacity": 0.45},
        hovertemplate="Mean: %{x:.0%}<extra></extra>",
    )
    for row, (k, name) in enumerate(names.items()):
        overlaps = trust.stability.overlaps[:, k]
        heights = row + np.linspace(-0.1, 0.1, len(overlaps))
        marker = {"color": component_colour(k), "size": 5}
        figure.add_scatter(x=overlaps, y=heights, mode="markers", marker=marker, hoverinfo="skip")
        figure.add_annotation(x=0, y=row - 0.18, text=escape(name), xanchor="left", yanchor="bottom", showarrow=False)
    figure.add_vline(STABLE, line=GUIDE_LINE)
    figure.update_xaxes(range=[0, 1.02], tickformat=".0%", dtick=0.25)
    return figure.update_yaxes(visible=False, range=[len(names) - 0.6, -0.7]).update_layout(showlegend=False)


def _counts(result: FitResult, trust: Trust, words: Words) -> go.Figure:
    check = trust.counts
    step = 1 + len(check.observed) // MAX_COUNTS_DRAWN
    figure = new_figure(
        f"Observed and expected {words.count_rate}",
        f"Each dot is one {words.one}{f' (one in {step} is drawn)' * (step > 1)}. About 9 in 10 should lie in the "
        "shaded range, and those outside it should not come in runs.",
        x_title=None if result.model.training_.replicates.dates is not None else "Replicate",
        y_title=words.count_rate.capitalize(),
    )
    x = replicate_axis(result.model.training_.replicates)[::step]
    ends = np.array([check.low, check.high])[:, ::step]
    add_counts_in_range(figure, x, check.observed[::step], check.expected[::step], ends, ACCENT)
    return figure


def _residuals(result: FitResult, trust: Trust, words: Words, new_map: NewMap) -> go.Figure | MapFigure:
    window, residuals = result.model.window_, trust.residuals
    grid = make_grid(window, residuals.cells)
    title = f"Where the fit misses, smoothed over {residuals.bandwidth:.2g} {window.unit}".strip()
    chance = f"Values between −{NOTABLE_RESIDUAL:g} and {NOTABLE_RESIDUAL:g} can be chance."
    if window.ndim == 1:
        how_to_read = f"Above 0 there were more {words.events} than the fit has; below, fewer. {chance}"
        figure = new_figure(title, how_to_read, x_title=words.axis, y_title=MISFIT_UNIT.capitalize())
        add_curve(figure, grid.axes[0], residuals.values, "Miss", ACCENT, fill=True)
        for level in (-NOTABLE_RESIDUAL, NOTABLE_RESIDUAL):
            figure.add_hline(level, line=GUIDE_LINE)
        return figure
    drawing = new_map(title, f"Red places had more {words.events} than the fit has; blue, fewer. {chance}")
    drawing.add_surface(grid, residuals.values, diverging_scale(7, MISFIT_UNIT))
    return drawing


def _autocorrelation(trust: Trust, words: Words, names: dict[int, str]) -> go.Figure:
    figure = new_figure(
        f"Do busy {words.many} come in runs?",
        "If they do not, 19 dots in 20 stay in the grey band. High values on the left mean busy "
        "spells." + " Peaks at 7, 14 and 21 mean a weekly rhythm." * (words.one == "day"),
        x_title=f"{words.many.capitalize()} apart",
        y_title="How alike (correlation)",
    )
    check = trust.autocorrelation
    lags = np.arange(1, len(check.limits) + 1)
    add_band(figure, lags, -check.limits, check.limits, NEUTRAL)
    for k, name in names.items():
        add_curve(figure, lags, check.values[:, k], name, component_colour(k))
    figure.update_traces(mode="lines+markers", line_width=1, marker_size=5, selector={"mode": "lines"})
    return figure.update_xaxes(tick0=0, dtick=7 if len(lags) > 13 else 1).update_layout(legend_traceorder="normal")
