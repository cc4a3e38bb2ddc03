"""A fitted model's components on the grid that draws them, kept between redraws."""

from functools import lru_cache

import numpy as np

from icpp_app.figures.map_geometry import Viewport
from icpp_core import ICPP
from icpp_core.analysis.surfaces import Grid, cells_for, make_grid


@lru_cache(maxsize=8)
def component_surfaces(model: ICPP, viewport: Viewport | None, detail: float) -> tuple[Grid, np.ndarray]:
    """The grid, and the densities on it with the components along the last axis."""
    grid = make_grid(model.window_, round(cells_for(model) * detail), viewport)
    return grid, model.components_on_grid(grid.axes).astype(np.float32)
