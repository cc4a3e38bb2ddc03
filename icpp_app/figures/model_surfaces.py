"""A fitted model's components on the grid that draws them, kept between redraws, and the unit of its maps."""

from functools import lru_cache

import numpy as np

from icpp_app.figures.scales import PERIOD_DAYS, pictured_units
from icpp_app.figures.wording import words_for
from icpp_core import ICPP
from icpp_core.analysis.describe import whole_model
from icpp_core.analysis.maps import cells_for
from icpp_core.geometry.grid import Grid, make_grid


def component_surfaces(model: ICPP, detail: float = 1.0) -> tuple[Grid, np.ndarray]:
    """The grid, and the densities on it with the components along the last axis."""
    # The cache would keep a default detail apart from the same one spelt out.
    return _surfaces(model, detail)


def map_unit(model: ICPP) -> tuple[float, str]:
    """The one unit of all a fit's maps and contours: a factor on its rates in one replicate, and a label."""
    return _unit(whole_model(model))


@lru_cache(maxsize=32)
def _unit(model: ICPP) -> tuple[float, str]:
    replicates = model.training_.replicates
    if not (replicates.period and model.window_.unit == "km"):
        return 1.0, words_for(replicates).rate
    grid = make_grid(model.window_)
    mean_component = model.components_on_grid(grid.axes)[grid.inside] @ model.expected_counts_ / len(model.coef_)
    return pictured_units(mean_component, PERIOD_DAYS[replicates.period])


@lru_cache(maxsize=8)
def _surfaces(model: ICPP, detail: float) -> tuple[Grid, np.ndarray]:
    grid = make_grid(model.window_, round(cells_for(model) * detail))
    return grid, model.components_on_grid(grid.axes).astype(np.float32)
