"""Words for where each component lies, for event times and for points in three dimensions."""

from typing import TYPE_CHECKING

import numpy as np

from icpp_core.analysis.describe.traits import Trait
from icpp_core.geometry.grid import make_grid

if TYPE_CHECKING:
    from icpp_core import ICPP

BROAD = 0.35
"""A component is spread out if its middle half takes more than this share of every axis. An even one takes 0.5."""


def axis_traits(model: "ICPP") -> list[Trait]:
    """Each component's place by its median, quartiles and peak."""
    window = model.window_
    grid = make_grid(window, 2000 if window.ndim == 1 else 48)
    mass = model.components_on_grid(grid.axes) * grid.coverage[..., None]
    unit = f" {window.unit}" if window.unit else ""

    def written(point: np.ndarray) -> str:
        digits = np.maximum(2 - np.floor(np.log10(window.extent * 1.001)), 0).astype(int)
        numbers = [f"{value:.{places}f}" for value, places in zip(point, digits, strict=True)]
        return numbers[0] if window.ndim == 1 else f"({', '.join(numbers)})"

    places = []
    for component in np.moveaxis(mass, -1, 0):
        quartiles = [_quartiles(component, axis, edges) for axis, edges in enumerate(grid.edges)]
        low, median, high = np.transpose(quartiles)
        peak = written(grid.points[component.argmax()])
        broad = ((high - low) / window.extent).min() > BROAD
        name = f"spread out, peak at {peak}{unit}" if broad else f"around {written(median)}{unit}"
        detail = f"half from {written(low)} to {written(high)}{unit}"
        half = "its middle half" if window.ndim == 1 else "its middle half on each axis"
        clause = f"peaking at {peak}{unit}, with {half} from {written(low)} to {written(high)}{unit}"
        places.append(Trait(name, detail, clause))
    return places


def _quartiles(mass: np.ndarray, axis: int, edges: np.ndarray) -> np.ndarray:
    marginal = np.moveaxis(mass, axis, 0).reshape(mass.shape[axis], -1).sum(axis=1)
    return np.interp([0.25, 0.5, 0.75], np.concatenate([[0], np.cumsum(marginal)]) / marginal.sum(), edges)
