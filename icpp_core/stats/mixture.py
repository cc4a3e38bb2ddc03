"""The weights of a mixture of known densities."""

import numpy as np

TOLERANCE = 1e-6
"""EM stops once no weight moves by more than this."""


def mixture_weights(
    densities: np.ndarray,
    counts: np.ndarray | None = None,
    prior: np.ndarray | float = 0.0,
    *,
    min_uniform: float = 0.001,
    max_steps: int = 100,
) -> np.ndarray:
    """(m,) the weights of m densities under which n observations are likeliest, by EM. The rest of 1 is uniform.

    Parameters
    ----------
    densities : (m, n) each density at each observation, as a multiple of the uniform one.
    counts : (n,) how many times each was observed. By default once.
    prior : imaginary observations of each density, the uniform one last: (m + 1,), or one number for all.
    min_uniform : the least weight of the uniform density, so that no place is impossible.
    max_steps : with many densities that are much alike, further steps only shift weight among them.
    """
    densities = np.vstack([densities, np.ones((1, densities.shape[1]))], dtype=np.float32)
    counts = np.ones(densities.shape[1], dtype=np.float32) if counts is None else counts.astype(np.float32)
    weights = np.full(len(densities), 1 / len(densities))
    for _ in range(max_steps):
        mixture = weights.astype(np.float32) @ densities
        assigned = weights * (densities @ (counts / mixture)) + prior + 1e-9
        before, weights = weights, assigned / assigned.sum()
        if np.abs(weights - before).max() < TOLERANCE:
            break
    weights[-1] = max(weights[-1], min_uniform)
    return weights[:-1] / weights.sum()
