"""Do the same components come back when the replicates are resampled?"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from icpp_core.analysis.trust.overlaps import Overlaps
from icpp_core.analysis.trust.refitting import MAX_RESAMPLED_POINTS, affordable_replicates
from icpp_core.geometry import PointPatterns
from icpp_core.model.emptiness import empty_components
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress, subtask
from icpp_core.selection.refits import map_refits, variant
from icpp_core.selection.resampling import bootstrap_sample
from icpp_core.storage.codec import Stored

Resamples = int | Literal["auto"]

STABLE, UNSTABLE = 0.75, 0.5
ENOUGH_RESAMPLED_POINTS = 1_500_000
"""An automatic run begins no further batch once its resamples have held this many points in all."""
BATCH_ENDS = (4, 8, 12, 16, 20)
"""After this many refits, an automatic run looks whether its outcome is settled."""
SETTLED_STANDARD_ERRORS = 3.0
LOOSER_TOLERANCE = 5
"""Resampling moves a fit by far more than the differences that held-out scores must tell apart."""
PRECISE_ENOUGH = 0.05
"""An agreement with this standard error may be near a threshold, but more refits would add little."""


@dataclass(frozen=True)
class Stability(Stored):
    """How alike a fit and its refits to resampled replicates are.

    Attributes
    ----------
    overlaps : (resamples, p) the points that a component and its match in a refit share, over those in either.
    """

    STORED_NAMES = ("overlaps",)

    overlaps: np.ndarray

    @property
    def agreement(self) -> np.ndarray:
        """(p,) each component's mean overlap."""
        return self.overlaps.mean(axis=0)


def measure_stability(
    model: ICPP,
    template: ICPP,
    patterns: PointPatterns,
    n_resamples: Resamples,
    seed: int = 0,
    progress: Progress | None = None,
) -> Stability:
    """Refit `template` to `n_resamples` resamples or, for "auto", until the outcome is settled.

    Refits start afresh: begun at the answer, they would stay near it however arbitrary it is.
    """
    p = len(model.coef_)
    is_used = ~empty_components(model)
    if is_used.sum() == 1:
        return Stability(np.empty((0, p)))
    judge = Overlaps(model, patterns, seed)
    size = affordable_replicates(patterns, MAX_RESAMPLED_POINTS)

    def overlaps_of(number: int, n_threads: int, hook: Progress) -> np.ndarray:
        sample = bootstrap_sample(model, patterns, seed, number, size)
        refit = variant(template, tol=LOOSER_TOLERANCE * template.tol, random_state=seed + number, n_threads=n_threads)
        return judge.with_refit(refit.fit(sample, progress=hook, warn=False))

    batch_ends = BATCH_ENDS if n_resamples == "auto" else (n_resamples,)
    overlaps: list[np.ndarray] = []
    for end in batch_ends:
        part = subtask(progress, len(overlaps) / batch_ends[-1], end / batch_ends[-1])
        numbers = range(len(overlaps), end)
        overlaps += map_refits(overlaps_of, numbers, part, "Refitting to resampled data", model.n_threads)
        n_points = end * size * patterns.counts.mean()
        if n_points >= ENOUGH_RESAMPLED_POINTS or is_settled(np.array(overlaps)[:, is_used]):
            break
    return Stability(np.array(overlaps))


def is_settled(overlaps: np.ndarray) -> bool:
    """Whether more refits than these (resamples, p) would hardly move the weakest component across a threshold."""
    agreement = overlaps.mean(axis=0)
    errors = overlaps.std(axis=0, ddof=1) / np.sqrt(len(overlaps))
    if len(overlaps) > BATCH_ENDS[0] and errors[agreement.argmin()] <= PRECISE_ENOUGH:
        return True
    lowest = (agreement - SETTLED_STANDARD_ERRORS * errors).min()
    highest = (agreement + SETTLED_STANDARD_ERRORS * errors).min()
    return not any(lowest < threshold <= highest for threshold in (UNSTABLE, STABLE))
