"""The one still picture of a map, for HTML and PDF files alike. assets/map*.js paint the same map on a page.

One point of the matplotlib figure is one pixel of a page. Knowing the picture's size lets it keep names and numbered
markers clear of each other.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from matplotlib import patheffects
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from icpp_app.figures.map_geometry import first_view, ring_path, scale_bar
from icpp_app.figures.map_labels import MARKER_PIXELS, LabelRoom, shown_streets
from icpp_app.figures.scales import ColourScale
from icpp_app.figures.theme import INK, LINE, MUTED
from icpp_core.geometry.grid import Grid

if TYPE_CHECKING:
    from icpp_app.figures.maps import MapFigure, NumberedMarker, Trace

LAND = "#f6f8fa"
STREET = (0.16, 0.2, 0.25, 0.38)
LEGEND_HEIGHT = 38
BAND_WIDTH = 40
SAMPLES_A_PIXEL = 2
SMALLEST_DOT, LARGEST_DOT = 3, 16
MIN_LARGEST_COUNT = 12
"""No spot with fewer incidents gets the largest dot."""
HALO: Any = [patheffects.withStroke(linewidth=2.2, foreground="white", alpha=0.85)]


def paint_map(drawn: "MapFigure", width: float, height: float) -> Figure:
    """The map in `width` by `height` pixels, with its legend below."""
    sheet = Figure(figsize=(width / 72, height / 72), dpi=72, facecolor="white")
    FigureCanvasAgg(sheet)
    below = LEGEND_HEIGHT if drawn.scale else 0
    size = np.array([width, height - below])
    wanted = first_view(drawn.window, drawn.view)
    pixel = float((np.ptp(wanted, axis=0) / size).max())
    corners = wanted.mean(axis=0) + np.outer([-0.5, 0.5], size * pixel)

    axes = sheet.add_axes((0, below / height, 1, 1 - below / height), frameon=False, xticks=[], yticks=[])
    land = PathPatch(_path(ring_path(drawn.backdrop.shape)), facecolor=LAND, linewidth=0, zorder=0)
    axes.add_artist(land)
    if drawn.surface and drawn.scale:
        _paint_surface(axes, drawn, drawn.scale, corners, size).set_clip_path(land)
    for trace in drawn.area_fills():
        _paint_line(axes, trace, order=1)

    labels = LabelRoom(shapely.box(*corners.ravel()), pixel)
    names, lines = shown_streets(drawn.setting.streets, labels.frame, pixel)
    pieces = [shapely.get_coordinates(piece) for piece in shapely.get_parts(lines)]
    axes.add_collection(LineCollection(pieces, colors=[STREET], linewidths=0.6, zorder=2), autolim=False)
    if drawn.dots and not drawn.dots[2]:
        _paint_dots(axes, *drawn.dots[:2])
    for trace in [drawn.area_lines(), drawn.outline(), *drawn.marks]:
        if trace["mode"] == "lines":
            _paint_line(axes, trace, order=3)
        else:
            _paint_markers(axes, trace)
    _paint_scale_bar(axes, drawn, labels)
    _paint_numbers(axes, drawn.numbered, labels)
    # Beside numbered markers or dots, a bare "6" would pass for one of them or for a count.
    word = drawn.setting.page.get("areaWord", "area") if drawn.numbered or drawn.dots else ""
    for text, (x, y), angle, style in [*labels.for_areas(drawn.areas, word), *labels.for_streets(names, lines)]:
        axes.text(x, y, text, rotation=angle, ha="center", va="center", path_effects=HALO, zorder=5, **style)
    axes.set(xlim=corners[:, 0], ylim=corners[:, 1])
    if drawn.scale:
        _paint_legend(sheet, drawn.scale, width)
    return sheet


def _paint_surface(axes: Any, drawn: "MapFigure", scale: ColourScale, corners: np.ndarray, size: np.ndarray) -> Any:
    grid, values, smooth = drawn.surface  # type: ignore[misc]
    low, high = np.maximum(corners[0], grid.bounds[0]), np.minimum(corners[1], grid.bounds[1])
    if smooth and (high > low).all():
        counts = np.ceil(SAMPLES_A_PIXEL * size * (high - low) / np.ptp(corners, axis=0)).astype(int)
        pixels = Grid(grid.window, tuple(np.linspace(a, b, n + 1) for a, b, n in zip(low, high, counts, strict=True)))
        grid, values = pixels, grid.resample(values, pixels.axes)
    colours = to_rgba_array(list(scale.colours)).astype(np.float32)[scale.band_of(values)]
    colours[~np.isfinite(values)] = 0
    extent = tuple(grid.bounds.T.ravel())
    return axes.imshow(colours.swapaxes(0, 1), extent=extent, origin="lower", aspect="auto", interpolation="nearest")


def _paint_dots(axes: Any, points: np.ndarray, colour: str) -> None:
    """As on a page, the incidents at one spot are one circle, whose area grows with their number."""
    spots, counts = np.unique(points, axis=0, return_counts=True)
    areas = np.maximum(LARGEST_DOT**2 * counts / counts.max(initial=MIN_LARGEST_COUNT), SMALLEST_DOT**2)
    opacity = float(np.clip(40 / np.sqrt(max(len(spots), 1)), 0.08, 0.6))
    axes.scatter(*spots.T, s=areas, linewidths=0, color=colour, alpha=opacity, zorder=2.5)


def _paint_line(axes: Any, trace: "Trace", order: float) -> None:
    fill = _colour(trace["fillcolor"]) if "fill" in trace else "none"
    look = {"edgecolor": _colour(trace["line"]["color"]), "linewidth": trace["line"]["width"], "joinstyle": "round"}
    axes.add_artist(PathPatch(_path(trace), facecolor=fill, zorder=order, **look))


def _paint_markers(axes: Any, trace: "Trace") -> None:
    marker = trace["marker"]
    look = {"edgecolors": "white", "linewidths": marker["line"]["width"], "zorder": 4}
    axes.scatter(trace["x"], trace["y"], s=np.square(marker["size"]), color=_colour(marker["color"]), **look)


def _paint_numbers(axes: Any, markers: list["NumberedMarker"], labels: LabelRoom) -> None:
    for marker in markers:
        if not shapely.contains_xy(labels.frame, marker.x, marker.y):
            continue
        aside = marker.is_beside * MARKER_PIXELS / 2 * labels.pixel
        x, y = labels.for_marker(np.array([marker.x, marker.y]) + aside)
        axes.plot([marker.x, x], [marker.y, y], "o-", color=INK, linewidth=0.8, markersize=2.5, zorder=6)
        axes.plot(x, y, "o", color=marker.colour, markersize=MARKER_PIXELS, markeredgecolor="white", zorder=7)
        axes.text(x, y, str(marker.number), color="white", size=9, weight="bold", ha="center", va="center", zorder=8)


def _paint_scale_bar(axes: Any, drawn: "MapFigure", labels: LabelRoom) -> None:
    west, south, east, _ = labels.frame.bounds
    length, words = scale_bar(min((east - west) / 4, 140 * labels.pixel), drawn.window.unit, drawn.setting.imperial)
    x, y = west + 5 * labels.pixel, south + 9 * labels.pixel
    axes.plot([x, x + length], [y, y], color=INK, linewidth=2, solid_capstyle="butt", zorder=9)
    axes.text(x + length + 4 * labels.pixel, y, words, size=9, color=MUTED, va="center", path_effects=HALO, zorder=9)
    labels.claim(shapely.box(west, south, x + length + 50 * labels.pixel, y + 8 * labels.pixel))


def _paint_legend(sheet: Figure, scale: ColourScale, width: float) -> None:
    axes: Any = sheet.add_axes((0, 0, 1, LEGEND_HEIGHT / (72 * sheet.get_figheight())))
    axes.set(xlim=(-1, width - 1), ylim=(0, LEGEND_HEIGHT))
    axes.set_axis_off()
    axes.text(0, 26, scale.label[:1].upper() + scale.label[1:], size=9, color=MUTED)
    step = min((width - 8) / len(scale.colours), BAND_WIDTH)
    numbers = [f"{level:,.3g}" if abs(level) < 100 else f"{level:,.0f}" for level in scale.levels]
    every = int(np.ceil((6 * max(map(len, numbers)) + 4) / step))
    for band, colour in enumerate(scale.colours):
        axes.add_artist(Rectangle((band * step, 13), step, 8, facecolor=colour, edgecolor=LINE, linewidth=0.5))
        if band and band % every == 0:
            axes.text(band * step, 2, numbers[band].replace("-", "−"), size=9, color=MUTED, ha="center")


def _path(trace: "Trace") -> Path:
    """The rings of a trace, which has a gap between one and the next."""
    corners = np.column_stack([trace["x"], trace["y"]]).astype(float)
    is_gap = np.isnan(corners[:, 0])
    codes = np.where(np.append(True, is_gap)[:-1], Path.MOVETO, Path.LINETO)
    return Path(corners[~is_gap], codes[~is_gap])


def _colour(css: str) -> tuple[float, ...]:
    if not css.startswith("rgba("):
        return to_rgba(css)
    *channels, opacity = map(float, css[5:-1].split(","))
    return (*(channel / 255 for channel in channels), opacity)
