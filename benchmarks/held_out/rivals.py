"""Pooled maps and clocks, tuned on the very points that they are scored on, so that none could be better.

Each function returns the log density at the test points of every split, one after another.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from icpp_core.bases.kernel import DEFAULT_UNIFORM_SHARE, KernelMap
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.clock import HOURS, N_CLOCK_FUNCTIONS, clock_ratios

Split = tuple[PointPatterns, PointPatterns]

BANDWIDTHS_KM = (0.05, 0.07, 0.1, 0.125, 0.15, 0.18, 0.22, 0.3, 0.4, 0.5, 0.7, 1.0, 1.5)
UNIFORM_SHARES = (0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.3)
BROAD_SHARES = (0.1, 0.2, 0.35, 0.5, 0.7)
CLOCK_BANDWIDTHS_HOURS = (1.0, 1.5, 2.0)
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


class Kernels:
    """Kernel estimates from each split's training points, at every bandwidth that the window allows."""

    def __init__(self, splits: Sequence[Split]) -> None:
        self.uniform = 1 / splits[0][0].window.measure
        self.densities = {}
        for bandwidth in BANDWIDTHS_KM:
            try:
                floored = [KernelMap.fit(training, bandwidth)(test.points) for training, test in splits]
            except InputError:
                continue
            bare = np.concatenate(floored) - DEFAULT_UNIFORM_SHARE * self.uniform
            self.densities[bandwidth] = np.maximum(bare, 0) / (1 - DEFAULT_UNIFORM_SHARE)

    def best(self) -> tuple[float, np.ndarray]:
        """The best bandwidth, and the log densities with the best uniform floor."""
        logs = {bandwidth: self._floored(density) for bandwidth, density in self.densities.items()}
        return max(logs.items(), key=lambda pair: pair[1].sum())

    def best_pair(self, narrowest: float) -> np.ndarray:
        """The best mixture of two bandwidths, neither below `narrowest`."""
        allowed = [density for bandwidth, density in self.densities.items() if bandwidth >= narrowest]
        mixtures = (
            (1 - share) * allowed[narrow] + share * allowed[broad]
            for narrow, broad, share in product(range(len(allowed)), range(len(allowed)), BROAD_SHARES)
            if narrow < broad
        )
        return max(map(self._floored, mixtures), key=np.sum)

    def _floored(self, density: np.ndarray) -> np.ndarray:
        return max((np.log((1 - share) * density + share * self.uniform) for share in UNIFORM_SHARES), key=np.sum)


def best_clock(splits: Sequence[Split], baselines: Sequence[PooledBaseline]) -> np.ndarray:
    """The best of the model's own splines, an hourly histogram, and kernels of an hour or wider."""
    splines = [baseline.log_clock(test) for baseline, (_, test) in zip(baselines, splits, strict=True)]
    others = [[_log_clock(*split, width) for split in splits] for width in (None, *CLOCK_BANDWIDTHS_HOURS)]
    return max(map(np.concatenate, [splines, *others]), key=np.sum)


def _log_clock(training: PointPatterns, test: PointPatterns, bandwidth: float | None) -> np.ndarray:
    seen, asked = np.asarray(training.hours), np.asarray(test.hours)
    bins = 24 if bandwidth is None else 24 * 60
    density = np.histogram(seen[~np.isnan(seen)] + 1e-6, bins, (0, 24), density=True)[0]
    if bandwidth is not None:
        density = gaussian_filter1d(density, 60 * bandwidth, mode="wrap")
    cells = ((np.nan_to_num(asked) + 1e-6) * bins / 24).astype(int) % bins
    return np.where(np.isnan(asked), 0, np.log(np.maximum(density[cells], 1e-9)))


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
