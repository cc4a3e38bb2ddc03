"""Intervals for everything in a fit, by the bootstrap or by Theorem 2."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from icpp_core.analysis.describe import rate_ratios
from icpp_core.analysis.uncertainty.intervals import Uncertainty
from icpp_core.analysis.uncertainty.methods import Spreads, by_bootstrap, by_theorem, reported_quantities
from icpp_core.analysis.uncertainty.refitting import unseparated_fit
from icpp_core.analysis.uncertainty.wording import caveats, describe_method
from icpp_core.analysis.uncertainty.zoning import Zoning
from icpp_core.errors import InputError
from icpp_core.model.checks import check_whole
from icpp_core.model.estimator import ICPP
from icpp_core.model.inference.asymptotics import CONE_DRAWS
from icpp_core.model.inference.deviations import Estimate, check_count, check_level, positive_estimates
from icpp_core.model.inference.parameters import Parameters, Quantity, score_quantities
from icpp_core.progress import Progress, subtask
from icpp_core.workflow.result import FitResult

DEFAULT_DRAWS = {"bootstrap": 100, "closed": 0, "cone": CONE_DRAWS}
MIN_DRAWS, MAX_DRAWS = 20, 2000


class _End(NamedTuple):
    """One end of the span of zonings: a fit, and its sampling noise."""

    model: ICPP
    spreads: Spreads


def estimate_uncertainty(
    result: FitResult,
    progress: Progress | None = None,
    method: str = "bootstrap",
    level: float = 0.95,
    n_draws: int | None = None,
    seed: int = 0,
) -> Uncertainty:
    """Intervals for a fit's counts, maps, clocks, types and calendar effects.

    A fit with a separation above 0 is refitted at 0, if it holds its points, and each interval spans both fits'.

    Parameters
    ----------
    result : the fit. Without its points, the bootstrap simulates from it.
    progress : called with the share done and a message. It cancels by raising.
    method : "bootstrap", or Theorem 2 in its "closed" form or on the tangent "cone".
    level : the share of intervals that should hold the truth.
    n_draws : refits or draws for each of the two fits. By default 100 for the bootstrap and 400 for the cone.
    seed : of the resamples and draws.
    """
    n_draws = _checked_draws(method, n_draws)
    check_level(level)
    check_whole("The seed", seed, 0)
    model, patterns = result.model, result.patterns

    def end_at(fit: ICPP, part: Progress) -> _End:
        if method == "bootstrap":
            return _End(fit, by_bootstrap(fit, patterns, level, n_draws, seed, part))
        return _End(fit, by_theorem(fit, level, n_draws, seed, part))

    if model.separation_ > 0 and len(model.coef_) > 1 and patterns is not None:
        own = end_at(model, subtask(progress, 0, 0.3))
        unseparated = unseparated_fit(model, patterns, subtask(progress, 0.3, 0.4))
        ends = [own, end_at(unseparated, subtask(progress, 0.4, 1))]
    else:
        ends = [end_at(model, subtask(progress))]

    effects = rate_ratios(model)
    of_scores = score_quantities(len(model.coef_), model.calendar_ is not None)
    estimates = _spanning_estimates(of_scores + [Quantity(effect.group, effect.component) for effect in effects], ends)
    of_effects = zip(effects, estimates[len(of_scores) :], strict=True)
    lowest_coef = np.min([fit.coef_ - spreads.coef_margins for fit, spreads in ends], axis=0)
    own_zoning, *other_zonings = map(_zoning, ends)
    return Uncertainty(
        method=method,
        level=level,
        n_draws=n_draws,
        description=describe_method(result, method, n_draws, spans_zonings=len(ends) > 1),
        caveats=caveats(result, method, spans_zonings=len(ends) > 1),
        parameters=estimates[: len(of_scores)],
        effects=[replace(effect, low=estimate.low, high=estimate.high) for effect, estimate in of_effects],
        coef_margins=model.coef_ - lowest_coef,
        directions=own_zoning.directions,
        clock_directions=own_zoning.clock_directions,
        unseparated=other_zonings[0] if other_zonings else None,
        type_ranges=_type_ranges(ends)[..., : len(model.type_names_)] if model.type_shares_ is not None else None,
    )


def _checked_draws(method: str, n_draws: int | None) -> int:
    if not isinstance(method, str) or method not in DEFAULT_DRAWS:
        raise InputError(f"Unknown method {method!r}. Choose bootstrap, closed or cone.")
    if n_draws is not None:
        check_count("The number of draws", n_draws, MIN_DRAWS, MAX_DRAWS)
    return 0 if method == "closed" else n_draws or DEFAULT_DRAWS[method]


def _spanning_estimates(quantities: list[Quantity], ends: list[_End]) -> list[Estimate]:
    """The first end's estimates, with intervals that cover those of every end."""
    values_of = reported_quantities(ends[0].model)
    by_end = [
        positive_estimates(quantities, values_of(Parameters.of(fit)), spreads.log_quantities) for fit, spreads in ends
    ]
    return [
        replace(rivals[0], low=min(rival.low for rival in rivals), high=max(rival.high for rival in rivals))
        for rivals in zip(*by_end, strict=True)
    ]


def _zoning(end: _End) -> Zoning:
    fit, spreads = end
    directions = spreads.directions.astype(np.float32)
    return Zoning(fit.coef_, directions, fit.clock_coef_, spreads.clock_directions.astype(np.float32))


def _type_ranges(ends: list[_End]) -> np.ndarray:
    low = np.min([Parameters.of(fit).types - spreads.type_margins for fit, spreads in ends], axis=0)
    high = np.max([Parameters.of(fit).types + spreads.type_margins for fit, spreads in ends], axis=0)
    return np.clip([low, high], 0, 1)
