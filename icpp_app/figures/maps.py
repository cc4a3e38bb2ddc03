"""The base of every map: a plain Cartesian figure, which needs neither WebGL nor a network."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import plotly.graph_objects as go
import shapely
from numpy.typing import ArrayLike

from icpp_app.figures.map_geometry import (
    Viewport,
    backdrop_for,
    coordinates,
    first_view,
    mercator_link,
    plane_name,
    ring_path,
)
from icpp_app.figures.map_screen import packed_dots, packed_surface
from icpp_app.figures.scales import ColourScale, pictured_units, sequential_scale
from icpp_app.figures.theme import INK, escape, translucent, whole_figure
from icpp_core.geometry import Areas, Streets, Window
from icpp_core.geometry.grid import Grid

AREA_LINE = "#1d4f8c"
OUTLINE = "#5f6e7c"
CLEAR = "rgba(0,0,0,0)"
LEGEND_HEIGHT = 42

Trace = dict[str, Any]


@dataclass(frozen=True)
class MapSetting:
    """What surrounds a map's data. `views.map_tools.map_of` fills it in.

    Attributes
    ----------
    streets : drawn into the still picture. A page fetches its own from `page["basemap"]`.
    squares : for a reader who may not see incidents, the grid on which surfaces are shown, and an image of the
        squares that may be coloured.
    imperial : whether the scale bar is in feet and miles.
    is_part : whether the window is a chosen part of the whole map.
    page : what the scripts of a page are told, such as where to search and what to write under a saved image.
    """

    streets: Streets | None = None
    squares: tuple[Grid, np.ndarray] | None = None
    imperial: bool = False
    is_part: bool = False
    page: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class NumberedMarker:
    """A number at a place. One that would cover an earlier one moves aside, with a line to its place.

    Attributes
    ----------
    name, note : plain text, shown under the pointer. A slide lists the names.
    opens : what a click does: an address to go to, or what to tell the map's `picks`.
    is_beside : whether it stands to the north-east of its place, so as not to hide what is there.
    """

    number: int
    x: float
    y: float
    colour: str
    name: str
    note: str = ""
    opens: str | dict[str, str] | None = None
    is_beside: bool = False


class MapFigure:
    """Collects the layers of one map of a two-dimensional window. Positions are in the window's plane.

    Parameters
    ----------
    areas : outlined and named.
    title, how_to_read : plain text, for the map's frame.
    view : the part at which the map opens. By default, all of it.
    detail : below 1, it makes the map lighter, for pages that hold many.
    """

    def __init__(
        self,
        window: Window,
        areas: Areas | None,
        title: str,
        how_to_read: str,
        *,
        view: Viewport | None = None,
        detail: float = 1.0,
        setting: MapSetting | None = None,
    ) -> None:
        self.window, self.areas = window, areas
        self.title, self.how_to_read = title, how_to_read
        self.view, self.detail = view, detail
        self.setting = setting or MapSetting()
        self.backdrop = backdrop_for(window, areas, detail)
        self.marks: list[Trace] = []
        self.numbered: list[NumberedMarker] = []
        self.scale: ColourScale | None = None
        self.has_legend = True
        self.surface: tuple[Grid, np.ndarray, bool] | None = None
        self._area_values: np.ndarray | None = None
        self.dots: tuple[np.ndarray, str, bool] | None = None

    def add_surface(self, grid: Grid, values: np.ndarray, scale: ColourScale, smooth: bool = True) -> None:
        """Bands of colour, clipped to the window. Unless `smooth`, each cell is one square. NaN is left blank."""
        if self.setting.squares is not None:
            # Only the band is sent. Two exact maps could be subtracted, to leave one incident's own bump.
            grid, values = self._in_squares(grid, values)
            values, smooth = np.where(np.isfinite(values), scale.middles[scale.band_of(values)], np.nan), False
        self.scale = scale
        self.surface = (grid, values, smooth)

    def add_rates(self, grid: Grid, rates: np.ndarray, days: float = 1, colour: str | None = None) -> None:
        """A surface of incidents per km² in `days` days, with a legend such as "incidents a month in a 125 m cell"."""
        grid, rates = self._in_squares(grid, rates)
        factor, label = pictured_units(np.nan_to_num(rates[grid.inside]), days)
        self.add_values(grid, rates * factor, label, colour)

    def add_values(self, grid: Grid, values: np.ndarray, label: str, colour: str | None = None) -> None:
        """A surface of `values` from 0 up, in the unit that `label` names."""
        grid, values = self._in_squares(grid, values)
        scale = sequential_scale(np.nan_to_num(values[grid.inside]), label, colour, self.setting.squares is not None)
        self.add_surface(grid, values, scale)

    def add_area_values(self, values: ArrayLike | Mapping[str, float], scale: ColourScale) -> None:
        """Colour each area by its value: given by its name, or in the order of `areas`."""
        if isinstance(values, Mapping):
            values = [values.get(name, np.nan) for name in (self.areas.names if self.areas else ())]
        self.scale = scale
        self._area_values = np.asarray(values, dtype=float)

    def add_points(
        self,
        points: ArrayLike,
        name: str,
        colour: str,
        size: float | Sequence[float] = 5,
        notes: Sequence[str | None] | None = None,
        links: Sequence[Any] | None = None,
    ) -> None:
        """Markers at (N, 2) points, of `size` pixels. All text is plain, and given for each point.

        `notes` show under the pointer. A click opens a point's address in `links`; any other value there goes to
        `clickData`.
        """
        marker = {
            "color": colour,
            "size": size,
            "opacity": 1,
            "line": {"color": "white", "width": 1 if np.max(size, initial=0) > 6 else 0},
        }
        place = coordinates(np.asarray(points, dtype=float).reshape(-1, 2))
        trace: Trace = {"type": "scatter", **place, "mode": "markers", "marker": marker, "name": escape(name)}
        if notes is None:
            trace["hoverinfo"] = "skip" if links is None else "none"
        else:
            trace["hovertext"] = [escape(note or "") for note in notes]
            trace["hovertemplate"] = f"<b>{escape(name)}</b><br>%{{hovertext}}<extra></extra>"
        if links is not None:
            trace["customdata"] = list(links)
        self.marks.append(trace)

    def add_shapes(self, shapes: Any, name: str, colour: str, opacity: float = 0.1) -> None:
        """Polygons with a strong outline and a faint fill."""
        fill = {"fill": "toself", "fillcolor": translucent(colour, opacity), "name": escape(name)}
        # The white edge keeps the outline clear on the darkest colours.
        self.marks += [_line(shapes, "white", 4.5), _line(shapes, colour, 2.2) | fill]

    def add_circle(self, x: float, y: float, radius: float, name: str, colour: str) -> None:
        """A circle whose `radius` is in the window's unit."""
        self.add_shapes(shapely.Point(x, y).buffer(radius), name, colour)

    def add_number(self, marker: NumberedMarker) -> None:
        """A numbered marker. Add the most important first, since later ones give way."""
        self.numbered.append(marker)

    def add_dots(self, points: np.ndarray, colour: str, only_close_up: bool = False) -> None:
        """Any number of incidents. A page draws those at one spot as one circle, which grows with their number."""
        self.dots = (points, colour, only_close_up)

    def area_fills(self) -> list[Trace]:
        """A trace for the areas of each colour."""
        if self.scale is None or self._area_values is None:
            return []
        bands = np.where(np.isfinite(self._area_values), self.scale.band_of(self._area_values).astype(int), -1)
        shapes = self.backdrop.area_shapes
        return [_fill(shapes[bands == band], colour) for band, colour in enumerate(self.scale.colours)]

    def area_lines(self) -> Trace:
        """The borders of the areas."""
        return _line(self.backdrop.area_shapes, translucent(AREA_LINE if self.setting.streets else INK, 0.3), 0.6)

    def outline(self) -> Trace:
        """The edge of the window, which is strong round a chosen district or zone."""
        colour, width = (INK, 2) if self.setting.is_part else (OUTLINE, 1)
        return _line(self.backdrop.shape, colour, width) | {"meta": "outline"}

    def traces(self) -> list[Trace]:
        """The traces that a page shows: coloured areas, outlines and marks."""
        borders = [] if self.setting.page.get("basemap") else [self.area_lines()]
        return [*self.area_fills(), *borders, self.outline(), *self.marks]

    def layers(self) -> dict[str, Any]:
        """What the scripts of a page paint: the surface, the dots, the numbers and the legend."""
        layers: dict[str, Any] = dict.fromkeys(("surface", "dots", "areaValues", "key"))
        layers["numbered"] = [asdict(marker) for marker in self.numbered]
        if self.surface:
            layers["surface"] = packed_surface(*self.surface) | {"banded": self.setting.squares is not None}
        if self.dots:
            points, colour, only_close_up = self.dots
            layers["dots"] = packed_dots(points, self.window.extent.max()) | {"colour": colour, "close": only_close_up}
        if self.areas and self._area_values is not None:
            pairs = zip(self.areas.names, self._area_values.tolist(), strict=True)
            layers["areaValues"] = {name: value for name, value in pairs if np.isfinite(value)}
        if scale := self.scale:
            layers["key"] = {"levels": scale.levels.tolist(), "colours": list(scale.colours), "label": scale.label}
        return layers

    def words(self) -> str:
        """All the text that the map may show, so that a font can be chosen for it."""
        streets, areas = self.setting.streets, self.areas
        names = [*(streets.names if streets else ()), *(areas.names if areas else ())]
        return " ".join([*names, self.scale.label if self.scale else ""])

    def page_figure(self) -> go.Figure:
        """The map for a page, whose scripts paint its layers. `map_still.paint_map` makes the picture for a file."""
        traces = self.traces()
        about = {
            "unit": self.window.unit or "units",
            "plane": plane_name(self.window),
            "bounds": self.window.bounds.ravel().tolist(),
            "mercator": mercator_link(self.window),
            "controls": True,
            "imperial": self.setting.imperial,
            "layers": self.layers(),
        }
        west, south, east, north = first_view(self.window, self.view).ravel().tolist()
        axis = {"visible": False, "constrain": "range"}
        layout = {
            "meta": {"map": about | self.setting.page},
            "paper_bgcolor": CLEAR,
            "plot_bgcolor": CLEAR,
            "xaxis": axis | {"range": [west, east]},
            "yaxis": axis | {"range": [south, north], "scaleanchor": "x", "scaleratio": 1},
            "margin": {"l": 0, "r": 0, "t": 0, "b": LEGEND_HEIGHT if self.scale and self.has_legend else 0},
            "showlegend": False,
            "dragmode": "pan",
            "uirevision": "map",
        }
        return whole_figure(self.title, self.how_to_read, traces, layout)

    def _in_squares(self, grid: Grid, values: np.ndarray) -> tuple[Grid, np.ndarray]:
        """For a reader who may not see incidents, the mean in each open square. For others, the values as they are."""
        if self.setting.squares is None:
            return grid, values
        squares, is_open = self.setting.squares
        if grid.step > squares.step:
            return squares, np.where(is_open, values[grid.index_of(squares.points)].reshape(squares.shape), np.nan)
        is_known = (np.isfinite(values) & grid.inside).ravel()
        is_known &= ((grid.points > squares.bounds[0]) & (grid.points < squares.bounds[1])).all(axis=1)
        centres = grid.points[is_known]
        totals, sizes = squares.count(centres, values.ravel()[is_known]), squares.count(centres)
        return squares, np.where(is_open & (sizes > 0), totals / np.maximum(sizes, 1), np.nan)


def _line(shapes: Any, colour: str, width: float) -> Trace:
    line = {"color": colour, "width": width}
    return {"type": "scatter", **ring_path(shapes), "mode": "lines", "line": line, "hoverinfo": "skip"}


def _fill(shapes: Any, colour: str) -> Trace:
    # A hairline of the same colour closes the seams between neighbouring fills.
    return _line(shapes, colour, 0.5) | {"fill": "toself", "fillcolor": colour}


def detail_for(n_maps: int) -> float:
    """The `detail` that keeps a page of so many maps as light as one of six."""
    return min(1.0, (6 / n_maps) ** 0.5)
