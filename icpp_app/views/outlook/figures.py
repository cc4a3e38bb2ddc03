"""The layers of the outlook's map."""

import math

import numpy as np
import pandas as pd

from icpp_app.figures.map_geometry import Viewport
from icpp_app.figures.maps import MapFigure, NumberedMarker
from icpp_app.figures.scales import HEAT, ColourScale, blend
from icpp_app.figures.theme import ACCENT
from icpp_core.analysis.forecast import count_in_words
from icpp_core.geometry import Window
from icpp_core.geometry.grid import Grid

ROUND_NUMBERS = np.outer(10.0 ** np.arange(-1, 6), [1, 1.5, 2, 3, 5, 7]).ravel()
MAX_BANDS = 5
CLOSE_REACH = 14
"""A close view reaches this many cells from its middle."""


def add_marked_cells(drawn: MapFigure, grid: Grid, by_cell: np.ndarray, marked: np.ndarray) -> None:
    """Colour the marked cells by their (n_cells,) expected counts, and leave the rest blank."""
    values, label = by_cell[marked], "incidents expected in a marked cell"
    if (usual := np.median(values)) < 0.5:
        out_of = 100 if usual >= 0.005 else 10_000
        values, label = -out_of * np.expm1(-values), f"chances in {out_of:,} of an incident in a marked cell"
    shown = np.full(grid.n_cells, np.nan)
    shown[marked] = values = np.maximum(values, ROUND_NUMBERS[0])
    drawn.add_surface(grid, grid.to_image(shown), _strong_scale(values, label), smooth=False)


def add_patrol_areas(drawn: MapFigure, patrol_areas: pd.DataFrame) -> None:
    """An outline and a number for each row of a patrol table."""
    drawn.add_shapes(patrol_areas["outline"].to_numpy(), "Patrol areas", ACCENT, opacity=0)
    for row in patrol_areas.itertuples():
        _, _, east, north = row.outline.bounds
        note = count_in_words(row.expected)
        drawn.add_number(NumberedMarker(row.rank, east, north, ACCENT, row.place, note, is_beside=True))


def close_view(window: Window, cell_side: float, ranked: np.ndarray) -> Viewport | None:
    """The square that holds most of the (M, 2) best places, or None if the whole window is hardly larger."""
    reach = CLOSE_REACH * cell_side
    if window.extent.max() < 5 * reach:
        return None
    is_near = np.abs(ranked[:, None] - ranked).max(axis=2) <= 0.7 * reach
    # Among equally full squares, that of the best place comes first.
    held = ranked[is_near[is_near.sum(axis=1).argmax()]]
    east, north = ((held.min(axis=0) + held.max(axis=0)) / 2).tolist()
    return east - reach, north - reach, east + reach, north + reach


def _strong_scale(values: np.ndarray, label: str) -> ColourScale:
    """Bands at round numbers, with no pale colour: even the last marked cell must show."""
    low, high = np.quantile(values, [0, 0.99])
    within = ROUND_NUMBERS[(low < ROUND_NUMBERS) & (high > ROUND_NUMBERS)]
    every = max(math.ceil(len(within) / (MAX_BANDS - 1)), 1)
    steps = within[every // 2 :: every]
    levels = np.array([float(f"{low:.2g}"), *steps])
    return ColourScale(np.unique(levels), blend(("#f0a04b", *HEAT[3:]), len(np.unique(levels))), label)
