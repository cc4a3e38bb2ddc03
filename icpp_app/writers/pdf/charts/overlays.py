"""What a figure's layout lays over its traces: lines and annotations."""

import re
from typing import Any

from matplotlib.lines import Line2D
from matplotlib.transforms import Transform, blended_transform_factory

from icpp_app.figures.theme import INK
from icpp_app.writers.pdf.charts.styling import DASHES, Properties, colour_of, font_of, plain_text
from icpp_app.writers.pdf.charts.traces import Panel

ABOVE = 4.0
_COLOURED_DOT = re.compile(r'<span style="color: ?([^"]+)">●</span>')


class Overlays:
    """Draws on `panels`, which are keyed by the names of their two axes. `paper` spans all of them from 0 to 1."""

    def __init__(self, panels: dict[tuple[str, str], Panel], paper: Transform) -> None:
        self.panels, self.paper = panels, paper

    def shape(self, shape: Properties) -> None:
        """A straight line."""
        panel, transform = self._frame(shape)
        x0, x1, y0, y1 = (self._position(panel, shape, key) for key in ("x0", "x1", "y0", "y1"))
        line = shape.get("line", {})
        look = {"linewidth": line.get("width", 2), "linestyle": DASHES.get(line.get("dash"), "-"), "zorder": ABOVE}
        colour = colour_of(line.get("color", INK))
        panel.axes.add_artist(Line2D([x0, x1], [y0, y1], color=colour, transform=transform, **look))

    def annotation(self, note: Properties) -> None:
        """Text, without any arrow."""
        panel, transform = self._frame(note)
        point = self._position(panel, note, "x"), self._position(panel, note, "y")
        markup = note.get("text", "")
        look: Properties = font_of(note.get("font")) | {
            "ha": {"left": "left", "right": "right"}.get(note.get("xanchor", ""), "center"),
            "va": {"top": "top", "bottom": "bottom"}.get(note.get("yanchor", ""), "center"),
            "xycoords": transform,
            "zorder": ABOVE + 1,
        }
        panel.axes.annotate(plain_text(markup), point, **look)
        if (dot := _COLOURED_DOT.match(markup)) and look["ha"] == "left":
            look["color"] = colour_of(dot[1])
            panel.axes.annotate("●", point, **look)

    def _frame(self, item: Properties) -> tuple[Panel, Transform]:
        """The panel that an item belongs to, and what its coordinates mean."""
        references = [item.get(f"{letter}ref", letter) for letter in "xy"]
        wanted = {reference.split()[0] for reference in references} - {"paper"}
        first = next(iter(self.panels.values()))
        panel = next((panel for names, panel in self.panels.items() if wanted <= set(names)), first)
        by_kind = {"paper": self.paper, "domain": panel.axes.transAxes}
        along_x, along_y = (by_kind.get(reference.split()[-1], panel.axes.transData) for reference in references)
        return panel, along_x if along_x is along_y else blended_transform_factory(along_x, along_y)

    @staticmethod
    def _position(panel: Panel, item: Properties, key: str) -> Any:
        if item.get(f"{key[0]}ref", "").endswith(("paper", "domain")):
            return item.get(key, 0.5)
        scale = panel.x if key[0] == "x" else panel.y
        return scale.place(item[key])
