"""A fitted model's parameters as one vector, and the quantities that are reported from them."""

from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from icpp_core.model.calendar import MAX_ALPHA, calendar_alpha

if TYPE_CHECKING:
    from icpp_core import ICPP


class Parameters(NamedTuple):
    """Everything that a fit estimates, for p components, q basis functions, T types and r covariate columns."""

    coef: np.ndarray
    """(p, q)"""
    clock: np.ndarray
    """(p, 12), or (p, 0) without time of day"""
    types: np.ndarray
    """(p, T) the shares of the types, then those of each mark's values; (p, 0) with neither"""
    weights: np.ndarray
    """(r, p) η, or without covariates (1, p) log α"""
    total: np.ndarray
    """(r,) δ, or without covariates (1,) the log of the mean count, β Σα"""
    log_shape: np.ndarray
    """(1,), or without covariates (0,), as the shape is then Σα"""

    @classmethod
    def of(cls, model: "ICPP") -> Self:
        """Those of a fitted model."""
        clock = np.empty((len(model.coef_), 0)) if model.clock_coef_ is None else model.clock_coef_
        types = np.hstack([model.coef_[:, :0], *(shares for _, shares in model.categorical_factors())])
        if (calendar := model.calendar_) is not None:
            return cls(model.coef_, clock, types, calendar.eta, calendar.delta, np.log([calendar.shape]))
        log_mean = np.log([model.beta_ * model.alpha_.sum()])
        return cls(model.coef_, clock, types, np.log(model.alpha_)[None], log_mean, np.empty(0))

    def flatten(self) -> np.ndarray:
        """(d,) all the parts, one after another."""
        return np.concatenate([part.ravel() for part in self])

    def unflatten(self, vector: np.ndarray) -> Self:
        """`vector` cut into parts shaped like these."""
        pieces = np.split(vector, np.cumsum([part.size for part in self])[:-1])
        return type(self)(*(piece.reshape(part.shape) for piece, part in zip(pieces, self, strict=True)))

    def positions(self) -> Self:
        """Where each parameter is in the flat vector."""
        return self.unflatten(np.arange(sum(part.size for part in self)))


class Quantity(NamedTuple):
    """A positive quantity of the model, and the range that a fit can give it."""

    name: str
    component: int | None
    lowest: float = 0.0
    highest: float = np.inf


def score_quantities(p: int, has_covariates: bool) -> list[Quantity]:
    """With covariates no single α and β apply, so the shape of the total stands in their place."""
    expected = [Quantity("expected", k) for k in (*range(p), None)]
    if has_covariates:
        return [*expected, Quantity("shape", None, 0.0, MAX_ALPHA)]
    alphas = [Quantity("alpha", k, float(p > 1), MAX_ALPHA) for k in range(p)]
    return [*expected, *alphas, Quantity("beta", None)]


def score_values(parameters: Parameters, rows: np.ndarray | None) -> np.ndarray:
    """The values of `score_quantities`. `rows` are the covariates of the replicates, if the model has any."""
    if rows is not None:
        expected = expected_counts(parameters, rows)
        return np.concatenate([expected, [expected.sum()], np.exp(parameters.log_shape)])
    alpha, mean = np.exp(parameters.weights[0]), np.exp(parameters.total)
    return np.concatenate([mean * alpha / alpha.sum(), mean, alpha, mean / alpha.sum()])


def expected_counts(parameters: Parameters, rows: np.ndarray) -> np.ndarray:
    """(..., p) E[U_k], averaged over the replicates whose covariates are `rows`, of shape (..., n, r)."""
    alpha = calendar_alpha(rows, parameters.weights)
    return np.mean(alpha * (np.exp(rows @ parameters.total) / alpha.sum(axis=-1))[..., None], axis=-2)


def training_rows(model: "ICPP") -> np.ndarray | None:
    """(n, r) the covariates of the fitted replicates, or None if the model has none."""
    return None if model.calendar_ is None else model.calendar_.design.matrix(model.training_.replicates)
