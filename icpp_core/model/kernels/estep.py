"""The E-step over all replicates: factor products, propagation and gradients in one pass through the data."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from icpp_core.bases.design import Design, empty_table, evaluate_table, scatter
from icpp_core.cores import available_cores
from icpp_core.model.factors import FLOOR
from icpp_core.model.kernels.blocks import MAX_FACTORS, Blocks, Scratch, State, run_blocks
from icpp_core.model.kernels.joint import JointCategories
from icpp_core.model.kernels.likelihood import Nodes, integrate_derivatives
from icpp_core.model.kernels.sample import Sample
from icpp_core.simd import LANES, QUAD

POINTS_PER_CHUNK = 6_000
MAX_CHUNKS = 16
ROUGH_TOLERANCE = 0.1


class EStep:
    """The posterior of every replicate's weights, and the gradient of the likelihood, for one sample.

    Coefficients come stacked as (functions of all factors, p). The sites of expectation propagation are kept
    between calls, as a warm start. Replicates of similar size share a block of 16. Blocks form chunks that depend
    on the data alone and are summed in order, so the result is the same for any number of threads.

    Attributes
    ----------
    pseudo_counts : (n, p) the sum of each replicate's sites: its posterior is Dirichlet(alpha + these).
    mean_logs : (n, p) E[log W] under each replicate's posterior.
    """

    def __init__(self, sample: Sample, n_components: int, n_threads: int | None = None) -> None:
        self.sample = sample
        self.n_components = n_components
        counts = sample.counts
        order = np.argsort(-counts, kind="stable")
        starts = np.append(0, np.cumsum(counts[order[::LANES]]))
        self._blocks = Blocks(sample.offsets, order, starts)
        self._sites = np.zeros((starts[-1] if n_components > 1 else 0, n_components, LANES))
        self.pseudo_counts = np.zeros((len(counts), n_components))
        self.mean_logs = np.zeros((len(counts), n_components))

        n_chunks = int(np.clip(2 * (counts.sum() // (2 * POINTS_PER_CHUNK)), 1, MAX_CHUNKS))
        self._chunk_edges = np.searchsorted(starts, np.linspace(0, starts[-1], n_chunks + 1))
        self._chunk_edges[-1] = len(starts) - 1
        self.n_threads = min(n_threads or available_cores(), n_chunks)
        self._joint = JointCategories.of(sample)
        self._lay_out_table()
        sizes = (int(counts.max(initial=0)), n_components, len(self._designs))
        self._scratches = [Scratch.allocate(*sizes) for _ in range(self.n_threads)]
        self._gradients = np.zeros((n_chunks, *self._table.shape))

    def run(
        self,
        coef: np.ndarray,
        alpha: np.ndarray,
        tolerance: float,
        slopes: np.ndarray | None = None,
        nodes: Nodes | None = None,
    ) -> np.ndarray:
        """The gradient of Σ log f in `coef`. `alpha` is (n, p), or (1, p) for all replicates.

        If `slopes` (N, p) is given, it is filled with the derivatives of log f in each point's ratios.
        With `nodes`, the posterior is integrated on them instead of propagated, and the sites are left alone.
        """
        if nodes is None or self.n_components == 1:
            gradient = self._propagate(coef, alpha, tolerance, slopes, squared=False)
        else:
            gradient = self._integrate(coef, alpha, slopes, nodes)
        return self._by_coef(gradient, coef, power=1)

    def information(self, coef: np.ndarray, alpha: np.ndarray) -> np.ndarray:
        """(functions, p) about the curvature of Σ log f in each coefficient: the points' squared gradients."""
        squares = self._propagate(coef, alpha, ROUGH_TOLERANCE, None, squared=True)
        return self._by_coef(squares, coef, power=2)

    def ratios(self, coef: np.ndarray) -> np.ndarray:
        """(N, p) each component's density at each point, over the product of the base densities."""
        self._fill_table(coef)
        product = np.ones((self.sample.offsets[-1], self.n_components))
        for design in self._designs:
            product *= self._factor_ratios(design)
        return product

    def weighted_sums(self, weights: np.ndarray) -> np.ndarray:
        """(functions, p) the sum over the points of each function's ratio times the (N, p) `weights`."""
        sums = np.zeros_like(self._table)
        for design in self._designs:
            self._add_weights(design, weights, sums)
        by_entry = self._read_table(sums, self._scales)
        return by_entry if self._joint is None else self._joint.split(by_entry)

    def _propagate(
        self, coef: np.ndarray, alpha: np.ndarray, tolerance: float, slopes: np.ndarray | None, squared: bool
    ) -> np.ndarray:
        """The table of the gradient, or of the points' `squared` gradients, by expectation propagation."""
        self._fill_table(coef)
        state = State(self._sites, self.pseudo_counts, self.mean_logs, np.empty((0, 0)) if slopes is None else slopes)
        # The kernel is compiled for tuples of one length, and reads only as many as `Scratch` has factors.
        designs = self._designs + self._designs[:1] * (MAX_FACTORS - len(self._designs))
        shared = (designs, self._blocks, self._table, alpha, tolerance, state, squared)

        def run_chunk(chunk: int, scratch: Scratch) -> None:
            first, last = self._chunk_edges[chunk : chunk + 2]
            run_blocks(*shared, scratch, first, last, self._gradients[chunk])

        self._share_chunks(run_chunk)
        return self._gradients.sum(axis=0)

    def _integrate(self, coef: np.ndarray, alpha: np.ndarray, slopes: np.ndarray | None, nodes: Nodes) -> np.ndarray:
        """The table of the gradient, with each replicate's posterior integrated on `nodes`."""
        ratios = self.ratios(coef)
        if slopes is None:
            slopes = np.empty_like(ratios)
        offsets, order, _ = self._blocks

        def run_chunk(chunk: int, _: Scratch) -> None:
            first, last = self._chunk_edges[chunk : chunk + 2] * LANES
            integrate_derivatives(ratios, offsets, alpha, nodes, order[first:last], slopes, self.mean_logs)

        self._share_chunks(run_chunk)

        # The chain rule: a factor's ratio counts by the slope in the product, times the other factors' ratios.
        gradient = np.zeros_like(self._table)
        for design in self._designs:
            other_factors = ratios / self._factor_ratios(design) if len(self._designs) > 1 else 1.0
            self._add_weights(design, slopes * other_factors, gradient)
        return gradient

    def _share_chunks(self, run_chunk: Callable[[int, Scratch], None]) -> None:
        """Call `run_chunk` once for each chunk, on whichever thread is free, with that thread's scratch arrays."""
        waiting = iter(range(len(self._gradients)))

        def run_chunks(scratch: Scratch) -> None:
            for chunk in waiting:
                run_chunk(chunk, scratch)

        # This thread works too, so it loses little if a helper is slow to wake.
        own, *others = self._scratches
        helpers = [_pool(len(others), os.getpid()).submit(run_chunks, scratch) for scratch in others]
        run_chunks(own)
        for helper in helpers:
            if not helper.cancel():
                helper.result()

    def _factor_ratios(self, design: Design) -> np.ndarray:
        """(N, p) one factor's floored ratios, from the table as it was last filled."""
        return evaluate_table(design, self._table, self.n_components) + FLOOR

    def _add_weights(self, design: Design, weights: np.ndarray, table: np.ndarray) -> None:
        """Add the points' (N, p) `weights` to the cells of `table` that they read."""
        padded = np.zeros((len(weights), len(table) * QUAD))
        padded[:, : self.n_components] = weights
        scatter(design, table, 0, len(padded), padded.ravel())

    def _lay_out_table(self) -> None:
        """One table holds the cells of all factors, one after the other."""
        designs, cells, functions, scales, neutral_cells = [], [], [], [], []
        first_cell = 0
        first_function = 0
        pairs = zip(self.sample.factors, self.sample.designs, strict=True)
        parts = [(factor.layout, design, factor.n_functions) for factor, design in pairs]
        for layout, design, n_functions in parts if self._joint is None else self._joint.replace_in(parts):
            designs.append(design._replace(first=design.first + np.int32(first_cell)))
            cells.append(first_cell + layout.cells)
            functions.append(first_function + layout.functions)
            scales.append((1 - FLOOR) * layout.scales)
            neutral_cells.append(first_cell + layout.neutral_cells)
            first_function += n_functions
            first_cell += empty_table(layout.n_cells, 1).shape[1]
        self._designs = tuple(designs)
        self._table = empty_table(first_cell, self.n_components)
        self._table[:, np.concatenate(neutral_cells)] = 1 - FLOOR

        # For each cell and component: its flat position in the table, and that of its coefficient.
        components = np.arange(self.n_components)
        group, lane = np.divmod(components, QUAD)
        self._in_table = np.ravel_multi_index((group, np.concatenate(cells)[:, None], lane), self._table.shape).ravel()
        self._in_coef = (np.concatenate(functions)[:, None] * self.n_components + components).ravel()
        self._scales = np.repeat(np.concatenate(scales), self.n_components)

    def _fill_table(self, coef: np.ndarray) -> None:
        entries = coef if self._joint is None else self._joint.join(coef)
        self._table.put(self._in_table, entries.take(self._in_coef) * self._scales)

    def _by_coef(self, table: np.ndarray, coef: np.ndarray, power: int) -> np.ndarray:
        """The derivatives in `coef` to this `power`, from a `table` of those in its cells."""
        by_entry = self._read_table(table, self._scales**power)
        return by_entry if self._joint is None else self._joint.split(by_entry, coef, power)

    def _read_table(self, table: np.ndarray, scales: np.ndarray) -> np.ndarray:
        """The transpose of filling the table with the entries times `scales`."""
        return np.bincount(self._in_coef, table.take(self._in_table) * scales).reshape(-1, self.n_components)


@cache
def _pool(n_threads: int, _process: int) -> ThreadPoolExecutor:
    """Keyed by process too, since a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(n_threads, thread_name_prefix="icpp")
