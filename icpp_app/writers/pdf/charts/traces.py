"""Draws the traces of one panel: lines, markers, fills, bars and heat maps, as far as our reports use them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap

from icpp_app.figures.theme import component_colour
from icpp_app.writers.pdf.charts.axes import Scale
from icpp_app.writers.pdf.charts.styling import DASHES, SYMBOLS, Colour, Properties, colour_of, plain_text


class Panel:
    """A pair of axes, and what has been drawn on them.

    Attributes
    ----------
    legend : (artist, name) for each trace that belongs in a legend.
    colour_keys : (colours, Plotly's `colorbar`) for each heat map.
    """

    def __init__(self, axes: Axes, x: Scale, y: Scale, layout: Properties, traces: list[Properties]) -> None:
        self.axes, self.x, self.y, self.layout = axes, x, y, layout
        self.legend: list[tuple[Any, str]] = []
        self.colour_keys: list[tuple[ScalarMappable, Properties]] = []
        self._bars = [trace for trace in traces if trace["type"] == "bar"]
        self._n_bars_drawn = 0
        self._piles: dict[float, float] = {}
        self._order = 2.0
        painters = {"scatter": self._scatter, "bar": self._bar, "heatmap": self._heatmap}
        for position, trace in enumerate(traces):
            if trace["type"] not in painters:
                raise TypeError(f"A PDF cannot hold a {trace['type']} trace.")
            self._order += 0.001
            artist = painters[trace["type"]](trace, component_colour(position))
            if artist is not None and trace.get("name") and trace.get("showlegend", True):
                self.legend.append((artist, plain_text(trace["name"])))

    def _scatter(self, trace: Properties, default_colour: str) -> Any:
        x, y = self.x.positions(trace["x"]), self.y.positions(trace["y"])
        line, marker, mode = trace.get("line", {}), trace.get("marker", {}), trace.get("mode", "lines")
        colour = line.get("color") or marker.get("color") or default_colour

        artists = []
        if "fill" in trace:
            artists.append(self._fill(trace["fill"], x, y, colour_of(trace["fillcolor"])))
        if "lines" in mode:
            look = {"linestyle": DASHES.get(line.get("dash"), "-"), "linewidth": line.get("width", 2)}
            artists += self.axes.plot(x, y, color=colour_of(colour), zorder=self._order, **look)
        if "array" in trace.get("error_y", {}):
            self._error_bars(trace["error_y"], x, y, colour)
        if "markers" in mode:
            artists.append(self._markers(marker, x, y, colour))
        return tuple(artists) or None

    def _fill(self, kind: str, x: np.ndarray, y: np.ndarray, shade: Any) -> Any:
        if kind == "toself":
            return self.axes.fill(x, y, facecolor=shade, linewidth=0, zorder=self._order)[0]
        return self.axes.fill_between(x, 0, y, facecolor=shade, linewidth=0, zorder=self._order - 0.0015)

    def _markers(self, marker: Properties, x: np.ndarray, y: np.ndarray, colour: str) -> Any:
        colours, symbol, rim = _colours(marker, colour), marker.get("symbol", "circle"), marker.get("line", {})
        rim_colours = _colours(rim, colour)
        look = {"facecolors": colours, "edgecolors": rim_colours, "linewidths": rim.get("width", 0)}
        if symbol.endswith("-open"):
            look |= {"facecolors": "none", "edgecolors": colours}
        shape = SYMBOLS[symbol.removesuffix("-open")]
        return self.axes.scatter(x, y, np.square(marker.get("size", 6)), marker=shape, zorder=self._order, **look)

    def _error_bars(self, error: Properties, x: np.ndarray, y: np.ndarray, colour: str) -> None:
        lengths = np.abs(np.array([error.get("arrayminus", error["array"]), error["array"]], dtype=float))
        look = {"ecolor": colour_of(error.get("color", colour)), "elinewidth": error.get("thickness", 2)}
        self.axes.errorbar(x, y, lengths, fmt="none", zorder=self._order, **look)

    def _bar(self, trace: Properties, default_colour: str) -> Any:
        is_flat = trace.get("orientation") == "h"
        along, across = (self.y, self.x) if is_flat else (self.x, self.y)
        places, lengths = along.positions(trace[along.letter]), across.positions(trace[across.letter])
        spacing = np.diff(np.unique(places[np.isfinite(places)])).min(initial=np.inf)
        thickness = (spacing if np.isfinite(spacing) else 1) * (1 - self.layout.get("bargap", 0.2))
        base = np.zeros(len(places))
        if self.layout.get("barmode") == "stack":
            base = self._pile_up(places, lengths)
        else:
            thickness /= len(self._bars)
            places = places + thickness * (self._n_bars_drawn - (len(self._bars) - 1) / 2)
        self._n_bars_drawn += 1

        draw = self.axes.barh if is_flat else self.axes.bar
        look: Properties = {
            "color": _colours(trace.get("marker", {}), default_colour),
            "linewidth": 0,
            "zorder": self._order,
        }
        bars = draw(places, lengths, trace.get("width", thickness), base, **look)
        return bars if len(lengths) else None

    def _pile_up(self, places: np.ndarray, heights: np.ndarray) -> np.ndarray:
        """The height of the pile at each place, before these `heights` are added to it."""
        floor = np.array([self._piles.get(place, 0.0) for place in places])
        self._piles.update(zip(places, floor + np.nan_to_num(heights), strict=True))
        return floor

    def _heatmap(self, trace: Properties, _: str) -> None:
        values = np.ma.masked_invalid(np.asarray(trace["z"], dtype=float))
        x, y = self.x.positions(trace["x"]), self.y.positions(trace["y"])
        colours = LinearSegmentedColormap.from_list("", [(at, colour_of(css)) for at, css in trace["colorscale"]], 1024)
        look: Properties = {"vmin": trace.get("zmin"), "vmax": trace.get("zmax"), "cmap": colours}
        look |= {"edgecolors": "white", "linewidth": trace.get("xgap", 0) / 2, "zorder": self._order}
        mesh = self.axes.pcolormesh(x, y, values, **look)
        self.colour_keys.append((mesh, trace.get("colorbar", {})))


def _colours(marker: Properties, default: str) -> list[Colour]:
    """One colour, or one for each point."""
    given = marker.get("color", default)
    return [colour_of(css, marker.get("opacity", 1)) for css in ([given] if isinstance(given, str) else given)]
