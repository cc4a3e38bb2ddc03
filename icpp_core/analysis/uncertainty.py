"""Intervals for everything in a fit, by the bootstrap or by Theorem 2."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from icpp_core.analysis.asymptotics import CONE_DRAWS
from icpp_core.analysis.deviations import (
    Estimate,
    check_count,
    check_level,
    normal_quantile,
    positive_estimates,
)
from icpp_core.analysis.effects import Effect, rate_ratios
from icpp_core.analysis.parameters import Parameters, Quantity, score_quantities
from icpp_core.analysis.uncertainty_methods import by_bootstrap, by_theorem, reported_quantities
from icpp_core.analysis.uncertainty_words import caveats, describe_method
from icpp_core.errors import InputError
from icpp_core.model.checks import check_whole
from icpp_core.model.clock import HOURS, clock_ratios
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress
from icpp_core.workflow.result import FitResult

FORMAT = 1
DEFAULT_DRAWS = {"bootstrap": 100, "closed": 0, "cone": CONE_DRAWS}
MOST_DRAWS = 2000
DIRECTIONS_AT_ONCE = 32


@dataclass(frozen=True)
class Uncertainty:
    method: str
    level: float
    n_draws: int
    description: str
    caveats: list[str]
    """What the intervals leave out, in plain words."""
    parameters: list[Estimate]
    effects: list[Effect]
    coef_margins: np.ndarray
    """(p, q) the half-width of each coefficient's interval."""
    directions: np.ndarray
    """(p, r, q) for each component, rows whose outer products sum to the covariance of its coefficients."""
    clock_directions: np.ndarray
    """(p, r, 12) the same for its clock, if it has one."""

    def table(self) -> pd.DataFrame:
        """The `parameters`, with components numbered from 1."""
        return _table(self.parameters, Estimate)

    def effects_table(self) -> pd.DataFrame:
        return _table(self.effects, Effect)

    def standard_errors(self, model: ICPP, points: ArrayLike) -> np.ndarray:
        """(N, p) those of `model.components(points)`."""
        basis = model.basis_
        return self._errors(model, lambda coef: basis.ratios(coef, points), basis.base(points))

    def standard_errors_on_grid(self, model: ICPP, axes: Sequence[np.ndarray]) -> np.ndarray:
        basis = model.basis_
        return self._errors(model, lambda coef: basis.ratios_on_grid(coef, axes), basis.base_on_grid(axes))

    def bands(self, model: ICPP, points: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """(N, p) the lower and upper ends of pointwise intervals for the components."""
        return self._around(model.components(points), self.standard_errors(model, points))

    def clock_bands(self, model: ICPP, hours: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """(N, p) the same for `model.clocks(hours)`."""
        clocks = model.clocks(hours)
        errors = [np.linalg.norm(clock_ratios(rows, hours), axis=1) / HOURS for rows in self.clock_directions]
        return self._around(clocks, np.column_stack(errors))

    def significant(self, model: ICPP) -> np.ndarray:
        """(p, q) whether each coefficient's interval stays above 0."""
        return model.coef_ > self.coef_margins

    def filtered(self, model: ICPP) -> ICPP:
        """A model to draw, with insignificant coefficients at 0. The rest are not scaled up."""
        drawn = copy.copy(model)
        drawn.coef_ = model.coef_ * self.significant(model)
        return drawn

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        fields = {name: stored[name] for name in cls.__dataclass_fields__}
        fields["parameters"] = [Estimate(**estimate) for estimate in stored["parameters"]]
        fields["effects"] = [Effect(**effect) for effect in stored["effects"]]
        return cls(**fields)

    def _around(self, curves: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        margins = normal_quantile(self.level) * errors
        return np.maximum(curves - margins, 0), curves + margins

    def _errors(self, model: ICPP, ratios: Callable[[np.ndarray], np.ndarray], base: np.ndarray) -> np.ndarray:
        variances = np.zeros((*base.shape, len(self.directions)))
        for k, rows in enumerate(self.directions):
            for start in range(0, len(rows), DIRECTIONS_AT_ONCE):
                moved = ratios(rows[start : start + DIRECTIONS_AT_ONCE].astype(float))
                variances[..., k] += np.einsum("...r,...r->...", moved, moved)
        variances *= base[..., None] ** 2
        if model.basis_.bandwidth is not None:
            # Both methods hold the local basis fixed, so its kernel estimate's own Poisson variance is added.
            cell = (2 * np.sqrt(np.pi) * model.basis_.bandwidth) ** model.window_.ndim
            variances += ratios(model.coef_) ** 2 * base[..., None] / (cell * model.training_.counts.sum())
        return np.sqrt(variances)


def stored_uncertainty(result: FitResult) -> Uncertainty | None:
    """The intervals that are kept with a fit, if they have been estimated."""
    stored = result.analyses.get("uncertainty")
    return None if stored is None else Uncertainty.from_dict(stored)


def estimate_uncertainty(
    result: FitResult,
    progress: Progress | None = None,
    method: str = "bootstrap",
    level: float = 0.95,
    n_draws: int | None = None,
    seed: int = 0,
) -> Uncertainty:
    """`method` is "bootstrap", or Theorem 2 in its "closed" form or on the tangent "cone"."""
    if not isinstance(method, str) or method not in DEFAULT_DRAWS:
        raise InputError(f"Unknown method {method!r}. Choose bootstrap, closed or cone.")
    check_level(level)
    check_whole("The seed", seed, 0)
    if n_draws is not None:
        check_count("The number of draws", n_draws, 20, MOST_DRAWS)
    n_draws = 0 if method == "closed" else n_draws or DEFAULT_DRAWS[method]
    model = result.model
    if method == "bootstrap":
        spreads = by_bootstrap(model, result.patterns, level, n_draws, seed, progress)
    else:
        spreads = by_theorem(model, level, n_draws, seed, progress)

    effects, scores = rate_ratios(model), score_quantities(len(model.coef_), model.calendar_ is not None)
    values = reported_quantities(model)(Parameters.of(model))
    quantities = scores + [Quantity(effect.group, effect.component) for effect in effects]
    estimates = positive_estimates(quantities, values, spreads.log_quantities)
    effects = [
        replace(effect, low=estimate.low, high=estimate.high)
        for effect, estimate in zip(effects, estimates[len(scores) :], strict=True)
    ]
    return Uncertainty(
        method,
        level,
        n_draws,
        describe_method(result, method, n_draws),
        caveats(result, method),
        estimates[: len(scores)],
        effects,
        spreads.coef_margins,
        spreads.directions.astype(np.float32),
        spreads.clock_directions.astype(np.float32),
    )


def _table(items: Sequence[Any], kind: Any) -> pd.DataFrame:
    table = pd.DataFrame([asdict(item) for item in items], columns=list(kind.__dataclass_fields__))
    return table.assign(component=table["component"].astype("Int64") + 1)
