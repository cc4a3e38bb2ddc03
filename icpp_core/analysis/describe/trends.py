"""Smooth trends through a series of scores."""

import numpy as np
from numpy.typing import ArrayLike

MIN_REPLICATES = 8
MAX_SPAN = 120
"""Replicates in each local fit, at most: with daily data, seasons then show over any number of years."""
MAX_STEPS = 1000


def trend_span(n_replicates: int) -> int:
    """How many neighbouring replicates shape the trend at each point, in a series of `n_replicates`."""
    return min(max(round(0.3 * n_replicates), MIN_REPLICATES - 1), max(MAX_SPAN, n_replicates // 50))


def smooth_trend(x: ArrayLike, y: ArrayLike) -> np.ndarray:
    """(n,) the lowess trend of (n,) values `y` at each `x`, which may be dates. NaN if they are too few to smooth.

    There are no robustness steps: scores are skewed, and those would pull the trend below their mean.
    """
    # statsmodels takes a second to import, and only this function needs it.
    from statsmodels.nonparametric.smoothers_lowess import lowess

    positions, values = np.asarray(x).astype(float), np.asarray(y, dtype=float)
    n = len(values)
    if n < MIN_REPLICATES:
        return np.full(n, np.nan)
    skip = float(np.median(np.diff(np.sort(positions)))) * (n // MAX_STEPS)
    return lowess(values, positions, frac=trend_span(n) / n, it=0, delta=skip, return_sorted=False)
