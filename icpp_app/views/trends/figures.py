"""Each component's scores over the replicates, with their trends."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.theme import component_colour, escape, new_figure, translucent
from icpp_app.figures.wording import replicate_axis, words_for
from icpp_core import FitResult
from icpp_core.analysis.describe import MIN_REPLICATES, component_names, score_trends, trend_span
from icpp_core.geometry import PointPatterns

MAX_VALUES = 50_000
MAX_MARKERS = 4000
TREND_POINTS = 500
MAX_PERIOD_DAYS = {"day": 1, "week": 7, "month": 31}
MILLISECONDS_A_DAY = 86_400_000


def trends_figure(result: FitResult) -> go.Figure:
    """A panel for each component. The custom data of a score is the number of its replicate."""
    training = result.model.training_
    replicates, (n, p) = training.replicates, training.scores.shape
    words, x = words_for(replicates), _positions(replicates)
    order = np.argsort(x, kind="stable")
    run = math.ceil(2 * n * p / MAX_VALUES) if n * p > MAX_VALUES else 1
    figure = new_figure(
        f"Each component's {words.events}, {words.one} by {words.one}",
        _guide(replicates, run),
        x_title=None if replicates.dates is not None else f"{words.one.capitalize()}, in order",
    )
    when = {None: "Number %{x}", "month": "%{x|%B %Y}", "week": "Week of %{x|%-d %B %Y}"}
    when_text = when.get(None if replicates.dates is None else replicates.period, "%{x|%A %-d %B %Y}")
    smooth_rows = order[np.unique(np.linspace(0, n - 1, TREND_POINTS).round().astype(int))]
    breaks = _runs_without_gaps(replicates, order)
    for k, name in enumerate(component_names(result)):
        colour, axis = component_colour(k), f"y{k + 1}" if k else "y"
        rows = order[_extremes(training.scores[order, k], run)]
        figure.add_scatter(
            **_broken(breaks[rows], x=x[rows], y=training.scores[rows, k], customdata=rows),
            yaxis=axis,
            name=escape(name),
            mode="markers" if n * p <= MAX_MARKERS else "lines",
            marker={"color": translucent(colour, 0.5), "size": 4.5 if n > 100 else 7},
            line={"color": translucent(colour, 0.3), "width": 0.7},
            hovertemplate=f"<b>{when_text}</b><br>%{{y:.3~r}} {words.events}<extra></extra>",
        )
        figure.add_scatter(
            **_broken(breaks[smooth_rows], x=x[smooth_rows], y=score_trends(result.model)[smooth_rows, k]),
            yaxis=axis,
            mode="lines",
            line={"color": colour, "width": 2.6},
            hoverinfo="skip",
        )
        _add_panel(figure, k, p, name, words.count_rate.capitalize())
    margin = (np.ptp(x) or 1) * 0.008
    return figure.update_layout(
        showlegend=False,
        margin={"t": 4},
        xaxis={
            "type": "linear" if replicates.dates is None else "date",
            "anchor": f"y{p}" if p > 1 else "y",
            "range": [x.min() - margin, x.max() + margin],
        },
    )


def _add_panel(figure: go.Figure, k: int, p: int, name: str, unit: str) -> None:
    top, bottom = 1 - (k + 0.2) / p, max(1 - (k + 0.97) / p, 0)
    title = {"text": unit.replace(" a ", "<br>a "), "font": {"size": 11}}
    axis = {"domain": [bottom, top], "rangemode": "tozero", "fixedrange": True, "nticks": 4, "title": title}
    figure.update_layout({f"yaxis{k + 1 if k else ''}": axis})
    figure.add_annotation(
        text=f'<span style="color:{component_colour(k)}">●</span> {escape(name)}',
        x=0,
        y=top,
        xref="paper",
        yref="paper",
        xanchor="left",
        yanchor="bottom",
        showarrow=False,
    )


def _guide(replicates: PointPatterns, run: int) -> str:
    words, n = words_for(replicates), len(replicates)
    text = f"A score is the estimated number of {words.events} from one component in one {words.one}."
    if n >= MIN_REPLICATES:
        text += f" The heavy line is their trend (lowess over {trend_span(n):,} {words.many})."
    if replicates.dates is None:
        text += " A trend means something only if the replicates' order does."
    if run > 1:
        text += f" To keep the page light, only the highest and lowest of every {run} are drawn."
    return text


def _positions(replicates: PointPatterns) -> np.ndarray:
    """Dates go as milliseconds, which Plotly packs far smaller than text."""
    return replicate_axis(replicates).astype(float) * (1 if replicates.dates is None else MILLISECONDS_A_DAY)


def _extremes(values: np.ndarray, run: int) -> np.ndarray:
    """The positions of the lowest and highest value in each run, so that thinning hides no peak."""
    runs = np.pad(values, (0, -len(values) % run), mode="edge").reshape(-1, run)
    starts = np.arange(len(runs)) * run
    return np.union1d(starts + runs.argmin(axis=1), starts + runs.argmax(axis=1))


def _runs_without_gaps(replicates: PointPatterns, order: np.ndarray) -> np.ndarray:
    """A number for each replicate that changes after three or more missing periods in a row."""
    numbers = np.zeros(len(replicates), dtype=int)
    if replicates.dates is not None and replicates.period is not None:
        steps = np.diff(replicates.dates[order]).astype(int)
        numbers[order[1:]] = np.cumsum(steps > 3 * MAX_PERIOD_DAYS[replicates.period])
    return numbers


def _broken(runs: np.ndarray, **columns: np.ndarray) -> dict[str, Any]:
    """Columns of a trace whose line stops wherever `runs` changes."""
    cuts = np.flatnonzero(np.diff(runs)) + 1
    return {
        name: np.insert(values.astype(np.float64 if name == "x" else np.float32), cuts, np.nan)
        for name, values in columns.items()
    }
