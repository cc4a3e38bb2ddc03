"""Drawing new replicates from a model."""

from typing import TYPE_CHECKING, Any

import numpy as np

from icpp_core.geometry import PointPatterns, Window
from icpp_core.geometry.grid import Grid
from icpp_core.model.clock import HOURS
from icpp_core.model.factors.base import draw_rows

if TYPE_CHECKING:
    from icpp_core.model.fitted import FittedModel

CELLS_PER_SIDE = {1: 8192, 2: 512, 3: 72}
TRIES_IN_CELL = 12


def sample_patterns(model: "FittedModel", frame: PointPatterns, rng: np.random.Generator) -> PointPatterns:
    """Fill the replicates of `frame`. Densities are taken as level within the cells of a fine grid."""
    prior, window = model.prior(frame), model.window_
    weights = rng.gamma(prior.alpha) + 1e-300
    totals = rng.gamma(prior.shape, prior.mean / prior.shape)
    counts = rng.poisson(weights * (totals / weights.sum(axis=1))[:, None])
    replicate, component = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    shuffled = rng.permutation(len(replicate))
    replicate, component = replicate[shuffled], component[shuffled]

    kernel_map = model.basis_.kernel_map
    sides = np.maximum(CELLS_PER_SIDE[window.ndim], kernel_map.values.shape if kernel_map else [0] * window.ndim)
    grid = Grid.of_shape(window, sides)
    masses = model.components_on_grid(grid.axes) * grid.coverage[..., None]
    cells = np.column_stack(np.unravel_index(draw_rows(masses.reshape(sides.prod(), -1), component, rng), sides))
    points = _within_cells(window, window.extent / sides, cells, rng)

    marks: dict[str, Any] = {"marks": {}}
    for factor, coef in model._marks():
        drawn = factor.draw(coef, component, rng)
        marks["marks"] |= drawn.pop("marks", {})
        marks |= drawn
    if "hours" in marks and model.training_.range_quantiles is not None:
        # Ranges as long as the fitted ones, so that a refit is no better informed than the fit was.
        lengths = rng.choice(model.training_.range_quantiles, len(component))
        marks["hours"] = (marks["hours"] - rng.random(len(component)) * lengths) % HOURS
        marks["durations"] = lengths
    return PointPatterns.from_flat(points, replicate, len(frame), window, **marks, **frame.details())


def _within_cells(window: Window, size: np.ndarray, cells: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    points, pending = np.empty(cells.shape), np.arange(len(cells))
    for _ in range(TRIES_IN_CELL):
        points[pending] = window.bounds[0] + (cells[pending] + rng.random(cells[pending].shape)) * size
        pending = pending[~window.contains(points[pending])]
        if len(pending) == 0:
            return points
    points[pending] = window.snap(points[pending])
    return points
