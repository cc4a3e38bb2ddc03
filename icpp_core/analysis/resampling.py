"""Bootstrap samples of whole replicates."""

import numpy as np

from icpp_core.geometry import PointPatterns


def block_length(patterns: PointPatterns) -> int:
    """Dated replicates are drawn in runs of about n^(1/3), since neighbours tend to be alike."""
    return 1 if patterns.dates is None else max(round(len(patterns) ** (1 / 3)), 1)


def resample(patterns: PointPatterns, rng: np.random.Generator) -> PointPatterns:
    """As many replicates again, drawn with replacement: the circular block bootstrap."""
    n, length = len(patterns), block_length(patterns)
    starts = rng.integers(n, size=-(-n // length))
    return patterns.take(np.sort((starts[:, None] + np.arange(length)).ravel()[:n] % n))
