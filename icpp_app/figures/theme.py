"""The look that every figure shares."""

import html
from typing import Any

import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

INK = "#16222e"
MUTED = "#566573"
LINE = "#dde3e8"
ACCENT = "#17557f"
NEUTRAL = "#8a97a3"
WARNING = "#b3541e"
FONT = 'Inter, "Segoe UI", system-ui, -apple-system, Roboto, "Helvetica Neue", Arial, sans-serif'
GUIDE_LINE = {"color": NEUTRAL, "width": 1, "dash": "dot"}

# Okabe and Ito's colour-blind-safe colours, then some of Paul Tol's.
COMPONENT_COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#332288",
    "#999933",
    "#882255",
    "#44aa99",
    "#661100",
    "#555555",
)

GRAPH_CONFIG: dict[str, Any] = {
    # One of its buttons would upload the figure, incidents included, to Plotly's servers.
    "displayModeBar": False,
    "showSendToCloud": False,
    "doubleClick": "reset",
    "responsive": True,
}

_AXIS = {
    "automargin": True,
    "gridcolor": "#edf0f3",
    "linecolor": LINE,
    "zeroline": False,
    "tickfont": {"color": MUTED},
    "title": {"font": {"size": 12, "color": MUTED}, "standoff": 8},
}
TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": FONT, "size": 12, "color": INK},
        "colorway": COMPONENT_COLOURS,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 8, "r": 12, "t": 12, "b": 8},
        "xaxis": {**_AXIS, "showgrid": False, "showline": True, "ticks": "outside", "tickcolor": LINE},
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {
            "bgcolor": "white",
            "bordercolor": NEUTRAL,
            "font": {"family": FONT, "color": INK},
            "namelength": -1,
        },
    }
)


def new_figure(title: str, how_to_read: str, *, x_title: str | None = None, y_title: str | None = None) -> go.Figure:
    """An empty themed figure. Its plain title and guide travel in `layout.meta`, for its frame to show."""
    axes = {
        "xaxis": {"title": {"text": x_title and escape(x_title)}},
        "yaxis": {"title": {"text": y_title and escape(y_title)}},
    }
    return whole_figure(title, how_to_read, [], axes)


def whole_figure(title: str, how_to_read: str, traces: list[Any], layout: dict[str, Any]) -> go.Figure:
    """As `new_figure`, with its `traces` and `layout`. Plotly takes several times as long to add them afterwards."""
    meta = {"title": title, "how_to_read": how_to_read} | layout.get("meta", {})
    return go.Figure(traces, {"template": TEMPLATE} | layout | {"meta": meta})


def component_colour(k: int) -> str:
    """The colour of component `k`, counted from 0."""
    return COMPONENT_COLOURS[k % len(COMPONENT_COLOURS)]


def translucent(colour: str, alpha: float) -> str:
    """A "#rrggbb" colour at an opacity from 0 to 1."""
    red, green, blue = hex_to_rgb(colour)
    return f"rgba({red},{green},{blue},{alpha:g})"


def escape(text: object) -> str:
    """Text that Plotly shows as it is, instead of reading tags and templates in it."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")
