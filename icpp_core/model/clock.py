"""Time-of-day densities on periodic cubic splines."""

import numpy as np
from numpy.typing import ArrayLike

from icpp_core.bases.design import Design

HOURS = 24
N_CLOCK_FUNCTIONS = 12
"""Two hours apart: most reported times are on the hour, so a sharper clock would only fit the rounding."""
WRAPPED_CELLS = np.arange(N_CLOCK_FUNCTIONS + 3) % N_CLOCK_FUNCTIONS
"""The function behind each cell of a clock's table, which repeats the first three after midnight."""
UNKNOWN_CELL = len(WRAPPED_CELLS)
"""One more cell holds 1 for every component, so that a point with no time counts by its place alone."""
CLOCK_CENTRES = (np.arange(N_CLOCK_FUNCTIONS) - 1) * HOURS / N_CLOCK_FUNCTIONS % HOURS
_CUBIC = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


def clock_design(hours: np.ndarray) -> Design:
    known = ~np.isnan(hours)
    cell, share = np.divmod(np.where(known, hours, 0) * (N_CLOCK_FUNCTIONS / HOURS), 1)
    inner = np.vander(share, 4, increasing=True) @ _CUBIC
    inner[~known] = (1, 0, 0, 0)
    first = np.where(known, cell % N_CLOCK_FUNCTIONS, UNKNOWN_CELL).astype(np.int32)
    return Design(first, np.zeros(1, dtype=np.int64), np.ones((len(hours), 1)), inner)


def clock_ratios(coef: np.ndarray, hours: ArrayLike) -> np.ndarray:
    """(N, p) the densities with (p, 12) coefficients, over the uniform 1/24. It is 1 at an unknown hour."""
    first, _, _, inner = clock_design(np.asarray(hours, dtype=float).ravel())
    table = np.vstack([coef.T[WRAPPED_CELLS] * N_CLOCK_FUNCTIONS, np.ones((4, len(coef)))])
    return sum((inner[:, [b]] * table[first + b] for b in range(1, 4)), inner[:, [0]] * table[first])
