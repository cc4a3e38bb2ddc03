"""The selection's map: its hot spots or its areas, with the open place marked."""

import numpy as np
import shapely

from icpp_app.figures.map_geometry import Viewport, view_around
from icpp_app.figures.maps import MapFigure, NumberedMarker
from icpp_app.figures.scales import sequential_scale
from icpp_app.figures.theme import INK
from icpp_app.views.context import DatasetContext
from icpp_app.views.map.spots import Spot, hot_spot_name, hot_spot_query, hot_spots_of
from icpp_app.views.map.statuses import STATUS_COLOURS
from icpp_app.views.map_tools import map_of
from icpp_app.web.point_level import look_at_points, may_see_points, open_squares
from icpp_core.geometry import Areas

PICKS = "map-picks"
OPEN_COLOUR = "#0a6fc2"
LISTED = 8
FEW_INCIDENTS = 200
"""A selection of no more than this shows its dots at every zoom."""
MAX_POINTS = 20_000
"""Enough to tell where a selection lies."""


def shows_areas(dataset: DatasetContext) -> bool:
    """Whether the map is by area: because the address asks for that, or the selection has nothing finer to show."""
    return dataset.query.get("show") == "areas" or (dataset.records.areas is not None and not has_detail(dataset))


def has_detail(dataset: DatasetContext) -> bool:
    """Whether a map of hot spots would show anything. For a viewer, that takes a square with enough incidents."""
    cases = dataset.cases
    if may_see_points():
        return bool(cases.placed.any())
    _, is_open = open_squares(dataset.ground.window, [cases.points[cases.placed]])
    return bool(is_open.any())


def selection_map(dataset: DatasetContext, spot: Spot | None = None, only_marks: bool = False) -> MapFigure:
    """The map with `spot` outlined. With no spot at all it is a thumbnail. `only_marks` skips the slow layers."""
    drawn = map_of(
        dataset,
        "",
        "",
        view=_opening_view(dataset, spot),
        controls=spot is not None,
        picks=None if spot is None else PICKS,
    )
    if spot is not None and spot.shape is not None:
        drawn.add_shapes(spot.shape, spot.title, OPEN_COLOUR)
    if drawn.areas and shows_areas(dataset):
        _add_areas(drawn, drawn.areas, dataset)
    elif not only_marks:
        _add_hot_spots(drawn, dataset, with_dots=spot is not None)
        if spot is not None and may_see_points():
            _number_hot_spots(drawn, dataset)
    if spot is not None and not may_see_points():
        drawn.view = _opening_view(dataset, spot)  # The viewer's own zoom, or an area.
    return drawn


def area_counts(dataset: DatasetContext, areas: Areas) -> dict[str, int]:
    """The selection's incidents in each area: by the area column or, without one, by position."""
    selected = dataset.selected
    if selected.areas is not None:
        return {str(name): int(count) for name, count in selected.case_counts(selected.areas).items() if name}
    cases = dataset.cases
    found = areas.locate(cases.points[cases.placed])
    return dict(zip(areas.names, np.bincount(found[found >= 0], minlength=len(areas)).tolist(), strict=True))


def _add_areas(drawn: MapFigure, areas: Areas, dataset: DatasetContext) -> None:
    word = dataset.area_word
    counts = area_counts(dataset, areas)
    if not dataset.ground.is_whole:
        counts = {name: count for name, count in counts.items() if count}
    drawn.title = f"Incidents by {word}"
    drawn.how_to_read = f"Darker {word}s have more incidents. Click one to open it."
    drawn.add_area_values(counts, sequential_scale(list(counts.values()), f"incidents in the {word}"))


def _add_hot_spots(drawn: MapFigure, dataset: DatasetContext, with_dots: bool) -> None:
    selected = dataset.cases
    drawn.title = "Hot spots"
    if drawn.setting.squares:
        drawn.how_to_read = "Darker means more incidents, in squares of 500 m. Squares with under five are left blank."
        squares, _ = drawn.setting.squares
        counts = squares.count(selected.points[selected.usable & dataset.ground.contains(selected.points)])
        drawn.add_values(squares, counts, "incidents in a square")
        return
    spots = hot_spots_of(dataset)
    drawn.how_to_read = (
        f"Darker means more incidents, smoothed over {round(1000 * spots.bandwidth, -1):,.0f} m. "
        "The busiest hot spots are numbered. Click one, or a dot, for its records."
    )
    drawn.add_rates(spots.grid, spots.rates)
    if with_dots and selected.placed.any():
        drawn.add_dots(
            selected.points.compress(selected.placed, axis=0), INK, only_close_up=len(selected) > FEW_INCIDENTS
        )


def _number_hot_spots(drawn: MapFigure, dataset: DatasetContext) -> None:
    """Each number stands at the top of its hot spot, so that it hides no dot at the peak."""
    look_at_points(dataset.id, "map")
    for rank, spot in enumerate(hot_spots_of(dataset).spots[:LISTED], start=1):
        corners = shapely.get_coordinates(spot.shape)
        about = ", ".join(filter(None, [f"{spot.count:,}", spot.status]))
        name = f"{hot_spot_name(dataset, spot).replace(' block of ', ' ')} ({about})"
        x, y = corners[corners[:, 1].argmax()]
        drawn.add_number(NumberedMarker(rank, x, y, STATUS_COLOURS[spot.status], name, opens=hot_spot_query(spot.peak)))


def _opening_view(dataset: DatasetContext, spot: Spot | None) -> Viewport | None:
    """The view in the address, or else one round the open place or a selection that keeps to one part."""
    try:
        west, south, east, north = (float(edge) for edge in dataset.query.get("view", "").split(","))
        if -1e9 < west < east < 1e9 and -1e9 < south < north < 1e9:
            return west, south, east, north
    except ValueError:
        pass
    points = dataset.selected.points.compress(dataset.selected.placed, axis=0)
    if spot is not None and spot.shape is not None and not spot.shape.is_empty:
        return view_around(spot.shape)
    if not (len(points) and may_see_points() and dataset.ground.is_whole):
        return None
    corners = np.quantile(points[:: len(points) // MAX_POINTS + 1], [0.01, 0.99], axis=0)
    # Most selections fill the map. One address does not.
    return view_around(corners) if np.ptp(corners, axis=0).max() <= 0.3 * dataset.ground.window.extent.max() else None
