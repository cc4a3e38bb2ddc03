"""Figures that let a user see whether a file was read properly."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.map_geometry import ring_path
from icpp_app.figures.maps import OUTLINE, MapFigure
from icpp_app.figures.theme import ACCENT, WARNING, new_figure, translucent
from icpp_app.figures.wording import replicate_axis, words_for
from icpp_core.geometry import Areas, PointPatterns, Window
from icpp_core.io import Preview

_BINS = 70


def sample_figure(sample: Preview, points: np.ndarray) -> go.Figure:
    """The first rows as they are understood, before any window exists."""
    if sample.kind == "temporal":
        return _times_figure(points, "Times in the first rows", "Time")
    # Zeros stand for "no place", and would shrink the city to a dot.
    is_zero = (points == 0).all(axis=1)
    points = points if is_zero.all() else points[~is_zero]
    x_title, y_title = ("Longitude", "Latitude") if sample.geographic else ("x", "y")
    figure = new_figure(
        "Places in the first rows",
        "Each dot is a row. If this is not the shape of your area, check the coordinate columns.",
        x_title=x_title,
        y_title=y_title,
    )
    if sample.outline is not None:
        figure.add_scatter(**ring_path(sample.outline), mode="lines", line={"color": OUTLINE, "width": 1})
    marker = {"color": translucent(ACCENT, 0.5), "size": 4}
    figure.add_scatter(x=points[:, 0], y=points[:, 1], mode="markers", marker=marker, hoverinfo="x+y")
    # A degree of longitude is shorter than one of latitude, by the cosine of the latitude.
    ratio = 1 / np.cos(np.radians(np.clip(np.median(points[:, 1]), -85, 85))) if sample.geographic else 1
    return figure.update_layout(showlegend=False, yaxis={"scaleanchor": "x", "scaleratio": ratio})


def kept_figure(patterns: PointPatterns, areas: Areas | None, window: Window) -> go.Figure:
    """The `patterns` that were kept: on a map of the `window` and its `areas`, or along the time axis."""
    words = words_for(patterns)
    if patterns.window.ndim == 1:
        return _times_figure(patterns.points, "Times of the events that were kept", words.axis)
    guide = "Each dot is an incident, merged where they overlap. Strays beyond the outline are not drawn."
    kept = MapFigure(window, areas, "Where they lie", guide)
    kept.add_dots(patterns.points[window.contains(patterns.points)], ACCENT)
    return kept.page_figure()


def counts_figure(patterns: PointPatterns) -> go.Figure:
    """The number of points in each replicate, where gaps and heaps stand out."""
    words = words_for(patterns)
    figure = new_figure(
        f"{words.events.capitalize()} each {words.one}",
        "Look for spikes and sudden drops: they often come from how the records were kept.",
        x_title="Replicate" if patterns.dates is None else None,
        y_title=words.events.capitalize(),
    )
    marker = {"color": translucent(ACCENT, 0.7), "size": 6 if len(patterns) < 100 else 3.5}
    figure.add_scatter(x=replicate_axis(patterns), y=patterns.counts, mode="markers", marker=marker, hoverinfo="x+y")
    return figure.update_layout(yaxis={"rangemode": "tozero"})


def hours_figure(hour_counts: list[int]) -> go.Figure:
    """The incidents in each of the 24 hours, where a shifted clock stands out."""
    guide = "Incidents are usually fewest around dawn. If they are not, check the time zone."
    figure = new_figure("Incidents by hour", guide, x_title="Hour of the day", y_title="Incidents")
    figure.add_bar(x=list(range(24)), y=hour_counts, marker={"color": ACCENT}, hoverinfo="x+y")
    return figure.update_layout(bargap=0.1, xaxis={"dtick": 6})


def clocks_figure(hour_counts: dict[str, list[int]]) -> go.Figure:
    """The incidents in each hour, for the two answers in `hour_counts`: "local" and "utc"."""
    guide = "Incidents are usually fewest around dawn, and most in the afternoon and evening."
    figure = new_figure("The busy hours, both ways", guide, x_title="Local hour of the day", y_title="Incidents")
    for answer, name, colour, dash in (("local", "As written", ACCENT, "solid"), ("utc", "From UTC", WARNING, "dash")):
        figure.add_scatter(y=hour_counts[answer], name=name, mode="lines", line={"color": colour, "dash": dash})
    return figure.update_layout(showlegend=True, xaxis={"dtick": 3}, yaxis={"rangemode": "tozero"})


def _times_figure(points: np.ndarray, title: str, x_title: str) -> go.Figure:
    counts, edges = np.histogram(points[:, 0], bins=_BINS)
    guide = "Each bar counts the events at those times, over all replicates."
    figure = new_figure(title, guide, x_title=x_title, y_title="Events")
    figure.add_bar(x=(edges[:-1] + edges[1:]) / 2, y=counts, marker={"color": ACCENT}, hoverinfo="x+y")
    return figure.update_layout(bargap=0.05)
