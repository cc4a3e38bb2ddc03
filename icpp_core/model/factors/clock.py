"""The factor for a point's time of day, which may be known only as a range."""

import numpy as np

from icpp_core.bases.design import Design
from icpp_core.geometry import PointPatterns
from icpp_core.model.clock import (
    CLOCK_CENTRES,
    HOURS,
    N_CLOCK_FUNCTIONS,
    UNKNOWN_CELL,
    WRAPPED_CELLS,
    clock_design,
    clock_ratios,
)
from icpp_core.model.factors.base import MarkFactor, TableLayout, draw_rows, floored

MINUTES = 24 * 60
HOURS_PER_GROUP = 3


class ClockFactor(MarkFactor):
    """Densities per hour on periodic cubic splines. A time range counts by the density's mean over it."""

    name = "clock"

    @property
    def flat_coef(self) -> np.ndarray:
        """Equal coefficients, which give a level clock."""
        return np.full(N_CLOCK_FUNCTIONS, 1 / N_CLOCK_FUNCTIONS)

    @property
    def layout(self) -> TableLayout:
        """The splines, wrapped round midnight, then a cell for unknown times."""
        cells = np.arange(len(WRAPPED_CELLS))
        scales = np.full(len(cells), float(N_CLOCK_FUNCTIONS))
        # A design with ranges reads as many cells as there are functions, also from the neutral one on.
        return TableLayout(UNKNOWN_CELL + N_CLOCK_FUNCTIONS, cells, WRAPPED_CELLS, scales, np.array([UNKNOWN_CELL]))

    @property
    def information(self) -> np.ndarray:
        """The same for every spline."""
        # The mean square of a cubic spline that integrates to 1 is about half the number of splines.
        return np.full(N_CLOCK_FUNCTIONS, N_CLOCK_FUNCTIONS / 2)

    def design(self, patterns: PointPatterns) -> Design:
        """The splines at each time, or their means over each range."""
        return clock_design(_hours(patterns), patterns.durations)

    def base_density(self, patterns: PointPatterns) -> np.ndarray:
        """1/24 an hour."""
        return np.where(np.isnan(_hours(patterns)), 1.0, 1 / HOURS)

    def coarse_groups(self, patterns: PointPatterns) -> np.ndarray:
        """Spans of a few hours, by a range's middle, and one more group for unknown times."""
        middles = _hours(patterns)
        if patterns.durations is not None:
            middles = (middles + np.nan_to_num(patterns.durations) / 2) % HOURS
        return (np.nan_to_num(middles, nan=HOURS) // HOURS_PER_GROUP).astype(np.intp)

    def starting_coef(self, design: Design, n_components: int, rng: np.random.Generator, apart: bool) -> np.ndarray:
        """The pooled clock, which if `apart` leans towards another part of the day for each component."""
        is_timed = design.first < UNKNOWN_CELL
        functions = (design.first[is_timed, None] + np.arange(design.inner.shape[1])) % N_CLOCK_FUNCTIONS
        pooled = 1 + np.bincount(functions.ravel(), design.inner[is_timed].ravel(), N_CLOCK_FUNCTIONS)
        peaks = rng.permutation(n_components) / n_components + rng.random()
        leaning = np.cos(2 * np.pi * (CLOCK_CENTRES[:, None] / HOURS - peaks))
        coef = pooled[:, None] * np.exp(apart * leaning)
        return coef / coef.sum(axis=0)

    def draw(self, coef: np.ndarray, components: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
        """Exact clock hours."""
        by_minute = floored(clock_ratios(coef, (np.arange(MINUTES) + 0.5) * HOURS / MINUTES))
        minutes = draw_rows(by_minute, components, rng) + rng.random(len(components))
        return {"hours": minutes * HOURS / MINUTES}


def _hours(patterns: PointPatterns) -> np.ndarray:
    return np.full(len(patterns.points), np.nan) if patterns.hours is None else patterns.hours
