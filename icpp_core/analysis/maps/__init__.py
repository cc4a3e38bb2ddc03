"""What does a fit look like on a grid, as contours, or by area?"""

from icpp_core.analysis.maps.area_totals import area_totals, areas_or_zones, column_totals
from icpp_core.analysis.maps.contours import contour_bands, contour_levels, round_step, window_shape
from icpp_core.analysis.maps.regridding import coarsened, resampled
from icpp_core.analysis.maps.surfaces import SHARP_CELLS, Grid, cells_for, grid_for, make_grid

__all__ = [
    "SHARP_CELLS",
    "Grid",
    "area_totals",
    "areas_or_zones",
    "cells_for",
    "coarsened",
    "column_totals",
    "contour_bands",
    "contour_levels",
    "grid_for",
    "make_grid",
    "resampled",
    "round_step",
    "window_shape",
]
