"""Time-of-day densities on periodic cubic splines."""

import numpy as np
from numpy.typing import ArrayLike

from icpp_core.bases.design import Design

HOURS = 24
N_CLOCK_FUNCTIONS = 12
"""Two hours apart: most reported times are on the hour, so a sharper clock would only fit the rounding."""
KNOT_HOURS = HOURS / N_CLOCK_FUNCTIONS
WRAPPED_CELLS = np.arange(N_CLOCK_FUNCTIONS + 3) % N_CLOCK_FUNCTIONS
"""The function behind each cell of a clock's table, which repeats the first three after midnight."""
UNKNOWN_CELL = len(WRAPPED_CELLS)
"""One more cell holds 1 for every component, so that a point with no time counts by its other factors alone."""
CLOCK_CENTRES = (np.arange(N_CLOCK_FUNCTIONS) - 1) * KNOT_HOURS % HOURS
MIN_RANGE_HOURS = 1 / 3600
"""In hours. A shorter range is an exact time."""
_CUBIC = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
"""Between two knots, the four splines' polynomials: a row for each power, a column for each spline."""


def clock_design(hours: np.ndarray, durations: np.ndarray | None = None) -> Design:
    """The splines at (N,) `hours`, or their means over the (N,) `durations` from then on. NaN is no time or range."""
    is_known = ~np.isnan(hours)
    starts = np.where(is_known, hours, 0)
    interval, fraction = np.divmod(starts / KNOT_HOURS, 1)
    first = (interval % N_CLOCK_FUNCTIONS).astype(np.int32)
    values = np.vander(fraction, 4, increasing=True) @ _CUBIC

    if durations is not None and (is_range := is_known & (durations >= MIN_RANGE_HOURS)).any():
        # A range can reach every spline, so all points get a row of full width.
        values = _widened(first, values)
        first[:] = 0
        lengths = durations[is_range]
        integrals = _integrals_up_to(starts[is_range] + lengths) - _integrals_up_to(starts[is_range])
        values[is_range] = np.maximum(integrals, 0) / lengths[:, None]

    first[~is_known] = UNKNOWN_CELL
    values[~is_known] = 0.0
    values[~is_known, 0] = 1.0
    return Design(first, np.zeros(1, dtype=np.int64), np.ones((len(hours), 1)), values)


def clock_ratios(coef: np.ndarray, hours: ArrayLike, durations: ArrayLike | None = None) -> np.ndarray:
    """(N, p) the densities with (p, 12) coefficients, over the uniform 1/24. It is 1 at an unknown hour.

    With `durations`, in hours, these are means over the ranges that start at `hours`.
    """
    lengths = None if durations is None else np.asarray(durations, dtype=float).ravel()
    design = clock_design(np.asarray(hours, dtype=float).ravel(), lengths)
    table = np.vstack([coef.T[WRAPPED_CELLS] * N_CLOCK_FUNCTIONS, np.ones((N_CLOCK_FUNCTIONS, len(coef)))])
    ratios = np.zeros((len(design.first), len(coef)))
    for offset, values in enumerate(design.inner.T):
        ratios += values[:, None] * table[design.first + offset]
    return ratios


def _widened(first: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(N, 12) rows that hold the (N, 4) `values` from column `first` on, wrapping round."""
    rows = np.zeros((len(first), N_CLOCK_FUNCTIONS))
    np.put_along_axis(rows, (first[:, None] + np.arange(4)) % N_CLOCK_FUNCTIONS, values, axis=1)
    return rows


def _integrals_up_to(hours: np.ndarray) -> np.ndarray:
    """(N, 12) each spline's integral from midnight to `hours`, which may be days later."""
    n_intervals, fraction = np.divmod(hours / KNOT_HOURS, 1)
    n_days, interval = np.divmod(n_intervals.astype(np.int64), N_CLOCK_FUNCTIONS)
    antiderivative = _CUBIC / np.arange(1, 5)[:, None]
    over_one_interval = np.tile(antiderivative.sum(axis=0), (N_CLOCK_FUNCTIONS, 1))
    by_interval = _widened(np.arange(N_CLOCK_FUNCTIONS), over_one_interval)
    before_interval = np.cumsum(by_interval, axis=0) - by_interval
    within_interval = np.vander(fraction, 5, increasing=True)[:, 1:] @ antiderivative
    return KNOT_HOURS * (n_days[:, None] + before_interval[interval] + _widened(interval, within_interval))
