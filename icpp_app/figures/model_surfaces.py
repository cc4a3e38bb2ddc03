"""A fitted model's components on the grid that draws them, kept between redraws."""

from functools import lru_cache

import numpy as np

from icpp_core import ICPP
from icpp_core.analysis.maps import cells_for
from icpp_core.geometry.grid import Grid, make_grid


def component_surfaces(model: ICPP, detail: float = 1.0) -> tuple[Grid, np.ndarray]:
    """The grid, and the densities on it with the components along the last axis."""
    # The cache would keep a default detail apart from the same one spelt out.
    return _surfaces(model, detail)


@lru_cache(maxsize=8)
def _surfaces(model: ICPP, detail: float) -> tuple[Grid, np.ndarray]:
    grid = make_grid(model.window_, round(cells_for(model) * detail))
    return grid, model.components_on_grid(grid.axes).astype(np.float32)
