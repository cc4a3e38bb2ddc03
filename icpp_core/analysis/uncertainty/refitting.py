"""Refits that start from a model and keep its components' order: to resampled data, and without separation."""

import numpy as np

from icpp_core.analysis.matching import match_components
from icpp_core.geometry import PointPatterns
from icpp_core.model.estimator import ICPP
from icpp_core.model.inference.parameters import Parameters
from icpp_core.progress import Progress, subtask
from icpp_core.selection.refits import map_refits
from icpp_core.selection.resampling import bootstrap_sample


def unseparated_fit(model: ICPP, patterns: PointPatterns, progress: Progress) -> ICPP:
    """`model` refitted to its own `patterns` at separation 0: the far end of the zonings that they allow."""

    def report(share: float, _message: str) -> None:
        progress(share, "Letting the components overlap")

    return _in_order_of(model, model.frozen().set_params(separation=0.0), patterns, report)


def bootstrap_parameters(
    model: ICPP, patterns: PointPatterns | None, n_resamples: int, seed: int, progress: Progress | None = None
) -> list[Parameters]:
    """The parameters of refits with ζ and τ held: to resamples of `patterns`, or without them to simulated data.

    A refit ends as the fit did. At separation 0 that takes the slow, exact finish: without it the refits scatter too
    little, and 95% intervals hold the truth 81% to 92% of the time.
    """

    def refit(number: int, n_threads: int, hook: Progress) -> Parameters:
        sample = bootstrap_sample(model, patterns, seed, number)
        estimator = model.frozen().set_params(n_threads=n_threads)
        return Parameters.of(_in_order_of(model, estimator, sample, hook))

    return map_refits(refit, range(n_resamples), subtask(progress), "Refitting to resampled data", model.n_threads)


def _in_order_of(model: ICPP, estimator: ICPP, patterns: PointPatterns, progress: Progress | None) -> ICPP:
    # The streets are fitted last and move no parameter, so a refit does without them.
    refit = estimator.set_params(kappa=None).fit(patterns, init=model, progress=progress, warn=False)
    own, matched, _ = match_components(model.without_streets(), refit)
    refit.reorder_components(matched[np.argsort(own)])
    return refit
