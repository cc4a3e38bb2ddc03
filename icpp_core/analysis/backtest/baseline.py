"""The forecast to beat: one kernel map and one clock for every day."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from icpp_core.bases.kernel import KernelMap
from icpp_core.geometry import PointPatterns
from icpp_core.model.clock import HOURS, N_CLOCK_FUNCTIONS, clock_ratios

CLOCK_TOLERANCE = 1e-9
MAX_CLOCK_STEPS = 5000


@dataclass(frozen=True)
class PooledBaseline:
    """A kernel map tuned on held-out replicates, times a clock as flexible as a component's."""

    map: KernelMap
    clock_coef: np.ndarray | None

    @classmethod
    def fit(cls, patterns: PointPatterns, time_of_day: bool) -> Self:
        """Pool all the replicates into one map and, with `time_of_day`, one clock."""
        timed = time_of_day and patterns.hours is not None
        return cls(KernelMap.fit(patterns), _pooled_clock(np.asarray(patterns.hours)) if timed else None)

    def log_densities(self, patterns: PointPatterns) -> np.ndarray:
        """(N,) at each point, per unit of area and, where it has a time and there is a clock, per hour."""
        return np.log(self.map(patterns.points)) + self.log_clock(patterns)

    def log_clock(self, patterns: PointPatterns) -> np.ndarray:
        """(N,) the clock's log density per hour at each point, or 0 without a time or a clock."""
        if self.clock_coef is None or patterns.hours is None:
            return np.zeros(len(patterns.points))
        per_hour = clock_ratios(self.clock_coef[None], patterns.hours)[:, 0] / HOURS
        return np.where(np.isnan(patterns.hours), 0, np.log(per_hour))

    def score_samples(self, patterns: PointPatterns) -> np.ndarray:
        """(n,) the log density of each replicate's points, given their number."""
        return np.bincount(patterns.replicate_index, self.log_densities(patterns), len(patterns))


def _pooled_clock(hours: np.ndarray) -> np.ndarray:
    """Maximum likelihood by EM, with one incident spread over the clock so that no hour is impossible."""
    minutes, counts = np.unique(np.round(hours[~np.isnan(hours)] * 60), return_counts=True)
    functions = clock_ratios(np.eye(N_CLOCK_FUNCTIONS), minutes / 60)
    coef = np.full(N_CLOCK_FUNCTIONS, 1 / N_CLOCK_FUNCTIONS)
    for _ in range(MAX_CLOCK_STEPS):
        assigned = coef * ((counts / (functions @ coef)) @ functions) + 1 / N_CLOCK_FUNCTIONS
        coef, before = assigned / assigned.sum(), coef
        if np.abs(coef - before).max() < CLOCK_TOLERANCE:
            break
    return coef
