"""Draws the traces of one panel: lines, markers, fills, bars and heat maps."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from icpp_app.figures.theme import component_colour
from icpp_app.writers.pdf.charts.axes import Scale
from icpp_app.writers.pdf.charts.styling import (
    DASHES,
    SYMBOLS,
    Properties,
    colour_of,
    colour_scale,
    font_of,
    plain_text,
)

STEPS = {"hv": "steps-post", "vh": "steps-pre", "hvh": "steps-mid"}


class Panel:
    """A pair of axes, and what has been drawn on them.

    Attributes
    ----------
    legend : (artist, name) for each trace that belongs in a legend.
    colour_keys : (colours, Plotly's `colorbar`) for each trace that shows its scale.
    """

    def __init__(self, axes: Axes, x: Scale, y: Scale, layout: Properties, traces: list[Properties]) -> None:
        self.axes, self.x, self.y, self.layout = axes, x, y, layout
        self.legend: list[tuple[Any, str]] = []
        self.colour_keys: list[tuple[ScalarMappable, Properties]] = []
        self._bars = [trace for trace in traces if trace["type"] == "bar"]
        self._n_bars_drawn = 0
        self._piles: dict[tuple[Any, float], float] = {}
        self._last_line = np.zeros((2, 0))
        self._order = 2.0
        painters = {"scatter": self._scatter, "scattergl": self._scatter, "bar": self._bar, "heatmap": self._heatmap}
        for position, trace in enumerate(traces):
            if trace["type"] not in painters:
                raise TypeError(f"A PDF cannot hold a {trace['type']} trace.")
            self._order += 0.001
            artist = painters[trace["type"]](trace, component_colour(position))
            if artist is not None and trace.get("name") and trace.get("showlegend", True):
                self.legend.append((artist, plain_text(trace["name"])))

    def _scatter(self, trace: Properties, default_colour: str) -> Any:
        n_points = max(len(trace.get(letter, ())) for letter in "xy")
        x, y = _coordinates(trace, self.x, n_points), _coordinates(trace, self.y, n_points)
        line, marker, opacity = trace.get("line", {}), trace.get("marker", {}), trace.get("opacity", 1)
        marker_colour = marker.get("color") if isinstance(marker.get("color"), str) else None
        colour = line.get("color") or marker_colour or default_colour
        fill = trace.get("fill", "tonexty" if "stackgroup" in trace else "none")
        if "stackgroup" in trace:
            y = self._pile_up(trace["stackgroup"], x, y) + y
        mode = trace.get("mode", "lines")

        artists = []
        if fill != "none":
            shade = colour_of(trace["fillcolor"], opacity) if "fillcolor" in trace else colour_of(colour, opacity / 2)
            artists.append(self._fill(fill, x, y, shade))
        if "lines" in mode and line.get("width", 2) > 0:
            look: Properties = {
                "linestyle": DASHES.get(line.get("dash"), "-"),
                "drawstyle": STEPS.get(line.get("shape")),
            }
            look |= {"color": colour_of(colour, opacity), "linewidth": line.get("width", 2), "zorder": self._order}
            artists += self.axes.plot(x, y, **look)
        self._error_bars(trace, x, y, colour)
        if "markers" in mode:
            artists.append(self._markers(marker, x, y, colour, opacity))
        if "text" in mode:
            self._labels(trace, x, y, trace.get("textposition", "middle center"))
        self._last_line = np.array([x, y])
        return tuple(artists) or None

    def _fill(self, kind: str, x: np.ndarray, y: np.ndarray, shade: Any) -> Any:
        if kind == "toself":
            patch = PathPatch(_rings(x, y), facecolor=shade, linewidth=0, zorder=self._order)
            return self.axes.add_patch(patch)
        floor = np.zeros(len(x))
        if kind == "tonexty" and self._last_line.shape[1] == len(x):
            floor = self._last_line[1]
        return self.axes.fill_between(x, floor, y, facecolor=shade, linewidth=0, zorder=self._order - 0.0015)

    def _markers(self, marker: Properties, x: np.ndarray, y: np.ndarray, colour: str, opacity: float) -> Any:
        colours = self._colours(marker, colour, opacity)
        symbol = marker["symbol"] if isinstance(marker.get("symbol"), str) else "circle"
        rim = marker.get("line", {})
        rim_colour = colour_of(rim["color"]) if isinstance(rim.get("color"), str) else colours
        look = {"facecolors": colours, "edgecolors": rim_colour, "linewidths": rim.get("width", 0)}
        if symbol.startswith("line-"):
            look = {"color": rim_colour, "linewidths": rim.get("width", 1)}
        elif symbol.endswith("-open"):
            look = {"facecolors": "none", "edgecolors": colours, "linewidths": rim.get("width") or 1}
        sizes = np.asarray(marker.get("size", 6), dtype=float) ** 2
        shape = SYMBOLS.get(symbol.removesuffix("-open"), "o")
        return self.axes.scatter(x, y, sizes, marker=shape, zorder=self._order, **look)

    def _colours(self, marker: Properties, default: str, opacity: float) -> Any:
        """One colour, or one for each point."""
        given = marker.get("color", default)
        opacity *= float(np.mean(marker.get("opacity", 1)))
        if isinstance(given, str):
            return [colour_of(given, opacity)]
        if all(isinstance(css, str) for css in given):
            return [colour_of(css, opacity) for css in given]
        values = np.asarray(given, dtype=float)
        colours, norm = colour_scale(marker, values, "c")
        if marker.get("showscale"):
            self.colour_keys.append((ScalarMappable(norm, colours), marker.get("colorbar", {})))
        return colours(norm(values), opacity)

    def _error_bars(self, trace: Properties, x: np.ndarray, y: np.ndarray, colour: str) -> None:
        for letter in "xy":
            error = trace.get(f"error_{letter}", {})
            if "array" in error:
                lengths = np.abs(np.array([error.get("arrayminus", error["array"]), error["array"]], dtype=float))
                look = {"ecolor": colour_of(error.get("color", colour)), "elinewidth": error.get("thickness", 2)}
                self.axes.errorbar(x, y, fmt="none", zorder=self._order, **{f"{letter}err": lengths}, **look)

    def _labels(self, trace: Properties, x: np.ndarray, y: np.ndarray, position: Any) -> None:
        """The trace's `text` beside each point, on the side that `position` names."""
        texts = trace.get("text", "")
        position = position if isinstance(position, str) else "middle center"
        east, north = ("right" in position) - ("left" in position), ("top" in position) - ("bottom" in position)
        look: Properties = font_of(trace.get("textfont")) | {
            "textcoords": "offset points",
            "zorder": self._order + 0.0005,
        }
        look |= {"ha": ("center", "left", "right")[east], "va": ("center_baseline", "bottom", "top")[north]}
        for text, *point in zip([texts] * len(x) if isinstance(texts, str) else texts, x, y, strict=False):
            if text is not None and np.isfinite(point).all():
                self.axes.annotate(plain_text(text), tuple(point), (5 * east, 4 * north), **look)

    def _bar(self, trace: Properties, default_colour: str) -> Any:
        is_flat = trace.get("orientation") == "h"
        along, across = (self.y, self.x) if is_flat else (self.x, self.y)
        lengths = across.positions(trace[across.letter])
        places = _coordinates(trace, along, len(lengths))
        spacing = np.diff(np.unique(places[np.isfinite(places)])).min(initial=np.inf)
        thickness = (spacing if np.isfinite(spacing) else 1) * (1 - self.layout.get("bargap", 0.2))
        mode = self.layout.get("barmode", "group")
        base = np.asarray(trace.get("base", 0), dtype=float)
        if mode in ("stack", "relative"):
            base = self._pile_up("bars", places, lengths)
        elif mode == "group":
            thickness /= len(self._bars)
            places = places + thickness * (self._n_bars_drawn - (len(self._bars) - 1) / 2)
        self._n_bars_drawn += 1
        if "width" in trace:
            thickness = np.asarray(trace["width"]) / (86_400_000 if along.kind == "date" else 1)

        colours = self._colours(trace.get("marker", {}), default_colour, trace.get("opacity", 1))
        draw = self.axes.barh if is_flat else self.axes.bar
        bars = draw(places, lengths, thickness, base, color=colours, linewidth=0, zorder=self._order)
        x, y = (base + lengths, places) if is_flat else (places, base + lengths)
        self._error_bars(trace, x, y, default_colour)
        if trace.get("textposition") == "outside":
            self._labels(trace, x, y, "right" if is_flat else "top")
        return bars if len(lengths) else None

    def _pile_up(self, group: str, places: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """The height of the pile at each place, before these `heights` are added to it."""
        floor = np.array([self._piles.get((group, place), 0.0) for place in places])
        self._piles.update(zip(((group, place) for place in places), floor + np.nan_to_num(heights), strict=True))
        return floor

    def _heatmap(self, trace: Properties, _: str) -> None:
        values = np.asarray(trace["z"], dtype=float)
        x, y = _coordinates(trace, self.x, values.shape[1]), _coordinates(trace, self.y, values.shape[0])
        colours, norm = colour_scale(trace, values, "z")
        edges = _edges(x, values.shape[1]), _edges(y, values.shape[0])
        gaps = {"edgecolors": "white", "linewidth": trace["xgap"] / 2} if trace.get("xgap") else {}
        self.axes.pcolormesh(*edges, np.ma.masked_invalid(values), cmap=colours, norm=norm, zorder=self._order, **gaps)
        if trace.get("showscale", True):
            self.colour_keys.append((ScalarMappable(norm, colours), trace.get("colorbar", {})))


def _coordinates(trace: Properties, scale: Scale, n_points: int) -> np.ndarray:
    """The trace's positions along one axis: as listed, or from a first value and a step."""
    letter = scale.letter
    if letter in trace:
        return scale.positions(trace[letter]) if len(trace[letter]) else np.zeros(0)
    step = trace.get(f"d{letter}", 1) / (86_400_000 if scale.kind == "date" else 1)
    return scale.place(trace.get(f"{letter}0", 0)) + step * np.arange(n_points)


def _edges(positions: np.ndarray, n_cells: int) -> np.ndarray:
    """(n_cells + 1,) the edges of cells, from their centres or from the edges themselves."""
    if len(positions) > n_cells:
        return positions[: n_cells + 1]
    halves = np.diff(positions) / 2 if n_cells > 1 else np.array([0.5])
    return np.concatenate([positions[:1] - halves[0], positions[:-1] + halves, positions[-1:] + halves[-1]])


def _rings(x: np.ndarray, y: np.ndarray) -> Path:
    """A path with a ring for each run of points between gaps."""
    is_point = np.isfinite(x) & np.isfinite(y)
    follows_gap = np.append(True, ~is_point[:-1])[: len(x)]
    codes = np.where(follows_gap, Path.MOVETO, Path.LINETO)
    return Path(np.column_stack([x, y])[is_point], codes[is_point])
