"""The layers of the outlook's map."""

import math

import numpy as np
import pandas as pd

from icpp_app.figures.map_geometry import Viewport
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.scales import HEAT, ColourScale, blend
from icpp_app.figures.theme import ACCENT
from icpp_core.analysis.forecast import CellGrid, count_in_words
from icpp_core.analysis.maps import Grid

ROUND_NUMBERS = np.outer(10.0 ** np.arange(-6, 6), [1, 1.5, 2, 3, 5, 7]).ravel()
MOST_BANDS = 5
CLOSE_REACH = 12
"""A close view reaches this many cells from its middle."""


def add_marked_ground(drawn: MapFigure, grid: CellGrid, by_cell: np.ndarray, marked: np.ndarray) -> None:
    """Colour the marked cells by their (n_cells,) expected counts, and leave the rest blank."""
    expected = by_cell[marked]
    if np.median(expected) >= 0.5:
        values, label = expected, "incidents expected on a marked block"
    else:
        values, label = -100 * np.expm1(-expected), "chances in 100 of an incident on a marked block"
    shown = np.full(len(grid), np.nan)
    shown[marked] = values
    drawn.add_surface(_map_grid(drawn, grid), grid.to_image(shown), _strong_scale(values, label), smooth=False)


def add_expected_rates(drawn: MapFigure, grid: CellGrid, by_cell: np.ndarray, n_days: int) -> None:
    """The whole forecast as a surface, which the map coarsens for those who may not see incidents."""
    drawn.add_rates(_map_grid(drawn, grid), grid.to_image(by_cell / grid.cell_area, outside=0), n_days)


def add_ranks(drawn: MapFigure, blocks: pd.DataFrame) -> None:
    """A numbered marker on each row of a block table. The first is drawn last, on top."""
    # With a trace each, a marker hides the number beneath it, and the two do not overprint.
    for row in blocks[::-1].itertuples():
        drawn.add_points([[row.x, row.y]], row.block, ACCENT, 18, [count_in_words(row.expected)], [str(row.rank)])


def view_of_ground(grid: CellGrid, ground: np.ndarray) -> Viewport | None:
    """The box round the bulk of the chosen areas' cells, or None if the ground is the whole window."""
    if ground.all():
        return None
    low, high = np.quantile(grid.centres[ground > 0], [0.005, 0.995], axis=0)
    middle, reach = (low + high) / 2, (high - low) / 2 + 2 * grid.size
    # Frames are wider than tall, and a printed map has streets only in its view.
    reach[0] = max(reach[0], 1.3 * reach[1])
    west, south, east, north = np.concatenate([middle - reach, middle + reach]).tolist()
    return west, south, east, north


def close_view(grid: CellGrid, ranked: np.ndarray) -> Viewport | None:
    """The square that holds most of the (M, 2) best blocks, or None if the whole map is hardly larger."""
    reach = CLOSE_REACH * grid.size
    if max(grid.inside.shape) < 4 * CLOSE_REACH:
        return None
    is_near = np.abs(ranked[:, None] - ranked).max(axis=2) <= 0.85 * reach
    # Among equally full squares, that of the best block comes first.
    held = ranked[is_near[is_near.sum(axis=1).argmax()]]
    east, north = ((held.min(axis=0) + held.max(axis=0)) / 2).tolist()
    return east - reach, north - reach, east + reach, north + reach


def _map_grid(drawn: MapFigure, grid: CellGrid) -> Grid:
    pairs = zip(grid.corner, grid.inside.shape, strict=True)
    return Grid(drawn.window, tuple(start + grid.size * np.arange(n + 1) for start, n in pairs))


def _strong_scale(values: np.ndarray, label: str) -> ColourScale:
    """Bands at round numbers, with no pale colour: even the last marked cell must show."""
    low, high = np.quantile(values, [0, 0.99])
    within = ROUND_NUMBERS[(low < ROUND_NUMBERS) & (high > ROUND_NUMBERS)]
    every = max(math.ceil(len(within) / (MOST_BANDS - 1)), 1)
    steps = within[every // 2 :: every]
    levels = np.array([float(f"{low:.2g}"), *steps])
    return ColourScale(np.unique(levels), blend(("#f0a04b", *HEAT[3:]), len(np.unique(levels))), label)
