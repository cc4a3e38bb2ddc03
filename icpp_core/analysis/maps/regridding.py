"""Moving a surface from one two-dimensional grid to another."""

import numpy as np

from icpp_core.geometry.grid import Grid


def resampled(grid: Grid, values: np.ndarray, target: Grid, smooth: bool = True) -> np.ndarray:
    """The values at the centres of `target`: linear between the centres of `grid` if `smooth`, else the cell's own.

    Beyond the grid its outermost values continue.
    """
    for axis, (centres, wanted) in enumerate(zip(grid.axes, target.axes, strict=True)):
        place = np.clip((wanted - centres[0]) / grid.step, 0, len(centres) - 1)
        if not smooth:
            values = values.take(np.rint(place).astype(np.intp), axis)
            continue
        below = place.astype(np.intp)
        above = np.minimum(below + 1, len(centres) - 1)
        share = np.expand_dims(place - below, 1 - axis)
        values = values.take(below, axis) * (1 - share) + values.take(above, axis) * share
    return values
