"""The penalised log-likelihood a replicate, as the optimiser sees it.

Its argument x has a column for each component, and in its rows: the q map coefficients, the clock
coefficients if any, then log α, or η when there are covariates. Coefficients are free to leave the simplex;
they are divided by their sum before use.
"""

import math

import numpy as np

from icpp_core.model.calendar import MAX_ALPHA, calendar_alpha, weights_prior
from icpp_core.model.estep import EStep
from icpp_core.model.likelihood import NO_NODES, Nodes, log_count_probability, log_mixture
from icpp_core.model.optimiser import Curvature
from icpp_core.model.penalties import Penalty
from icpp_core.model.propagation import digamma
from icpp_core.simd import kernel

SEARCH_NODES = 128
SWAP_CURVATURE = 0.3
"""Moving mass from one component to another costs only about this share of what adding it does."""
SWEEP_PRECISION = 0.3
"""Propagation's error moves the objective by about its square, so it need only beat √(gain left)."""
PULL = 1.0
"""Keeps each column's sum near 1. Nothing else changes in that direction, so it would drift."""
LOWEST_ETA = -6.0


class Objective:
    """`rows` (n, r) are the replicates' covariates, or None. With `nodes`, gradients are integrated, not propagated."""

    def __init__(self, estep: EStep, penalty: Penalty, rows: np.ndarray | None = None, nodes: Nodes = NO_NODES) -> None:
        self.estep, self.penalty, self.rows, self.nodes = estep, penalty, rows, nodes
        self.counts = estep.sample.counts
        self.mean_count = self.counts.mean()
        self.n_place = estep.sample.basis.n_functions
        self.n_coef = self.n_place + estep.sample.n_clock
        n_effects = 0 if rows is None else rows.shape[1] - 1
        # Propagation is only accurate for α ≥ 1. One component needs none.
        lowest = LOWEST_ETA if rows is not None or estep.n_components == 1 else 0.0
        self.lower = np.concatenate([np.zeros(self.n_coef), [lowest], np.full(n_effects, -np.inf)])
        self.upper = np.full(len(self.lower), np.inf)
        self.upper[self.n_coef] = math.log(MAX_ALPHA)
        precision, centre = (np.zeros((1, 1)), np.zeros((1, 1))) if rows is None else weights_prior(rows.shape[1])
        self.centre: np.ndarray = centre
        self.ridge = precision / len(self.counts)
        self.diagonals = (penalty.roughness.diagonal(), penalty.overlap.diagonal())

    def coef(self, x: np.ndarray) -> np.ndarray:
        """(q + clock functions, p), each part on the simplex."""
        return _normalise(x, self.n_place, self.n_coef)

    def alpha(self, x: np.ndarray) -> np.ndarray:
        """(n, p) with covariates, else (1, p)."""
        return np.exp(x[self.n_coef :]) if self.rows is None else calendar_alpha(self.rows, x[self.n_coef :])

    def gradient(self, x: np.ndarray, remaining: float) -> np.ndarray:
        coef, alpha = self.coef(x), self.alpha(x)
        tolerance = min(max(SWEEP_PRECISION * math.sqrt(remaining), 1e-7), 0.03)
        by_coef = self.estep.run(coef, alpha, tolerance, nodes=self.nodes)
        by_penalty, by_size = self.penalty.gradient(coef[: self.n_place], alpha)
        gradient = _through_normalisation(x, coef, by_coef, len(self.counts), by_penalty)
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
        """The curvature, were every replicate's density the average one."""
        alpha, m, swap = self.alpha(x), self.mean_count, SWAP_CURVATURE
        totals = alpha.sum(axis=1)
        shares = (alpha / totals[:, None]).mean(axis=0)
        roughness, overlap = self.diagonals
        # A lone point in a quiet place is a steep wall, which the expected curvature does not see.
        observed = self.estep.information(self.coef(x)[: self.n_place] @ shares) / len(self.counts)
        information = np.append(np.maximum(m * overlap, observed), np.full(self.n_coef - self.n_place, 6 * m))
        stiffness = np.append(2 * self.penalty.zeta * roughness, np.zeros(self.n_coef - self.n_place))
        diagonal = np.outer(information, swap * shares**2) + stiffness[:, None]
        # A replicate tells about its weights as much as m points or the prior allow, whichever is less.
        by_weights = (m * totals / (m + totals)).mean()
        coupling = np.append((1 - swap) * information, np.full(len(self.ridge), -0.9 * by_weights))
        return Curvature(np.vstack([diagonal, by_weights * shares + self.ridge]), coupling, shares)

    def log_likelihoods(self, x: np.ndarray) -> np.ndarray:
        """(n,) log f, less the terms that no choice of x changes."""
        alpha, ratios = self.alpha(x), self.estep.ratios(self.coef(x))
        log_f = log_mixture(ratios, self.estep.sample.offsets, alpha, SEARCH_NODES)
        if self.rows is None:
            log_f += log_count_probability(self.counts, self.mean_count, alpha.sum())
        return log_f

    def penalty_value(self, x: np.ndarray) -> float:
        ridge = float((self.ridge * (x[self.n_coef :] - self.centre) ** 2).sum() / 2)
        return self.penalty.value(self.coef(x)[: self.n_place], self.alpha(x)) + ridge


@kernel
def _normalise(x: np.ndarray, n_place: int, n_coef: int) -> np.ndarray:
    coef = np.empty((n_coef, x.shape[1]))
    for start, stop in ((0, n_place), (n_place, n_coef)):
        for k in range(x.shape[1]):
            inverse = 1 / max(x[start:stop, k].sum(), 1e-100)
            for j in range(start, stop):
                coef[j, k] = x[j, k] * inverse
    return coef


@kernel
def _through_normalisation(
    x: np.ndarray, coef: np.ndarray, by_coef: np.ndarray, n: int, by_penalty: np.ndarray
) -> np.ndarray:
    """The gradient in x, from those in the coefficients."""
    gradient, n_place = np.empty_like(x), len(by_penalty)
    for start, stop in ((0, n_place), (n_place, len(coef))):
        for k in range(x.shape[1]):
            total = level = 0.0
            for j in range(start, stop):
                gradient[j, k] = by_coef[j, k] / n - (by_penalty[j, k] if j < n_place else 0.0)
            for j in range(start, stop):
                total += x[j, k]
                level += gradient[j, k] * coef[j, k]
            pull = PULL * (1 - total)
            for j in range(start, stop):
                gradient[j, k] = (gradient[j, k] - level) / total + pull
    return gradient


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
