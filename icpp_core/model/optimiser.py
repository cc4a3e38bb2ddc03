"""A bounded quasi-Newton method that needs gradients only.

Expectation propagation gives gradients cheaply, but its values cost several log-gamma calls a point and do
not quite agree with them. So a step's gain is judged by the trapezium rule on the gradients at its ends.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from icpp_core.simd import kernel

MEMORY = 10
MAX_BACKTRACKS = 25
CALM_STEPS = 3
CURVATURE_STEPS = 25


class Curvature(NamedTuple):
    """A guess at the Hessian, in one block for each row j: diag(diagonal[j]) + coupling[j]·shares·sharesᵀ."""

    diagonal: np.ndarray
    coupling: np.ndarray
    shares: np.ndarray


class Problem(Protocol):
    """Something to maximise over (rows, p) arrays, with (rows,) bounds."""

    lower: np.ndarray
    upper: np.ndarray

    def gradient(self, x: np.ndarray, remaining: float) -> np.ndarray:
        """`remaining` is about how much there is still to gain, and so how exact the answer must be."""

    def curvature(self, x: np.ndarray) -> Curvature: ...


class Ascent(NamedTuple):
    x: np.ndarray
    n_iter: int
    converged: bool


def maximise(
    problem: Problem, x: np.ndarray, tolerance: float, max_iter: int, watch: Callable[[float], None]
) -> Ascent:
    """Projected L-BFGS, until the gain that the projected gradient promises stays under `tolerance`.

    `watch` is called now and then with the share of the way done.
    """
    steps, turns = np.zeros((2, MEMORY, x.size))
    x, n_pairs, calm, largest = x.copy(), 0, 0, tolerance
    gradient = problem.gradient(x, 100 * tolerance)
    for n_iter in range(max_iter):
        if n_iter % CURVATURE_STEPS == 0 or n_iter == MEMORY:
            curvature = problem.curvature(x)
        direction, remaining = _direction(x, gradient, problem.lower, problem.upper, *curvature, steps, turns, n_pairs)
        calm = calm + 1 if remaining < tolerance else 0
        if calm == CALM_STEPS or remaining < tolerance / 100:
            return Ascent(x, n_iter, True)
        largest = max(largest, remaining)
        if n_iter % 10 == 0:
            watch(float(np.log(largest / max(remaining, tolerance)) / np.log(2 * largest / tolerance)))

        length = 1.0
        for _ in range(MAX_BACKTRACKS):
            trial, start_slope = _project(x, direction, length, gradient, problem.lower, problem.upper)
            if start_slope <= 0:
                length /= 4
                continue
            trial_gradient = problem.gradient(trial, remaining)
            end_slope = _record(x, trial, gradient, trial_gradient, steps, turns, n_pairs)
            if end_slope > -0.95 * start_slope:
                x, gradient, n_pairs = trial, trial_gradient, n_pairs + 1
                break
            # The secant's peak, but a step that ran into a steep wall need not be cut to nothing.
            length *= max(start_slope / (start_slope - end_slope), 0.3) if np.isfinite(end_slope) else 0.1
        else:
            if n_pairs == 0:
                return Ascent(x, n_iter, remaining < tolerance)
            n_pairs, gradient = 0, problem.gradient(x, 0.0)
    return Ascent(x, max_iter, False)


@kernel
def _direction(
    x: np.ndarray,
    gradient: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    diagonal: np.ndarray,
    coupling: np.ndarray,
    shares: np.ndarray,
    steps: np.ndarray,
    turns: np.ndarray,
    n_pairs: int,
) -> tuple[np.ndarray, float]:
    """The two-loop recursion on the free variables, and the gain still to be had."""
    n_rows, p = x.shape
    free, forced = np.ones(x.size), np.zeros(x.size)
    g = gradient.ravel()
    for j in range(n_rows):
        for k in range(p):
            # A variable that its own gradient would push past a bound goes to the bound, and no further.
            alone = x[j, k] + 0.2 * gradient[j, k] / (diagonal[j, k] + max(coupling[j], 0) * shares[k] ** 2)
            if alone <= lower[j] or alone >= upper[j]:
                free[j * p + k] = 0.0
                forced[j * p + k] = (lower[j] if alone <= lower[j] else upper[j]) - x[j, k]

    plain = _dot(g, _precondition(g, free, diagonal, coupling, shares), free)
    direction, scale = g * free, 0.0
    memory = len(steps)
    weights, inverses = np.zeros(memory), np.zeros(memory)
    oldest = max(n_pairs - memory + 1, 0)
    for pair in range(n_pairs - 1, oldest - 1, -1):
        slot = pair % memory
        bend = _dot(steps[slot], turns[slot], free)
        if bend <= 0:
            continue
        if scale == 0:
            # The newest usable pair says how far off the guessed curvature is.
            solved = _precondition(turns[slot], free, diagonal, coupling, shares)
            scale = bend / _dot(turns[slot], solved, free)
        inverses[slot] = 1 / bend
        weights[slot] = _dot(steps[slot], direction, free) / bend
        _add(direction, -weights[slot], turns[slot])
    direction = _precondition(direction, free, diagonal, coupling, shares) * (scale if scale else 0.1)
    for pair in range(oldest, n_pairs):
        slot = pair % memory
        _add(direction, weights[slot] - inverses[slot] * _dot(turns[slot], direction, free), steps[slot])

    remaining = max(plain, _dot(g, direction, free)) / 2
    for i in range(x.size):
        direction[i] = direction[i] * free[i] + forced[i]
    for i in range(x.size):
        remaining += g[i] * forced[i]
    return direction.reshape(x.shape), remaining


@kernel
def _precondition(
    vector: np.ndarray, free: np.ndarray, diagonal: np.ndarray, coupling: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Solve each row's block on its free variables, by the Sherman–Morrison formula."""
    n_rows, p = diagonal.shape
    inverse, solved = free / diagonal.ravel(), np.empty_like(vector)
    for j in range(n_rows):
        along = own = 0.0
        for k in range(p):
            along += shares[k] * inverse[j * p + k] * vector[j * p + k]
            own += shares[k] * inverse[j * p + k] * shares[k]
        correction = coupling[j] * along / (1 + coupling[j] * own)
        for k in range(p):
            solved[j * p + k] = inverse[j * p + k] * (vector[j * p + k] - correction * shares[k])
    return solved


@kernel
def _dot(a: np.ndarray, b: np.ndarray, weights: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i] * weights[i]
    return total


@kernel
def _add(target: np.ndarray, factor: float, vector: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] += factor * vector[i]


@kernel
def _project(
    x: np.ndarray,
    direction: np.ndarray,
    length: float,
    gradient: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
) -> tuple[np.ndarray, float]:
    trial = np.empty_like(x)
    for j in range(x.shape[0]):
        for k in range(x.shape[1]):
            trial[j, k] = min(max(x[j, k] + length * direction[j, k], lower[j]), upper[j])
    return trial, _slope(gradient, x, trial)


@kernel
def _slope(gradient: np.ndarray, x: np.ndarray, trial: np.ndarray) -> float:
    slope = 0.0
    for j in range(x.shape[0]):
        for k in range(x.shape[1]):
            slope += gradient[j, k] * (trial[j, k] - x[j, k])
    return slope


@kernel
def _record(
    x: np.ndarray,
    trial: np.ndarray,
    gradient: np.ndarray,
    trial_gradient: np.ndarray,
    steps: np.ndarray,
    turns: np.ndarray,
    n_pairs: int,
) -> float:
    """Write the step into the spare slot of the memory, and return the slope at its end."""
    slot, p = n_pairs % len(steps), x.shape[1]
    for j in range(x.shape[0]):
        for k in range(p):
            steps[slot, j * p + k] = trial[j, k] - x[j, k]
            turns[slot, j * p + k] = gradient[j, k] - trial_gradient[j, k]
    return _slope(trial_gradient, x, trial)
