"""Bootstrap samples of whole replicates, and refits to them."""

from collections.abc import Iterator

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress, subtask

MOST_REDRAWS = 20
CHECK_TOLERANCE = 2e-5
"""For the trust panel's refits, in nats a replicate: a thousandth of the gains that they compare."""


def block_length(patterns: PointPatterns) -> int:
    """Dated replicates are drawn in runs of about n^(1/3), since neighbours tend to be alike."""
    return 1 if patterns.dates is None else max(round(len(patterns) ** (1 / 3)), 1)


def resample(patterns: PointPatterns, rng: np.random.Generator) -> PointPatterns:
    """As many replicates again, drawn with replacement: the circular block bootstrap."""
    n, length = len(patterns), block_length(patterns)
    starts = rng.integers(n, size=-(-n // length))
    return patterns.take(np.sort((starts[:, None] + np.arange(length)).ravel()[:n] % n))


def bootstrap_samples(
    model: ICPP, patterns: PointPatterns | None, n_samples: int, seed: int, progress: Progress | None
) -> Iterator[tuple[PointPatterns, Progress]]:
    """Samples that the model can be fitted to, each with the hook for its refit.

    Without `patterns`, they are simulated from the model.
    """
    rng = np.random.default_rng(seed)
    for number in range(n_samples):
        part = subtask(progress, number / n_samples, (number + 1) / n_samples)
        hook = with_message(part, f"Refitting to resample {number + 1} of {n_samples}")
        yield _usable_sample(model, patterns, rng), hook


def with_message(progress: Progress, message: str) -> Progress:
    """A hook that lets a refit be cancelled half-way, without showing the refit's own messages."""
    return lambda share, _: progress(share, message)


def _usable_sample(model: ICPP, patterns: PointPatterns | None, rng: np.random.Generator) -> PointPatterns:
    """A draw from very sparse data can miss all its points, or all its clock times."""
    for _ in range(MOST_REDRAWS):
        sample = model.sample(model.training_.replicates, rng) if patterns is None else resample(patterns, rng)
        timed = model.clock_coef_ is None or (sample.hours is not None and np.isfinite(sample.hours).any())
        if timed and len(sample.points) >= len(model.coef_):
            return sample
    raise InputError("There are too few points to resample. Use more data, or fewer components.")
