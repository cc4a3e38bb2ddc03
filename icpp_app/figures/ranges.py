"""Observed counts over the range that was expected for them."""

import numpy as np
import plotly.graph_objects as go

from icpp_app.figures.theme import INK, WARNING, translucent
from icpp_app.figures.wording import replicate_axis
from icpp_core.geometry import PointPatterns


def add_counts_in_range(
    figure: go.Figure,
    replicates: PointPatterns,
    observed: np.ndarray,
    expected: np.ndarray,
    limits: tuple[np.ndarray, np.ndarray],
    range_name: str,
    colour: str,
) -> None:
    """Draw each replicate's count over its expected value and usual range."""
    x, (low, high) = replicate_axis(replicates), limits
    outside = (observed < low) | (observed > high)
    steps = {"shape": "hvh", "width": 0}

    def add(rows: np.ndarray | slice, y: np.ndarray, **style: object) -> None:
        figure.add_scatter(x=x[rows], y=y[rows].astype(np.float32), yhoverformat=",.1~f", **style)

    everything, dot = slice(None), 5 if len(x) <= 500 else 3
    add(everything, low, name="Low end", mode="lines", line=steps, showlegend=False)
    band = {"fill": "tonexty", "fillcolor": translucent(colour, 0.16)}
    add(everything, high, name=range_name, mode="lines", line=steps, **band)
    add(everything, expected, name="Expected", mode="lines", line={"color": colour, "width": 1.4})
    add(~outside, observed, name="Observed", mode="markers", marker={"color": INK, "size": dot})
    flag = {"color": WARNING, "size": dot + 4, "symbol": "diamond", "line": {"color": "white", "width": 1}}
    add(outside, observed, name="Out of range", mode="markers", marker=flag)
    figure.update_layout(hovermode="x", yaxis={"rangemode": "tozero"}, legend={"traceorder": "reversed"})
