"""The expected map for a coming date and shift."""

import plotly.graph_objects as go

from icpp_app.figures.curves import add_curve
from icpp_app.figures.map_geometry import Viewport
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.scales import sequential_scale
from icpp_app.figures.theme import ACCENT, new_figure
from icpp_app.figures.wording import replicate_name, words_for
from icpp_core import FitResult
from icpp_core.analysis.area_totals import areas_or_zones
from icpp_core.analysis.outlook import Outlook
from icpp_core.analysis.surfaces import grid_for, intensity_surface


def outlook_name(result: FitResult, outlook: Outlook) -> str:
    """Such as "Friday 2 January 2015, 15:00 to 23:00"."""
    name = replicate_name(result.model.training_.replicates.blank([outlook.date]), 0)
    return f"{name}, {outlook.shift}" if outlook.shift else name


def outlook_figure(
    result: FitResult, outlook: Outlook, by_area: bool = False, viewport: Viewport | None = None
) -> go.Figure:
    """A map of the expected intensity, or of each area's expected count. A curve for times."""
    model = result.model
    words = words_for(model.training_.replicates)
    title, units = f"Where {words.events} are expected", f"{words.events} {words.per_size}"
    grid = grid_for(model)
    values = intensity_surface(model, outlook.scores, grid)
    if model.window_.ndim == 1:
        guide = f"The area under the curve is the expected number of {words.events}."
        figure = new_figure(title, guide, x_title=words.axis, y_title=units.capitalize())
        add_curve(figure, grid.axes[0], values, "Expected", ACCENT, fill=True)
        return figure

    guide = (
        f"Darker places expect more {words.events}. The map shows where they are likely on average, not "
        "where the next one will be. The key changes with the date and shift."
    )
    drawing = MapFigure(model.window_, areas_or_zones(result), title, guide, viewport=viewport)
    if by_area and outlook.areas is not None:
        expected = outlook.areas["expected"].to_numpy()
        drawing.add_area_values(expected, sequential_scale(expected, f"{words.events} expected"))
        return drawing.figure()
    scale = sequential_scale(values[grid.inside], units)
    if viewport is not None:
        grid = grid_for(model, viewport)
        values = intensity_surface(model, outlook.scores, grid)
    drawing.add_surface(grid, values, scale)
    return drawing.figure()
