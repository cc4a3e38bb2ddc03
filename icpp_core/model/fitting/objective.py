"""The penalised log-likelihood a replicate, as the optimiser sees it.

Its argument x has a column for each component, and in its rows: the coefficients of each factor in turn,
then log α, or η when there are covariates. Coefficients are free to leave the simplex;
each factor's are divided by their sum before use.
"""

import math
from collections.abc import Iterator

import numpy as np

from icpp_core.model.calendar import MAX_ALPHA, calendar_alpha, weights_prior
from icpp_core.model.factors.base import Pull
from icpp_core.model.fitting.optimiser import Curvature
from icpp_core.model.fitting.penalties import Penalty
from icpp_core.model.kernels.estep import EStep
from icpp_core.model.kernels.likelihood import Nodes, log_count_probability, log_mixture
from icpp_core.model.kernels.propagation import digamma
from icpp_core.simd import kernel

SEARCH_NODES = 128
COMPONENT_CORRELATION = 0.4
"""Moving mass from one component to another costs less than adding it does, by about this share."""
EXPECTED_SHARE = 0.05
WEIGHTS_CURVATURE = 0.3
"""The coefficients make up for much of a change in the weights, which leaves about this share of their curvature."""
SWEEP_PRECISION = 0.3
"""Propagation's error moves the objective by about its square, so it need only beat √(gain left)."""
PULL = 1.0
"""Keeps each column's sum near 1. Nothing else changes in that direction, so it would drift."""
PULL_PER_INFORMATION = 10.0
"""A nearly empty component gets a weaker pull. One far stiffer than its data makes every step overshoot."""
MIN_ETA = -6.0
MIN_TOTAL = 1e-100
"""A trial step can take all of a column to 0. Its gradient is then huge, and the step is cut back."""


class Objective:
    """The function to maximise, as a `Problem` for the optimiser.

    Parameters
    ----------
    estep : holds the data.
    penalty : on the coefficients of place.
    rows : (n, r) the replicates' covariates, or None.
    nodes : if given, gradients are integrated on them, not propagated.
    """

    def __init__(
        self, estep: EStep, penalty: Penalty, rows: np.ndarray | None = None, nodes: Nodes | None = None
    ) -> None:
        self.estep = estep
        self.penalty = penalty
        self.rows = rows
        self.nodes = nodes
        self.counts = estep.sample.counts
        self.mean_count = self.counts.mean()
        self.edges = estep.sample.coef_edges
        self.n_place, self.n_coef = self.edges[1], self.edges[-1]

        # The prior on η counts once, not for each replicate.
        marks = estep.sample.marks
        precision, centre = (np.zeros((1, 1)), np.zeros((1, 1))) if rows is None else weights_prior(rows.shape[1])
        self.centre: np.ndarray = centre
        self.ridge = precision / len(self.counts)

        # Propagation is only accurate for α ≥ 1. One component needs none.
        lowest = MIN_ETA if rows is not None or estep.n_components == 1 else 0.0
        n_effects = len(self.ridge) - 1
        self.lower = np.concatenate([np.zeros(self.n_coef), [lowest], np.full(n_effects, -np.inf)])
        self.upper = np.full(len(self.lower), np.inf)
        self.upper[self.n_coef] = math.log(MAX_ALPHA)

        self.point_information = np.concatenate([penalty.overlap.diagonal(), *(mark.information for mark in marks)])
        self.stiffness = 2 * penalty.zeta * penalty.roughness.diagonal()

    def coef(self, x: np.ndarray) -> np.ndarray:
        """(functions of all factors, p), each factor's part on the simplex."""
        return _normalise(x, self.edges)

    def alpha(self, x: np.ndarray) -> np.ndarray:
        """(n, p) with covariates, else (1, p)."""
        return np.exp(x[self.n_coef :]) if self.rows is None else calendar_alpha(self.rows, x[self.n_coef :])

    def gradient(self, x: np.ndarray, remaining: float) -> np.ndarray:
        """The gradient in x, exact enough for a point that is `remaining` nats a replicate below the peak."""
        coef, alpha = self.coef(x), self.alpha(x)
        tolerance = min(max(SWEEP_PRECISION * math.sqrt(remaining), 1e-7), 0.03)
        by_coef = self.estep.run(coef, alpha, tolerance, nodes=self.nodes) / len(self.counts)
        by_penalty, by_size = self.penalty.gradient(coef[: self.n_place], alpha)
        by_coef[: self.n_place] -= by_penalty
        for rows, pull in self._pulls(coef):
            by_coef[rows] -= pull.gradient
        gradient = _through_normalisation(x, coef, by_coef, self.edges, self._pulls_on_sums(alpha))
        by_alpha = _alpha_gradient(alpha, self.estep.mean_logs, self.counts, self.rows is None)
        by_alpha -= by_size
        if self.rows is None:
            gradient[self.n_coef :] = by_alpha * alpha
        else:
            gradient[self.n_coef :] = self.rows.T @ (by_alpha * (alpha - 1)) - self.ridge * (
                x[self.n_coef :] - self.centre
            )
        return gradient

    def curvature(self, x: np.ndarray) -> Curvature:
        """A guess at minus the Hessian, which steers the optimiser. It need not be exact."""
        alpha, mean_count = self.alpha(x), self.mean_count
        totals = alpha.sum(axis=1)
        shares = (alpha / totals[:, None]).mean(axis=0)

        # A little of the expected information keeps steps short where a component has no points yet.
        coef = self.coef(x)
        observed = self.estep.information(coef, alpha) / len(self.counts)
        expected = mean_count * np.outer(self.point_information, shares**2)
        information = observed + EXPECTED_SHARE * expected
        coef_diagonal = (1 - COMPONENT_CORRELATION) * information
        coef_diagonal[: self.n_place] += self.stiffness[:, None]
        for rows, pull in self._pulls(coef):
            coef_diagonal[rows] += pull.curvature

        # A replicate tells about its weights as much as its points or the prior allow, whichever is less.
        # Of their common scale it tells much less.
        by_weights = WEIGHTS_CURVATURE * (mean_count * totals / (mean_count + totals)).mean()
        n_weight_rows = len(self.ridge)
        return Curvature(
            diagonal=np.vstack([coef_diagonal, by_weights * shares + self.ridge]),
            coupling=np.repeat([COMPONENT_CORRELATION, -0.9 * by_weights], [self.n_coef, n_weight_rows]),
            directions=np.vstack([np.sqrt(information), np.tile(shares, (n_weight_rows, 1))]),
        )

    def log_likelihoods(self, x: np.ndarray) -> np.ndarray:
        """(n,) log f, less the terms that no choice of x changes."""
        alpha, ratios = self.alpha(x), self.estep.ratios(self.coef(x))
        log_f = log_mixture(ratios, self.estep.sample.offsets, alpha, SEARCH_NODES)
        if self.rows is None:
            log_f += log_count_probability(self.counts, self.mean_count, alpha.sum())
        return log_f

    def penalty_value(self, x: np.ndarray) -> float:
        """All the penalties and priors, in nats a replicate."""
        ridge = float((self.ridge * (x[self.n_coef :] - self.centre) ** 2).sum() / 2)
        coef = self.coef(x)
        pulls = sum(pull.value for _, pull in self._pulls(coef))
        return self.penalty.value(coef[: self.n_place], self.alpha(x)) + ridge + pulls

    def _pulls_on_sums(self, alpha: np.ndarray) -> np.ndarray:
        """(p,) how strongly the sums of each component's coefficients are drawn to 1."""
        sizes = alpha.sum(axis=0)
        information = self.mean_count * (sizes / sizes.sum()) ** 2
        return np.minimum(PULL, PULL_PER_INFORMATION * information)

    def _pulls(self, coef: np.ndarray) -> Iterator[tuple[slice, Pull]]:
        """Each mark's rows, and its penalty for one replicate."""
        for number, mark in enumerate(self.estep.sample.marks, start=1):
            rows = slice(self.edges[number], self.edges[number + 1])
            yield rows, mark.pull(coef[rows], self.mean_count)


def _normalise(x: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return x[: edges[-1]] / np.maximum(_factor_sums(x, edges), MIN_TOTAL)


def _through_normalisation(
    x: np.ndarray, coef: np.ndarray, by_coef: np.ndarray, edges: np.ndarray, pulls: np.ndarray
) -> np.ndarray:
    """The gradient in x, from that in the coefficients. The rows after the coefficients are left to be filled."""
    totals = np.maximum(_factor_sums(x, edges), MIN_TOTAL)
    mean_slopes = _factor_sums(by_coef * coef, edges)
    gradient = np.empty_like(x)
    gradient[: len(coef)] = (by_coef - mean_slopes) / totals + pulls * (1 - totals)
    return gradient


@kernel
def _factor_sums(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """For each coefficient, the sum of `values` over its factor's rows of its column."""
    sums = np.empty((edges[-1], values.shape[1]))
    for factor in range(len(edges) - 1):
        for k in range(values.shape[1]):
            total = 0.0
            for j in range(edges[factor], edges[factor + 1]):
                total += values[j, k]
            for j in range(edges[factor], edges[factor + 1]):
                sums[j, k] = total
    return sums


@kernel
def _alpha_gradient(alpha: np.ndarray, mean_logs: np.ndarray, counts: np.ndarray, shared: bool) -> np.ndarray:
    """Each replicate's part in the mean log f's gradient, or their sum if all share one α.

    A shared α also sets the spread of the counts, where β is always at its best, mean count / Σα.
    """
    n, p = mean_logs.shape
    gradient, prior = np.zeros_like(alpha), np.empty(p)
    total = 0.0
    for i in range(n):
        row = 0 if shared else i
        if i == 0 or not shared:
            total = alpha[row].sum()
            level = 0.0 if not shared else -math.log1p(counts.mean() / total)
            for k in range(p):
                prior[k] = digamma(alpha[row, k]) - (level if shared else digamma(total))
        common = digamma(total + counts[i]) if shared else 0.0
        for k in range(p):
            gradient[row, k] += (mean_logs[i, k] + common - prior[k]) / n
    return gradient
