"""From starting values to one converged fit: the best start, then the separation, then full precision."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from icpp_core.model.fitting.objective import Objective
from icpp_core.model.fitting.optimiser import maximise
from icpp_core.model.fitting.penalties import Penalty, effective_size
from icpp_core.model.fitting.pooled import Pooled
from icpp_core.model.kernels.estep import EStep
from icpp_core.model.kernels.likelihood import Nodes, varied_nodes
from icpp_core.progress import Progress, subtask

SEPARATIONS = (1.0, 0.3, 0.1, 0.03)
ROUGH_TOLERANCE = 3e-4
"""Enough to tell starts, and separations, apart."""
START_ITERATIONS = 120
"""A start that is still behind by then seldom catches up, and can crawl for a long time."""
FINISHING_TOLERANCE = 1e-5
"""A fit with a looser tolerance is for prediction, which the finish hardly changes."""
FINISHING_NODES = 256
SUBSAMPLE_POINTS = 30_000
SUBSAMPLE_REPLICATES = 300
"""About the least that a subsample holds."""
_REFINING = "Refining the fit"


def subsample_of_replicates(counts: np.ndarray) -> np.ndarray | None:
    """Evenly spread replicates on which to try the starts, or None if it would save little."""
    step = min(counts.sum() // SUBSAMPLE_POINTS, len(counts) // SUBSAMPLE_REPLICATES)
    # A multiple of seven would pick one weekday.
    chosen = np.arange(0, len(counts), max(step - (step % 7 == 0), 1))
    return chosen if step >= 3 and counts[chosen].sum() > SUBSAMPLE_POINTS / 2 else None


class Solution(NamedTuple):
    """Where a run of the optimiser stopped, on which objective, and whether it met its tolerance."""

    objective: Objective
    x: np.ndarray
    converged: bool


class Solver:
    """Runs the optimiser on one data set, and counts its iterations.

    With many replicates, the starts are tried by a second solver, `on_subsample`, which has only some of them.
    """

    def __init__(
        self,
        estep: EStep,
        pooled: Pooled,
        rows: np.ndarray | None,
        tol: float,
        max_iter: int,
    ) -> None:
        self.estep, self.pooled, self.rows = estep, pooled, rows
        self.on_subsample: Solver | None = None
        self.tol, self.max_iter = tol, max_iter
        self.n_iter = 0

    def solve(
        self, starts: Sequence[np.ndarray], separation: float | None, progress: Progress, exact: bool | None = None
    ) -> Solution:
        """`separation` None asks for the largest that the data do not reject. `exact` is as for `ICPP`."""
        level = SEPARATIONS[0] if separation is None else separation
        x = starts[0]
        if len(starts) > 1 or self.on_subsample:
            x = (self.on_subsample or self)._best_start(starts, level, subtask(progress, 0, 0.4))
            progress = subtask(progress, 0.4)
        if self.on_subsample:
            x = self.on_subsample._climb(x, level, ROUGH_TOLERANCE / 10, subtask(progress, 0, 0.05), _REFINING).x
        if separation is None:
            level, x = self._most_separated(x, subtask(progress, 0.05, 0.7))
            progress = subtask(progress, 0.7)
        if exact is None:
            # Without separation the objective is so flat along blends of the components that propagation's
            # small error moves its peak by several standard errors.
            exact = level == 0 and self.tol <= FINISHING_TOLERANCE
        p = self.estep.n_components
        if not exact or p == 1:
            return self._climb(x, level, self.tol, subtask(progress, 0.05), _REFINING)
        x = self._climb(x, level, self.tol, subtask(progress, 0.05, 0.3), _REFINING).x
        nodes = varied_nodes(p, FINISHING_NODES)
        return self._climb(x, level, self.tol, subtask(progress, 0.3), "Finishing on the full likelihood", nodes=nodes)

    def _best_start(self, starts: Sequence[np.ndarray], separation: float, progress: Progress) -> np.ndarray:
        """The first start's fit, unless another beats it by more than chance.

        Many zonings of a city fit about equally well. Taking whichever wins by a hair would make the answer
        change with the seed, and with a few days more or less.
        """
        solutions = []
        for i, x in enumerate(starts):
            part = subtask(progress, i / len(starts), (i + 1) / len(starts))
            message = f"Start {i + 1} of {len(starts)}"
            solutions.append(self._climb(x, separation, ROUGH_TOLERANCE, part, message, START_ITERATIONS))
        if len(solutions) == 1:
            return solutions[0].x
        values = np.array([s.objective.log_likelihoods(s.x) - s.objective.penalty_value(s.x) for s in solutions])
        gains = values - values[0]
        errors = gains.std(axis=1, ddof=1) / math.sqrt(gains.shape[1])
        return solutions[int((gains.mean(axis=1) - 2 * errors).argmax())].x

    def _most_separated(self, x: np.ndarray, progress: Progress) -> tuple[float, np.ndarray]:
        """Step down until the log-likelihood is within chance of the unseparated fit's."""
        message, allowed = "Checking how separate the components can be", self._gain_by_chance()
        tolerance = float(np.clip(allowed / 500, ROUGH_TOLERANCE / 10, ROUGH_TOLERANCE))
        separated = self._climb(x, SEPARATIONS[0], tolerance, subtask(progress, 0, 0.1), message)
        blended = self._climb(separated.x, 0.0, tolerance, subtask(progress, 0.1, 0.4), message)
        needed = blended.objective.log_likelihoods(blended.x).mean() - allowed
        for i, level in enumerate(SEPARATIONS):
            if i:
                part = subtask(progress, 0.2 + 0.2 * i, 0.4 + 0.2 * i)
                separated = self._climb(separated.x, level, tolerance, part, message)
            if separated.objective.log_likelihoods(separated.x).mean() >= needed:
                return level, separated.x
        return 0.0, blended.x

    def _gain_by_chance(self) -> float:
        """The mean plus two deviations of what d needless parameters add to log f, a replicate."""
        sample, p = self.estep.sample, self.estep.n_components
        stiffness = 2 * self.pooled.zeta * p**2 * sample.basis.roughness
        free = effective_size(sample.counts.mean() * self.pooled.overlap, stiffness) - 1
        d = (p - 1) * (free + sum(mark.n_functions - 1 for mark in sample.marks))
        return (d / 2 + math.sqrt(2 * d)) / len(sample.counts)

    def _climb(
        self,
        x: np.ndarray,
        separation: float,
        tol: float,
        progress: Progress,
        message: str,
        most: int | None = None,
        nodes: Nodes | None = None,
    ) -> Solution:
        penalty = Penalty(self.estep.sample.basis.roughness, self.pooled.overlap, self.pooled.zeta, separation)
        objective = Objective(self.estep, penalty, self.rows, nodes)
        furthest = 0.0

        def watch(share: float) -> None:
            nonlocal furthest
            furthest = max(furthest, share)
            progress(furthest, message)

        ascent = maximise(objective, x, max(tol, self.tol), min(most or self.max_iter, self.max_iter), watch)
        self.n_iter += ascent.n_iter
        return Solution(objective, ascent.x, ascent.converged)
