"""Bootstrap samples of whole replicates."""

import math

import numpy as np

from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.model.factors.types import type_counts

MAX_REDRAWS = 20


def block_length(patterns: PointPatterns) -> int:
    """How many neighbouring replicates are drawn together: about n^(1/3) if dated, as neighbours tend to be alike."""
    return 1 if patterns.dates is None else max(round(len(patterns) ** (1 / 3)), 1)


def resample(patterns: PointPatterns, rng: np.random.Generator, size: int | None = None) -> PointPatterns:
    """`size` replicates, by default as many again, drawn with replacement: the circular block bootstrap."""
    n, length = len(patterns), block_length(patterns)
    size = size or n
    starts = rng.integers(n, size=math.ceil(size / length))
    runs = starts[:, None] + np.arange(length)
    return patterns.take(np.sort(runs.ravel()[:size] % n))


def bootstrap_sample(
    model: ICPP, patterns: PointPatterns | None, seed: int, number: int, size: int | None = None
) -> PointPatterns:
    """The `number`-th resample of `patterns` for this `seed`, or without them a sample simulated from `model`.

    A draw from very sparse data can miss all its points, its clock times or its types. It is then drawn again.
    """
    rng = np.random.default_rng([seed, number])
    for _ in range(MAX_REDRAWS):
        sample = model.sample(model.training_.replicates, rng) if patterns is None else resample(patterns, rng, size)
        has_times = model.clock_coef_ is None or (sample.hours is not None and np.isfinite(sample.hours).any())
        has_types = not model.type_names_ or bool(type_counts(sample))
        if has_times and has_types and len(sample.points) >= len(model.coef_):
            return sample
    raise InputError("There are too few points to resample. Use more data, or fewer components.")
