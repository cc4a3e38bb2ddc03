"""What does a fit look like on a grid, as contours, or by area?"""

from icpp_core.analysis.maps.area_totals import (
    area_shares,
    area_sizes,
    area_totals,
    areas_or_zones,
    column_totals,
    compass_zones,
    fine_densities,
)
from icpp_core.analysis.maps.contours import contour_bands, contour_levels, round_step, window_shape
from icpp_core.analysis.maps.surfaces import SHARP_CELLS, cells_for, grid_for
from icpp_core.geometry.grid import Grid, make_grid

__all__ = [
    "SHARP_CELLS",
    "Grid",
    "area_shares",
    "area_sizes",
    "area_totals",
    "areas_or_zones",
    "cells_for",
    "column_totals",
    "compass_zones",
    "contour_bands",
    "contour_levels",
    "fine_densities",
    "grid_for",
    "make_grid",
    "round_step",
    "window_shape",
]
