"""A bounded quasi-Newton method that needs gradients only.

Expectation propagation gives gradients cheaply, but its values cost several log-gamma calls a point and do
not quite agree with them. So a step's gain is judged by the trapezium rule on the gradients at its ends.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from icpp_core.simd import kernel, lean_kernel

MEMORY = 10
MAX_BACKTRACKS = 25
SMALL_STEPS_TO_STOP = 3
CURVATURE_STEPS = 25
"""The guess at the Hessian is renewed this often, and once early on."""


class Curvature(NamedTuple):
    """A guess at minus the Hessian, in one block for each row j of x.

    The block is diag(diagonal[j]) + coupling[j] · outer(directions[j], directions[j]).
    """

    diagonal: np.ndarray
    coupling: np.ndarray
    directions: np.ndarray


class Problem(Protocol):
    """Something to maximise over (rows, p) arrays, with (rows,) bounds."""

    lower: np.ndarray
    upper: np.ndarray

    def gradient(self, x: np.ndarray, remaining: float) -> np.ndarray:
        """`remaining` is about how much there is still to gain, and so how exact the answer must be."""

    def curvature(self, x: np.ndarray) -> Curvature:
        """A guess at minus the Hessian at x."""


class Ascent(NamedTuple):
    """Where the optimiser stopped, after how many iterations, and whether it met the tolerance."""

    x: np.ndarray
    n_iter: int
    converged: bool


def maximise(
    problem: Problem, x: np.ndarray, tolerance: float, max_iter: int, watch: Callable[[float], None]
) -> Ascent:
    """Projected L-BFGS, until the gain that the projected gradient promises stays under `tolerance`.

    `watch` is called now and then with the share of the way done.
    """
    lower, upper = problem.lower, problem.upper
    # The latest steps, and the fall in the gradient over each, in a ring.
    steps, gradient_falls = np.zeros((2, MEMORY, x.size))
    n_pairs = 0
    n_small_steps = 0
    largest_remaining = tolerance
    x = x.copy()
    gradient = problem.gradient(x, 100 * tolerance)

    for n_iter in range(max_iter):
        if n_iter % CURVATURE_STEPS == 0 or n_iter == MEMORY:
            curvature = problem.curvature(x)
        direction, remaining = _direction(x, gradient, lower, upper, curvature, steps, gradient_falls, n_pairs)
        n_small_steps = n_small_steps + 1 if remaining < tolerance else 0
        if n_small_steps == SMALL_STEPS_TO_STOP or remaining < tolerance / 100:
            return Ascent(x, n_iter, True)
        largest_remaining = max(largest_remaining, remaining)
        if n_iter % 10 == 0:
            progress = np.log(largest_remaining / max(remaining, tolerance))
            watch(float(progress / np.log(2 * largest_remaining / tolerance)))

        length = 1.0
        for _ in range(MAX_BACKTRACKS):
            trial = np.minimum(np.maximum(x + length * direction, lower[:, None]), upper[:, None])
            step = (trial - x).ravel()
            start_slope = float(step @ gradient.ravel())
            if start_slope <= 0:
                length /= 4
                continue
            trial_gradient = problem.gradient(trial, remaining)
            with np.errstate(over="ignore"):  # a wild step gives minus infinity, and is shortened below
                end_slope = float(step @ trial_gradient.ravel())
            if end_slope > -0.95 * start_slope:
                steps[n_pairs % MEMORY] = step
                gradient_falls[n_pairs % MEMORY] = (gradient - trial_gradient).ravel()
                n_pairs += 1
                x, gradient = trial, trial_gradient
                break
            # The secant's peak, but a step that ran into a steep wall need not be cut to nothing.
            length *= max(start_slope / (start_slope - end_slope), 0.3) if np.isfinite(end_slope) else 0.1
        else:
            if n_pairs == 0:
                return Ascent(x, n_iter, remaining < tolerance)
            # Forget the past, and go on from an exact gradient.
            n_pairs = 0
            gradient = problem.gradient(x, 0.0)
    return Ascent(x, max_iter, False)


@kernel
def _direction(
    x: np.ndarray,
    gradient: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    curvature: Curvature,
    steps: np.ndarray,
    gradient_falls: np.ndarray,
    n_pairs: int,
) -> tuple[np.ndarray, float]:
    """The two-loop recursion on the free variables, and the gain still to be had."""
    n_rows, p = x.shape
    diagonal, coupling, directions = curvature
    slopes = gradient.reshape(x.size)
    free, to_bound, direction = np.empty(x.size), np.empty(x.size), np.empty(x.size)
    for j in range(n_rows):
        for k in range(p):
            # A variable that its own gradient would push past a bound goes to the bound, and no further.
            own_curvature = diagonal[j, k] + max(coupling[j], 0.0) * directions[j, k] * directions[j, k]
            alone = x[j, k] + 0.2 * gradient[j, k] / own_curvature
            is_free = lower[j] < alone < upper[j]
            free[j * p + k] = 1.0 if is_free else 0.0
            to_bound[j * p + k] = 0.0 if is_free else (lower[j] if alone <= lower[j] else upper[j]) - x[j, k]
            direction[j * p + k] = gradient[j, k]

    solved = np.empty(x.size)
    _precondition(slopes, free, curvature, 1.0, solved)
    gain_by_guess = _dot(slopes, solved, free)

    weights, inverse_products = np.empty(MEMORY), np.empty(MEMORY)
    oldest = max(n_pairs - MEMORY + 1, 0)
    scale = 0.0
    for pair in range(n_pairs - 1, oldest - 1, -1):
        slot = pair % MEMORY
        product = _dot(steps[slot], gradient_falls[slot], free)
        inverse_products[slot] = 1 / product if product > 0 else 0.0
        if scale == 0 and product > 0:
            # The newest usable pair says how far off the guessed curvature is.
            _precondition(gradient_falls[slot], free, curvature, 1.0, solved)
            scale = product / _dot(gradient_falls[slot], solved, free)
        weights[slot] = _dot(steps[slot], direction, free) * inverse_products[slot]
        _add(direction, -weights[slot], gradient_falls[slot])
    _precondition(direction, free, curvature, scale if scale else 0.1, solved)
    for pair in range(oldest, n_pairs):
        slot = pair % MEMORY
        correction = inverse_products[slot] * _dot(gradient_falls[slot], solved, free)
        _add(solved, weights[slot] - correction, steps[slot])

    remaining = max(gain_by_guess, _dot(slopes, solved, free)) / 2
    for i in range(x.size):
        direction[i] = solved[i] * free[i] + to_bound[i]
    for i in range(x.size):
        remaining += slopes[i] * to_bound[i]
    return direction.reshape(x.shape), remaining


@lean_kernel
def _precondition(vector: np.ndarray, free: np.ndarray, curvature: Curvature, scale: float, out: np.ndarray) -> None:
    """Solve each row's block on its free variables, by the Sherman–Morrison formula, and multiply by `scale`."""
    diagonal, coupling, directions = curvature
    n_rows, p = diagonal.shape
    for j in range(n_rows):
        along = own = 0.0
        for k in range(p):
            out[j * p + k] = free[j * p + k] / diagonal[j, k]
        for k in range(p):
            along += directions[j, k] * out[j * p + k] * vector[j * p + k]
            own += directions[j, k] * out[j * p + k] * directions[j, k]
        correction = coupling[j] * along / (1 + coupling[j] * own)
        for k in range(p):
            out[j * p + k] *= scale * (vector[j * p + k] - correction * directions[j, k])


@lean_kernel
def _dot(a: np.ndarray, b: np.ndarray, weights: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i] * weights[i]
    return total


@lean_kernel
def _add(target: np.ndarray, factor: float, vector: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] += factor * vector[i]
