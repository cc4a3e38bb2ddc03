"""Lines, bands, and counts over the range that was expected for them."""

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from icpp_app.figures.theme import MUTED, WARNING, escape, translucent


def add_curve(
    figure: go.Figure, x: ArrayLike, y: ArrayLike, name: str, colour: str, fill: bool = False, width: float = 2.4
) -> None:
    """Draw a line under a plain-text `name`. With `fill`, the area below it is tinted."""
    figure.add_scatter(
        x=x,
        y=np.asarray(y, dtype=np.float32),
        name=escape(name),
        mode="lines",
        line={"color": colour, "width": width},
        fill="tozeroy" if fill else None,
        fillcolor=translucent(colour, 0.1),
        yhoverformat=".3~r",
    )


def add_band(figure: go.Figure, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> None:
    """Tint the area between two curves."""
    along = np.asarray(x)
    figure.add_scatter(
        x=np.concatenate([along, along[::-1]]),
        y=np.concatenate([np.asarray(high), np.asarray(low)[::-1]]).astype(np.float32),
        mode="none",
        fill="toself",
        fillcolor=translucent(colour, 0.18),
        hoverinfo="skip",
        showlegend=False,
    )


def add_counts_in_range(
    figure: go.Figure, x: np.ndarray, observed: np.ndarray, expected: np.ndarray, ends: np.ndarray, colour: str
) -> None:
    """Draw (n,) `observed` counts over their `expected` values, and mark those beyond the (2, n) `ends` of a range."""
    low, high = ends
    add_band(figure, x, low, high, colour)
    add_curve(figure, x, expected, "Expected", colour, width=1.2)
    is_outside, size = (observed < low) | (observed > high), 4 if len(x) < 1500 else 2
    inside = {"color": MUTED, "size": size}
    outside = {"color": WARNING, "size": size + 2, "symbol": "diamond"}
    for name, rows, marker in (("In range", ~is_outside, inside), ("Out of range", is_outside, outside)):
        figure.add_scatter(
            x=x[rows],
            y=observed[rows],
            customdata=ends.T[rows].astype(np.float32),
            name=name,
            mode="markers",
            marker=marker,
            hovertemplate="%{x}: %{y:,.1~f} (%{customdata[0]:,.1~f} to %{customdata[1]:,.1~f} is usual)<extra></extra>",
        )
    figure.update_layout(legend_traceorder="normal", yaxis_rangemode="tozero")
