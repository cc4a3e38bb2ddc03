"""Plotly's colours, dashes, symbols and text, as matplotlib takes them. One of Plotly's pixels is one point."""

import html
import re
from typing import Any

import numpy as np
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize, to_rgba

from icpp_app.figures.theme import INK

Properties = dict[str, Any]
"""Part of a figure, as Plotly's own dictionary."""
Colour = tuple[float, float, float, float]

FONT_SCALE = 0.88
"""DejaVu is wider than the page's font."""
DASHES = {"dot": ":", "dash": "--", "longdash": "--", "dashdot": "-.", "longdashdot": "-."}
SYMBOLS = {
    "diamond": "D",
    "square": "s",
    "triangle-up": "^",
    "triangle-down": "v",
    "x": "X",
    "cross": "P",
    "star": "*",
    "line-ns": "|",
    "line-ew": "_",
}


def colour_of(css: str | None, opacity: float = 1.0) -> Colour:
    """A name, "#rrggbb", "rgb(...)" or "rgba(...)" as four numbers from 0 to 1. None is transparent."""
    if css is None:
        return 0.0, 0.0, 0.0, 0.0
    if css.startswith("rgb"):
        red, green, blue, *alpha = (float(number) for number in re.findall(r"[\d.]+(?:e-?\d+)?", css))
        return red / 255, green / 255, blue / 255, (alpha[0] if alpha else 1.0) * opacity
    red, green, blue, solid = to_rgba(css)
    return red, green, blue, solid * opacity


def colour_scale(holder: Properties, values: np.ndarray, prefix: str) -> tuple[Colormap, Normalize]:
    """The `colorscale` of a marker (`prefix` "c") or of a heat map ("z"), and the values that it spans."""
    stops = holder.get("colorscale") or [(0, "#ffffff"), (1, INK)]
    colours = LinearSegmentedColormap.from_list("", [(float(at), colour_of(css)) for at, css in stops], 1024)
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
    if (middle := holder.get(f"{prefix}mid")) is not None:
        reach = max(high - middle, middle - low)
        low, high = middle - reach, middle + reach
    return colours, Normalize(holder.get(f"{prefix}min", low), holder.get(f"{prefix}max", high))


def plain_text(markup: object) -> str:
    """Plotly's text without its tags."""
    with_lines = re.sub(r"<br\s*/?>", "\n", str(markup))
    return html.unescape(re.sub(r"<[^>]*>", "", with_lines))


def font_of(font: Properties | None, colour: str = INK, size: float = 12) -> Properties:
    """Keywords for matplotlib's text. `colour` and `size` apply where `font` gives none."""
    font = font or {}
    is_bold = font.get("weight") == "bold" or (isinstance(font.get("weight"), int) and font["weight"] >= 600)
    own_colour, own_size = font.get("color"), font.get("size")
    return {
        "color": colour_of(own_colour if isinstance(own_colour, str) else colour),
        "fontsize": FONT_SCALE * (own_size if isinstance(own_size, int | float) else size),
        "fontweight": "bold" if is_bold else "normal",
    }
