"""Plotly's colours, dashes, symbols and text, as matplotlib takes them. One of Plotly's pixels is one point."""

import html
import re
from typing import Any

from matplotlib.colors import to_rgba

from icpp_app.figures.theme import INK

Properties = dict[str, Any]
"""Part of a figure, as Plotly's own dictionary."""
Colour = tuple[float, float, float, float]

FONT_SCALE = 0.88
"""DejaVu is wider than the page's font."""
DASHES = {"dot": ":", "dash": "--"}
SYMBOLS = {"circle": "o", "diamond": "D"}


def colour_of(css: str, opacity: float = 1.0) -> Colour:
    """A name, "#rrggbb", "rgb(...)" or "rgba(...)" as four numbers from 0 to 1."""
    if css.startswith("rgb"):
        red, green, blue, *alpha = (float(number) for number in re.findall(r"[\d.]+(?:e-?\d+)?", css))
        return red / 255, green / 255, blue / 255, (alpha[0] if alpha else 1.0) * opacity
    red, green, blue, solid = to_rgba(css)
    return red, green, blue, solid * opacity


def plain_text(markup: object) -> str:
    """Plotly's text without its tags."""
    with_lines = re.sub(r"<br\s*/?>", "\n", str(markup))
    return html.unescape(re.sub(r"<[^>]*>", "", with_lines))


def font_of(font: Properties | None, colour: str = INK, size: float = 12) -> Properties:
    """Keywords for matplotlib's text. `colour` and `size` apply where `font` gives none."""
    font = font or {}
    return {"color": colour_of(font.get("color", colour)), "fontsize": FONT_SCALE * font.get("size", size)}
