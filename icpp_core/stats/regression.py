"""Poisson regression with a ridge on each coefficient, and least squares with no negative one."""

import numpy as np
from scipy.optimize import nnls

MAX_STEPS = 50
TOLERANCE = 1e-3
"""Fitting stops once a step gains less log-likelihood than this."""


def poisson_regression(
    design: np.ndarray,
    counts: np.ndarray,
    exposure: np.ndarray,
    deviations: np.ndarray,
    start: np.ndarray | None = None,
) -> np.ndarray:
    """(r,) the coefficients θ of counts ~ Poisson(exposure × exp(design @ θ)), by Newton's method.

    Parameters
    ----------
    design : (n, r) the covariates. In single precision they take half the time.
    counts : (n,) what was seen. They need not be whole.
    exposure : (n,) the expected counts at θ = 0.
    deviations : (r,) the standard deviation of a normal prior about 0 on each coefficient.
    start : (r,) a guess at θ, which saves steps. By default 0.
    """
    precision = 1 / deviations**2
    design = design.astype(np.result_type(design, np.float32), copy=False)

    def evaluate(coef: np.ndarray) -> tuple[float, np.ndarray]:
        effect = (design @ coef.astype(design.dtype)).astype(float)
        mean = exposure * np.exp(np.minimum(effect, 50))
        return counts @ effect - mean.sum() - precision @ coef**2 / 2, mean

    coef = np.zeros(design.shape[1]) if start is None else start
    objective, mean = evaluate(coef)
    for _ in range(MAX_STEPS):
        gradient = design.T @ (counts - mean).astype(design.dtype) - precision * coef
        scaled = design * np.sqrt(mean).astype(design.dtype)[:, None]
        step = np.linalg.solve(scaled.T @ scaled + np.diag(precision), gradient)
        if gradient @ step / 2 < TOLERANCE:
            return coef + step
        before = objective
        objective, mean = evaluate(coef + step)
        while objective < before - TOLERANCE and gradient @ step > TOLERANCE:
            step /= 2
            objective, mean = evaluate(coef + step)
        coef = coef + step
    return coef


def nonnegative_solve(gram: np.ndarray, moment: np.ndarray) -> np.ndarray:
    """(r,) non-negative least squares from its normal equations, of an (r, r) `gram` and an (r,) `moment`.

    A tiny ridge settles predictors that are the same.
    """
    scale = np.sqrt(np.maximum(np.diag(gram), 0)) + 1e-9
    root = np.linalg.cholesky(gram / np.outer(scale, scale) + 1e-7 * np.eye(len(moment)))
    return nnls(root.T, np.linalg.solve(root, moment / scale), maxiter=30 * len(moment))[0] / scale
