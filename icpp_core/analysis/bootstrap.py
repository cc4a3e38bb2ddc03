"""A model's parameters over refits to resampled data."""

from collections.abc import Iterator

import numpy as np

from icpp_core.analysis.matching import match_components
from icpp_core.analysis.parameters import Parameters
from icpp_core.analysis.resampling import bootstrap_samples
from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress


def bootstrap_parameters(
    model: ICPP, patterns: PointPatterns | None, n_resamples: int, seed: int, progress: Progress | None = None
) -> Iterator[Parameters]:
    """Those of each refit, which starts from the model, with its components put in the model's order."""
    for sample, hook in bootstrap_samples(model, patterns, n_resamples, seed, progress):
        again = model.frozen().fit(sample, init=model, progress=hook, warn=False)
        own, matched, _ = match_components(model, again)
        yield Parameters.of(again).reordered(matched[np.argsort(own)])
