"""Lines and bands."""

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from icpp_app.figures.theme import escape, translucent


def add_curve(figure: go.Figure, x: ArrayLike, y: ArrayLike, name: str, colour: str, fill: bool = False) -> None:
    """Draw a line under a plain-text `name`. With `fill`, the area below it is tinted."""
    figure.add_scatter(
        x=x,
        y=np.asarray(y, dtype=np.float32),
        name=escape(name),
        mode="lines",
        line={"color": colour, "width": 2.4},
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
