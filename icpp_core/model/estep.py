"""The E-step over all replicates: basis products, propagation and gradients in one pass through the data."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple

import numpy as np

from icpp_core.bases import Basis
from icpp_core.bases.design import Design, add_squares, empty_table, gather, scatter
from icpp_core.cores import available_cores
from icpp_core.geometry import PointPatterns
from icpp_core.model.clock import N_CLOCK_FUNCTIONS, UNKNOWN_CELL, WRAPPED_CELLS, clock_design
from icpp_core.model.likelihood import NO_NODES, Nodes, integrate_derivatives
from icpp_core.model.propagation import solve_block
from icpp_core.simd import LANES, QUAD, kernel

FLOOR = 1e-4
"""The share of every component, and every clock, that is spread as the base density. It keeps log f finite
at a point where the training data had none."""
POINTS_PER_CHUNK = 6_000
MAX_CHUNKS = 16


class Sample(NamedTuple):
    """Patterns as the E-step sees them. `clock` has no points when time of day is not modelled."""

    basis: Basis
    place: Design
    clock: Design
    offsets: np.ndarray

    @classmethod
    def of(cls, patterns: PointPatterns, basis: Basis, time_of_day: bool) -> "Sample":
        hours = np.empty(0)
        if time_of_day:
            hours = np.full(len(patterns.points), np.nan) if patterns.hours is None else patterns.hours
        return cls(basis, basis.design(patterns.points), clock_design(hours), patterns.offsets)

    @property
    def counts(self) -> np.ndarray:
        return np.diff(self.offsets)

    @property
    def n_clock(self) -> int:
        return N_CLOCK_FUNCTIONS if len(self.clock.first) else 0

    def by_place_alone(self) -> "Sample":
        return self._replace(clock=clock_design(np.empty(0)))


class EStep:
    """Keeps the sites between calls, as a warm start.

    Coefficients come stacked as (q + clock functions, p). Replicates of similar size share a block of 16.
    Blocks form chunks that depend on the data alone and are summed in order, so the result is the same for
    any number of threads.
    """

    def __init__(self, sample: Sample, n_components: int, n_threads: int | None = None) -> None:
        self.sample, self.n_components = sample, n_components
        counts, basis = sample.counts, sample.basis
        self.order = np.argsort(-counts, kind="stable")
        self.starts = np.append(0, np.cumsum(counts[self.order[::LANES]]))
        self.sites = np.zeros((self.starts[-1] if n_components > 1 else 0, n_components, LANES))
        self.pseudo_counts = np.zeros((len(counts), n_components))
        """(n, p) the sum of each replicate's sites: its posterior is Dirichlet(alpha + these)."""
        self.mean_logs = np.zeros((len(counts), n_components))
        """(n, p) E[log W] under each replicate's posterior."""

        n_chunks = int(np.clip(2 * (counts.sum() // (2 * POINTS_PER_CHUNK)), 1, MAX_CHUNKS))
        self.cuts = np.searchsorted(self.starts, np.linspace(0, self.starts[-1], n_chunks + 1))
        self.cuts[-1] = len(self.starts) - 1
        self.n_threads = min(n_threads or available_cores(), n_chunks)

        # One table holds the place's cells, then the clock's.
        self.clock_start = empty_table(math.prod(basis.grid_shape), 1).shape[1]
        self.clock = sample.clock._replace(first=sample.clock.first + np.int32(self.clock_start))
        wrapped = WRAPPED_CELLS if sample.n_clock else WRAPPED_CELLS[:0]
        self.cells = np.concatenate([basis.cells, self.clock_start + np.arange(len(wrapped))])
        self.sources = np.concatenate([np.arange(basis.n_functions), basis.n_functions + wrapped])
        self.scales = (1 - FLOOR) * np.concatenate([1 / basis.mass, np.full(len(wrapped), N_CLOCK_FUNCTIONS)])
        self.table = empty_table(self.clock_start + UNKNOWN_CELL + 1, n_components)
        self.table[:, self.clock_start + UNKNOWN_CELL] = 1 - FLOOR
        self.gradients = np.zeros((n_chunks, *self.table.shape))

    def run(
        self,
        coef: np.ndarray,
        alpha: np.ndarray,
        tolerance: float,
        slopes: np.ndarray | None = None,
        nodes: Nodes = NO_NODES,
    ) -> np.ndarray:
        """The gradient of Σ log f in `coef`. `alpha` is (n, p), or (1, p) for all replicates.

        If `slopes` (N, p) is given, it is filled with the derivatives of log f in each point's ratios.
        With `nodes`, the posterior is integrated on them instead of propagated, and the sites are left alone.
        """
        _fill_table(self.table, coef, self.cells, self.sources, self.scales)
        data = (self.sample.place, self.clock, self.sample.offsets, self.order, self.starts)
        state = (self.sites, self.pseudo_counts, self.mean_logs, np.empty((0, 0)) if slopes is None else slopes)

        waiting = iter(range(len(self.gradients)))

        def run_chunks() -> None:
            for chunk in waiting:
                first, last = self.cuts[chunk], self.cuts[chunk + 1]
                _run_blocks(*data, first, last, self.table, alpha, tolerance, nodes, *state, self.gradients[chunk])

        # This thread works too, so it loses little if a helper is slow to wake.
        helpers = [_pool(self.n_threads - 1, os.getpid()).submit(run_chunks) for _ in range(self.n_threads - 1)]
        run_chunks()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return _read_tables(self.gradients, coef, self.cells, self.sources, self.scales)

    def information(self, mixture: np.ndarray) -> np.ndarray:
        """(q,) the curvature of Σ log density in each coefficient, if all points came from one map."""
        basis = self.sample.basis
        table, sums = (empty_table(math.prod(basis.grid_shape), 1) for _ in range(2))
        table[0, basis.cells, 0] = mixture / basis.mass
        add_squares(self.sample.place, table, FLOOR, sums)
        return sums[0, basis.cells, 0] / basis.mass**2

    def ratios(self, coef: np.ndarray) -> np.ndarray:
        """(N, p or more) each component's density at each point, over the base density."""
        _fill_table(self.table, coef, self.cells, self.sources, self.scales)
        product = np.empty((self.sample.offsets[-1], len(self.table) * QUAD))
        gather(self.sample.place, self.table, 0, len(product), product)
        product += FLOOR
        if self.sample.n_clock:
            by_hour = np.empty_like(product)
            gather(self.clock, self.table, 0, len(product), by_hour)
            by_hour += FLOOR
            product *= by_hour
        return product


@cache
def _pool(n_threads: int, _process: int) -> ThreadPoolExecutor:
    """Keyed by process too, since a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(n_threads, thread_name_prefix="icpp")


@kernel
def _fill_table(
    table: np.ndarray, coef: np.ndarray, cells: np.ndarray, sources: np.ndarray, scales: np.ndarray
) -> None:
    for k in range(coef.shape[1]):
        for i in range(len(cells)):
            table[k // QUAD, cells[i], k % QUAD] = coef[sources[i], k] * scales[i]


@kernel
def _read_tables(
    tables: np.ndarray, coef: np.ndarray, cells: np.ndarray, sources: np.ndarray, scales: np.ndarray
) -> np.ndarray:
    gradient = np.zeros_like(coef)
    for table in tables:
        for k in range(coef.shape[1]):
            for i in range(len(cells)):
                gradient[sources[i], k] += table[k // QUAD, cells[i], k % QUAD] * scales[i]
    return gradient


@kernel
def _run_blocks(
    place: Design,
    clock: Design,
    offsets: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    first: int,
    last: int,
    table: np.ndarray,
    alpha: np.ndarray,
    tolerance: float,
    nodes: Nodes,
    sites: np.ndarray,
    pseudo_counts: np.ndarray,
    mean_logs: np.ndarray,
    slopes: np.ndarray,
    gradient: np.ndarray,
) -> None:
    gradient[:] = 0
    if first == last:
        return
    p, timed = alpha.shape[1], len(clock.first) > 0
    longest, width = starts[first + 1] - starts[first], len(table) * QUAD
    ratios, gamma = np.empty((longest, p, LANES)), np.empty((p, LANES))
    by_place = np.empty((LANES if timed else 1, longest, width))
    by_hour = np.empty((LANES if timed else 1, longest, width))

    for block in range(first, last):
        members = order[block * LANES : (block + 1) * LANES]
        ratios[: starts[block + 1] - starts[block]] = 1.0
        for lane, i in enumerate(members):
            m, at, hour = offsets[i + 1] - offsets[i], by_place[lane * timed], by_hour[lane * timed]
            gather(place, table, offsets[i], offsets[i + 1], at)
            if timed:
                gather(clock, table, offsets[i], offsets[i + 1], hour)
                for k in range(p):
                    for j in range(m):
                        ratios[j, k, lane] = (at[j, k] + FLOOR) * (hour[j, k] + FLOOR)
            else:
                for k in range(p):
                    for j in range(m):
                        ratios[j, k, lane] = at[j, k] + FLOOR

        if p == 1:
            for j in range(starts[block + 1] - starts[block]):
                for lane in range(LANES):
                    ratios[j, 0, lane] = 1 / ratios[j, 0, lane]
            for i in members:
                pseudo_counts[i, 0] = offsets[i + 1] - offsets[i]
        elif len(nodes.log_weights):
            _integrate_block(ratios, members, offsets, alpha, nodes, mean_logs)
        else:
            block_sites = sites[starts[block] : starts[block + 1]]
            solve_block(ratios, block_sites, gamma, members, alpha, pseudo_counts, mean_logs, tolerance)

        for lane, i in enumerate(members):
            m, at, hour = offsets[i + 1] - offsets[i], by_place[lane * timed], by_hour[lane * timed]
            if timed:
                for k in range(p):
                    for j in range(m):
                        slope = ratios[j, k, lane]
                        at[j, k], hour[j, k] = slope * (hour[j, k] + FLOOR), slope * (at[j, k] + FLOOR)
                scatter(clock, gradient, offsets[i], offsets[i + 1], hour)
            else:
                for k in range(p):
                    for j in range(m):
                        at[j, k] = ratios[j, k, lane]
            scatter(place, gradient, offsets[i], offsets[i + 1], at)
            if len(slopes):
                for j in range(m):
                    for k in range(p):
                        slopes[offsets[i] + j, k] = ratios[j, k, lane]


@kernel
def _integrate_block(
    ratios: np.ndarray, members: np.ndarray, offsets: np.ndarray, alpha: np.ndarray, nodes: Nodes, mean_logs: np.ndarray
) -> None:
    p = alpha.shape[1]
    for lane, i in enumerate(members):
        points = np.empty((offsets[i + 1] - offsets[i], p))
        for j in range(len(points)):
            for k in range(p):
                points[j, k] = ratios[j, k, lane]
        integrate_derivatives(points, alpha[i % len(alpha)], nodes, i, mean_logs[i])
        for j in range(len(points)):
            for k in range(p):
                ratios[j, k, lane] = points[j, k]
