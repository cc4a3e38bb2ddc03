"""The grid on which a model's surfaces are drawn."""

from typing import TYPE_CHECKING

from icpp_core.geometry.grid import Grid, make_grid

if TYPE_CHECKING:
    from icpp_core import ICPP

SMOOTH_CELLS = 160
SHARP_CELLS = 640
CURVE_CELLS = 600


def cells_for(model: "ICPP") -> int:
    """The number of cells along the long side that shows all the detail of the model's basis."""
    if model.window_.ndim == 1:
        return CURVE_CELLS
    return SMOOTH_CELLS if model.basis_.bandwidth is None else SHARP_CELLS


def grid_for(model: "ICPP") -> Grid:
    """A grid on which to draw `model`, over its window."""
    return make_grid(model.window_, cells_for(model))
