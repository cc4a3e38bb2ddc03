"""What pins a model's parameters down: Fisher's information, found by simulation, and the penalties."""

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse, special

from icpp_core.geometry import PointPatterns
from icpp_core.model.calendar import EFFECT_DEVIATION, calendar_alpha, weights_prior
from icpp_core.model.factors import ClockFactor, MarkFactor, floored
from icpp_core.model.fitting.penalties import Penalty
from icpp_core.model.inference.parameters import Parameters, training_rows
from icpp_core.model.kernels.likelihood import NODES, varied_nodes
from icpp_core.progress import Progress, subtask

if TYPE_CHECKING:
    from icpp_core import ICPP

POINTS_PER_BATCH = 100_000
MAX_REPLICATES_PER_BATCH = 2000
MAX_LOG_ERROR = 5.0


def replicate_gradients(model: "ICPP", patterns: PointPatterns) -> np.ndarray:
    """(n, d) the gradient of each replicate's log f in the flattened `Parameters`."""
    # Propagation's error is small, but so is the information about blends of the components.
    estep = model._estep(patterns)
    posterior = model._posterior(patterns, estep, varied_nodes(len(model.coef_), NODES))
    functions = model.basis_.matrix(patterns.points)
    parts = [(_summing(weights, patterns) @ functions).toarray() for weights in posterior.weights.T]
    if model.clock_coef_ is not None:
        parts += _mark_gradients(ClockFactor(), model.clock_coef_, patterns, posterior.responsibilities)
    by_factor = [_mark_gradients(*own, patterns, posterior.responsibilities) for own in model.categorical_factors()]
    parts += [part for of_component in zip(*by_factor, strict=True) for part in of_component]
    return np.hstack([*parts, *_prior_gradients(model, patterns, estep.mean_logs)])


def fisher_information(
    model: "ICPP", n_simulated: int, rng: np.random.Generator, progress: Progress | None = None
) -> np.ndarray:
    """(d, d) the covariance of the gradient. The data's own gradients would have a rank of n at most."""
    parameters = Parameters.of(model)
    size = len(parameters.flatten())
    batch = int(np.clip(POINTS_PER_BATCH / model.expected_counts_.sum(), 1, MAX_REPLICATES_PER_BATCH))
    sums, products = np.zeros(size), np.zeros((size, size))
    for start in range(0, n_simulated, batch):
        subtask(progress)(start / n_simulated, "Simulating from the fit to measure its information")
        numbers = np.arange(start, min(start + batch, n_simulated))
        simulated = model.sample(_frame(model, numbers, n_simulated), random_state=int(rng.integers(2**31)))
        gradients = replicate_gradients(model, simulated)
        sums += gradients.sum(axis=0)
        products += gradients.T @ gradients
    # This divisor makes the inverse unbiased, and the inverse is what intervals need.
    information = (products - np.outer(sums, sums) / n_simulated) / (n_simulated - size - 2)

    # Where no simulated point fell, any mass would show at once: that is much information, not none.
    positions = parameters.positions()
    by_component = np.hstack([positions.coef, positions.clock, positions.types])
    for places, expected in zip(by_component, model.expected_counts_, strict=True):
        unseen = places[products[places, places] == 0]
        information[unseen, unseen] = expected**2 * n_simulated
    return information


def penalty_terms(model: "ICPP", n: int) -> tuple[np.ndarray, np.ndarray]:
    """The (d, d) curvature and the (d,) gradient of the penalties on the log-likelihood of n replicates.

    Separation adds to the gradient only, as its curvature has both signs.
    """
    fitted, rows = Parameters.of(model), training_rows(model)
    ridge, centre, slope = (fitted.unflatten(np.zeros_like(fitted.flatten())) for _ in range(3))
    alpha = model.alpha_[None] if rows is None else calendar_alpha(rows, fitted.weights)
    penalty = Penalty(model.basis_.roughness, model.overlap_, model.zeta_, model.separation_)
    by_coef, by_alpha = penalty.gradient(np.ascontiguousarray(fitted.coef.T), alpha)
    slope.coef[:] = by_coef.T
    slope.weights[:] = by_alpha * alpha if rows is None else rows.T @ (by_alpha * (alpha - 1))
    if rows is not None:
        ridge.weights[:], centre.weights[:] = weights_prior(rows.shape[1])
        ridge.total[1:] = EFFECT_DEVIATION**-2
    pulls = [factor.pull(shares.T, model.expected_counts_.sum()) for factor, shares in model.categorical_factors()]
    if pulls:
        slope.types[:] = np.vstack([pull.gradient for pull in pulls]).T
        # Centred on the fit, so that it adds curvature only.
        ridge.types[:], centre.types[:] = n * np.vstack([pull.curvature for pull in pulls]).T, fitted.types
    gradient = n * slope.flatten() + ridge.flatten() * (fitted.flatten() - centre.flatten())

    # A direction of which the data say nothing gets the width of its range, not an infinite one.
    ridge.coef[:] = ridge.clock[:] = 1.0
    ridge.log_shape[:] = MAX_LOG_ERROR**-2
    ridge.weights[0] = np.maximum(ridge.weights[0], MAX_LOG_ERROR**-2)
    curvature = np.diag(ridge.flatten())
    for places in fitted.positions().coef:
        curvature[np.ix_(places, places)] += 2 * n * model.zeta_ * model.basis_.roughness.toarray()
    return curvature, gradient


def _mark_gradients(
    factor: MarkFactor, coef: np.ndarray, patterns: PointPatterns, responsibilities: np.ndarray
) -> list[np.ndarray]:
    """For each component, the (n, q) gradient of each replicate's log f in its coefficients on `factor`."""
    # At a missing value every function's ratio is 1, which adds nothing along the simplex.
    by_ratio = responsibilities / floored(factor.ratios(coef, patterns))
    functions = factor.ratios(np.eye(factor.n_functions), patterns)
    return [_summing(weights, patterns) @ functions for weights in by_ratio.T]


def _frame(model: "ICPP", numbers: np.ndarray, n_simulated: int) -> PointPatterns | int:
    """What to simulate: with covariates, those of the training replicates in equal shares."""
    if model.calendar_ is None:
        return len(numbers)
    frame = model.training_.replicates
    return frame.take(np.resize(np.random.default_rng(0).permutation(len(frame)), n_simulated)[numbers])


def _summing(weights: np.ndarray, patterns: PointPatterns) -> sparse.csr_array:
    """(n, N) the matrix that takes a weighted sum over the points of each replicate."""
    shape = (len(patterns), len(weights))
    return sparse.csr_array((weights, np.arange(len(weights)), patterns.offsets), shape=shape)


def _prior_gradients(model: "ICPP", patterns: PointPatterns, mean_logs: np.ndarray) -> list[np.ndarray]:
    prior, counts = model.prior(patterns), patterns.counts
    by_alpha = mean_logs - special.digamma(prior.alpha) + special.digamma(prior.alpha.sum(axis=1, keepdims=True))
    excess = (counts - prior.mean) / (prior.shape + prior.mean)
    by_log_mean = (prior.shape * excess)[:, None]
    by_shape = special.digamma(prior.shape + counts) - special.digamma(prior.shape)
    by_shape = (by_shape - np.log1p(prior.mean / prior.shape) - excess)[:, None]
    if model.calendar_ is None:
        return [prior.alpha * (by_alpha + by_shape), by_log_mean]
    rows = model.calendar_.design.matrix(patterns)
    by_eta = rows[:, :, None] * (by_alpha * (prior.alpha - 1))[:, None, :]
    return [by_eta.reshape(len(rows), -1), rows * by_log_mean, prior.shape * by_shape]
