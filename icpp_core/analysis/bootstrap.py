"""Refits of a model to resampled data, with their components put in the model's order."""

import warnings
from collections.abc import Iterator

import numpy as np

from icpp_core.analysis.matching import match_components
from icpp_core.analysis.parameters import Parameters
from icpp_core.analysis.resampling import resample
from icpp_core.errors import FitWarning
from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress, subtask


def bootstrap_refits(
    model: ICPP, patterns: PointPatterns | None, n_resamples: int, seed: int, progress: Progress | None = None
) -> Iterator[tuple[ICPP, Parameters]]:
    """Each refit, and its parameters matched to the model's. Without `patterns`, samples come from the model."""
    rng = np.random.default_rng(seed)
    for number in range(n_resamples):
        subtask(progress)(number / n_resamples, f"Refitting to resample {number + 1} of {n_resamples}")
        if patterns is None:
            sample = model.sample(model.training_.replicates, random_state=int(rng.integers(2**31)))
        else:
            sample = resample(patterns, rng)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)
            refit = model.frozen().fit(sample, init=model)
        own, matched, _ = match_components(model, refit)
        yield refit, Parameters.of(refit).reordered(matched[np.argsort(own)])
