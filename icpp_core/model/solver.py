"""From starting values to one converged fit: the best start, then the separation, then full precision."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from icpp_core.model.estep import EStep
from icpp_core.model.objective import Objective
from icpp_core.model.optimiser import maximise
from icpp_core.model.penalties import Penalty, effective_size
from icpp_core.model.pooled import Pooled
from icpp_core.progress import Progress, subtask

SEPARATIONS = (1.0, 0.3, 0.1, 0.03)
ROUGH_TOLERANCE = 3e-4
"""Enough to tell starts, and separations, apart."""
START_ITERATIONS = 120
"""A start that is still behind by then seldom catches up, and can crawl for a long time."""


class Solution(NamedTuple):
    objective: Objective
    x: np.ndarray
    converged: bool


class Solver:
    """Runs the optimiser on one data set, and counts its iterations."""

    def __init__(self, estep: EStep, pooled: Pooled, rows: np.ndarray | None, tol: float, max_iter: int) -> None:
        self.estep, self.pooled, self.rows = estep, pooled, rows
        self.tol, self.max_iter = tol, max_iter
        self.n_iter = 0

    def solve(self, starts: Sequence[np.ndarray], separation: float | None, progress: Progress) -> Solution:
        """`separation` None asks for the largest that the data do not reject."""
        level, x = SEPARATIONS[0] if separation is None else separation, starts[0]
        if len(starts) > 1 or separation is None:
            best = self._best_start(starts, level, subtask(progress, 0, 0.5))
            if separation is None:
                best = self._most_separated(best, subtask(progress, 0.5, 0.8))
            level, x, progress = best.objective.penalty.separation, best.x, subtask(progress, 0.8, 1)
        return self._climb(x, level, self.tol, progress, "Refining the fit")

    def _best_start(self, starts: Sequence[np.ndarray], separation: float, progress: Progress) -> Solution:
        """The first start's fit, unless another beats it by more than chance.

        Many zonings of a city fit about equally well. Taking whichever wins by a hair would make the answer
        change with the seed, and with a few days more or less.
        """
        solutions = []
        for i, x in enumerate(starts):
            part = subtask(progress, i / len(starts), (i + 1) / len(starts))
            message, most = f"Start {i + 1} of {len(starts)}", START_ITERATIONS if len(starts) > 1 else None
            solutions.append(self._climb(x, separation, ROUGH_TOLERANCE, part, message, most))
        if len(solutions) == 1:
            return solutions[0]
        values = np.array([s.objective.log_likelihoods(s.x) - s.objective.penalty_value(s.x) for s in solutions])
        gains = values - values[0]
        errors = gains.std(axis=1, ddof=1) / math.sqrt(gains.shape[1])
        return solutions[int((gains.mean(axis=1) - 2 * errors).argmax())]

    def _most_separated(self, separated: Solution, progress: Progress) -> Solution:
        """Step down until the log-likelihood is within chance of the unseparated fit's."""
        message = "Checking how separate the components can be"
        blended = self._climb(separated.x, 0.0, ROUGH_TOLERANCE / 3, subtask(progress, 0, 0.4), message)
        needed = blended.objective.log_likelihoods(blended.x).mean() - self._gain_by_chance()
        for i, level in enumerate(SEPARATIONS):
            if i or not separated.converged:
                part = subtask(progress, 0.2 + 0.2 * i, 0.4 + 0.2 * i)
                separated = self._climb(separated.x, level, ROUGH_TOLERANCE / 3, part, message)
            if separated.objective.log_likelihoods(separated.x).mean() >= needed:
                return separated
        return blended

    def _gain_by_chance(self) -> float:
        """The mean plus two deviations of what d needless parameters add to log f, a replicate."""
        sample, p = self.estep.sample, self.estep.n_components
        stiffness = 2 * self.pooled.zeta * p**2 * sample.basis.roughness
        free = effective_size(sample.counts.mean() * self.pooled.overlap, stiffness) - 1
        d = (p - 1) * (free + max(sample.n_clock - 1, 0))
        return (d / 2 + math.sqrt(2 * d)) / len(sample.counts)

    def _climb(
        self, x: np.ndarray, separation: float, tol: float, progress: Progress, message: str, most: int | None = None
    ) -> Solution:
        penalty = Penalty(self.estep.sample.basis.roughness, self.pooled.overlap, self.pooled.zeta, separation)
        objective = Objective(self.estep, penalty, self.rows)
        furthest = 0.0

        def watch(share: float) -> None:
            nonlocal furthest
            furthest = max(furthest, share)
            progress(furthest, message)

        ascent = maximise(objective, x, max(tol, self.tol), min(most or self.max_iter, self.max_iter), watch)
        self.n_iter += ascent.n_iter
        return Solution(objective, ascent.x, ascent.converged)
