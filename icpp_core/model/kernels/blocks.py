"""The compiled body of the E-step, which works through blocks of 16 replicates."""

import math
from typing import NamedTuple

import numpy as np

from icpp_core.bases.design import Design, gather, scatter, scatter_squares
from icpp_core.model.factors import FLOOR
from icpp_core.model.kernels.propagation import solve_block
from icpp_core.simd import LANES, QUAD, lean_kernel, load, splat, store

MAX_FACTORS = 8
"""Place, streets, clock, type and four marks."""


class Blocks(NamedTuple):
    """Replicate i has points `offsets[i]` to `offsets[i + 1]`. Block b holds the 16 replicates from `order[16 b]` on.

    Each block is padded to its longest replicate, and its sites are rows `starts[b]` to `starts[b + 1]`.
    """

    offsets: np.ndarray
    order: np.ndarray
    starts: np.ndarray


class State(NamedTuple):
    """What the E-step writes, apart from the gradient. See `EStep`. `slopes` is empty unless it is wanted."""

    sites: np.ndarray
    pseudo_counts: np.ndarray
    mean_logs: np.ndarray
    slopes: np.ndarray


class Scratch(NamedTuple):
    """One thread's room to work on a block.

    `ratios` and `gamma` are as for `solve_block`. `product` and `weights` are flat (points, padded components)
    arrays for one replicate, and `by_factor` holds one such array for each lane and factor.
    """

    ratios: np.ndarray
    gamma: np.ndarray
    by_factor: np.ndarray
    product: np.ndarray
    weights: np.ndarray

    @classmethod
    def allocate(cls, n_points: int, n_components: int, n_factors: int) -> "Scratch":
        """For replicates of up to `n_points` points."""
        size = n_points * math.ceil(n_components / QUAD) * QUAD + LANES
        return cls(
            ratios=np.empty((n_points, n_components, LANES)),
            gamma=np.empty((n_components, LANES)),
            by_factor=np.zeros((LANES, n_factors, size if n_factors > 1 else 0)),
            product=np.zeros(size),
            weights=np.zeros(size),
        )


@lean_kernel
def run_blocks(
    designs: tuple[Design, ...],
    blocks: Blocks,
    table: np.ndarray,
    alpha: np.ndarray,
    tolerance: float,
    state: State,
    squared: bool,
    scratch: Scratch,
    first: int,
    last: int,
    gradient: np.ndarray,
) -> None:
    """Update `state` for blocks `first` up to `last`, and set `gradient` to that of their log f in `table`.

    If `squared`, it is the sum of the squares of the points' parts in that gradient.
    """
    gradient.fill(0.0)
    offsets, order, starts = blocks
    p = alpha.shape[1]
    width = len(table) * QUAD
    ratios, gamma, by_factor, product, weights = scratch

    for block in range(first, last):
        members = order[block * LANES : (block + 1) * LANES]
        n_rows = starts[block + 1] - starts[block]
        ratios[:n_rows].fill(1.0)
        for lane, i in enumerate(members):
            start, stop = offsets[i], offsets[i + 1]
            _multiply_factors(designs, table, start, stop, by_factor[lane], product)
            for j in range(stop - start):
                for k in range(p):
                    ratios[j, k, lane] = product[np.uintp(j * width + k)]

        # Either route replaces the ratios by the derivatives of log f in them.
        if p == 1:
            for j in range(n_rows):
                for lane in range(LANES):
                    ratios[j, 0, lane] = 1 / ratios[j, 0, lane]
            for i in members:
                state.pseudo_counts[i, 0] = offsets[i + 1] - offsets[i]
        else:
            sites = state.sites[starts[block] : starts[block + 1]]
            solve_block(ratios, sites, gamma, members, alpha, state.pseudo_counts, state.mean_logs, tolerance)

        for lane, i in enumerate(members):
            start, stop = offsets[i], offsets[i + 1]
            for j in range(stop - start):
                for k in range(p):
                    product[np.uintp(j * width + k)] = ratios[j, k, lane]
            _add_gradients(designs, gradient, start, stop, by_factor[lane], product, weights, squared)
            if len(state.slopes):
                for j in range(stop - start):
                    for k in range(p):
                        state.slopes[start + j, k] = ratios[j, k, lane]


@lean_kernel
def _multiply_factors(
    designs: tuple[Design, ...], table: np.ndarray, start: int, stop: int, by_factor: np.ndarray, product: np.ndarray
) -> None:
    """Set `product` to the floored ratios at points `start` to `stop`. If there are several factors, keep each's."""
    size = (stop - start) * len(table) * QUAD
    for factor in range(len(by_factor)):
        own = by_factor[factor] if len(by_factor) > 1 else product
        gather(designs[factor], table, start, stop, own)
        for at in range(0, size, LANES):
            ratios = load(own, at) + splat(FLOOR)
            store(own, at, ratios)
            store(product, at, ratios * load(product, at) if factor else ratios)


@lean_kernel
def _add_gradients(
    designs: tuple[Design, ...],
    gradient: np.ndarray,
    start: int,
    stop: int,
    by_factor: np.ndarray,
    slopes: np.ndarray,
    weights: np.ndarray,
    squared: bool,
) -> None:
    """The chain rule: a factor's ratio counts by the slope in the product, times the other factors' ratios."""
    size = (stop - start) * len(gradient) * QUAD
    for factor in range(len(by_factor)):
        so_far = slopes
        for other in range(len(by_factor)):
            if other != factor:
                _multiply(so_far, by_factor[other], size, weights)
                so_far = weights
        if squared:
            scatter_squares(designs[factor], gradient, start, stop, so_far)
        else:
            scatter(designs[factor], gradient, start, stop, so_far)


@lean_kernel
def _multiply(one: np.ndarray, other: np.ndarray, size: int, out: np.ndarray) -> None:
    """The first `size` products, rounded up to whole vectors. `out` may be `one`."""
    for at in range(0, size, LANES):
        store(out, at, load(one, at) * load(other, at))
