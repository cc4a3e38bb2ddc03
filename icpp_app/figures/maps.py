"""The base of every map: a plain Cartesian figure, which needs neither WebGL nor a network."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from icpp_app.figures.map_geometry import (
    Viewport,
    backdrop_for,
    coordinates,
    home_view,
    mercator_link,
    plane_name,
    ring_path,
    scale_bar,
)
from icpp_app.figures.map_images import dots_image, surface_image
from icpp_app.figures.scales import ColourScale
from icpp_app.figures.theme import INK, escape, new_figure, translucent
from icpp_core.analysis.contours import contour_bands
from icpp_core.analysis.surfaces import SHARP_CELLS, Grid, make_grid
from icpp_core.geometry import Areas, PolygonWindow, Window

MAX_VECTOR_CELLS = 200
GROUND = "#f6f8fa"
OUTLINE = "#5f6e7c"

Trace = dict[str, Any]


class MapFigure:
    """Collects the layers of one map of a two-dimensional window.

    `viewport` is the part to draw in detail, after a zoom. A `detail` below 1 makes the map lighter, for
    pages that hold many.
    """

    def __init__(
        self,
        window: Window,
        areas: Areas | None,
        title: str,
        how_to_read: str,
        *,
        viewport: Viewport | None = None,
        detail: float = 1.0,
    ) -> None:
        self.window, self.viewport = window, viewport
        self.title, self.how_to_read = title, how_to_read
        self._backdrop = backdrop_for(window, areas, viewport, detail)
        self._fills: list[Trace] = []
        self._marks: list[Trace] = []
        self._images: list[dict[str, Any]] = []
        self._scale: ColourScale | None = None
        self._hover_values = np.zeros(self._backdrop.hover_grid.shape)

    def add_surface(self, grid: Grid, values: np.ndarray, scale: ColourScale) -> None:
        """Bands of colour, clipped to the window: polygons on a coarse grid, an image on a fine one."""
        self._scale = scale
        if max(grid.shape) > MAX_VECTOR_CELLS:
            self._images.append(surface_image(grid, values, scale))
        elif not self._backdrop.shape.is_empty:
            bands = contour_bands(grid, values, scale.levels, PolygonWindow(self._backdrop.shape))
            self._fills += [_fill(b.shape, colour) for b, colour in zip(bands, scale.colours, strict=True)]
        under_hover = [
            np.clip(np.searchsorted(edges, centres) - 1, 0, len(edges) - 2)
            for edges, centres in zip(grid.edges, self._backdrop.hover_grid.axes, strict=True)
        ]
        self._hover_values = values[np.ix_(*under_hover)]

    def add_area_values(self, values: ArrayLike, scale: ColourScale) -> None:
        """Colour each area by its value."""
        self._scale = scale
        by_area = np.asarray(values, dtype=float)
        for band, colour in enumerate(scale.colours):
            chosen = np.isfinite(by_area) & (scale.band_of(by_area) == band)
            self._fills.append(_fill(self._backdrop.area_shapes[chosen], colour))
        self._hover_values = np.append(by_area, np.nan)[self._backdrop.hover_area]

    def add_points(
        self, points: np.ndarray, name: str, colour: str, size: float = 5, notes: list[str] | None = None
    ) -> None:
        """Markers. With `notes`, one plain line for each point, they answer to the pointer."""
        marker = {"color": colour, "size": size, "line": {"color": "white", "width": 1 if size > 6 else 0}}
        trace = {"type": "scatter", **coordinates(points), "mode": "markers", "marker": marker}
        if notes is None:
            trace["hoverinfo"] = "skip"
        else:
            trace["text"] = [escape(note) for note in notes]
            trace["hovertemplate"] = f"<b>{escape(name)}</b><br>%{{text}}<extra></extra>"
        self._marks.append(trace | {"name": escape(name)})

    def add_dots(self, points: np.ndarray, colour: str) -> None:
        """Any number of points, binned to the pixels of an image."""
        self._images.append(dots_image(make_grid(self.window, SHARP_CELLS * 3 // 2, self.viewport), points, colour))

    def layers(self) -> tuple[list[Trace], list[dict[str, Any]]]:
        """The traces and the images: all that changes when the same map shows other data."""
        backdrop = self._backdrop
        traces = [
            self._hover_trace(),
            *(self._fills if self._scale else [_fill(backdrop.shape, GROUND)]),
            _line(backdrop.area_shapes, translucent(INK, 0.2), 0.6),
            _line(backdrop.shape, OUTLINE, 1),
            *self._marks,
            *([self._scale.key_trace()] if self._scale else []),
        ]
        return [{"showlegend": False} | trace for trace in traces], self._images

    def figure(self) -> go.Figure:
        traces, images = self.layers()
        x_range, y_range = home_view(self.window).T.tolist()
        about = {
            "unit": escape(self.window.unit or "units"),
            "plane": plane_name(self.window),
            "bounds": self.window.bounds.ravel().tolist(),
            "bar": scale_bar(self.window),
            "mercator": mercator_link(self.window),
        }
        figure = new_figure(self.title, self.how_to_read).add_traces(traces)
        return figure.update_layout(
            scale_bar(self.window),
            images=images,
            meta={**figure.layout.meta, "map": about},
            xaxis={"visible": False, "range": x_range},
            yaxis={"visible": False, "range": y_range, "scaleanchor": "x", "scaleratio": 1},
            margin={"l": 0, "r": 0, "t": 0, "b": 0},
            modebar={"orientation": "h"},
            uirevision="map",
        )

    def _hover_trace(self) -> Trace:
        """An invisible heat map that gives the area's name and the value under the pointer."""
        grid = self._backdrop.hover_grid
        value = f"%{{z:.2~r}} {escape(self._scale.label)}" if self._scale else ""
        has_names = bool((self._backdrop.hover_area >= 0).any())
        trace = {
            "type": "heatmap",
            "z": np.ascontiguousarray(np.where(grid.inside, self._hover_values, np.nan).T, dtype=np.float32),
            "x0": float(grid.axes[0][0]),
            "y0": float(grid.axes[1][0]),
            "dx": grid.step,
            "dy": grid.step,
            "zsmooth": "fast",
            "opacity": 0,
            "showscale": False,
            "hoverongaps": False,
        }
        if has_names:
            names = self._backdrop.hover_names.T
            return trace | {"text": names, "hovertemplate": f"<b>%{{text}}</b>{value}<extra></extra>"}
        return trace | ({"hovertemplate": f"{value}<extra></extra>"} if value else {"hoverinfo": "skip"})


def _line(shapes: Any, colour: str, width: float) -> Trace:
    line = {"color": colour, "width": width}
    return {"type": "scatter", **ring_path(shapes), "mode": "lines", "line": line, "hoverinfo": "skip"}


def _fill(shapes: Any, colour: str) -> Trace:
    # A hairline of the same colour closes the seams between neighbouring fills.
    return _line(shapes, colour, 0.5) | {"fill": "toself", "fillcolor": colour}


def detail_for(n_maps: int) -> float:
    """The `detail` that keeps a page of so many maps as light as one of six."""
    return min(1.0, (6 / n_maps) ** 0.5)
