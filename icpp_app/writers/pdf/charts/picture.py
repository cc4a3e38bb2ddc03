"""Lays out a figure's panels, legend and colour key, and paints them."""

import io
import json
import threading
import warnings
from functools import partial
from typing import Any

import matplotlib
import numpy as np
import plotly.graph_objects as go
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, BboxTransformTo

from icpp_app.figures.map_still import paint_map
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.theme import MUTED
from icpp_app.writers.pdf.charts.axes import Scale
from icpp_app.writers.pdf.charts.overlays import Overlays
from icpp_app.writers.pdf.charts.styling import FONT_SCALE, Properties, font_of, plain_text
from icpp_app.writers.pdf.charts.traces import Panel
from icpp_app.writers.pdf.fonts import families_for

SHARPNESS = 2.6
"""Dots for each of the figure's pixels, which is about 250 an inch on paper."""
KEY_WIDTH, KEY_GAP = 9, 6
LEGEND_LETTER = 6.2
_SETTINGS: Any = {"text.parse_math": False, "axes.xmargin": 0.02, "axes.axisbelow": True}
_lock = threading.Lock()


def draw_chart(subject: go.Figure | MapFigure, width: float, height: float) -> bytes:
    """A PNG of a figure or a map as a page would show it in `width` by `height` pixels."""
    picture = io.BytesIO()
    if isinstance(subject, MapFigure):
        painter, words = partial(paint_map, subject), subject.words()
    else:
        painter, words = (
            partial(paint, subject),
            json.dumps(subject.to_plotly_json(), ensure_ascii=False, default=_labels),
        )
    # matplotlib's settings belong to the whole process.
    with _lock, matplotlib.rc_context(_SETTINGS | {"font.family": families_for(words)}), warnings.catch_warnings():
        # The small print says so when no font holds a letter.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        painter(width, height).savefig(picture, format="png", dpi=72 * SHARPNESS, pil_kwargs={"compress_level": 1})
    return picture.getvalue()


def _labels(value: Any) -> list[str]:
    """The text in a part of a figure that is not plain JSON."""
    return list(map(str, value.flat)) if isinstance(value, np.ndarray) and value.dtype.kind in "OU" else []


def paint(figure: go.Figure, width: float, height: float) -> Figure:
    """The matplotlib figure, in which one point is one of Plotly's pixels."""
    layout = figure.layout.to_plotly_json()
    traces = [trace.to_plotly_json() for trace in figure.data]
    sheet = Figure(figsize=(width / 72, height / 72), dpi=72, facecolor="white")
    FigureCanvasAgg(sheet)
    plot_area = Bbox.unit()
    panels = _draw_panels(sheet, layout, traces)
    limits = _limits(panels)

    overlays = Overlays(panels, BboxTransformTo(plot_area) + sheet.transFigure)
    for name, draw in (("shapes", overlays.shape), ("annotations", overlays.annotation)):
        for item in layout.get(name, ()):
            draw(item)
    key = _add_colour_key(sheet, list(panels.values()))
    legend_height = _add_legend(sheet, layout, list(panels.values()))

    # As Plotly's automargin does: shrink the plot until its labels lie on the sheet.
    room = np.array([[1.0, 1.0], [width - 1, height - 1 - legend_height]])
    corners = room.copy()
    for _ in range(3):
        plot_area.set_points(corners / (width, height))
        _place(panels, limits, key, corners, (width, height))
        used = Bbox.union([box for axes in sheet.axes if (box := axes.get_tightbbox())]).get_points()
        overflow = np.array([np.maximum(room[0] - used[0], 0), np.minimum(room[1] - used[1], 0)])
        if np.abs(overflow).max() < 0.5:
            break
        corners += np.clip(overflow, -0.45 * np.ptp(corners, axis=0), 0.45 * np.ptp(corners, axis=0))
    return sheet


def _draw_panels(sheet: Figure, layout: Properties, traces: list[Properties]) -> dict[tuple[str, str], Panel]:
    """A panel for each pair of axes that a trace uses."""
    by_axes: dict[tuple[str, str], list[Properties]] = {}
    for trace in traces:
        by_axes.setdefault((trace.get("xaxis", "x"), trace.get("yaxis", "y")), []).append(trace)
    by_axes = by_axes or {("x", "y"): []}
    scales = {name: Scale(name, layout, traces) for names in by_axes for name in names}
    panels = {}
    for (x_name, y_name), own_traces in by_axes.items():
        x, y = scales[x_name], scales[y_name]
        axes = sheet.add_axes((0, 0, 1, 1), facecolor="none")
        axes.spines[:].set_visible(False)
        axes.set(xscale="log" if x.kind == "log" else "linear", yscale="log" if y.kind == "log" else "linear")
        panels[x_name, y_name] = Panel(axes, x, y, layout, own_traces)
    return panels


def _limits(panels: dict[tuple[str, str], Panel]) -> dict[str, tuple[float, float]]:
    """By name, the ends of each axis, which show the data of all the panels that share it."""
    ends: dict[str, list[float]] = {}
    scales = {}
    for (x_name, y_name), panel in panels.items():
        for name, scale, seen in ((x_name, panel.x, panel.axes.get_xlim()), (y_name, panel.y, panel.axes.get_ylim())):
            scales[name] = scale
            ends.setdefault(name, []).extend(seen)
    return {name: scale.limits((min(ends[name]), max(ends[name]))) for name, scale in scales.items()}


def _place(
    panels: dict[tuple[str, str], Panel],
    limits: dict[str, tuple[float, float]],
    key: Axes | None,
    corners: np.ndarray,
    size: tuple[float, float],
) -> None:
    """Put the panels and the colour key between `corners` (2, 2), in pixels, and label their axes."""
    extent = np.ptp(corners, axis=0)
    for (x_name, y_name), panel in panels.items():
        own = corners[0] + extent * np.array([panel.x.domain, panel.y.domain]).T
        lengths = np.ptp(own, axis=0)
        panel.axes.set(position=Bbox(own / size), xlim=limits[x_name], ylim=limits[y_name])
        # An axis that several panels share is labelled beside its anchor, or else beside the first of them.
        first_y = next(names[1] for names in panels if names[0] == x_name)
        first_x = next(names[0] for names in panels if names[1] == y_name)
        panel.x.dress(panel.axes, lengths[0], panel.x.properties.get("anchor", first_y) in (y_name, "free"))
        panel.y.dress(panel.axes, lengths[1], panel.y.properties.get("anchor", first_x) in (x_name, "free"))
    if key is not None:
        left, bottom = corners[1, 0] + KEY_GAP, corners[0, 1] + 0.15 * extent[1]
        key.set_position(Bbox(np.array([[left, bottom], [left + KEY_WIDTH, bottom + 0.7 * extent[1]]]) / size))


def _add_colour_key(sheet: Figure, panels: list[Panel]) -> Axes | None:
    found = next((entry for panel in panels for entry in panel.colour_keys), None)
    if found is None:
        return None
    colours, properties = found
    axes = sheet.add_axes((0, 0, 1, 1))
    bar = sheet.colorbar(colours, cax=axes)
    bar.outline.set_visible(False)
    axes.tick_params(length=0, labelcolor=MUTED, labelsize=10 * FONT_SCALE)
    bar.set_label(plain_text(properties.get("title", {}).get("text", "")), **font_of(None, MUTED, 10))
    return axes


def _add_legend(sheet: Figure, layout: Properties, panels: list[Panel]) -> float:
    """Set the legend across the top of the sheet. Returns the pixels that it takes."""
    entries = {name: artist for panel in panels for artist, name in panel.legend}
    if not entries or not layout.get("showlegend", len(entries) > 1):
        return 0.0
    widths = [LEGEND_LETTER * len(name) + 36 for name in entries]
    n_columns = len(entries) if sum(widths) < sheet.bbox.width else max(int(sheet.bbox.width // max(widths)), 1)
    look = {"frameon": False, "fontsize": 11 * FONT_SCALE, "borderaxespad": 0, "columnspacing": 1.2}
    legend = sheet.legend(list(entries.values()), list(entries), loc="upper left", ncols=n_columns, **look)
    return legend.get_window_extent().height + 2
