"""Drawing new replicates from a model."""

from typing import TYPE_CHECKING

import numpy as np

from icpp_core.geometry import PointPatterns, Window
from icpp_core.model.clock import HOURS

if TYPE_CHECKING:
    from icpp_core.model.fitted import FittedModel

CELLS_PER_SIDE = {1: 8192, 2: 512, 3: 72}
MINUTES = 24 * 60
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
    edges = window.cell_edges(sides)
    masses = model.components_on_grid([(e[1:] + e[:-1]) / 2 for e in edges]) * window.coverage(edges)[..., None]
    cells = np.column_stack(np.unravel_index(_draw(masses.reshape(sides.prod(), -1), component, rng), sides))
    points = _within_cells(window, window.extent / sides, cells, rng)

    hours = None
    if model.clock_coef_ is not None:
        by_minute = model.clocks((np.arange(MINUTES) + 0.5) * HOURS / MINUTES)
        hours = (_draw(by_minute, component, rng) + rng.random(len(component))) * HOURS / MINUTES
    return PointPatterns.from_flat(points, replicate, len(frame), window, hours=hours, **frame.details())


def _draw(masses: np.ndarray, component: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A row of `masses` (cells, p) for each point, from its own component's column."""
    drawn = np.empty(len(component), dtype=np.intp)
    for k, column in enumerate(masses.T):
        cumulative, own = np.cumsum(column), component == k
        drawn[own] = np.searchsorted(cumulative, rng.random(own.sum()) * cumulative[-1], "right")
    return drawn


def _within_cells(window: Window, size: np.ndarray, cells: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    points, pending = np.empty(cells.shape), np.arange(len(cells))
    for _ in range(TRIES_IN_CELL):
        points[pending] = window.bounds[0] + (cells[pending] + rng.random(cells[pending].shape)) * size
        pending = pending[~window.contains(points[pending])]
        if len(pending) == 0:
            return points
    points[pending] = window.snap(points[pending])
    return points
