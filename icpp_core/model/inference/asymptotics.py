"""Theorem 2 of the paper: the estimator's limiting distribution, in closed form and on the tangent cone."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from icpp_core.errors import InputError
from icpp_core.model.calendar import MAX_ALPHA
from icpp_core.model.inference.cone import ConeProjection
from icpp_core.model.inference.covariance import constrained_inverse, covariance_root
from icpp_core.model.inference.deviations import Spread, check_count, check_level, positive_estimates
from icpp_core.model.inference.information import fisher_information, penalty_terms
from icpp_core.model.inference.parameters import Parameters, score_quantities, score_values, training_rows
from icpp_core.progress import Progress, subtask

if TYPE_CHECKING:
    from icpp_core import ICPP

MAX_PARAMETERS = 4000
SIMULATED_POINTS = 1_000_000
MAX_SIMULATED = 6_000
"""Replicates. With this many, a standard error is good to about 1%."""
SIMULATED_PER_PARAMETER = 4
CONE_DRAWS = 400
AT_BOUND = 1e-8


class Linearised(NamedTuple):
    """The values of some positive quantities, and the (quantities, d) derivatives of their logs."""

    values: np.ndarray
    log_jacobian: np.ndarray


class Asymptotics:
    """The distribution of θ̂ − θ for `n_replicates`, by default as many as the model was fitted to.

    θ is `Parameters.flatten()`. The roughness penalty's curvature is added to the information: it vanishes
    in the theorem's limit, and until then it is what holds a rich basis steady.

    Attributes
    ----------
    information : (d, d) F, for one replicate.
    covariance : (d, d) the closed form Aᵀ(AFAᵀ)⁻¹A / n, which keeps the sums at 1 and ignores the bounds.
    bias : (d,) the closed form's mean: the pull of both penalties, to first order.
    factor_ends : the column of `parameters.types` at which the type's shares end, and then each mark's.
    """

    def __init__(
        self,
        model: "ICPP",
        n_replicates: int | None = None,
        n_simulated: int | None = None,
        random_state: int | None = 0,
        progress: Progress | None = None,
    ) -> None:
        # The parameters are estimated before the streets are, so theirs is the first stage's distribution.
        model = model.without_streets()
        self.parameters = Parameters.of(model)
        self.factor_ends = np.cumsum([factor.n_functions for factor, _ in model.categorical_factors()], dtype=int)
        self._positions = self.parameters.positions()
        self._rng = np.random.default_rng(random_state)
        size = len(self.parameters.flatten())
        if size > MAX_PARAMETERS:
            raise InputError(
                f"This model has {size:,} parameters, and the large-sample formulas take at most "
                f"{MAX_PARAMETERS:,}. Use the bootstrap, or a smaller basis."
            )
        if n_replicates is None and len(model.training_.counts) == 0:
            raise InputError("This model was not fitted to data. Say how many replicates: n_replicates=.")
        n = len(model.training_.counts) if n_replicates is None else n_replicates
        if n_simulated is None:
            affordable = min(SIMULATED_POINTS / model.expected_counts_.sum(), MAX_SIMULATED)
            n_simulated = int(max(affordable, SIMULATED_PER_PARAMETER * size, 1000))
        check_count("The number of replicates", n, 1, 10**9)
        check_count("The number of simulated replicates", n_simulated, 2 * size, 10**7)
        self.information = fisher_information(model, n_simulated, self._rng, progress)

        curvature, slope = penalty_terms(model, n)
        self.covariance = constrained_inverse(n * self.information + curvature, self._sum_constraints())
        self.bias = -self.covariance @ slope

    def closed_draws(self, n_draws: int) -> np.ndarray:
        """(n_draws, d) draws from the closed form, less its mean."""
        return self._rng.standard_normal((n_draws, len(self.bias))) @ covariance_root(self.covariance).T

    def cone_draws(self, n_draws: int, progress: Progress | None = None) -> np.ndarray:
        """(n_draws, d) solutions δ(Z) / √n of the quadratic programme, without its κ∇P term."""
        project = ConeProjection(self.covariance, self.bound_signs())
        draws = self.closed_draws(n_draws)
        for number, draw in enumerate(draws):
            subtask(progress)(number / n_draws, f"Solving quadratic programme {number + 1} of {n_draws}")
            draws[number] = project(draw)
        return draws

    def bound_signs(self) -> np.ndarray:
        """(d,) the tangent cone: 1 where a parameter can only rise, −1 where it can only fall, else 0."""
        fitted = self.parameters
        signs = fitted.unflatten(np.zeros(len(self.bias)))
        signs.coef[fitted.coef <= AT_BOUND] = 1
        signs.clock[fitted.clock <= AT_BOUND] = 1
        signs.types[fitted.types <= AT_BOUND] = 1
        if fitted.log_shape.size == 0:
            signs.weights[fitted.weights >= np.log(MAX_ALPHA) - AT_BOUND] = -1
            signs.weights[(fitted.weights <= AT_BOUND) & (len(fitted.coef) > 1)] = 1
        return signs.flatten()

    def linearise(self, quantities: Callable[[Parameters], np.ndarray]) -> Linearised:
        """For positive `quantities` of the scores' distribution, which the coefficients do not enter."""
        fitted, step = self.parameters, 1e-6
        values = quantities(fitted)
        jacobian = np.zeros((len(values), len(self.bias)))
        for position in range(fitted.coef.size + fitted.clock.size + fitted.types.size, len(self.bias)):
            moved = fitted.flatten()
            moved[position] += step
            jacobian[:, position] = np.log(quantities(fitted.unflatten(moved)) / values) / step
        return Linearised(values, jacobian)

    def spread(self, level: float, draws: np.ndarray | None, jacobian: np.ndarray | None = None) -> Spread:
        """Of θ, or of `jacobian @ θ`: from the cone's `draws` or, if there are none, in closed form."""
        if draws is not None:
            return Spread.of_draws(draws if jacobian is None else draws @ jacobian.T, level)
        if jacobian is None:
            return Spread.normal(np.diag(self.covariance), level)
        return Spread.normal(np.sum(jacobian @ self.covariance * jacobian, axis=1), level)

    def _sum_constraints(self) -> np.ndarray:
        at = self._positions
        shares = [part for places in at.types for part in np.split(places, self.factor_ends)]
        simplexes = [places for places in (*at.coef, *at.clock, *shares) if len(places)]
        return np.array([np.isin(np.arange(len(self.information)), places) for places in simplexes], dtype=float)


def coef_table(
    model: "ICPP",
    level: float = 0.95,
    method: str = "closed",
    *,
    n_draws: int = CONE_DRAWS,
    n_replicates: int | None = None,
    n_simulated: int | None = None,
    random_state: int | None = 0,
) -> pd.DataFrame:
    """Estimates, standard errors and intervals from Theorem 2, by `method` "closed" or "cone".

    The rows are the expected counts, α and β (or with covariates the total's shape), then every basis and
    clock coefficient and type share, all numbered from 1. Intervals are centred on the estimates and cover
    sampling noise only; `bias` is the first-order pull of the penalties, which they leave out.
    """
    check_level(level)
    if method not in ("closed", "cone"):
        raise InputError(f"Unknown method {method!r}. Choose closed or cone.")
    check_count("The number of draws", n_draws, 20, 100_000)
    limit = Asymptotics(model, n_replicates, n_simulated, random_state)
    draws = limit.cone_draws(n_draws) if method == "cone" else None

    covariates = training_rows(model)
    values, jacobian = limit.linearise(lambda parameters: score_values(parameters, covariates))
    quantities = score_quantities(len(model.coef_), covariates is not None)
    estimates = positive_estimates(quantities, values, limit.spread(level, draws, jacobian))
    rows = {}
    for e, bias in zip(estimates, values * (jacobian @ limit.bias), strict=True):
        number = None if e.component is None else e.component + 1
        rows[f"{e.name}[{number}]" if number else e.name] = (
            e.name,
            number,
            e.value,
            e.std_error,
            e.low,
            e.high,
            bias,
        )

    flat, positions, (errors, margins) = (
        limit.parameters.flatten(),
        limit.parameters.positions(),
        limit.spread(level, draws),
    )
    parts = [("coef", positions.coef), ("clock", positions.clock)]
    factor_names = [factor.name for factor, _ in model.categorical_factors()]
    for name, places in [
        *parts,
        *zip(factor_names, np.split(positions.types, limit.factor_ends, axis=1), strict=False),
    ]:
        for (k, j), at in np.ndenumerate(places):
            low, high = max(flat[at] - margins[at], 0), min(flat[at] + margins[at], 1)
            rows[f"{name}[{k + 1},{j + 1}]"] = (name, k + 1, flat[at], errors[at], low, high, limit.bias[at])
    columns = ["parameter", "component", "estimate", "std_error", "lower", "upper", "bias"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).astype({"component": "Int64"})
    return table.assign(significant=table["lower"] > 0)
