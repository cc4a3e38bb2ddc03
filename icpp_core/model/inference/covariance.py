"""Linear algebra for covariance matrices that are singular, and whose scales differ widely."""

import numpy as np
from scipy import linalg


def covariance_root(covariance: np.ndarray) -> np.ndarray:
    """L with L Lᵀ = `covariance`."""
    scale = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
    values, vectors = linalg.eigh(covariance / np.outer(scale, scale), driver="evd")
    return scale[:, None] * vectors * np.sqrt(np.where(values > 1e-12 * values.max(), values, 0))


def constrained_inverse(curvature: np.ndarray, constraints: np.ndarray) -> np.ndarray:
    """The inverse of `curvature` on the directions δ with `constraints @ δ = 0`."""
    scale = 1 / np.sqrt(np.diag(curvature))
    normals = linalg.orth((constraints * scale).T)
    scaled = curvature * np.outer(scale, scale)
    # Project onto those directions and put the identity on the rest, so that no basis of them is needed.
    scaled -= normals @ (normals.T @ scaled)
    scaled -= (scaled @ normals) @ normals.T
    rest = normals @ normals.T
    inverse = linalg.inv(scaled + rest) - rest
    return (inverse + inverse.T) / 2 * np.outer(scale, scale)
