"""The quadratic programme of Theorem 2: the nearest point of the tangent cone to a normal draw."""

import numpy as np
from scipy import linalg, optimize


class ConeProjection:
    """Minimises (δ − x)ᵀ Σ⁻¹ (δ − x) subject to `signs[i] * δ[i] ≥ 0`; a sign of 0 leaves δ[i] free.

    Σ may be singular, which keeps δ − x in its range: that is how the equality constraints enter.
    The dual has one unknown for each bound, and is a non-negative least-squares problem.
    """

    def __init__(self, covariance: np.ndarray, signs: np.ndarray) -> None:
        self._bounded = np.flatnonzero((signs != 0) & (np.diag(covariance) > 0))
        self._scale = signs[self._bounded] / np.sqrt(np.diag(covariance)[self._bounded])
        self._directions = covariance[:, self._bounded] * self._scale
        correlation = self._directions[self._bounded] * self._scale[:, None]
        self._root = linalg.cholesky(correlation + 1e-12 * np.eye(len(correlation)))

    def __call__(self, unconstrained: np.ndarray) -> np.ndarray:
        """(d,) the nearest point of the cone to this (d,) draw."""
        slack = unconstrained[self._bounded] * self._scale
        if (slack >= 0).all():
            return unconstrained
        target = -linalg.solve_triangular(self._root, slack, trans="T")
        multipliers = optimize.nnls(self._root, target, maxiter=30 * len(slack))[0]
        return unconstrained + self._directions @ multipliers
