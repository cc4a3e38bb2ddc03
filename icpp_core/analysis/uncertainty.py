"""Intervals for everything in a fit, by the bootstrap or by Theorem 2."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from icpp_core.analysis.asymptotics import CONE_DRAWS, Asymptotics, covariance_root
from icpp_core.analysis.bootstrap import bootstrap_refits
from icpp_core.analysis.deviations import (
    Estimate,
    Spread,
    check_count,
    check_level,
    normal_quantile,
    positive_estimates,
)
from icpp_core.analysis.effects import Contrasts, Effect, rate_ratios
from icpp_core.analysis.parameters import Parameters, Quantity, score_quantities, score_values
from icpp_core.analysis.uncertainty_words import caveats, describe_method
from icpp_core.errors import InputError
from icpp_core.geometry import PointPatterns
from icpp_core.model.checks import check_whole
from icpp_core.model.estimator import ICPP
from icpp_core.progress import Progress, subtask
from icpp_core.workflow.result import FitResult

FORMAT = 1
DEFAULT_DRAWS = {"bootstrap": 100, "closed": 0, "cone": CONE_DRAWS}
MOST_DRAWS = 2000
MOST_DIRECTIONS = 400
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
        curves, margin = (
            model.components(points),
            normal_quantile(self.level) * self.standard_errors(model, points),
        )
        return np.maximum(curves - margin, 0), curves + margin

    def significant(self, model: ICPP) -> np.ndarray:
        """(p, q) whether each coefficient's interval stays above 0."""
        return model.coef_ > self.coef_margins

    def filtered(self, model: ICPP) -> ICPP:
        """A model to draw, with insignificant coefficients at 0. What remains is not scaled up to integrate to 1."""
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

    def _errors(
        self, model: ICPP, ratios: Callable[[np.ndarray], np.ndarray], base: np.ndarray
    ) -> np.ndarray:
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


class _Spreads(NamedTuple):
    log_quantities: Spread
    coef: Spread
    directions: np.ndarray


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
        spreads = _by_bootstrap(model, result.patterns, level, n_draws, seed, progress)
    else:
        spreads = _by_theorem(model, level, n_draws, seed, progress)

    effects, scores = rate_ratios(model), score_quantities(len(model.coef_), model.calendar_ is not None)
    values = _quantities(model, model.training_.replicates)(Parameters.of(model))
    quantities = scores + [Quantity(effect.group, effect.component) for effect in effects]
    estimates = positive_estimates(quantities, values, spreads.log_quantities)
    return Uncertainty(
        method,
        level,
        n_draws,
        describe_method(result, method, n_draws),
        caveats(result, method),
        estimates[: len(scores)],
        [
            Effect(e.group, e.label, e.component, e.ratio, i.low, i.high)
            for e, i in zip(effects, estimates[len(scores) :], strict=True)
        ],
        spreads.coef.margin.reshape(model.coef_.shape),
        spreads.directions.astype(np.float32),
    )


def _quantities(model: ICPP, frame: PointPatterns) -> Callable[[Parameters], np.ndarray]:
    """From parameters in this model's design to the score quantities, then the rate ratios, on `frame`."""
    if model.calendar_ is None:
        return lambda parameters: score_values(parameters, None)
    rows, contrasts = model.calendar_.design.matrix(frame), Contrasts(model.calendar_.design, frame)
    return lambda parameters: np.concatenate([score_values(parameters, rows), contrasts.ratios(parameters)])


def _by_bootstrap(
    model: ICPP,
    patterns: PointPatterns | None,
    level: float,
    n_draws: int,
    seed: int,
    progress: Progress | None,
) -> _Spreads:
    frame = model.training_.replicates
    fitted = _quantities(model, frame)(Parameters.of(model))
    log_changes, coef_changes = [], []
    for refit, parameters in bootstrap_refits(model, patterns, n_draws, seed, progress):
        log_changes.append(np.log(_quantities(refit, frame)(parameters) / fitted))
        coef_changes.append(parameters.coef - model.coef_)
    changes = np.array(coef_changes)
    return _Spreads(
        Spread.of_draws(np.array(log_changes), level), Spread.of_draws(changes, level), _directions(changes)
    )


def _by_theorem(model: ICPP, level: float, n_draws: int, seed: int, progress: Progress | None) -> _Spreads:
    limit = Asymptotics(model, random_state=seed, progress=subtask(progress, 0, 0.4 if n_draws else 0.9))
    draws = limit.cone_draws(n_draws, progress=subtask(progress, 0.4, 1)) if n_draws else None
    jacobian = limit.linearise(_quantities(model, model.training_.replicates)).log_jacobian
    places = limit.parameters.positions().coef
    if draws is None and places.shape[1] <= MOST_DIRECTIONS:
        directions = np.array([covariance_root(limit.covariance[np.ix_(own, own)]).T for own in places])
    else:
        directions = _directions((limit.closed_draws(MOST_DIRECTIONS) if draws is None else draws)[:, places])
    coef = Spread(*(part[places] for part in limit.spread(level, draws)))
    return _Spreads(limit.spread(level, draws, jacobian), coef, directions)


def _directions(changes: np.ndarray) -> np.ndarray:
    """(p, r, q) from (draws, p, q) deviations of the coefficients."""
    kept = changes[:MOST_DIRECTIONS]
    return kept.transpose(1, 0, 2) / np.sqrt(len(kept))


def _table(items: Sequence[Any], kind: Any) -> pd.DataFrame:
    table = pd.DataFrame([asdict(item) for item in items], columns=list(kind.__dataclass_fields__))
    return table.assign(component=table["component"].astype("Int64") + 1)
